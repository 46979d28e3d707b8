//! Partials and transitions.

use super::{Lowering, Order, Partial, Transition, push};
use crate::lists::CollectVec;
use crate::model::{ActionKind, Situation, StepId};

impl Lowering<'_> {
    pub(super) fn partials(&mut self) {
        let chart = self.program.chart;
        let mut orders = vec![Vec::new(); chart.partials.len()];
        for (step, written) in chart.steps.iter().enumerate() {
            for (position, action) in written.actions.iter().enumerate() {
                if let ActionKind::Force { partial, situation } = &action.kind {
                    orders[partial.0].push((step, position, situation));
                }
            }
        }
        for &id in &chart.hierarchy {
            let owner = chart[id].owner.map(|owner| owner.0);
            if owner.is_none() && orders[id.0].is_empty() {
                continue;
            }
            for steps in chart.ranges_of(id) {
                let those = |test: &dyn Fn(usize) -> bool| steps.clone().filter(|&step| test(step)).collect_vec();
                let order = |&(step, position, situation): &(usize, usize, &Situation<StepId>)| {
                    let situation = match situation {
                        Situation::Steps(forced) => Some(those(&|step| forced.contains(&StepId(step)))),
                        Situation::Initial => Some(those(&|step| chart.steps[step].marks.initial)),
                        Situation::Frozen | Situation::Paused => None,
                    };
                    Order { step, position, situation }
                };
                let (linked, orders) =
                    (those(&|step| chart.steps[step].marks.linked), orders[id.0].iter().map_vec(order));
                let index =
                    push(&mut self.program.partials, Partial { id, steps: steps.clone(), owner, linked, orders });
                for step in &mut self.program.steps[steps] {
                    step.partial = Some(index);
                }
            }
        }
    }

    pub(super) fn transitions(&mut self) {
        let chart = self.program.chart;
        let past_delay: Vec<Option<usize>> = (chart.steps.iter().enumerate())
            .map_vec(|(index, step)| step.delay.as_ref().map(|delay| self.clock_condition(index, Some(delay), true)));
        for written in &chart.transitions {
            let from: Vec<usize> = written.from.iter().filter_map(|&end| Some(chart.leaves(end)?.0)).collect_vec();
            let to: Vec<usize> = written.to.iter().filter_map(|&end| Some(chart.enters(end)?.0)).collect_vec();
            let transition = Transition {
                condition: self.condition(&written.condition),
                waits: from.iter().filter_map(|&step| past_delay[step]).collect_vec(),
                partial: from.first().or(to.first()).and_then(|&step| self.program.steps[step].partial),
                clearing: written.clearing.as_ref().map(|block| push(&mut self.program.blocks, block)),
                from,
                to,
            };
            self.program.transitions.push(transition);
        }
    }
}
