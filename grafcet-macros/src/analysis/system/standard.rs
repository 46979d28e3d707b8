//! The few constants, functions and methods of Rust's library that the analysis knows.

use syn::{Expr, RangeLimits};

use super::term::{Id, Term};
use super::translate::Translator;
use super::value::{self, Comparison, Operator, Overflow, Value, is_followed};
use crate::model::{Kind, bare};

/// `u8::MAX` as the kind `u8` and the item `MAX`.
fn associated(path: &syn::Path) -> Option<(Kind, String)> {
    let item = path.segments.last()?.ident.to_string();
    let segments = path.segments.iter().take(path.segments.len() - 1).cloned().collect();
    let owner = syn::TypePath { qself: None, path: syn::Path { leading_colon: None, segments } };
    Some((Kind::of_type(&owner.into()), item))
}

fn nanoseconds_in(unit: &str) -> Option<Value> {
    ["nanos", "micros", "millis", "secs"].iter().position(|&name| name == unit).map(|power| 1000_i128.pow(power as u32))
}

fn operator_named(kind: Kind, method: &str) -> Option<(Operator, Overflow)> {
    let (overflow, name) = match method.split_once('_') {
        Some(("saturating", name)) => (Overflow::Saturate, name),
        Some(("wrapping", name)) if kind != Kind::Time => (Overflow::Wrap, name),
        _ => (Overflow::Plain, method),
    };
    let operator = match (name, overflow == Overflow::Plain) {
        ("add", false) => Operator::Add,
        ("sub", false) => Operator::Sub,
        ("min", true) => Operator::Min,
        ("max", true) => Operator::Max,
        _ => return None,
    };
    Some((operator, overflow))
}

const U64: Kind = Kind::Int { signed: false, bits: Some(64) };
/// Stands for `u128`, which is not followed, and holds the milliseconds of any time.
const MILLISECONDS: Kind = Kind::Int { signed: false, bits: Some(100) };

impl Translator<'_> {
    pub fn standard_constant(&mut self, path: &syn::Path, kind: Kind) -> Option<Id> {
        let (_, item) = associated(path).filter(|(owner, _)| *owner == kind)?;
        let value = match (kind, item.as_str()) {
            (Kind::Int { bits: Some(_), .. }, "MIN") | (Kind::Time, "ZERO") => value::range(kind).0,
            (Kind::Int { bits: Some(_), .. }, "MAX") => value::range(kind).1,
            _ => return None,
        };
        Some(self.terms.add(Term::Const(value), kind))
    }

    pub fn standard_function(&mut self, call: &syn::ExprCall, kind: Kind) -> Option<Id> {
        let Expr::Path(function) = &*call.func else { return None };
        let (_, item) = associated(&function.path).filter(|(owner, _)| *owner == kind && call.args.len() == 1)?;
        if item == "from" {
            return self.converted(&call.args[0], kind);
        }
        let unit = nanoseconds_in(item.strip_prefix("from_")?).filter(|_| kind == Kind::Time)?;
        let (count, unit) = (self.term(&call.args[0], U64), self.terms.add(Term::Const(unit), kind));
        Some(self.terms.arithmetic(Operator::Mul, Overflow::Plain, count, unit, kind))
    }

    pub fn kind_of_method(&self, call: &syn::ExprMethodCall) -> Kind {
        match (self.kind(&call.receiver), call.method.to_string().as_str()) {
            (Kind::Time, "as_secs") => U64,
            (Kind::Time, "as_millis") => MILLISECONDS,
            (kind @ Kind::Int { signed: true, .. }, "abs") | (kind @ (Kind::Int { .. } | Kind::Time), "clamp") => kind,
            (kind @ (Kind::Int { .. } | Kind::Time), method) if operator_named(kind, method).is_some() => kind,
            _ => Kind::Unknown,
        }
    }

    pub fn standard_method(&mut self, call: &syn::ExprMethodCall, kind: Kind) -> Option<Id> {
        let (method, arguments) = (call.method.to_string(), call.args.iter().collect::<Vec<_>>());
        if let (Expr::Range(range), "contains", [Expr::Reference(item)]) =
            (bare(&call.receiver), &*method, &arguments[..])
        {
            return self.in_range(&item.expr, range);
        }
        let of = Some(self.kind(&call.receiver))
            .filter(|&of| is_followed(of) && matches!(of, Kind::Int { .. } | Kind::Time))?;
        let receiver = self.term(&call.receiver, of);
        match (of, &*method, &arguments[..]) {
            (Kind::Time, "is_zero", []) => {
                let zero = self.terms.add(Term::Const(0), of);
                Some(self.terms.compare(Comparison::Equal, receiver, zero))
            }
            (Kind::Time, "as_secs" | "as_millis", []) if kind == self.kind_of_method(call) => {
                let unit = self.terms.add(Term::Const(nanoseconds_in(&method[3..])?), of);
                Some(self.terms.arithmetic(Operator::Div, Overflow::Plain, receiver, unit, kind))
            }
            (Kind::Int { signed: true, .. }, "abs", []) if of == kind => {
                let zero = self.terms.add(Term::Const(0), kind);
                let is_negative = self.terms.compare(Comparison::Less, receiver, zero);
                let negated = self.terms.arithmetic(Operator::Sub, Overflow::Plain, zero, receiver, kind);
                Some(self.terms.choice(is_negative, negated, receiver))
            }
            (_, "clamp", [least, most]) if of == kind && kind != MILLISECONDS => {
                let (least, most) = (self.term(least, kind), self.term(most, kind));
                self.terms.constant(least).zip(self.terms.constant(most)).filter(|(least, most)| least <= most)?;
                let raised = self.terms.arithmetic(Operator::Max, Overflow::Plain, receiver, least, kind);
                Some(self.terms.arithmetic(Operator::Min, Overflow::Plain, raised, most, kind))
            }
            (_, _, [other]) if of == kind && kind != MILLISECONDS => {
                let ((operator, overflow), other) = (operator_named(kind, &method)?, self.term(other, kind));
                Some(self.terms.arithmetic(operator, overflow, receiver, other, kind))
            }
            _ => None,
        }
    }

    pub fn in_range(&mut self, item: &Expr, range: &syn::ExprRange) -> Option<Id> {
        let kind = Some(self.kind(item)).filter(|&kind| is_followed(kind) && kind != Kind::Bool)?;
        let (item, mut bounds) = (self.term(item, kind), Vec::new());
        if let Some(start) = &range.start {
            let start = self.term(start, kind);
            bounds.push(self.terms.compare(Comparison::AtMost, start, item));
        }
        if let Some(end) = &range.end {
            let comparison =
                if matches!(range.limits, RangeLimits::Closed(_)) { Comparison::AtMost } else { Comparison::Less };
            let end = self.term(end, kind);
            bounds.push(self.terms.compare(comparison, item, end));
        }
        Some(self.terms.all(bounds))
    }
}
