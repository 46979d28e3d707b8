//! The `valid` of retained variables.

use std::ops::Range;

use super::build::Builder;
use super::resolve::Site;
use super::{About, Expr, Meaning, Rule};
use crate::syntax;

impl Builder {
    /// Gives `variables` their `valid`, and the chart the rule `never !(valid)`.
    pub(super) fn valid(&mut self, about: About, written: &syntax::Expr, variables: Range<usize>) {
        let valid = self.condition(written, Site::Level("a `valid`"));
        for &id in &valid.refs {
            let mut reads_more = false;
            self.chart.walk(&[id], |_, meaning| {
                reads_more |= match meaning {
                    Meaning::Signal(signal) => self.chart[*signal].retain.is_none(),
                    Meaning::Let(_) | Meaning::Time(_) | Meaning::Edge { .. } => false,
                    _ => true,
                };
            });
            if reads_more {
                let help = "it judges stored values before the chart starts; state the rest in a `never`";
                self.report.syntax(self.chart[id].place, "`valid` reads retained variables only", help);
            }
        }
        let span = valid.place.first;
        let inner =
            syn::ExprParen { attrs: Vec::new(), paren_token: syn::token::Paren(span), expr: valid.rust.clone() };
        let negation = syn::ExprUnary {
            attrs: Vec::new(),
            op: syn::UnOp::Not(syn::Token![!](span)),
            expr: Box::new(inner.into()),
        };
        let condition = Expr { rust: Box::new(negation.into()), text: format!("!({})", valid.text), ..valid.clone() };
        for retain in self.chart.signals[variables].iter_mut().flat_map(|signal| &mut signal.retain) {
            retain.valid = Some((valid.clone(), self.chart.nevers.len()));
        }
        self.chart.nevers.push(Rule { about: About { place: valid.place, docs: Vec::new(), ..about }, condition });
    }
}
