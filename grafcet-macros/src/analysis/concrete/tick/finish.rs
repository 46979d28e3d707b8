//! The end of a tick: targets, named actions and interlocks.

use super::{Outcome, Ticker};
use crate::analysis::concrete::eval::narrow;
use crate::analysis::concrete::{MAYBE, Phase, Small, State};
use crate::analysis::system::value::UNKNOWN;
use crate::analysis::system::{Event, Timer};
use crate::lower::{Action, Turn};
use crate::model::Target;

impl Ticker<'_> {
    pub(super) fn finish(&mut self, state: &mut State) -> Outcome {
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
