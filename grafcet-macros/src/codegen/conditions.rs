//! A function for each condition, and the test with which most rounds begin and end.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Generator, number};
use crate::lower::{Action, Condition, Partial, Read};

/// One thing that a transition or an event waits for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    Active(usize),
    Free {
        partial: usize,
    },
    Holds(usize),
    /// The step itself has been active for this time.
    Lasted(usize),
}

impl Generator<'_> {
    pub(super) fn holds(&self, condition: usize) -> TokenStream {
        self.call("condition", condition)
    }

    fn call(&self, family: &str, index: usize) -> TokenStream {
        let (function, (chart, inputs)) =
            (format_ident!("__{family}_{index}"), self.locals(self.program.chart.keyword));
        quote!(#function(#chart, #inputs))
    }

    fn is_active(&self, step: usize) -> TokenStream {
        let (step, (chart, _)) = (number(step), self.locals(self.program.chart.keyword));
        quote!(#chart.memory.active(#step))
    }

    pub(super) fn condition_functions(&self) -> TokenStream {
        let (parameters, (chart, _)) = (self.parameters(), self.locals(self.program.chart.keyword));
        let function = |family: &str, index: usize, value: TokenStream| {
            let name = format_ident!("__{family}_{index}");
            quote!(#[inline] fn #name(#parameters) -> ::core::primitive::bool { return #value; })
        };
        let condition = |condition: &Condition| match *condition {
            Condition::Written(expr) => self.truth(expr),
            Condition::Clock { clock, time, reached } => {
                let (step, time) = (number(self.program.clocks[clock]), self.time(time));
                quote!(#chart.memory.has_lasted(#step, #time) == #reached)
            }
        };
        let is_free = |Partial { owner, orders, .. }: &Partial| {
            let (owner, forcing) =
                (owner.iter().map(|&step| self.is_active(step)), orders.iter().map(|order| self.is_active(order.step)));
            quote!({ #(if #forcing { return false; })* #(#owner &&)* true })
        };
        let conditions = self
            .program
            .conditions
            .iter()
            .map(condition)
            .enumerate()
            .map(|(index, value)| function("condition", index, value));
        let partials =
            self.program.partials.iter().map(is_free).enumerate().map(|(index, value)| function("free", index, value));
        conditions.chain(partials).collect()
    }

    /// What `condition` asks of the active `step`. All steps that only wait out one time need the same.
    fn need(&self, step: usize, condition: usize) -> Need {
        let program = self.program;
        let wait = match program.conditions[condition] {
            Condition::Clock { clock, time, reached: true } => Some((clock, time)),
            Condition::Written(expr) => match program.chart.reference(&expr.rust).map(|id| &program.reads[id.0]) {
                Some(&Read::Dwell { clock, time, .. }) => Some((clock, time)),
                _ => None,
            },
            Condition::Clock { .. } => None,
        };
        wait.filter(|&(clock, _)| program.clocks[clock] == step)
            .map_or(Need::Holds(condition), |(_, time)| Need::Lasted(time))
    }

    /// A `match` on `__step`, in which steps that wait for the same share an arm; and how many arms it has.
    pub(super) fn stirs(&self) -> (TokenStream, usize) {
        let program = self.program;
        let mut causes: Vec<Vec<Vec<Need>>> = vec![Vec::new(); program.steps.len()];
        for transition in &program.transitions {
            let Some((&first, others)) = transition.from.split_first() else { continue };
            let (joins, waits) = (
                others.iter().map(|&step| Need::Active(step)),
                transition.waits.iter().map(|&wait| self.need(first, wait)),
            );
            let is_free = transition.partial.map(|partial| Need::Free { partial });
            causes[first]
                .push(joins.chain(waits).chain(is_free).chain([self.need(first, transition.condition)]).collect());
        }
        for (step, _, action) in program.actions() {
            if let Action::Event { condition, .. } = action {
                causes[step].push(vec![Need::Holds(condition)]);
            }
        }
        let mut arms = BTreeMap::<_, Vec<_>>::new();
        for (step, causes) in causes.into_iter().enumerate().filter(|(_, causes)| !causes.is_empty()) {
            arms.entry(causes).or_default().push(number(step));
        }
        let need = |need: &Need| match *need {
            Need::Active(step) => self.is_active(step),
            Need::Free { partial } => self.call("free", partial),
            Need::Holds(condition) => self.holds(condition),
            Need::Lasted(time) => {
                let (time, (chart, _)) = (self.time(time), self.locals(program.chart.keyword));
                quote!(#chart.memory.has_lasted(__step, #time))
            }
        };
        let count = arms.len();
        let arms = arms.into_iter().map(|(causes, steps)| {
            let causes = causes.iter().map(|needs| balanced(needs.iter().map(need).collect(), &quote!(&&)));
            let stirs = balanced(causes.collect(), &quote!(||));
            quote!(#(#steps)|* => #stirs,)
        });
        (quote!(match __step { #(#arms)* _ => false }), count)
    }
}

/// `parts` joined by `operator`, in a tree that is shallow however many there are.
fn balanced(mut parts: Vec<TokenStream>, operator: &TokenStream) -> TokenStream {
    if parts.len() <= 1 {
        return parts.into_iter().collect();
    }
    let right = balanced(parts.split_off(parts.len() / 2), operator);
    let left = balanced(parts, operator);
    quote!((#left #operator #right))
}
