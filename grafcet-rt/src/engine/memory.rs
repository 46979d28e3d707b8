use core::time::Duration;

use super::{Clock, Logic, Set, Slots};

/// A chart's steps, timers and edges. Generated code can read them and no more.
#[derive(Clone)]
pub struct Memory<L: Logic> {
    pub(super) steps: L::Steps,
    pub(super) clocks: L::Clocks,
    pub(super) delays: L::Delays,
    pub(super) countdowns: L::Countdowns,
    pub(super) watches: L::Watches,
    /// The edges' operands in this round.
    pub(super) operands: L::Edges,
    /// The edges' operands in the round before.
    pub(super) past_operands: L::Edges,
    /// The targets set by `S` or `DS`.
    pub(super) latched: L::Targets,
    /// The targets as the last tick left them.
    pub(super) on: L::Targets,
}

impl<L: Logic> Memory<L> {
    pub(super) const NEW: Self = Self {
        steps: Set::EMPTY,
        clocks: Slots::NEW,
        delays: Slots::NEW,
        countdowns: Slots::NEW,
        watches: Slots::NEW,
        operands: Set::EMPTY,
        past_operands: Set::EMPTY,
        latched: Set::EMPTY,
        on: Set::EMPTY,
    };

    /// `X2`
    #[inline]
    pub fn active(&self, step: usize) -> bool {
        self.steps.has(step)
    }

    /// `M1` or `G1`, whose steps are `first..end`.
    #[inline]
    pub fn any_active(&self, first: usize, end: usize) -> bool {
        self.steps.next(first).is_some_and(|step| step < end)
    }

    /// `X2.t`
    #[inline]
    pub fn time(&self, clock: usize) -> Duration {
        self.clocks.as_ref()[clock].time()
    }

    /// `X2.t >= time`, with no division.
    #[inline]
    pub fn reached(&self, clock: usize, time: Duration) -> bool {
        self.clocks.as_ref()[clock].reached(time)
    }

    /// `3s/X2`
    #[inline]
    pub fn dwelt(&self, step: usize, clock: usize, time: Duration) -> bool {
        self.active(step) && self.reached(clock, time)
    }

    /// `X2.overdue`
    #[inline]
    pub fn passed(&self, clock: usize, max: Duration) -> bool {
        self.clocks.as_ref()[clock] > Clock::of(max)
    }

    /// `X2.early`
    #[inline]
    pub fn early(&self, watch: usize) -> bool {
        self.watches.as_ref()[watch].left_early
    }

    /// `rise(e)`
    #[inline]
    pub fn rise(&self, edge: usize) -> bool {
        self.operands.has(edge) && !self.past_operands.has(edge)
    }

    /// `fall(e)`
    #[inline]
    pub fn fall(&self, edge: usize) -> bool {
        !self.operands.has(edge) && self.past_operands.has(edge)
    }

    /// `3s/e/7s`
    #[inline]
    pub fn delayed(&self, delay: usize) -> bool {
        self.delays.as_ref()[delay].value
    }

    /// The name of an `action`.
    #[inline]
    pub fn is_on(&self, target: usize) -> bool {
        self.on.has(target)
    }
}
