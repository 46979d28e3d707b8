//! From the user's statements, and the arms of a `match`, to what the analysis runs.

use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::{Expr, Pat};

use super::term::{Id, TRUE, Term};
use super::translate::{Translator, binds};
use super::value::{Comparison, is_followed};
use crate::model::{self, Block, Kind, Meaning, bare};

#[derive(Debug, PartialEq)]
pub enum Statement {
    Assign(usize, Id),
    Let(usize, Id),
    If(Id, Vec<Statement>, Vec<Statement>),
    /// Unseen code has run, and may have changed what functions return.
    Effect,
    /// No run is shown through this.
    MayPanic,
}

/// What some code does that its structure does not show.
#[derive(Default)]
struct Survey {
    /// It may skip what follows, or write through a pointer at any time.
    is_wild: bool,
    /// A part of it may be configured away, or rewritten.
    has_attribute: bool,
    may_panic: bool,
    bound: Vec<String>,
}

impl Visit<'_> for Survey {
    fn visit_expr(&mut self, expr: &Expr) {
        self.is_wild |=
            matches!(expr, Expr::Return(_) | Expr::Try(_) | Expr::Unsafe(_) | Expr::RawAddr(_) | Expr::Verbatim(_));
        visit::visit_expr(self, expr);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let name = call.path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default();
        let text = call.tokens.to_string();
        self.is_wild |= !model::only_reads(call) || ["return", "unsafe"].iter().any(|word| text.contains(word));
        self.may_panic |=
            name.contains("assert") || matches!(&*name, "panic" | "unreachable" | "todo" | "unimplemented");
    }

    fn visit_attribute(&mut self, attribute: &syn::Attribute) {
        self.has_attribute |=
            !["allow", "expect", "warn", "deny", "doc"].iter().any(|name| attribute.path().is_ident(name));
    }

    fn visit_pat_ident(&mut self, binding: &syn::PatIdent) {
        self.is_wild |= binding.by_ref.is_some() && binding.mutability.is_some();
        self.bound.push(binding.ident.to_string());
        visit::visit_pat_ident(self, binding);
    }
}

fn survey(visit: impl FnOnce(&mut Survey)) -> Survey {
    let mut survey = Survey::default();
    visit(&mut survey);
    survey
}

impl Translator<'_> {
    /// The term of one of the chart's expressions.
    pub fn expression(&mut self, expr: &model::Expr, kind: Kind) -> Id {
        match survey(|survey| survey.visit_expr(&expr.rust)).has_attribute {
            true => self.opaque(expr.rust.to_token_stream(), kind),
            false => self.term(&expr.rust, kind),
        }
    }

    pub fn block(&mut self, block: &Block) -> Vec<Statement> {
        self.in_statements = true;
        let whole = survey(|survey| survey.visit_block(&block.rust));
        let opaques = self.terms.opaques.len();
        let mut statements = match whole.is_wild || whole.has_attribute {
            true => self.unseen(block, block.rust.to_token_stream(), whole.may_panic),
            false => self.sequence(block, &block.rust),
        };
        statements.extend((self.terms.opaques.len() > opaques).then_some(Statement::Effect));
        self.in_statements = false;
        statements
    }

    /// Code that is not understood: all that it may write becomes unknown. It can write later,
    /// through a borrow, but until then the borrow keeps all other code from that variable.
    fn unseen(&mut self, block: &Block, code: proc_macro2::TokenStream, may_panic: bool) -> Vec<Statement> {
        self.hidden.clear();
        self.opaque(code.clone(), Kind::Unknown);
        let writes = block.writes.iter().filter(|write| self.hidden.contains(&write.marker));
        let mut signals: Vec<_> = writes.map(|write| write.signal).collect();
        signals.sort();
        signals.dedup();
        let forget = |signal: model::SignalId| {
            Statement::Assign(signal.0, self.opaque(code.clone(), self.program.chart[signal].kind))
        };
        signals.into_iter().map(forget).chain(may_panic.then_some(Statement::MayPanic)).collect()
    }

    fn sequence(&mut self, block: &Block, statements: &syn::Block) -> Vec<Statement> {
        let outer = self.bindings.len();
        let sequence = statements.stmts.iter().flat_map(|statement| self.statement(block, statement)).collect();
        self.bindings.truncate(outer);
        sequence
    }

    fn statement(&mut self, block: &Block, statement: &syn::Stmt) -> Vec<Statement> {
        match statement {
            syn::Stmt::Expr(expr, _) => return self.effect(block, expr),
            syn::Stmt::Local(local) => {
                if let Some(understood) = self.local(block, local) {
                    return vec![understood];
                }
            }
            _ => {}
        }
        let found = survey(|survey| survey.visit_stmt(statement));
        let unseen = self.unseen(block, statement.to_token_stream(), found.may_panic);
        self.bindings.extend(found.bound.into_iter().map(|name| (name, None)));
        unseen
    }

    /// What `translate` gives, unless there is a write in some part of it that is opaque.
    fn without_writes<T>(&mut self, block: &Block, translate: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.hidden.clear();
        translate(self).filter(|_| !block.writes.iter().any(|write| self.hidden.contains(&write.marker)))
    }

    fn local(&mut self, block: &Block, local: &syn::Local) -> Option<Statement> {
        let value = &local.init.as_ref().filter(|init| init.diverge.is_none())?.expr;
        let (pattern, kind) = match &local.pat {
            Pat::Type(typed) => (&*typed.pat, Kind::of_type(&typed.ty)),
            plain => (plain, self.kind(value)),
        };
        let Pat::Ident(name @ syn::PatIdent { by_ref: None, mutability: None, subpat: None, .. }) = pattern else {
            return None;
        };
        let value = self.without_writes(block, |this| is_followed(kind).then(|| this.term(value, kind)))?;
        self.locals.push(value);
        let index = self.locals.len() - 1;
        self.bindings.push((name.ident.to_string(), Some(self.terms.add(Term::Local(index), kind))));
        Some(Statement::Let(index, value))
    }

    fn effect(&mut self, block: &Block, expr: &Expr) -> Vec<Statement> {
        self.understood_effect(block, bare(expr)).unwrap_or_else(|| {
            self.unseen(block, expr.to_token_stream(), survey(|survey| survey.visit_expr(expr)).may_panic)
        })
    }

    fn understood_effect(&mut self, block: &Block, expr: &Expr) -> Option<Vec<Statement>> {
        let chart = self.program.chart;
        let signal = |place: &Expr| match chart[chart.reference(place)?].meaning {
            Meaning::Signal(signal) => Some((signal.0, chart[signal].kind)),
            _ => None,
        };
        let statement = match expr {
            Expr::Block(inner) if inner.label.is_none() => return Some(self.sequence(block, &inner.block)),
            Expr::Assign(assignment) => {
                let (signal, kind) = signal(&assignment.left)?;
                Statement::Assign(signal, self.without_writes(block, |this| Some(this.term(&assignment.right, kind)))?)
            }
            Expr::Binary(binary) if model::assigns(&binary.op) => {
                let (signal, kind) = signal(&binary.left).filter(|&(_, kind)| is_followed(kind))?;
                Statement::Assign(signal, self.without_writes(block, |this| this.arithmetic(binary, kind))?)
            }
            Expr::If(choice) if !binds(&choice.cond) => {
                let condition = self.without_writes(block, |this| Some(this.term(&choice.cond, Kind::Bool)))?;
                let otherwise = choice.else_branch.as_ref().map(|(_, otherwise)| self.effect(block, otherwise));
                Statement::If(condition, self.sequence(block, &choice.then_branch), otherwise.unwrap_or_default())
            }
            Expr::Match(choice) => {
                self.without_writes(block, |this| Some(this.arms(choice, |_, _| ())))?;
                let mut arms = self.arms(choice, |this, body| this.effect(block, body));
                let (_, last) = arms.pop().filter(|_| arms.len() < MAX_ARMS)?;
                return Some(
                    arms.into_iter().rfold(last, |otherwise, (test, then)| vec![Statement::If(test, then, otherwise)]),
                );
            }
            _ => return None,
        };
        Some(vec![statement])
    }

    /// Each arm's test and its translated body. rustc sees to it that the last is taken if no other is.
    pub fn arms<T>(&mut self, choice: &syn::ExprMatch, mut body: impl FnMut(&mut Self, &Expr) -> T) -> Vec<(Id, T)> {
        // The value is worked out even if no pattern looks at it.
        self.term(&choice.expr, self.kind(&choice.expr));
        let arm = |arm: &syn::Arm| {
            let (outer, matches) = (self.bindings.len(), self.matches(bare(&choice.expr), &arm.pat));
            let guard = arm.guard.as_ref().map(|(_, guard)| guard);
            let found = survey(|survey| {
                survey.visit_pat(&arm.pat);
                guard.inspect(|guard| survey.visit_expr(guard));
            });
            self.bindings.extend(found.bound.into_iter().map(|name| (name, None)));
            let guard = guard.map_or(TRUE, |guard| self.term(guard, Kind::Bool));
            let arm = (self.terms.all([matches, guard]), body(self, &arm.body));
            self.bindings.truncate(outer);
            arm
        };
        choice.arms.iter().map(arm).collect()
    }

    fn matches(&mut self, value: &Expr, pattern: &Pat) -> Id {
        let kind = self.kind(value);
        let understood = match (pattern, value) {
            (Pat::Wild(_), _) => Some(TRUE),
            (Pat::Paren(inner), _) => Some(self.matches(value, &inner.pat)),
            (Pat::Or(either), _) => {
                let tests: Vec<Id> = either.cases.iter().map(|case| self.matches(value, case)).collect();
                Some(self.terms.any(tests))
            }
            (Pat::Tuple(patterns), Expr::Tuple(values))
                if patterns.elems.len() == values.elems.len()
                    && !patterns.elems.iter().any(|part| matches!(part, Pat::Rest(_))) =>
            {
                let tests: Vec<Id> = values
                    .elems
                    .iter()
                    .zip(&patterns.elems)
                    .map(|(value, part)| self.matches(bare(value), part))
                    .collect();
                Some(self.terms.all(tests))
            }
            (Pat::Range(range), _) => self.in_range(value, range),
            (Pat::Lit(literal), _) if is_followed(kind) => self.literal(&literal.lit, false, kind).map(|constant| {
                let value = self.term(value, kind);
                match kind {
                    Kind::Bool if constant == TRUE => value,
                    Kind::Bool => self.terms.not(value),
                    _ => self.terms.compare(Comparison::Equal, value, constant),
                }
            }),
            _ => None,
        };
        understood.unwrap_or_else(|| self.opaque(quote!(matches!(#value, #pattern)), Kind::Bool))
    }
}

/// Arms become nested `if`s, which are run by recursion.
const MAX_ARMS: usize = 64;
