use core::time::Duration;

use super::{Clock, Logic, Set, Slots};

/// A chart's steps, timers and edges. Generated code can read them and no more.
#[derive(Clone)]
pub struct Memory<L: Logic> {
    pub(super) steps: L::Steps,
    /// The chart's time, and then for each timed step when it began or, once it is left, how long it lasted.
    /// So time passes for all steps at the cost of one addition.
    clocks: L::Clocks,
    pub(super) delays: L::Delays,
    pub(super) countdowns: L::Countdowns,
    pub(super) watches: L::Watches,
    /// The edges' operands in this round.
    pub(super) operands: L::Edges,
    /// The edges' operands in the round before.
    pub(super) past_operands: L::Edges,
    /// The operands of the rules' edges at the end of this tick, and of the one before.
    pub(super) rule_operands: L::RuleEdges,
    pub(super) past_rule_operands: L::RuleEdges,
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
        rule_operands: Set::EMPTY,
        past_rule_operands: Set::EMPTY,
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

    /// The time since the last activation of a step that has a clock.
    #[inline]
    pub(super) fn elapsed(&self, step: usize) -> Clock {
        let clock = self.clocks.as_ref()[Self::slot(step)];
        if self.active(step) { self.now().since(clock) } else { clock }
    }

    #[inline(always)]
    fn slot(step: usize) -> usize {
        L::PLAN.clocks.get(step).map_or(0, |&slot| usize::from(slot))
    }

    #[inline(always)]
    fn now(&self) -> Clock {
        self.clocks.as_ref()[0]
    }

    #[inline(always)]
    pub(super) fn advance_clocks(&mut self, dt: Clock) {
        if let Some(excess) = self.clocks.as_mut().first_mut().and_then(|now| now.advance_to_most(dt)) {
            self.backdate(excess);
        }
    }

    /// Once the chart's time has stopped at its maximum, active steps age by having begun earlier.
    #[cold]
    fn backdate(&mut self, excess: Clock) {
        for slot in self.steps.iter().map(Self::slot).filter(|&slot| slot > 0) {
            let began = &mut self.clocks.as_mut()[slot];
            *began = began.less(excess);
        }
    }

    /// Starts or stops the clock of a step that has just been activated or deactivated.
    #[inline(always)]
    pub(super) fn switch_clock(&mut self, step: usize, activated: bool) {
        if let slot @ 1.. = Self::slot(step) {
            let now = self.now();
            let clock = &mut self.clocks.as_mut()[slot];
            *clock = if activated { now } else { now.since(*clock) };
        }
    }

    /// `X2.t`
    #[inline]
    pub fn time(&self, step: usize) -> Duration {
        self.elapsed(step).time()
    }

    /// `X2.t >= time` for an active step, with no division.
    #[inline]
    pub fn has_lasted(&self, step: usize, time: Duration) -> bool {
        self.now().since(self.clocks.as_ref()[Self::slot(step)]).reached(time)
    }

    /// `3s/X2`
    #[inline]
    pub fn dwelt(&self, step: usize, time: Duration) -> bool {
        self.active(step) && self.has_lasted(step, time)
    }

    /// `X2.overdue`
    #[inline]
    pub fn passed(&self, step: usize, max: Duration) -> bool {
        self.elapsed(step) > Clock::of(max)
    }

    /// `X2.early`
    #[inline]
    pub fn early(&self, watch: usize) -> bool {
        self.watches.as_ref()[watch].left_early
    }

    /// `rise(e)`
    #[inline]
    pub fn rise(&self, edge: usize) -> bool {
        (self.operands.word(edge / 64) & !self.past_operands.word(edge / 64)) >> (edge % 64) & 1 == 1
    }

    /// `fall(e)`
    #[inline]
    pub fn fall(&self, edge: usize) -> bool {
        (self.past_operands.word(edge / 64) & !self.operands.word(edge / 64)) >> (edge % 64) & 1 == 1
    }

    /// `rise(e)` in a `never`
    #[inline]
    pub fn rule_rise(&self, edge: usize) -> bool {
        self.rule_operands.has(edge) && !self.past_rule_operands.has(edge)
    }

    /// `fall(e)` in a `never`
    #[inline]
    pub fn rule_fall(&self, edge: usize) -> bool {
        !self.rule_operands.has(edge) && self.past_rule_operands.has(edge)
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
