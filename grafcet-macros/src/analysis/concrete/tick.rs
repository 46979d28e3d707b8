//! One tick, as the runtime's engine does it, telling what happens on the way.

use super::eval::{Evaluator, narrow};
use super::{MAYBE, Phase, Small, State, Stimulus};
use crate::analysis::budget::Budget;
use crate::analysis::system::value::{UNKNOWN, Value};
use crate::analysis::system::{Event, Id, Statement, System, Timer};
use crate::lower::{Action, Change, Turn};
use crate::model::Target;

/// As in the runtime: a search may take so many rounds, and one more for each step.
const SPARE_ROUNDS: usize = 1024;

#[derive(Clone, PartialEq)]
pub enum Outcome {
    Stable,
    /// A `never` is true.
    Broken,
    /// The search does not end, and these transitions keep clearing.
    Loop(Vec<usize>),
    /// The inputs do not meet the assumptions.
    Refused,
}

pub struct Ticker<'a> {
    system: &'a System<'a>,
    budget: &'a Budget,
    eval: Evaluator<'a>,
    /// The signals that can affect which transitions clear.
    controlling: Vec<usize>,
    /// By `never`: it is proved, and need not be looked at.
    pub proved: Vec<bool>,
    /// What the last tick did.
    pub events: Vec<Event>,
    /// The first condition that the last tick had to guess.
    pub first_guess: Option<Id>,
    guesses: Vec<Id>,
    pulses: Vec<(usize, Turn)>,
}

impl<'a> Ticker<'a> {
    pub fn new(system: &'a System<'a>, budget: &'a Budget, controlling: Vec<usize>) -> Self {
        let (eval, proved) = (Evaluator::new(system), vec![false; system.program.nevers.len()]);
        let (events, guesses, pulses) = Default::default();
        Self { system, budget, eval, controlling, proved, events, first_guess: None, guesses, pulses }
    }

    pub fn tick(&mut self, state: &mut State, stimulus: &Stimulus) -> Outcome {
        self.guesses.clone_from(&stimulus.guesses);
        state.clear_inputs(self.system);
        for &(signal, value) in &stimulus.values {
            state.guessed |= !self.system.is_input(signal);
            state.signals[signal] = value;
        }
        self.tick_with_inputs_set(state, stimulus.dt, false)
    }

    /// Goes on with a search as if `state` had always had its inputs, so that none has an edge.
    pub fn resume(&mut self, state: &mut State) -> Outcome {
        self.guesses.clear();
        self.tick_with_inputs_set(state, 0, true)
    }

    fn tick_with_inputs_set(&mut self, state: &mut State, dt: u64, resumed: bool) -> Outcome {
        self.events.clear();
        self.pulses.clear();
        self.first_guess = None;
        let outcome = self.phases(state, dt, resumed);
        state.guessed |= std::mem::take(&mut self.eval.may_panic);
        let sizes = 3 * self.system.inputs.len() + 2 * state.timers.len() + 4 * state.on.len();
        self.budget.spend(100 + sizes + std::mem::take(&mut self.eval.work));
        outcome
    }

    fn phases(&mut self, state: &mut State, dt: u64, resumed: bool) -> Outcome {
        let system = self.system;
        if !self.decide(state, system.assumed) {
            return Outcome::Refused;
        }
        let resetting = self.decide(state, system.reset);
        if resetting && resumed {
            return Outcome::Refused;
        }
        if resetting && state.started {
            let before = std::mem::replace(state, State::new(system));
            system.inputs.iter().for_each(|&input| state.signals[input] = before.signals[input]);
            state.guessed = before.guessed;
        }
        let is_first = !state.started;
        if is_first {
            self.start(state);
        } else if resumed {
            for (edge, &operand) in
                system.edges.iter().enumerate().filter(|&(_, &operand)| system.reads_only_inputs(operand))
            {
                state.operands[edge] = narrow(self.eval.value(state, operand));
            }
        } else if dt > 0 {
            for timer in 0..state.timers.len() {
                if state.is_running(system, timer) {
                    state.timers[timer] = state.timers[timer].saturating_add(dt);
                }
            }
        }
        if system.program.chart.sfc {
            if !is_first {
                self.round(state);
            }
            self.update_delays(state);
        } else if !resetting && let Some(looping) = self.search(state) {
            return Outcome::Loop(looping);
        }
        self.finish(state)
    }

    fn decide(&mut self, state: &mut State, condition: Id) -> bool {
        let value = self.eval.value(state, condition);
        if value != UNKNOWN {
            return value == 1;
        }
        state.guessed = true;
        self.first_guess.get_or_insert(condition);
        self.eval.guesses = Some(std::mem::take(&mut self.guesses));
        let guess = self.eval.value(state, condition);
        self.guesses = self.eval.guesses.take().unwrap_or_default();
        guess == 1
    }

    fn start(&mut self, state: &mut State) {
        state.started = true;
        self.system.program.initial_steps().for_each(|step| set(state, step, true));
        let initial = state.active.clone();
        self.apply_hierarchy(state, &initial);
        self.run_stored(state, &[], &[], &[]);
        self.update_qualifiers(state);
        self.update_operators(state);
        self.eval.work += state.steps.len();
    }

    /// Runs rounds until one is quiet. If none is, returns the transitions of the loop.
    fn search(&mut self, state: &mut State) -> Option<Vec<usize>> {
        let key = |state: &State, controlling: &[usize]| {
            let values: Vec<Value> = controlling.iter().map(|&signal| state.signals[signal]).collect();
            (
                values,
                state.operands.clone(),
                state.timers.clone(),
                state.delays.clone(),
                state.phases.clone(),
                state.early.clone(),
            )
        };
        let (limit, mut noted, mut since) = (SPARE_ROUNDS + state.steps.len(), None, 0);
        for round in 1..=limit {
            if !self.round(state) {
                return None;
            }
            if noted
                .as_ref()
                .is_some_and(|(active, rest)| *active == state.active && *rest == key(state, &self.controlling))
            {
                break;
            }
            if round >= 4 && round.is_power_of_two() && 2 * round <= limit {
                (noted, since) = (Some((state.active.clone(), key(state, &self.controlling))), self.events.len());
            }
        }
        let cleared = self.events[since..]
            .iter()
            .filter_map(|event| if let Event::Cleared(index) = event { Some(*index) } else { None });
        let mut looping: Vec<usize> = cleared.collect();
        looping.sort_unstable();
        looping.dedup();
        let mut sequences = Vec::new();
        for &transition in &looping {
            if !sequences.contains(&self.system.sequence_of(transition)) {
                sequences.push(self.system.sequence_of(transition));
                self.events.push(Event::Loop(Some(transition)));
            }
        }
        self.events.extend(looping.is_empty().then_some(Event::Loop(None)));
        Some(looping)
    }

    fn update_operators(&mut self, state: &mut State) {
        self.update_delays(state);
        for (edge, &operand) in self.system.edges.iter().enumerate() {
            state.past[edge] = state.operands[edge];
            state.operands[edge] = narrow(self.eval.value(state, operand));
            self.eval.work += 2;
        }
    }

    fn update_delays(&mut self, state: &mut State) {
        for (index, delay) in self.system.delays.iter().enumerate() {
            let operand = narrow(self.eval.value(state, delay.operand));
            if std::mem::replace(&mut state.phases[delay.timer], operand) != operand {
                state.timers[delay.timer] = 0;
            }
            // An unknown delay stays so until its operand has been known for long enough.
            state.delays[index] = match state.delays[index] {
                _ if operand == MAYBE => MAYBE,
                same if same == operand => same,
                other => match self.eval.value(state, delay.waited[operand as usize]) {
                    1 => operand,
                    0 => other,
                    _ => MAYBE,
                },
            };
            self.eval.work += 3;
        }
    }

    fn round(&mut self, state: &mut State) -> bool {
        let (system, program) = (self.system, self.system.program);
        self.update_operators(state);
        let mut clearing = state.enabled(system);
        self.eval.work += 40 + 12 * state.active.len() + 6 * clearing.len();
        clearing.retain(|&index| self.decide(state, system.receptive[index]));
        let (before, mut due) = (state.active.clone(), Vec::new());
        for &step in &before {
            for &(_, action) in &program.steps[step].actions {
                if let Action::Event { block, condition } = action
                    && self.decide(state, system.conditions[condition])
                {
                    due.push((step, block));
                }
            }
        }
        let busy = !(clearing.is_empty() && due.is_empty()) && {
            self.clear(state, &mut clearing);
            self.apply_hierarchy(state, &before);
            self.run_stored(state, &before, &due, &clearing)
        };
        self.update_qualifiers(state);
        busy
    }

    fn clear(&mut self, state: &mut State, clearing: &mut Vec<usize>) {
        let program = self.system.program;
        clearing.sort_unstable();
        self.eval.work += 60 * clearing.len();
        let mut taken: Vec<(usize, usize)> = Vec::new();
        clearing.retain(|&index| {
            let from = &program.transitions[index].from;
            if from.iter().any(|&step| !state.steps[step]) {
                if program.chart.sfc {
                    return false;
                }
                let rivals = taken.iter().filter(|(step, _)| from.contains(step));
                self.events.extend(rivals.map(|&(_, earlier)| Event::BothBranches(earlier, index)));
                self.eval.work += taken.len();
            }
            for &step in from {
                set(state, step, false);
                taken.push((step, index));
                self.events.push(Event::Left(step));
            }
            self.events.push(Event::Cleared(index));
            true
        });
        for &index in clearing.iter() {
            let staying = program.transitions[index].to.iter().filter(|&&step| state.steps[step]);
            self.events.extend(staying.map(|&step| Event::Reentered(index, step)));
        }
        clearing.iter().flat_map(|&index| &program.transitions[index].to).for_each(|&step| set(state, step, true));
    }

    fn apply_hierarchy(&mut self, state: &mut State, before: &[usize]) {
        for (index, partial) in self.system.program.partials.iter().enumerate() {
            self.eval.work += 10 + 2 * partial.orders.len();
            let given: Vec<usize> =
                (0..partial.orders.len()).filter(|&order| state.steps[partial.orders[order].step]).collect();
            for (at, &one) in given.iter().enumerate() {
                let differing = given[at + 1..]
                    .iter()
                    .filter(|&&other| partial.orders[other].situation != partial.orders[one].situation);
                self.events.extend(differing.map(|&other| Event::Conflict(index, one, other)));
                self.eval.work += given.len();
            }
            let forced = given.first().and_then(|&order| partial.orders[order].situation.as_deref());
            let situation = match partial.owner {
                Some(owner) if !state.steps[owner] => Some(&[][..]),
                Some(owner) if before.binary_search(&owner).is_err() => forced.or(Some(&partial.linked)),
                _ => forced,
            };
            let Some(situation) = situation else { continue };
            let first = state.active.partition_point(|&step| step < partial.steps.start);
            while let Some(&step) = state.active.get(first).filter(|&&step| step < partial.steps.end) {
                set(state, step, false);
            }
            situation.iter().for_each(|&step| set(state, step, true));
        }
    }

    fn run_stored(&mut self, state: &mut State, before: &[usize], due: &[(usize, usize)], cleared: &[usize]) -> bool {
        let (system, program) = (self.system, self.system.program);
        let left: Vec<usize> = before.iter().copied().filter(|&step| !state.steps[step]).collect();
        let entered: Vec<usize> =
            state.active.iter().copied().filter(|step| before.binary_search(step).is_err()).collect();
        self.eval.work += 60 + 12 * before.len() + 20 * (left.len() + entered.len());
        entered.iter().filter_map(|&step| program.steps[step].clock).for_each(|clock| state.timers[clock] = 0);
        for &step in &left {
            self.events.push(Event::Left(step));
            if let Some(watch) = program.steps[step].watch {
                state.early[watch.index] = narrow(self.eval.value(state, system.too_soon[step]));
            }
        }
        for &step in &entered {
            self.events.push(Event::Activated(step));
            program.steps[step].watch.inspect(|watch| state.early[watch.index] = 0);
        }
        let clearing: Vec<_> =
            cleared.iter().filter_map(|&index| Some((index, program.transitions[index].clearing?))).collect();
        let (exits, entries) = (self.effects(&left, Change::Exit), self.effects(&entered, Change::Entry));
        for group in [due, &exits, &clearing, &entries] {
            self.run_group(state, group);
        }
        !(left.is_empty() && entered.is_empty() && due.is_empty() && clearing.is_empty())
    }

    /// Gives the pulses of these steps, and returns their blocks.
    fn effects(&mut self, steps: &[usize], change: Change) -> Vec<(usize, usize)> {
        let mut blocks = Vec::new();
        for &step in steps {
            for &(_, action) in &self.system.program.steps[step].actions {
                match action {
                    Action::Run { block, on } if on == change => blocks.push((step, block)),
                    Action::Pulse { target, on, turn } if on == change => self.pulses.push((target, turn)),
                    _ => {}
                }
            }
        }
        blocks
    }

    /// Runs blocks, each given with its step or transition, and notes where their order matters.
    fn run_group(&mut self, state: &mut State, group: &[(usize, usize)]) {
        let system = self.system;
        for (at, &(owner, block)) in group.iter().enumerate() {
            for &(_, later) in group[at + 1..].iter().filter(|&&(other, _)| other != owner) {
                self.eval.work += 10;
                for signal in system.shared_writes(block, later) {
                    let (before, mut results) =
                        ((state.signals.clone(), state.guessed, self.eval.may_panic), [UNKNOWN; 2]);
                    for (result, order) in results.iter_mut().zip([[block, later], [later, block]]) {
                        order.into_iter().for_each(|block| self.run(state, &system.blocks[block]));
                        let is_certain = !state.guessed && !self.eval.may_panic;
                        *result = if is_certain { state.signals[signal] } else { UNKNOWN };
                        (state.signals, state.guessed, self.eval.may_panic) = before.clone();
                    }
                    if results[0] != results[1] && !results.contains(&UNKNOWN) {
                        self.events.push(Event::Race(block, later, signal));
                    }
                }
            }
            self.run(state, &system.blocks[block]);
        }
    }

    fn run(&mut self, state: &mut State, statements: &[Statement]) {
        for statement in statements {
            self.eval.work += 2;
            match statement {
                Statement::Assign(signal, value) => state.signals[*signal] = self.eval.value(state, *value),
                Statement::Let(local, value) => self.eval.locals[*local] = self.eval.value(state, *value),
                Statement::MayPanic => state.guessed = true,
                Statement::If(condition, then, otherwise) => match narrow(self.eval.value(state, *condition)) {
                    MAYBE => self.run_either(state, then, otherwise),
                    taken => self.run(state, if taken == 1 { then } else { otherwise }),
                },
            }
        }
    }

    /// Keeps only what both ways agree on.
    fn run_either(&mut self, state: &mut State, one: &[Statement], other: &[Statement]) {
        let before = state.signals.clone();
        self.run(state, one);
        let after_one = std::mem::replace(&mut state.signals, before);
        self.run(state, other);
        state
            .signals
            .iter_mut()
            .zip(after_one)
            .filter(|(value, one)| **value != *one)
            .for_each(|(value, _)| *value = UNKNOWN);
        self.eval.work += 2 * state.signals.len();
    }

    fn update_qualifiers(&mut self, state: &mut State) {
        let (system, program) = (self.system, self.system.program);
        let mut cleared = Vec::new();
        for at in 0..state.active.len() {
            for &(_, action) in &program.steps[state.active[at]].actions {
                self.eval.work += 2;
                match action {
                    Action::Set { target, condition } => {
                        state.latched[target] |=
                            condition.is_none_or(|index| self.decide(state, system.conditions[index]));
                    }
                    Action::Start { countdown, .. } => {
                        let timer = system.countdowns[countdown].timer;
                        state.phases[timer] = state.phases[timer].max(Phase::RUNNING);
                    }
                    Action::Reset { target } => cleared.push(target),
                    _ => {}
                }
            }
        }
        cleared.iter().for_each(|&target| state.latched[target] = false);
        for (countdown, plan) in system.countdowns.iter().zip(&program.countdowns) {
            self.eval.work += 4;
            if cleared.contains(&plan.target) {
                (state.phases[countdown.timer], state.timers[countdown.timer]) = (Phase::IDLE, 0);
            } else if state.phases[countdown.timer] == Phase::RUNNING && self.decide(state, countdown.over) {
                state.phases[countdown.timer] = Phase::OVER;
            }
        }
    }

    fn finish(&mut self, state: &mut State) -> Outcome {
        let (system, program) = (self.system, self.system.program);
        let mut middle: Vec<Small> = state.latched.iter().map(|&latched| latched.into()).collect();
        let mut blocked = Vec::new();
        for &step in &state.active {
            self.events.push(Event::Stable(step));
            for &(_, action) in &program.steps[step].actions {
                match action {
                    Action::Drive { target, condition } if middle[target] != 1 => {
                        let on = condition.map_or(1, |index| narrow(self.eval.value(state, system.conditions[index])));
                        middle[target] = if on == 0 { middle[target] } else { on };
                    }
                    Action::Reset { target } => blocked.push(target),
                    _ => {}
                }
            }
        }
        for (timer, kind) in system.timers.iter().enumerate().skip(system.timers.len() - system.countdowns.len()) {
            let Timer::Countdown(index) = *kind else { continue };
            if state.phases[timer] == if program.countdowns[index].limited { Phase::RUNNING } else { Phase::OVER } {
                middle[program.countdowns[index].target] = 1;
            }
        }
        self.pulses.iter().filter(|pulse| pulse.1 == Turn::Middle).for_each(|&(target, _)| middle[target] = 1);
        state.on.copy_from_slice(&middle);
        self.pulses.iter().for_each(|&(target, _)| state.on[target] = 1);
        blocked.into_iter().for_each(|target| state.on[target] = 0);
        for (target, &on) in program.targets.iter().zip(&state.on) {
            if let Target::Signal(signal) = target {
                state.signals[signal.0] = if on == MAYBE { UNKNOWN } else { on.into() };
            }
        }
        self.run_named_actions(state, &middle);
        self.check_nevers(state)
    }

    fn run_named_actions(&mut self, state: &mut State, middle: &[Small]) {
        let system = self.system;
        for turn in [Turn::First, Turn::Middle, Turn::Last] {
            for &(target, block) in &system.program.bodies {
                let is_first = self.pulses.contains(&(target, Turn::First));
                let own = if is_first {
                    Turn::First
                } else if middle[target] != 0 {
                    Turn::Middle
                } else {
                    Turn::Last
                };
                match state.on[target] {
                    _ if own != turn => {}
                    MAYBE => self.run_either(state, &system.blocks[block], &[]),
                    1 => {
                        // It runs for certain, but in which group is a guess.
                        state.guessed |= !is_first && middle[target] == MAYBE;
                        self.run(state, &system.blocks[block]);
                    }
                    _ => {}
                }
            }
        }
    }

    fn check_nevers(&mut self, state: &mut State) -> Outcome {
        let (mut outcome, mut is_uncertain) = (Outcome::Stable, false);
        for rule in (0..self.proved.len()).filter(|&rule| !self.proved[rule]) {
            match self.eval.value(state, self.system.never(rule)) {
                0 => {}
                1 => {
                    self.events.push(Event::Broken(rule));
                    outcome = Outcome::Broken;
                }
                _ => is_uncertain = true,
            }
        }
        state.guessed |= is_uncertain && outcome == Outcome::Stable;
        outcome
    }
}

fn set(state: &mut State, step: usize, active: bool) {
    if std::mem::replace(&mut state.steps[step], active) != active {
        match state.active.binary_search(&step) {
            Ok(at) => drop(state.active.remove(at)),
            Err(at) => state.active.insert(at, step),
        }
    }
}
