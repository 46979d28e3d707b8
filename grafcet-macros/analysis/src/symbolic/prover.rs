//! Proves that the machine never makes some move.
//!
//! It begins with a coarse [`Abstraction`]. When that allows a trace that the chart cannot follow, it refines it by
//! the latches that the trace relied on, and goes on.

use grafcet_frontend::lists::CollectVec;

use super::Concurrency;
use super::abstraction::Abstraction;
use super::circuit::{Doubt, Lit};
use super::closure::Closure;
use super::frames::Frames;
use super::machine::{Machine, Role};
use super::solver::Exhausted;
use super::timers::Order;
use crate::budget::{Budget, Limit};
use crate::concrete::State;
use crate::ids::{LatchId, TimerId};

/// A set of states: those in which all these latches have these values. Sorted.
pub type Cube = Vec<Lit>;

/// One move of a trace.
#[derive(Clone)]
pub struct Move {
    /// The states, as far as the proof looks, that can make it.
    pub cube: Cube,
    /// Every latch that it relies on, looked at or not.
    pub relies_on: Vec<Lit>,
    /// The free choices that it makes.
    pub choices: Vec<Lit>,
    pub ends_tick: bool,
    pub doubts: Vec<Doubt>,
}

/// Moves from the first state to the one asked about.
pub struct Trace(pub Vec<Move>);

pub enum Verdict {
    Proved,
    Found(Trace),
    /// The budget ran out. The proof can be taken up again.
    Open,
}

/// The most timers of which a proof relates each with each. Of more, it relates only so many with those of the rules.
const MAX_ORDERED_TIMERS: usize = 8;
const MAX_ORDERS: usize = 80;
/// A number with more thresholds than this makes a proof much slower.
const MAX_CHEAP_THRESHOLDS: usize = 12;

pub struct Prover<'a> {
    abstraction: Abstraction<'a>,
    closure: Option<Closure>,
    frames: Option<Frames>,
    orders: Vec<Order>,
    /// The timers that the rule asked about reads.
    pub own_timers: Vec<TimerId>,
    is_exact: bool,
}

impl<'a> Prover<'a> {
    pub fn new(
        machine: &Machine,
        concurrency: &'a Concurrency,
        budget: &'a Budget,
        bad: Lit,
        origin: Option<State>,
    ) -> Self {
        let abstraction = Abstraction::new(machine, concurrency, budget, bad, origin);
        Self {
            abstraction,
            closure: Some(Closure::default()),
            frames: None,
            orders: Vec::new(),
            own_timers: Vec::new(),
            is_exact: false,
        }
    }

    /// Whether no state at all, reachable or not, can make the move.
    pub fn is_plainly_impossible(&mut self, machine: &Machine, limit: Limit) -> bool {
        loop {
            let bad = self.abstraction.solver.lit(machine, self.abstraction.bad);
            match self.abstraction.solver.solve(&[bad], limit) {
                Ok(true) => {}
                answer => return answer.is_ok(),
            }
            let example = self.abstraction.explain(machine, &[self.abstraction.bad]);
            if !self.abstraction.refine_by_relied_on(machine, &[example], |role| matches!(role, Role::Step(_))) {
                self.abstraction.refine_by_variables(machine);
                return false;
            }
        }
    }

    pub fn prove(&mut self, machine: &Machine, limit: Limit) -> Verdict {
        let by_closure = self.closure.as_mut().map(|closure| closure.search(&mut self.abstraction, machine, limit));
        let outcome = match by_closure {
            Some(Ok(Some(verdict))) => Ok(verdict),
            Some(Err(Exhausted)) => Err(Exhausted),
            _ => {
                self.closure.take().inspect(|closure| closure.retire(&mut self.abstraction));
                self.frames.get_or_insert_with(|| Frames::new(&mut self.abstraction)).search(
                    &mut self.abstraction,
                    machine,
                    limit,
                )
            }
        };
        outcome.unwrap_or(Verdict::Open)
    }

    /// Looks closer, so as to rule out `trace`. Returns whether there was anything left to look at.
    pub fn refine(&mut self, machine: &mut Machine, Trace(moves): &Trace, to_the_end: bool) -> bool {
        if let Some(closure) = &mut self.closure {
            std::mem::take(closure).retire(&mut self.abstraction);
        }
        // What is cheap to look at comes first. A rule over time most often holds by that and the order of its timers.
        let spurious = self.abstraction.spurious(machine, moves);
        let is_cheap = |latch: LatchId| match machine.latches[latch].role {
            Role::AtLeast(cell, _) => machine.layout.cells[cell].len() <= MAX_CHEAP_THRESHOLDS,
            _ => true,
        };
        if self.abstraction.refine_by_latest(machine, &spurious, is_cheap) {
            return true;
        }
        if to_the_end && !self.own_timers.is_empty() {
            let has_more =
                self.abstraction.refine_by_relied_on(machine, moves, |role| matches!(role, Role::Elapsed(..)));
            if self.relate_timers(machine, false, false) || has_more || self.relate_timers(machine, false, true) {
                return true;
            }
        }
        let is_refined = self.abstraction.refine_by_latest(machine, &spurious, |_| true);
        if is_refined || !to_the_end {
            return is_refined;
        }
        let is_input = |role| matches!(role, Role::AtLeast(cell, _) if machine.system.is_input(cell));
        if self.abstraction.refine_by_relied_on(machine, moves, |role| !is_input(role))
            || self.abstraction.refine_by_relied_on(machine, moves, is_input)
            || self.relate_timers(machine, true, false)
        {
            return true;
        }
        let can_be_more_exact = machine.exact != Lit::TRUE
            && machine.system.needs_exact_rounds()
            && !std::mem::replace(&mut self.is_exact, true);
        if can_be_more_exact {
            self.abstraction.add_rule(machine, machine.exact);
        }
        can_be_more_exact
    }

    /// Leaves out the traces that break a rule on the way, since a fault ends a run. Returns whether that is new.
    pub fn stop_at_faults(&mut self, machine: &Machine) -> bool {
        let is_new = machine.wires.nevers.len() > 1 && !self.abstraction.sees(machine, machine.layout.faulted);
        if is_new {
            self.abstraction.make_visible(machine, machine.latches[machine.layout.faulted].group);
        }
        is_new
    }

    /// Relates the visible timers to those of the rule, or `each` to each. Returns whether any were not yet.
    fn relate_timers(&mut self, machine: &mut Machine, each: bool, leads: bool) -> bool {
        let (system, known) = (machine.system, self.orders.len());
        let is_compared = |timer: TimerId| {
            system.comparisons.contains_key(&system.timers[timer].term) || !system.timer_thresholds(timer).is_empty()
        };
        let timers: Vec<TimerId> = system
            .timers
            .ids()
            .filter(|&timer| self.abstraction.sees(machine, machine.layout.begun[timer]) && is_compared(timer))
            .collect_vec();
        for &high in &timers {
            for &low in timers.iter().filter(|&&low| low != high) {
                let is_wanted = match (each, leads) {
                    (true, _) => timers.len() <= MAX_ORDERED_TIMERS,
                    (_, true) => self.own_timers.contains(&high),
                    _ => self.own_timers.contains(&high) || self.own_timers.contains(&low),
                };
                let order = Order { low, high, leads };
                if is_wanted && self.orders.len() < MAX_ORDERS && !self.orders.contains(&order) {
                    self.orders.push(order);
                    let group = machine.order(order);
                    self.abstraction.make_visible(machine, group);
                }
            }
        }
        self.orders.len() > known
    }
}

/// The trace from the move at `first` on, where each move names the one after it.
pub fn trace(moves: &[(Move, Option<usize>)], first: usize) -> Verdict {
    Verdict::Found(Trace(std::iter::successors(Some(first), |&at| moves[at].1).map_vec(|at| moves[at].0.clone())))
}
