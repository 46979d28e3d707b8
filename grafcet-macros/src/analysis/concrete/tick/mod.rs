//! One tick, as the runtime's engine does it, telling what happens on the way.

mod blocks;
mod finish;
mod round;

use super::eval::{Evaluator, narrow};
use super::{State, Stimulus};
use crate::analysis::budget::Budget;
use crate::analysis::system::value::{UNKNOWN, Value};
use crate::analysis::system::{Event, Id, System};
use crate::lower::Turn;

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
    /// Some tick has overflowed or divided by zero.
    pub has_overflowed: bool,
    /// While this is some, each assignment is added to it.
    pub assigned: Option<Vec<(usize, Value)>>,
    guesses: Vec<Id>,
    pulses: Vec<(usize, Turn)>,
}

impl<'a> Ticker<'a> {
    pub fn new(system: &'a System<'a>, budget: &'a Budget, controlling: Vec<usize>) -> Self {
        let (eval, proved) = (Evaluator::new(system), vec![false; system.program.nevers.len()]);
        let (events, guesses, pulses) = Default::default();
        Self {
            system,
            budget,
            eval,
            controlling,
            proved,
            events,
            first_guess: None,
            has_overflowed: false,
            assigned: None,
            guesses,
            pulses,
        }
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
        self.has_overflowed |= self.eval.may_panic;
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
}

fn set(state: &mut State, step: usize, active: bool) {
    if std::mem::replace(&mut state.steps[step], active) != active {
        match state.active.binary_search(&step) {
            Ok(at) => drop(state.active.remove(at)),
            Err(at) => state.active.insert(at, step),
        }
    }
}
