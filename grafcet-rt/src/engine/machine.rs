//! A chart between ticks, and the outline of a tick.

use core::time::Duration;

use super::{Clock, Countdown, Logic, Memory, Scope, Set, Turn};
use crate::fault::{Cause, Fault};
use crate::inspect::{Breach, Limit, Observer};

/// A search for stability may take this many rounds, and one more for each step.
const SPARE_ROUNDS: usize = 1024;
/// The steps in a loop are those that move in the last rounds: one for each step, and these.
const SPARE_LOOP_ROUNDS: usize = 16;

#[derive(Clone, Copy)]
enum Status {
    Fresh,
    Running,
    Faulted(Cause),
}

/// A chart's whole state. Only a tick or a reset changes it.
#[derive(Clone)]
pub struct Machine<L: Logic> {
    scope: Scope<L>,
    status: Status,
}

/// One tick under way.
pub(super) struct Tick<'a, L: Logic, O> {
    pub scope: &'a mut Scope<L>,
    pub inputs: &'a L::Inputs,
    pub observer: &'a mut O,
    /// The targets pulsed so far, by [`Turn`].
    pub pulses: [L::Targets; 3],
    pub moved: bool,
}

impl<L: Logic> Machine<L> {
    /// The state before the first tick.
    pub const NEW: Self =
        Self { scope: Scope { outputs: L::OUTPUTS, vars: L::VARS, memory: Memory::NEW }, status: Status::Fresh };

    /// The present state, to read.
    #[inline]
    pub fn scope(&self) -> &Scope<L> {
        &self.scope
    }

    /// The indices of the active steps, ascending.
    #[inline]
    pub fn active(&self) -> impl Iterator<Item = usize> {
        self.scope.memory.steps.iter()
    }

    /// One tick.
    #[inline]
    pub fn tick(
        &mut self,
        inputs: &L::Inputs,
        dt: Duration,
        observer: &mut impl Observer,
    ) -> Result<L::Outputs, Fault> {
        let resetting = L::resets(&self.scope, inputs);
        if resetting {
            *self = Self::NEW;
            observer.reset();
        }
        let mut tick = Tick { scope: &mut self.scope, inputs, observer, pulses: [Set::EMPTY; 3], moved: false };
        let outcome = match self.status {
            Status::Running => tick.carry_on(dt),
            Status::Fresh => {
                self.status = Status::Running;
                tick.begin(!resetting && !L::PLAN.sfc)
            }
            Status::Faulted(cause) => Err(cause),
        };
        match outcome {
            Ok(()) => Ok(self.scope.outputs),
            Err(cause) => {
                self.status = Status::Faulted(cause);
                self.scope.outputs = L::OUTPUTS;
                Err(Fault { cause, names: L::NAMES })
            }
        }
    }
}

impl<L: Logic, O: Observer> Tick<'_, L, O> {
    #[cold]
    fn begin(mut self, search: bool) -> Result<(), Cause> {
        self.start();
        if search {
            self.search()?;
        }
        self.finish()
    }

    #[inline(always)]
    fn carry_on(&mut self, dt: Duration) -> Result<(), Cause> {
        self.advance(Clock::of(dt));
        if L::PLAN.sfc {
            self.round();
        } else {
            self.search()?;
        }
        self.finish()
    }

    #[inline(always)]
    fn advance(&mut self, dt: Clock) {
        let Memory { steps, clocks, delays, countdowns, .. } = &mut self.scope.memory;
        if L::PLAN.clocks.is_used() {
            steps.each(|step| {
                for &clock in L::PLAN.clocks.of(step) {
                    clocks.as_mut()[usize::from(clock)].advance(dt);
                }
            });
        }
        for delay in delays.as_mut() {
            delay.clock.advance(dt);
        }
        for countdown in countdowns.as_mut() {
            if let Countdown::Running(clock) = countdown {
                clock.advance(dt);
            }
        }
        if L::PLAN.watches.is_used() {
            { self.scope.memory.steps }.each(|step| self.tell_if_overdue(step));
        }
    }

    fn tell_if_overdue(&mut self, step: usize) {
        for supervision in L::PLAN.watches.of(step) {
            let Some(max) = supervision.max.map(|max| self.time(max)) else { continue };
            let time = self.scope.memory.time(usize::from(supervision.clock));
            let watch = &mut self.scope.memory.watches.as_mut()[usize::from(supervision.watch)];
            if time > max && !core::mem::replace(&mut watch.told_overdue, true) {
                self.observer.breach(Breach { step, time, limit: Limit::Max(max) });
            }
        }
    }

    /// The search for stability.
    #[inline(always)]
    fn search(&mut self) -> Result<(), Cause> {
        for _ in 0..SPARE_ROUNDS - SPARE_LOOP_ROUNDS {
            if !self.round() {
                return Ok(());
            }
        }
        self.search_and_note_the_loop()
    }

    #[cold]
    #[inline(never)]
    fn search_and_note_the_loop(&mut self) -> Result<(), Cause> {
        let mut looping = L::Steps::EMPTY;
        for _ in 0..SPARE_LOOP_ROUNDS + L::NAMES.steps.len() {
            let before = self.scope.memory.steps;
            if !self.round() {
                return Ok(());
            }
            self.scope.memory.steps.without(&before).each(|step| looping.insert(step));
        }
        // Stored actions alone can keep a search going, in a situation that stands still.
        let named = if looping.is_empty() { self.scope.memory.steps } else { looping };
        Err(Cause::unstable(named.iter()))
    }

    #[inline(always)]
    pub(super) fn holds(&self, condition: u16) -> bool {
        L::condition(self.scope, self.inputs, condition)
    }

    #[inline(always)]
    pub(super) fn time(&self, time: u16) -> Duration {
        L::time(self.scope, self.inputs, time)
    }

    #[inline(always)]
    pub(super) fn pulsed(&self, target: usize, turn: Turn) -> bool {
        self.pulses[turn as usize].has(target)
    }

    #[inline(always)]
    pub(super) fn tell_action(&mut self, step: usize, position: u16) {
        self.observer.action(step, usize::from(position));
    }
}
