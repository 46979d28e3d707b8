//! Partials and transitions.

use super::{Lowering, Order, Partial, Transition, push};
use crate::model::{ActionKind, Situation};

impl Lowering<'_> {
    pub(super) fn partials(&mut self) {
        let chart = self.program.chart;
        let mut orders: Vec<Vec<Order>> = chart.partials.iter().map(|_| Vec::new()).collect();
        for (step, written) in chart.steps.iter().enumerate() {
            for (position, action) in written.actions.iter().enumerate() {
                let ActionKind::Force { partial, situation } = &action.kind else { continue };
                let steps = chart[*partial].steps.clone();
                let situation = match situation {
                    Situation::Steps(forced) => {
                        Some(steps.filter(|&step| forced.iter().any(|id| id.0 == step)).collect())
                    }
                    Situation::Initial => Some(steps.filter(|&step| chart.steps[step].marks.initial).collect()),
                    Situation::Frozen => None,
                };
                orders[partial.0].push(Order { step, position, situation });
            }
        }
        for &id in &chart.hierarchy {
            let (steps, owner) = (chart[id].steps.clone(), chart[id].owner.map(|owner| owner.0));
            let orders = std::mem::take(&mut orders[id.0]);
            if owner.is_some() || !orders.is_empty() {
                let linked = steps.clone().filter(|&step| chart.steps[step].marks.linked).collect();
                let index =
                    push(&mut self.program.partials, Partial { id, steps: steps.clone(), owner, linked, orders });
                self.program.steps[steps].iter_mut().for_each(|step| step.partial = Some(index));
            }
        }
    }

    pub(super) fn transitions(&mut self) {
        let chart = self.program.chart;
        let past_delay: Vec<Option<usize>> = (chart.steps.iter().enumerate())
            .map(|(index, step)| step.delay.as_ref().map(|delay| self.clock_condition(index, Some(delay), true)))
            .collect();
        for written in &chart.transitions {
            let from: Vec<usize> = written.from.iter().filter_map(|&end| Some(chart.leaves(end)?.0)).collect();
            let to: Vec<usize> = written.to.iter().filter_map(|&end| Some(chart.enters(end)?.0)).collect();
            let transition = Transition {
                condition: self.condition(&written.condition),
                waits: from.iter().filter_map(|&step| past_delay[step]).collect(),
                partial: from.first().or(to.first()).and_then(|&step| self.program.steps[step].partial),
                clearing: written.clearing.as_ref().map(|block| push(&mut self.program.blocks, block)),
                from,
                to,
            };
            self.program.transitions.push(transition);
        }
    }
}
