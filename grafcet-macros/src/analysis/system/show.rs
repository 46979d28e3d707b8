//! Terms as text, for messages.

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use super::value::{self, Comparison};
use super::{Id, System, Term};
use crate::model::Meaning;
use crate::syntax::{show_time, text};

impl System<'_> {
    /// A condition on inputs as a chart would have it, if it is plain enough to write.
    pub fn show(&self, id: Id) -> Option<String> {
        let joined = |parts: &[Id], operator: &str| {
            parts
                .iter()
                .map(|&part| self.show_tight(part, true))
                .collect::<Option<Vec<_>>>()
                .map(|parts| parts.join(operator))
        };
        match self.terms.list[id] {
            Term::Const(constant) => Some(value::show(constant, self.terms.kinds[id])),
            Term::Signal(signal) => Some(self.program.chart.signals[signal].name.ident.to_string()),
            Term::Not(inner) if let Term::Compare(Comparison::Equal, ..) = self.terms.list[inner] => {
                Some(self.show(inner)?.replacen(" == ", " != ", 1))
            }
            Term::Not(inner) => Some(format!("!{}", self.show_tight(inner, false)?)),
            Term::All(ref parts) => joined(parts, " && "),
            Term::Any(ref parts) => joined(parts, " || "),
            Term::Compare(comparison, left, right) => {
                let flipped = self.terms.constant(left).is_some();
                let operator = match comparison {
                    Comparison::Less => ["<", ">"],
                    Comparison::AtMost => ["<=", ">="],
                    Comparison::Equal => ["==", "=="],
                };
                let (left, right) = if flipped { (right, left) } else { (left, right) };
                Some(format!("{} {} {}", self.show(left)?, operator[usize::from(flipped)], self.show(right)?))
            }
            Term::Opaque(opaque) => {
                Some(text(&self.unmarked(self.terms.opaques[opaque].code.clone()))).filter(|text| !text.is_empty())
            }
            _ => None,
        }
    }

    /// In parentheses if it needs them beside `&&`, or else after `!`.
    pub fn show_tight(&self, id: Id, in_junction: bool) -> Option<String> {
        let is_loose = match self.terms.list[id] {
            Term::All(_) | Term::Any(_) => true,
            Term::Compare(..) | Term::Opaque(_) | Term::Not(_) => !in_junction,
            _ => false,
        };
        self.show(id).map(|text| if is_loose { format!("({text})") } else { text })
    }

    /// `code` with each marker written out again.
    fn unmarked(&self, code: TokenStream) -> TokenStream {
        let chart = self.program.chart;
        let restore = |token| match &token {
            TokenTree::Group(group) => Group::new(group.delimiter(), self.unmarked(group.stream())).into_token_stream(),
            TokenTree::Ident(ident) if let Some(marker) = chart.marked(ident) => match &chart[marker].meaning {
                Meaning::Signal(signal) => chart[*signal].name.ident.to_token_stream(),
                Meaning::Let(named) => chart[*named].name.ident.to_token_stream(),
                Meaning::Step(step) => chart[*step].name.ident.to_token_stream(),
                Meaning::StepTime(step) => {
                    let step = &chart[*step].name.ident;
                    quote!(#step.t)
                }
                Meaning::Time(nanoseconds) => show_time(*nanoseconds).parse().unwrap_or_default(),
                _ => quote!(..),
            },
            _ => token.into(),
        };
        code.into_iter().map(restore).collect()
    }
}
