//! From the user's Rust to terms. Whatever is not recognised becomes opaque.

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{BinOp, Expr, Lit, UnOp};

use super::term::{Id, Opaque, Term, Terms};
use super::value::{self, Comparison, Operator, Overflow, Value, is_followed};
use crate::analysis::hash::Map;
use crate::lower::{Condition, Program, Read, Time};
use crate::model::{self, Kind, RefId, bare};

pub struct Translator<'a> {
    pub program: &'a Program<'a>,
    pub terms: Terms,
    /// The term of each `let`, by the kind that it is read as, and whether statements read it.
    lets: Map<(usize, Kind, bool), Id>,
    shared: Map<(String, Kind), Id>,
    /// Rust's bindings in scope, with their terms if those are known.
    pub bindings: Vec<(String, Option<Id>)>,
    /// The value of each [`Term::Local`].
    pub locals: Vec<Id>,
    /// Statements may have side effects, so no two opaque parts of them are taken as equal.
    pub in_statements: bool,
    /// The markers met inside opaque code.
    pub hidden: Vec<RefId>,
    depth: usize,
}

/// Each `let` may be as deep as an expression, and they nest.
const MAX_DEPTH: usize = 450;

impl<'a> Translator<'a> {
    pub fn new(program: &'a Program<'a>) -> Self {
        let (lets, shared, bindings, locals, hidden) = Default::default();
        Self { program, terms: Terms::new(), lets, shared, bindings, locals, in_statements: false, hidden, depth: 0 }
    }

    pub fn condition(&mut self, condition: Condition) -> Id {
        match condition {
            Condition::Written(expr, crate::lower::Reader::Rule)
                if self.program.chart.rests_on(expr, |meaning| {
                    matches!(meaning, model::Meaning::Edge { .. } | model::Meaning::Delay { .. })
                }) =>
            {
                self.terms.opaque(Opaque { code: TokenStream::new(), reads: Vec::new(), is_pure: false }, Kind::Bool)
            }
            Condition::Written(expr, _) => self.expression(expr, Kind::Bool),
            Condition::Clock { clock, time, reached } => {
                let term = self.reached(clock, time);
                if reached { term } else { self.terms.not(term) }
            }
        }
    }

    fn time(&mut self, time: usize) -> Id {
        match self.program.times[time] {
            Time::Nanoseconds(nanoseconds) => self.terms.add(Term::Const(nanoseconds.into()), Kind::Time),
            Time::Written(expr, _) => self.expression(expr, Kind::Time),
        }
    }

    pub fn reached(&mut self, timer: usize, time: usize) -> Id {
        let (timer, time) = (self.terms.add(Term::Timer(timer), Kind::Time), self.time(time));
        if self.terms.constant(time) == Some(0) {
            super::TRUE
        } else {
            self.terms.compare(Comparison::AtMost, time, timer)
        }
    }

    /// The term of `expr`, which rustc will check to be of this `kind`.
    pub fn term(&mut self, expr: &Expr, kind: Kind) -> Id {
        self.depth += 1;
        let seen = (is_followed(kind) && self.depth < MAX_DEPTH).then(|| self.see_into(bare(expr), kind)).flatten();
        let term = seen.filter(|&term| self.terms.kinds[term] == kind);
        let term = term.unwrap_or_else(|| self.opaque(bare(expr).to_token_stream(), kind));
        self.depth -= 1;
        term
    }

    pub fn opaque(&mut self, code: TokenStream, kind: Kind) -> Id {
        let mut opaque = Opaque { code: code.clone(), reads: Vec::new(), is_pure: !self.in_statements };
        let key = (self.scan(code, &mut opaque), kind);
        if !opaque.is_pure {
            return self.terms.opaque(opaque, kind);
        }
        *self.shared.entry(key).or_insert_with(|| self.terms.opaque(opaque, kind))
    }

    /// Notes what `code` reads, and returns a text that is the same wherever it means the same.
    fn scan(&mut self, code: TokenStream, opaque: &mut Opaque) -> String {
        let mut key = String::new();
        for token in code {
            key += &match &token {
                TokenTree::Group(group) => format!("{:?}({}) ", group.delimiter(), self.scan(group.stream(), opaque)),
                TokenTree::Ident(ident) => match self.program.chart.marked(ident) {
                    Some(marker) if self.depth < MAX_DEPTH => {
                        self.hidden.push(marker);
                        let read = self.read(marker, self.program.chart.kind_of_ref(marker));
                        opaque.reads.push(read);
                        format!("#{read} ")
                    }
                    marker => {
                        self.hidden.extend(marker);
                        opaque.is_pure &= marker.is_none() && !self.bindings.iter().any(|(name, _)| ident == name);
                        format!("{ident} ")
                    }
                },
                other => format!("{other} "),
            };
        }
        key
    }

    fn read(&mut self, marker: RefId, kind: Kind) -> Id {
        let chart = self.program.chart;
        let read = match self.program.read(marker, crate::lower::Reader::Chart) {
            Read::Nothing => self.program.read(marker, crate::lower::Reader::Rule),
            read => read,
        };
        let term = match read.clone() {
            Read::Signal(signal) => return self.terms.add(Term::Signal(signal.0), chart[signal].kind),
            Read::Let(named) => return self.named(named, kind),
            Read::Clock(clock) => return self.terms.add(Term::Timer(clock), Kind::Time),
            Read::Time(nanoseconds) => return self.terms.add(Term::Const(nanoseconds.into()), Kind::Time),
            Read::Overdue { clock, max } => {
                let (max, clock) = (self.time(max), self.terms.add(Term::Timer(clock), Kind::Time));
                return self.terms.compare(Comparison::Less, max, clock);
            }
            Read::Dwell { step, clock, time } => {
                let parts = [self.terms.bool(Term::Step(step)), self.reached(clock, time)];
                return self.terms.all(parts);
            }
            Read::Nothing | Read::RuleEdge { .. } | Read::Dt => return self.opaque(TokenStream::new(), kind),
            Read::Step(step) => Term::Step(step),
            Read::AnyOf(steps) => Term::AnyOf(steps.start, steps.end),
            Read::Target(target) => Term::Target(target),
            Read::Early { watch } => Term::Early(watch),
            Read::Edge { edge, rising } => Term::Edge(edge, rising),
            Read::Delay(delay) => Term::Delay(delay),
        };
        self.terms.bool(term)
    }

    fn named(&mut self, id: model::LetId, kind: Kind) -> Id {
        if let Some(&term) = self.lets.get(&(id.0, kind, self.in_statements)) {
            return term;
        }
        let outer = std::mem::take(&mut self.bindings);
        let term = self.expression(&self.program.chart[id].value, kind);
        self.bindings = outer;
        self.lets.insert((id.0, kind, self.in_statements), term);
        term
    }

    fn binding(&self, expr: &Expr) -> Option<Id> {
        let Expr::Path(path) = bare(expr) else { return None };
        let ident = path.path.get_ident()?;
        self.bindings.iter().rfind(|(name, _)| ident == name)?.1
    }

    /// The kind of `expr`, with what is known here of locals and methods.
    pub fn kind(&self, expr: &Expr) -> Kind {
        self.program.chart.kind_with(expr, &|inner| match inner {
            Expr::MethodCall(call) => self.kind_of_method(call),
            _ => self.binding(inner).map_or(Kind::Unknown, |local| self.terms.kinds[local]),
        })
    }

    /// The kind that two operands share.
    pub fn common_kind(&self, left: &Expr, right: &Expr) -> Kind {
        Some(self.kind(left)).filter(|&kind| is_followed(kind)).unwrap_or_else(|| self.kind(right))
    }

    fn see_into(&mut self, expr: &Expr, kind: Kind) -> Option<Id> {
        if let Some(marker) = self.program.chart.reference(expr) {
            return Some(self.read(marker, kind));
        }
        match expr {
            Expr::Lit(literal) => self.literal(&literal.lit, false, kind),
            Expr::Path(path) => self.binding(expr).or_else(|| self.standard_constant(&path.path, kind)),
            Expr::Unary(unary) => match (unary.op, bare(&unary.expr)) {
                (UnOp::Not(_), inner) if kind == Kind::Bool => {
                    let inner = self.term(inner, kind);
                    Some(self.terms.not(inner))
                }
                (UnOp::Neg(_), Expr::Lit(literal)) => self.literal(&literal.lit, true, kind),
                (UnOp::Neg(_), inner) if self.kind(inner) == kind => {
                    let (zero, inner) = (self.terms.add(Term::Const(0), kind), self.term(inner, kind));
                    Some(self.terms.arithmetic(Operator::Sub, Overflow::Plain, zero, inner, kind))
                }
                _ => None,
            },
            Expr::Binary(binary) if kind == Kind::Bool => self.logic(binary),
            Expr::Binary(binary) => self.arithmetic(binary, kind),
            Expr::Cast(cast) if Kind::of_type(&cast.ty) == kind => self.converted(&cast.expr, kind),
            Expr::Call(call) => self.standard_function(call, kind),
            Expr::MethodCall(call) => self.standard_method(call, kind),
            Expr::Block(block) if block.label.is_none() => self.block_value(&block.block, kind),
            Expr::If(choice) if !binds(&choice.cond) => {
                let otherwise = &choice.else_branch.as_ref()?.1;
                let condition = self.term(&choice.cond, Kind::Bool);
                let (then, otherwise) = (self.block_value(&choice.then_branch, kind)?, self.term(otherwise, kind));
                Some(self.terms.choice(condition, then, otherwise))
            }
            Expr::Match(choice) => {
                let mut arms = self.arms(choice, |this, body| this.term(body, kind));
                let (_, last) = arms.pop()?;
                Some(arms.into_iter().rfold(last, |otherwise, (test, then)| self.terms.choice(test, then, otherwise)))
            }
            _ => None,
        }
    }

    fn block_value(&mut self, block: &syn::Block, kind: Kind) -> Option<Id> {
        match &block.stmts[..] {
            [syn::Stmt::Expr(value, None)] => Some(self.term(value, kind)),
            _ => None,
        }
    }

    pub fn literal(&mut self, literal: &Lit, negated: bool, kind: Kind) -> Option<Id> {
        let digits = match literal {
            Lit::Bool(truth) if kind == Kind::Bool => return Some(usize::from(truth.value)),
            Lit::Int(number) => number.base10_digits(),
            Lit::Float(number) => number.base10_digits(),
            _ => return None,
        };
        let magnitude: Value = match kind {
            Kind::Int { .. } => digits.parse().ok()?,
            Kind::Float { single: true } => value::rank(digits.parse::<f32>().ok()?.into(), true),
            Kind::Float { single: false } => value::rank(digits.parse().ok()?, false),
            _ => return None,
        };
        let (value, (least, most)) = (if negated { -magnitude } else { magnitude }, value::range(kind));
        (least..=most).contains(&value).then(|| self.terms.add(Term::Const(value), kind))
    }

    fn logic(&mut self, binary: &syn::ExprBinary) -> Option<Id> {
        let (left, right) = (&*binary.left, &*binary.right);
        let kind =
            if matches!(binary.op, BinOp::And(_) | BinOp::Or(_)) { Kind::Bool } else { self.common_kind(left, right) };
        if !is_followed(kind) {
            let BinOp::Ne(_) = binary.op else { return None };
            let equal = self.opaque(quote::quote!(#left == #right), Kind::Bool);
            return Some(self.terms.not(equal));
        }
        let (a, b) = (self.term(left, kind), self.term(right, kind));
        let terms = &mut self.terms;
        let equal = |terms: &mut Terms| match kind {
            Kind::Bool => {
                let not_b = terms.not(b);
                terms.choice(a, b, not_b)
            }
            _ => terms.compare(Comparison::Equal, a, b),
        };
        Some(match (binary.op, kind == Kind::Bool) {
            (BinOp::And(_) | BinOp::BitAnd(_), true) => terms.all([a, b]),
            (BinOp::Or(_) | BinOp::BitOr(_), true) => terms.any([a, b]),
            (BinOp::Eq(_), _) => equal(terms),
            (BinOp::Ne(_), _) | (BinOp::BitXor(_), true) => {
                let equal = equal(terms);
                terms.not(equal)
            }
            (BinOp::Lt(_), false) => terms.compare(Comparison::Less, a, b),
            (BinOp::Le(_), false) => terms.compare(Comparison::AtMost, a, b),
            (BinOp::Gt(_), false) => terms.compare(Comparison::Less, b, a),
            (BinOp::Ge(_), false) => terms.compare(Comparison::AtMost, b, a),
            _ => return None,
        })
    }

    /// `a + b`, or the value that `a += b` stores.
    pub fn arithmetic(&mut self, binary: &syn::ExprBinary, kind: Kind) -> Option<Id> {
        let operator = match binary.op {
            BinOp::Add(_) | BinOp::AddAssign(_) => Operator::Add,
            BinOp::Sub(_) | BinOp::SubAssign(_) => Operator::Sub,
            BinOp::Mul(_) | BinOp::MulAssign(_) => Operator::Mul,
            BinOp::Div(_) | BinOp::DivAssign(_) => Operator::Div,
            BinOp::Rem(_) | BinOp::RemAssign(_) => Operator::Rem,
            BinOp::BitAnd(_) | BinOp::BitAndAssign(_) => Operator::And,
            BinOp::BitOr(_) | BinOp::BitOrAssign(_) => Operator::Or,
            BinOp::BitXor(_) | BinOp::BitXorAssign(_) => Operator::Xor,
            BinOp::Shl(_) | BinOp::ShlAssign(_) => return self.shifted(binary, kind, Operator::Mul),
            BinOp::Shr(_) | BinOp::ShrAssign(_) => return self.shifted(binary, kind, Operator::Div),
            _ => return None,
        };
        let factor = Kind::Int { signed: false, bits: Some(32) };
        let kinds = match (kind, operator) {
            (Kind::Time, Operator::Mul) if self.kind(&binary.right) == Kind::Time => (factor, kind),
            (Kind::Time, Operator::Mul | Operator::Div) if self.kind(&binary.left) == Kind::Time => (kind, factor),
            (Kind::Time, Operator::Mul | Operator::Div) | (Kind::Int { bits: Some(65..), .. }, _) => return None,
            _ => (kind, kind),
        };
        let (left, right) = (self.term(&binary.left, kinds.0), self.term(&binary.right, kinds.1));
        Some(match (kind, operator) {
            (Kind::Bool, Operator::And) => self.terms.all([left, right]),
            (Kind::Bool, Operator::Or) => self.terms.any([left, right]),
            (Kind::Bool, Operator::Xor) => {
                let flipped = self.terms.not(right);
                self.terms.choice(left, flipped, right)
            }
            (Kind::Bool, _) => return None,
            _ => self.terms.arithmetic(operator, Overflow::Plain, left, right, kind),
        })
    }

    /// An unsigned number shifted by a literal, as a product or quotient.
    fn shifted(&mut self, binary: &syn::ExprBinary, kind: Kind, operator: Operator) -> Option<Id> {
        let (Kind::Int { signed: false, bits: Some(bits @ ..=32) }, Expr::Lit(by)) = (kind, bare(&binary.right)) else {
            return None;
        };
        let by =
            self.literal(&by.lit, false, kind).and_then(|by| self.terms.constant(by)).filter(|&by| by < bits.into())?;
        let (number, factor) = (self.term(&binary.left, kind), self.terms.add(Term::Const(1 << by), kind));
        Some(self.terms.arithmetic(operator, Overflow::Wrap, number, factor, kind))
    }

    /// `expr as kind`, for integers.
    pub fn converted(&mut self, expr: &Expr, kind: Kind) -> Option<Id> {
        let from = self.kind(expr);
        if !matches!((from, kind), (Kind::Bool | Kind::Int { .. }, Kind::Int { .. })) || !is_followed(from) {
            return None;
        }
        let (value, zero, one) =
            (self.term(expr, from), self.terms.add(Term::Const(0), kind), self.terms.add(Term::Const(1), kind));
        Some(match from {
            Kind::Bool => self.terms.choice(value, one, zero),
            _ => self.terms.arithmetic(Operator::Add, Overflow::Wrap, value, zero, kind),
        })
    }
}

/// Whether the condition of an `if` has a `let` in it.
pub fn binds(condition: &Expr) -> bool {
    match condition {
        Expr::Let(_) => true,
        Expr::Binary(both) => binds(&both.left) || binds(&both.right),
        _ => false,
    }
}
