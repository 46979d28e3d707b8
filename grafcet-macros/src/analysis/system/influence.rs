//! What can affect what, judging by structure alone.

use super::{Id, Statement, System, Term, Timer};
use crate::lower::Action;

/// The sequences and signals that some terms depend on, however indirectly.
pub struct Influence {
    pub sequences: Vec<bool>,
    pub signals: Vec<bool>,
    /// The edges, delays and timers among them.
    pub operators: Vec<Id>,
    pub work: usize,
}

impl System<'_> {
    pub(super) fn find_sequences(&mut self) {
        self.sequence = vec![usize::MAX; self.program.steps.len()];
        let mut followed = vec![false; self.program.transitions.len()];
        for first in 0..self.sequence.len() {
            let is_new = self.sequence[first] == usize::MAX;
            let mut pending = vec![first];
            while let Some(step) = pending.pop().filter(|_| is_new) {
                if std::mem::replace(&mut self.sequence[step], self.sequences) == usize::MAX {
                    for &index in self.exits[step].iter().chain(&self.entries[step]) {
                        let transition = &self.program.transitions[index];
                        if !std::mem::replace(&mut followed[index], true) {
                            pending.extend(transition.from.iter().chain(&transition.to));
                        }
                    }
                }
            }
            self.sequences += usize::from(is_new);
        }
    }

    /// The terms within `id`, and within the operands of its edges and delays.
    pub fn beneath(&self, id: Id) -> Vec<Id> {
        let (mut found, mut next) = (self.terms.within(id), 0);
        let mut seen: super::super::hash::Map<Id, ()> = found.iter().map(|&id| (id, ())).collect();
        while let Some(&id) = found.get(next) {
            next += 1;
            for operand in self.operands(id) {
                found.extend(self.terms.within(operand).into_iter().filter(|&part| seen.insert(part, ()).is_none()));
            }
        }
        found
    }

    fn operands(&self, id: Id) -> Vec<Id> {
        match self.terms.list[id] {
            Term::Edge(edge, _) => vec![self.edges[edge]],
            Term::Delay(delay) => [&[self.delays[delay].operand][..], &self.delays[delay].waited].concat(),
            _ => Vec::new(),
        }
    }

    /// Whether `id` has the same value all through a tick, because it reads nothing but inputs.
    pub fn reads_only_inputs(&self, id: Id) -> bool {
        self.terms.within(id).into_iter().all(|part| match self.terms.list[part] {
            Term::Signal(signal) => self.is_input(signal),
            Term::Opaque(opaque) => self.terms.opaques[opaque].is_pure,
            Term::Const(_)
            | Term::Not(_)
            | Term::All(_)
            | Term::Any(_)
            | Term::If(..)
            | Term::Compare(..)
            | Term::Arithmetic(..) => true,
            _ => false,
        })
    }

    /// Whether it matters that a quiet round is a tick's last. A second one differs only in its edges.
    pub fn needs_exact_rounds(&self) -> bool {
        !self.edges.is_empty()
    }

    /// Each block with the steps that make it run.
    pub fn block_owners(&self) -> Vec<Vec<usize>> {
        let mut owners = vec![Vec::new(); self.blocks.len()];
        for (step, _, action) in self.program.actions() {
            if let Action::Run { block, .. } | Action::Event { block, .. } = action {
                owners[block].push(step);
            }
        }
        for transition in &self.program.transitions {
            transition.clearing.inspect(|&block| owners[block].extend(transition.from.iter().chain(&transition.to)));
        }
        for &(target, block) in &self.program.bodies {
            owners[block].extend(self.drivers[target].iter().map(|&(step, _)| step));
        }
        owners
    }

    /// Works out, once, what [`Graph::influence`] needs.
    pub fn graph(&self) -> Graph {
        let mut graph = Graph {
            of_sequence: vec![Needs::default(); self.sequences],
            of_signal: vec![Needs::default(); self.initial.len()],
            of_target: vec![Needs::default(); self.drivers.len()],
        };
        for (index, &receptive) in self.receptive.iter().enumerate() {
            graph.of_sequence[self.sequence_of(index)].terms.push(receptive);
        }
        for (step, lowered) in self.program.steps.iter().enumerate() {
            let needs = &mut graph.of_sequence[self.sequence[step]];
            if let Some(partial) =
                lowered.partial.map(|partial| &self.program.partials[partial]).filter(|_| needs.steps.is_empty())
            {
                needs.steps.extend(partial.owner.into_iter().chain(partial.orders.iter().map(|order| order.step)));
            }
            for &(_, action) in &lowered.actions {
                let condition = match action {
                    Action::Event { condition, .. } => Some(self.conditions[condition]),
                    Action::Drive { condition, .. } | Action::Set { condition, .. } => {
                        condition.map(|index| self.conditions[index])
                    }
                    Action::Start { countdown, .. } => Some(self.countdowns[countdown].over),
                    _ => None,
                };
                match action.target() {
                    Some(target) => graph.of_target[target].add(&[step], condition.as_slice()),
                    None => needs.terms.extend(condition),
                }
            }
        }
        for (block, owners) in self.block_owners().into_iter().enumerate() {
            let mut read = Vec::new();
            collect_terms(&self.blocks[block], &mut read);
            self.writes[block].iter().for_each(|&signal| graph.of_signal[signal].add(&owners, &read));
        }
        graph
    }
}

fn collect_terms(statements: &[Statement], terms: &mut Vec<Id>) {
    for statement in statements {
        match statement {
            Statement::Assign(_, value) | Statement::Let(_, value) => terms.push(*value),
            Statement::If(condition, then, otherwise) => {
                terms.push(*condition);
                collect_terms(then, terms);
                collect_terms(otherwise, terms);
            }
            Statement::Effect | Statement::MayPanic => {}
        }
    }
}

#[derive(Clone, Default)]
struct Needs {
    steps: Vec<usize>,
    terms: Vec<Id>,
}

impl Needs {
    fn add(&mut self, steps: &[usize], terms: &[Id]) {
        self.steps.extend(steps);
        self.terms.extend(terms);
    }
}

/// What each sequence, signal and target depends on directly.
pub struct Graph {
    of_sequence: Vec<Needs>,
    of_signal: Vec<Needs>,
    of_target: Vec<Needs>,
}

impl Graph {
    pub fn influence(&self, system: &System, steps: &[usize], terms: &[Id]) -> Influence {
        self.follow(system, steps, terms, true)
    }

    /// The sequences that `terms` read or that write what they read, but not what those wait for.
    pub fn direct_influence(&self, system: &System, terms: &[Id]) -> Influence {
        self.follow(system, &[], terms, false)
    }

    fn follow(&self, system: &System, steps: &[usize], terms: &[Id], through_sequences: bool) -> Influence {
        let mut found = Influence {
            sequences: vec![false; system.sequences],
            signals: vec![false; system.initial.len()],
            operators: Vec::new(),
            work: 0,
        };
        let (mut seen, mut pending) =
            (vec![false; system.terms.list.len()], Needs { steps: steps.to_vec(), terms: terms.to_vec() });
        loop {
            found.work += 10;
            if let Some(step) = pending.steps.pop() {
                if !std::mem::replace(&mut found.sequences[system.sequence[step]], true) && through_sequences {
                    let needs = &self.of_sequence[system.sequence[step]];
                    pending.add(&needs.steps, &needs.terms);
                }
                continue;
            }
            let Some(id) = pending.terms.pop() else { return found };
            if std::mem::replace(&mut seen[id], true) {
                continue;
            }
            let mut needs = [None, None];
            match system.terms.list[id] {
                Term::Step(step) => pending.steps.push(step),
                Term::AnyOf(first, end) => pending.steps.extend(first..end),
                Term::Signal(signal) => {
                    found.signals[signal] = true;
                    needs =
                        [Some(&self.of_signal[signal]), system.target_of[signal].map(|target| &self.of_target[target])];
                }
                Term::Target(target) => needs[0] = Some(&self.of_target[target]),
                Term::Early(watch) => {
                    let watched =
                        |step: &usize| system.program.steps[*step].watch.is_some_and(|own| own.index == watch);
                    system
                        .program
                        .clocks
                        .iter()
                        .copied()
                        .find(watched)
                        .inspect(|&step| pending.add(&[step], &[system.too_soon[step]]));
                }
                Term::Timer(timer) => {
                    found.operators.push(id);
                    pending.steps.extend(if let Timer::Step(step) = system.timers[timer] { Some(step) } else { None });
                }
                Term::Edge(..) | Term::Delay(_) => {
                    found.operators.push(id);
                    pending.terms.extend(system.operands(id));
                }
                _ => pending.terms.extend(system.terms.parts(id)),
            }
            needs.into_iter().flatten().for_each(|needs| pending.add(&needs.steps, &needs.terms));
        }
    }
}
