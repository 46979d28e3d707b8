//! Actions, qualifiers and supervision.

use super::{Action, Change, Countdown, Held, Hold, Lowering, Turn, Watch, push};
use crate::model::{ActionKind, Expr, NamedActionId, Qualifier, Target};

impl<'a> Lowering<'a> {
    pub(super) fn actions(&mut self) {
        let chart = self.program.chart;
        for (step, written) in chart.steps.iter().enumerate() {
            for (position, action) in written.actions.iter().enumerate() {
                let action = self.action(step, position, &action.kind);
                self.program.steps[step].actions.extend(action.map(|action| (position, action)));
            }
            if written.min.is_some() || written.max.is_some() {
                let [min, max] =
                    [&written.min, &written.max].map(|bound| bound.as_ref().map(|time| self.time(Some(time))));
                self.clock(step);
                self.program.steps[step].watch = Some(Watch { index: self.program.watches, min, max });
                self.program.watches += 1;
            }
        }
        for (index, action) in chart.named_actions.iter().enumerate() {
            let body =
                (self.target(Target::Action(NamedActionId(index))), push(&mut self.program.blocks, &action.body));
            self.program.bodies.push(body);
        }
    }

    fn action(&mut self, step: usize, position: usize, written: &'a ActionKind) -> Option<Action> {
        Some(match written {
            ActionKind::Drive { qualifier, time, target, condition } => {
                let (target, condition) =
                    (self.target(*target), condition.as_ref().map(|condition| self.condition(condition)));
                self.association(step, *qualifier, time.as_ref(), target, condition)
            }
            ActionKind::Hold { target, value, condition } => {
                let (condition, held) = (condition.as_ref().map(|it| self.condition(it)), &mut self.program.held);
                let known = held.iter().position(|held| held.target == *target);
                let index = known.unwrap_or_else(|| push(held, Held { target: *target, holds: Vec::new() }));
                held[index].holds.push(Hold { step, position, condition, value });
                return None;
            }
            ActionKind::OnEntry(block) => {
                Action::Run { block: push(&mut self.program.blocks, block), on: Change::Entry }
            }
            ActionKind::OnExit(block) => Action::Run { block: push(&mut self.program.blocks, block), on: Change::Exit },
            ActionKind::OnEvent(condition, block) => {
                Action::Event { condition: self.condition(condition), block: push(&mut self.program.blocks, block) }
            }
            ActionKind::Force { .. } => return None,
        })
    }

    fn association(
        &mut self,
        step: usize,
        qualifier: Qualifier,
        time: Option<&'a Expr>,
        target: usize,
        condition: Option<usize>,
    ) -> Action {
        match qualifier {
            Qualifier::N => Action::Drive { target, condition },
            Qualifier::L => Action::Drive { target, condition: Some(self.clock_condition(step, time, false)) },
            Qualifier::D => Action::Drive { target, condition: Some(self.clock_condition(step, time, true)) },
            Qualifier::S => Action::Set { target, condition: None },
            Qualifier::Ds => Action::Set { target, condition: Some(self.clock_condition(step, time, true)) },
            Qualifier::R => Action::Reset { target },
            Qualifier::P => Action::Pulse { target, on: Change::Entry, turn: Turn::Middle },
            Qualifier::P1 => Action::Pulse { target, on: Change::Entry, turn: Turn::First },
            Qualifier::P0 => Action::Pulse { target, on: Change::Exit, turn: Turn::Last },
            Qualifier::Sd | Qualifier::Sl => {
                let (limited, pause) = (qualifier == Qualifier::Sl, self.program.steps[step].pause);
                let countdown = Countdown { target, time: self.time(time), limited, pause };
                Action::Start { target, countdown: push(&mut self.program.countdowns, countdown) }
            }
        }
    }
}
