//! The chart's state as latches. One move of the machine is the start, a round, or the end of a
//! tick together with the next tick's inputs and time.
//!
//! A number or a timer is a latch for each of its cuts, which says "at least this".

use std::ops::Range;

use super::circuit::{Circuit, Lit, Node};
use crate::analysis::concrete::{MAYBE, Phase, Small, State};
use crate::analysis::hash::Map;
use crate::analysis::system::value::{self, UNKNOWN, Value};
use crate::analysis::system::{Event, Id, Statement, System, Term, Timer};
use crate::model::Kind;

/// A long sequence is looked at in parts of so many steps.
const STEPS_IN_GROUP: usize = 48;
/// Each assignment to a variable renews all the atoms that read it, so there may be only so many.
const MAX_ATOMS: usize = 24;
/// Likewise each block with unseen code renews all the atoms that call a function.
const MAX_RENEWALS: usize = 20_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Started,
    /// False between ticks.
    Passing,
    Step(usize),
    AtLeast(usize, Value),
    Elapsed(usize, Value),
    /// The operand that a timer follows, or that its countdown has begun.
    Begun(usize),
    Over(usize),
    Early(usize),
    Past(usize),
    Delay(usize),
    Latched(usize),
    On(usize),
    /// An opaque condition, or that one number is less than another. It keeps its value while
    /// what it reads does.
    Atom(Atom),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Atom {
    Opaque(Id),
    Less(Id, Id),
}

pub struct Latch {
    pub now: Lit,
    pub next: Lit,
    /// `None` if it may begin with either value.
    pub initial: Option<bool>,
    pub role: Role,
    /// A proof looks at the latches of a group together, or not at all.
    pub group: usize,
    /// What holds in every state that a run reaches, each as a clause.
    pub facts: Vec<Vec<Lit>>,
    /// The assumptions that read it.
    pub assumed: Vec<Lit>,
    /// What holds of every move, and matters once this latch is looked at.
    pub rules: Vec<Lit>,
}

/// Which latch holds what, by the indices of the system.
#[derive(Default)]
pub struct Layout {
    pub started: usize,
    /// The move before was the start.
    pub first: usize,
    /// In `sfc`: the tick has had its round.
    pub finishing: usize,
    pub steps: Vec<usize>,
    pub signals: Vec<Range<usize>>,
    pub timers: Vec<Range<usize>>,
    pub begun: Vec<usize>,
    pub over: Vec<usize>,
    pub early: Vec<usize>,
    pub past: Vec<usize>,
    pub delays: Vec<usize>,
    pub latched: Vec<usize>,
    pub on: Vec<usize>,
    /// By target and turn.
    pub pulses: Vec<[usize; 3]>,
    pub atoms: Map<Atom, usize>,
    /// By signal and by timer: the atoms that read it.
    pub signal_atoms: Vec<Vec<usize>>,
    pub timer_atoms: Vec<Vec<usize>>,
    /// The atoms that may change from tick to tick.
    pub volatile_atoms: Vec<usize>,
    /// The atoms that may read what lies outside the chart.
    pub calling_atoms: Vec<usize>,
}

/// What happens in a move.
#[derive(Default)]
pub struct Wires {
    /// By transition: its condition, and that it clears.
    pub receptive: Vec<Lit>,
    pub fires: Vec<Lit>,
    /// By step: a transition out of it clears; it is active after the round.
    pub leaving: Vec<Lit>,
    pub after: Vec<Lit>,
    /// By block.
    pub runs: Vec<Lit>,
    pub nevers: Vec<Lit>,
    /// By timer: it is set to zero; time passes for it.
    pub zeroed: Vec<Lit>,
    pub advances: Vec<Lit>,
}

pub struct Machine<'a> {
    pub system: &'a System<'a>,
    pub circuit: Circuit,
    pub latches: Vec<Latch>,
    /// By group: its latches.
    pub groups: Vec<Vec<usize>>,
    pub layout: Layout,
    pub wires: Wires,
    /// This move ends a tick.
    pub finish: Lit,
    pub assumptions: Vec<Lit>,
    /// That a search ends with its first quiet round. Without it, quiet rounds may repeat.
    pub exact: Lit,
    orders: Map<(usize, usize), usize>,
}

impl<'a> Machine<'a> {
    pub fn new(system: &'a System<'a>) -> Self {
        let (latches, groups, layout, wires, orders) = Default::default();
        let (circuit, unset) = (Circuit::new(), Lit::FALSE);
        let mut machine = Self {
            system,
            circuit,
            latches,
            groups,
            layout,
            wires,
            finish: unset,
            assumptions: Vec::new(),
            exact: unset,
            orders,
        };
        machine.lay_out_steps();
        machine.lay_out_values();
        machine.lay_out_operators();
        machine.lay_out_atoms();
        machine.relate_atoms();
        super::encode::connect(&mut machine);
        machine
    }

    fn group(&mut self) -> usize {
        self.groups.push(Vec::new());
        self.groups.len() - 1
    }

    fn latch(&mut self, group: usize, role: Role, initial: Option<bool>) -> usize {
        let index = self.latches.len();
        let now = self.circuit.add(Node::Latch(index));
        self.latches.push(Latch {
            now,
            next: now,
            initial,
            role,
            group,
            facts: Vec::new(),
            assumed: Vec::new(),
            rules: Vec::new(),
        });
        self.groups[group].push(index);
        index
    }

    fn bit(&mut self, group: usize, role: Role) -> usize {
        self.latch(group, role, Some(false))
    }

    fn lone_bit(&mut self, role: Role) -> usize {
        let group = self.group();
        self.bit(group, role)
    }

    fn implies(&mut self, latch: usize, other: usize) {
        let clause = vec![!self.latches[latch].now, self.latches[other].now];
        self.latches[latch].facts.push(clause);
    }

    /// A latch for each cut, each implying the one before.
    fn ladder(&mut self, group: usize, cuts: &[Value], role: impl Fn(Value) -> Role, initial: Value) -> Range<usize> {
        let first = self.latches.len();
        for &cut in cuts {
            let latch = self.latch(group, role(cut), (initial != UNKNOWN).then_some(initial >= cut));
            if latch > first {
                self.implies(latch, latch - 1);
            }
        }
        first..self.latches.len()
    }

    fn lay_out_steps(&mut self) {
        let system = self.system;
        let phases = self.group();
        self.layout.started = self.bit(phases, Role::Started);
        (self.layout.first, self.layout.finishing) = (self.bit(phases, Role::Passing), self.bit(phases, Role::Passing));
        self.implies(self.layout.first, self.layout.started);
        self.implies(self.layout.finishing, self.layout.started);
        let mut groups: Vec<Option<usize>> = vec![None; system.sequences];
        for (step, &sequence) in system.sequence.iter().enumerate() {
            let group = groups[sequence]
                .filter(|&group| self.groups[group].len() < STEPS_IN_GROUP)
                .unwrap_or_else(|| self.group());
            groups[sequence] = Some(group);
            let latch = self.bit(group, Role::Step(step));
            self.layout.steps.push(latch);
        }
        for (step, lowered) in system.program.steps.iter().enumerate() {
            let owner = lowered.partial.and_then(|partial| system.program.partials[partial].owner);
            self.implies(self.layout.steps[step], owner.map_or(self.layout.started, |owner| self.layout.steps[owner]));
        }
    }

    fn lay_out_values(&mut self) {
        let system = self.system;
        for (signal, cuts) in system.signal_cuts.iter().enumerate() {
            let (group, initial) =
                (self.group(), if system.is_input(signal) { UNKNOWN } else { system.initial[signal] });
            let latches = self.ladder(group, cuts, |cut| Role::AtLeast(signal, cut), initial);
            self.layout.signals.push(latches);
        }
        for target in 0..system.program.targets.len() {
            let (on, group) = (self.lone_bit(Role::On(target)), self.group());
            let (latched, pulses) =
                (self.bit(group, Role::Latched(target)), [(); 3].map(|()| self.bit(group, Role::Passing)));
            self.layout.on.push(on);
            self.layout.latched.push(latched);
            self.layout.pulses.push(pulses);
        }
    }

    fn lay_out_operators(&mut self) {
        let system = self.system;
        for (timer, cuts) in system.timer_cuts.iter().enumerate() {
            let group = self.group();
            let latches = self.ladder(group, cuts, |cut| Role::Elapsed(timer, cut), 0);
            let (begun, over) = (self.bit(group, Role::Begun(timer)), self.bit(group, Role::Over(timer)));
            self.layout.timers.push(latches);
            self.layout.begun.push(begun);
            self.layout.over.push(over);
        }
        let group_of = |machine: &Self, timer: usize| machine.latches[machine.layout.begun[timer]].group;
        self.layout.delays = (system.delays.iter().enumerate())
            .map(|(index, delay)| self.bit(group_of(self, delay.timer), Role::Delay(index)))
            .collect();
        self.layout.early = (0..system.program.watches).map(|watch| self.lone_bit(Role::Early(watch))).collect();
        self.layout.past = (0..system.edges.len()).map(|edge| self.lone_bit(Role::Past(edge))).collect();
    }

    fn lay_out_atoms(&mut self) {
        let (system, terms) = (self.system, &self.system.terms);
        let effects = system.blocks.iter().filter(|block| block.last() == Some(&Statement::Effect)).count();
        self.layout.signal_atoms = vec![Vec::new(); system.initial.len()];
        self.layout.timer_atoms = vec![Vec::new(); system.timers.len()];
        for (id, term) in terms.list.iter().enumerate() {
            let atoms = match *term {
                Term::Opaque(_) if terms.kinds[id] == Kind::Bool => vec![Atom::Opaque(id)],
                Term::Compare(_, left, right) if !system.is_cut_exactly(id) => {
                    vec![Atom::Less(left, right), Atom::Less(right, left)]
                }
                _ => continue,
            };
            let within: Vec<&Term> = terms.within(id).into_iter().map(|part| &terms.list[part]).collect();
            let is_steady = |term: &&Term| match **term {
                Term::Opaque(opaque) => terms.opaques[opaque].is_pure,
                Term::Local(_)
                | Term::Step(_)
                | Term::AnyOf(..)
                | Term::Target(_)
                | Term::Early(_)
                | Term::Edge(..)
                | Term::Delay(_) => false,
                _ => true,
            };
            if self.layout.atoms.contains_key(&atoms[0]) || !within.iter().all(is_steady) {
                continue;
            }
            let is_crowded = |term: &&Term| {
                matches!(**term, Term::Signal(signal)
                if !system.is_input(signal) && self.layout.signal_atoms[signal].len() >= MAX_ATOMS)
            };
            let may_call =
                within.iter().any(|term| matches!(term, Term::Opaque(opaque) if terms.opaques[*opaque].may_call()));
            if within.iter().any(is_crowded) || may_call && self.layout.calling_atoms.len() * effects > MAX_RENEWALS {
                continue;
            }
            let is_volatile = may_call
                || within.iter().any(|term| match **term {
                    Term::Signal(signal) => system.is_input(signal),
                    Term::Timer(_) => true,
                    _ => false,
                });
            let group = self.group();
            for atom in atoms {
                let latch = self.latch(group, Role::Atom(atom), None);
                self.layout.atoms.insert(atom, latch);
                self.layout.calling_atoms.extend(may_call.then_some(latch));
                self.layout.volatile_atoms.extend(is_volatile.then_some(latch));
                for term in &within {
                    match **term {
                        Term::Signal(signal) => self.layout.signal_atoms[signal].push(latch),
                        Term::Timer(timer) => self.layout.timer_atoms[timer].push(latch),
                        _ => {}
                    }
                }
            }
        }
    }

    /// Whatever a number is, its comparisons with constants agree with the order of those constants.
    fn relate_atoms(&mut self) {
        let terms = &self.system.terms;
        let with_constant = |atom: &Atom| match *atom {
            Atom::Less(number, bound) => Some((number, terms.constant(bound)?, bound)),
            Atom::Opaque(_) => None,
        };
        let mut compared: Vec<(Id, Value, Id)> = self.layout.atoms.keys().filter_map(with_constant).collect();
        compared.sort_unstable();
        let mut lower: Option<(Id, Lit, Lit)> = None;
        for (number, _, bound) in compared {
            let latches = [Atom::Less(number, bound), Atom::Less(bound, number)].map(|atom| self.layout.atoms[&atom]);
            let [below, above] = latches.map(|latch| self.latches[latch].now);
            let mut facts = Vec::from_iter(value::nan(terms.kinds[number]).is_none().then(|| vec![!below, !above]));
            if let Some((_, below_lower, above_lower)) = lower.filter(|lower| lower.0 == number) {
                facts.extend([vec![!below_lower, below], vec![!above, above_lower], vec![above_lower, below]]);
            }
            latches.into_iter().for_each(|latch| self.latches[latch].facts.extend(facts.clone()));
            lower = Some((number, below, above));
        }
    }

    /// That this move has one of `events`. For a race, that both blocks run.
    pub fn any_of(&mut self, events: &[Event]) -> Lit {
        let wire = |event: &Event| {
            let (wires, step) = (&self.wires, |step: usize| self.latches[self.layout.steps[step]].now);
            let parts = match *event {
                Event::Activated(index) => vec![wires.after[index], !step(index)],
                Event::Left(index) => {
                    let dropped = self.circuit.and(step(index), !wires.after[index]);
                    vec![self.circuit.or(wires.leaving[index], dropped)]
                }
                Event::Stable(index) => vec![self.finish, step(index)],
                Event::Cleared(transition) => vec![wires.fires[transition]],
                Event::Broken(rule) => vec![self.finish, wires.nevers[rule]],
                Event::Reentered(transition, index) => {
                    vec![wires.fires[transition], step(index), !wires.leaving[index]]
                }
                Event::BothBranches(one, other) => vec![wires.fires[one], wires.fires[other]],
                Event::Conflict(partial, one, other) => {
                    [one, other].map(|order| step(self.system.program.partials[partial].orders[order].step)).into()
                }
                Event::Race(one, other, _) => vec![wires.runs[one], wires.runs[other]],
                Event::Loop(_) => Vec::new(),
            };
            self.circuit.all(parts)
        };
        let wires: Vec<Lit> = events.iter().map(wire).collect();
        self.circuit.any(wires)
    }

    /// Makes it a fact that no run has `event`.
    pub fn rule_out(&mut self, event: Event) {
        let (step, never) = match event {
            Event::Activated(step) => (step, self.latches[self.layout.steps[step]].now),
            Event::Cleared(index) if let [step, ..] = self.system.program.transitions[index].from[..] => {
                (step, self.wires.fires[index])
            }
            _ => return,
        };
        self.latches[self.layout.steps[step]].facts.push(vec![!never]);
    }

    /// A group that knows when timer `low` is not ahead of timer `high`, and keeps their cuts in step.
    pub fn order(&mut self, low: usize, high: usize) -> usize {
        if let Some(&group) = self.orders.get(&(low, high)) {
            return group;
        }
        let group = self.group();
        self.orders.insert((low, high), group);
        let [is_zero, is_behind] = [(); 2].map(|()| self.bit(group, Role::Passing));
        let [zero, behind, started] = [is_zero, is_behind, self.layout.started].map(|latch| self.latches[latch].now);
        let (circuit, wires) = (&mut self.circuit, &self.wires);
        let zero = circuit.any([zero, !started, wires.zeroed[low]]);
        let (kept, overtakes) =
            (circuit.and(behind, !wires.zeroed[high]), circuit.and(wires.advances[low], !wires.advances[high]));
        let before_time_passes = circuit.or(zero, kept);
        self.latches[is_zero].next = circuit.and(zero, !wires.advances[low]);
        self.latches[is_behind].next = circuit.and(before_time_passes, !overtakes);
        let cuts = &self.system.timer_cuts;
        for (latch, &cut) in self.layout.timers[low].clone().zip(&cuts[low]) {
            let Some(index) = cuts[high].partition_point(|&other| other <= cut).checked_sub(1) else { continue };
            let reached = self.latches[self.layout.timers[high].start + index].now;
            let rule = circuit.any([!behind, !self.latches[latch].now, reached]);
            self.latches[is_behind].rules.push(rule);
        }
        group
    }

    /// A latch's value in the tick after `state`, if that is known.
    pub fn value_after(&self, state: &State, latch: usize) -> Option<bool> {
        let known = |small: Small| (small != MAYBE).then_some(small != 0);
        match self.latches[latch].role {
            Role::Started => Some(true),
            Role::Passing => Some(false),
            Role::Step(step) => Some(state.steps[step]),
            Role::AtLeast(signal, _) if self.system.is_input(signal) || state.signals[signal] == UNKNOWN => None,
            Role::AtLeast(signal, cut) => Some(state.signals[signal] >= cut),
            Role::Elapsed(timer, cut) if cut <= state.timers[timer].into() => Some(true),
            Role::Elapsed(timer, _) => (!state.is_running(self.system, timer)).then_some(false),
            Role::Begun(timer) => known(state.phases[timer]),
            Role::Over(timer) => {
                Some(matches!(self.system.timers[timer], Timer::Countdown(_)) && state.phases[timer] == Phase::OVER)
            }
            Role::Early(watch) => known(state.early[watch]),
            Role::Past(edge) => known(state.operands[edge]),
            Role::Delay(delay) => known(state.delays[delay]),
            Role::Latched(target) => Some(state.latched[target]),
            Role::On(target) => known(state.on[target]),
            Role::Atom(_) => None,
        }
    }
}
