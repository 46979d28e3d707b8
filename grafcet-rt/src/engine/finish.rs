//! The end of a tick: targets, named actions and interlocks.

use super::machine::Tick;
use super::{Countdown, Drive, Exit, Logic, Set, Store, StoreKind, Turn};
use crate::fault::Cause;
use crate::inspect::Observer;

impl<L: Logic, O: Observer> Tick<'_, L, O> {
    #[inline(always)]
    pub(super) fn finish(&mut self) -> Result<(), Cause> {
        // A search ends with a round that changed nothing, so its delays are up to date.
        if L::PLAN.sfc {
            self.update_delays();
        }
        if !L::PLAN.steady || self.moved || self.observer.wants_detail() {
            self.drive_targets();
        }
        if self.observer.wants_detail() {
            self.tell_detail();
        }
        match L::PLAN.nevers.iter().position(|&never| self.holds(never)) {
            Some(rule) => Err(Cause::Never { rule: rule as u16 }),
            None => Ok(()),
        }
    }

    #[inline]
    fn drive_targets(&mut self) {
        let mut middle = self.pulses[Turn::Middle as usize];
        let mut blocked = L::Targets::EMPTY;
        let memory = &self.scope.memory;
        memory.steps.each(|step| {
            for &Drive(target, condition, position) in L::PLAN.drives.of(step) {
                if condition.is_none_or(|condition| L::condition(self.scope, self.inputs, condition)) {
                    middle.insert(usize::from(target));
                    self.observer.action(step, usize::from(position));
                }
            }
            for Store(kind, target, _) in L::PLAN.stores.of(step) {
                if matches!(kind, StoreKind::Reset) {
                    blocked.insert(usize::from(*target));
                }
            }
        });
        if L::PLAN.stores.is_used() {
            memory.latched.each(|target| middle.insert(target));
        }
        for (countdown, plan) in memory.countdowns.as_ref().iter().zip(L::PLAN.countdowns) {
            if *countdown != Countdown::Idle && (*countdown != Countdown::Expired) == plan.limited {
                middle.insert(usize::from(plan.target));
            }
        }

        let mut on = middle;
        for turn in [Turn::First, Turn::Last] {
            self.pulses[turn as usize].each(|target| on.insert(target));
        }
        let on = on.without(&blocked);
        self.scope.memory.on = on;
        L::write_targets(self.scope, &on);

        for turn in [Turn::First, Turn::Middle, Turn::Last] {
            for body in L::PLAN.bodies {
                let target = usize::from(body.target);
                let its_turn = match () {
                    () if self.pulsed(target, Turn::First) => Turn::First,
                    () if middle.has(target) => Turn::Middle,
                    () => Turn::Last,
                };
                if on.has(target) && its_turn == turn {
                    L::run(self.scope, self.inputs, body.block);
                }
            }
        }
    }

    fn tell_detail(&mut self) {
        self.tell_enabled(L::PLAN.sources);
        { self.scope.memory.steps }.each(|step| {
            self.tell_enabled(L::PLAN.exits.of(step));
            for Store(kind, target, position) in L::PLAN.stores.of(step) {
                if matches!(kind, StoreKind::Reset) || self.scope.memory.is_on(usize::from(*target)) {
                    self.tell_action(step, *position);
                }
            }
        });
    }

    fn tell_enabled(&mut self, exits: &[Exit]) {
        for &Exit(transition, _) in exits {
            if self.passes_gates(transition) {
                self.observer.enabled(usize::from(transition));
            }
        }
    }
}
