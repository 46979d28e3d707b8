//! Expressions as the analysis sees them. Equal ones are one term.

use proc_macro2::TokenStream;

use super::value::{self, Comparison, Operator, Overflow, UNKNOWN, Value};
use crate::analysis::hash::Map;
use crate::model::Kind;

pub type Id = usize;
pub const FALSE: Id = 0;
pub const TRUE: Id = 1;

/// With `let`s written out, a term could grow past what recursion and the budget can take.
const MAX_DEPTH: usize = 120;
const MAX_SIZE: usize = 20_000;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Const(Value),
    Signal(usize),
    /// An immutable `let` among statements.
    Local(usize),
    Step(usize),
    AnyOf(usize, usize),
    Target(usize),
    Timer(usize),
    Early(usize),
    Edge(usize, bool),
    Delay(usize),
    Not(Id),
    All(Box<[Id]>),
    Any(Box<[Id]>),
    If(Id, Id, Id),
    Compare(Comparison, Id, Id),
    Arithmetic(Operator, Overflow, Id, Id),
    Opaque(usize),
}

/// Rust that the analysis cannot see into.
pub struct Opaque {
    pub code: TokenStream,
    pub reads: Vec<Id>,
    /// Its value follows from what it reads, for the length of a tick at least.
    pub is_pure: bool,
}

impl Opaque {
    /// Code with no brackets names constants at most. Other code may read what lies outside the chart.
    pub fn may_call(&self) -> bool {
        self.code.clone().into_iter().any(|token| matches!(token, proc_macro2::TokenTree::Group(_)))
    }
}

pub struct Terms {
    pub list: Vec<Term>,
    pub kinds: Vec<Kind>,
    pub opaques: Vec<Opaque>,
    /// Each term's depth and size as a tree.
    bulk: Vec<(usize, usize)>,
    known: Map<(Term, Kind), Id>,
}

impl Terms {
    pub fn new() -> Self {
        let mut terms =
            Self { list: Vec::new(), kinds: Vec::new(), opaques: Vec::new(), bulk: Vec::new(), known: Map::default() };
        terms.bool(Term::Const(0));
        terms.bool(Term::Const(1));
        terms
    }

    pub fn add(&mut self, term: Term, kind: Kind) -> Id {
        let parts = self.parts_of(&term);
        let depth = 1 + parts.iter().map(|&part| self.bulk[part].0).max().unwrap_or(0);
        let size = 1 + parts.iter().map(|&part| self.bulk[part].1).sum::<usize>();
        if depth > MAX_DEPTH || size > MAX_SIZE {
            return self.opaque(Opaque { code: TokenStream::new(), reads: Vec::new(), is_pure: false }, kind);
        }
        *self.known.entry((term, kind)).or_insert_with_key(|(term, _)| {
            self.list.push(term.clone());
            self.kinds.push(kind);
            self.bulk.push((depth, size));
            self.list.len() - 1
        })
    }

    pub fn bool(&mut self, term: Term) -> Id {
        self.add(term, Kind::Bool)
    }

    pub fn opaque(&mut self, opaque: Opaque, kind: Kind) -> Id {
        self.opaques.push(opaque);
        self.add(Term::Opaque(self.opaques.len() - 1), kind)
    }

    pub fn constant(&self, id: Id) -> Option<Value> {
        if let Term::Const(value) = self.list[id] { Some(value) } else { None }
    }

    pub fn not(&mut self, id: Id) -> Id {
        match self.list[id] {
            Term::Const(value) => usize::from(value == 0),
            Term::Not(inner) => inner,
            _ => self.bool(Term::Not(id)),
        }
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Id>) -> Id {
        self.junction(parts, true)
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Id>) -> Id {
        self.junction(parts, false)
    }

    /// The order of the parts is kept, since an earlier one may guard a later one from panicking.
    fn junction(&mut self, parts: impl IntoIterator<Item = Id>, all: bool) -> Id {
        let (neutral, mut flat) = (usize::from(all), Vec::new());
        for part in parts {
            match (&self.list[part], all) {
                (Term::All(inner), true) | (Term::Any(inner), false) => flat.extend(inner),
                _ if part == neutral => {}
                (Term::Const(_), _) => return part,
                _ => flat.push(part),
            }
        }
        match flat[..] {
            [] => neutral,
            [only] => only,
            _ => self.bool(if all { Term::All(flat.into()) } else { Term::Any(flat.into()) }),
        }
    }

    pub fn choice(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        match (condition, then, otherwise) {
            (TRUE, ..) => then,
            (FALSE, ..) => otherwise,
            (_, TRUE, _) => self.any([condition, otherwise]),
            (_, _, FALSE) => self.all([condition, then]),
            _ => self.add(Term::If(condition, then, otherwise), self.kinds[then]),
        }
    }

    pub fn compare(&mut self, comparison: Comparison, left: Id, right: Id) -> Id {
        match (self.constant(left), self.constant(right)) {
            (Some(a), Some(b)) => usize::from(value::compare(comparison, a, b, self.kinds[left])),
            _ => self.bool(Term::Compare(comparison, left, right)),
        }
    }

    pub fn arithmetic(&mut self, operator: Operator, overflow: Overflow, left: Id, right: Id, kind: Kind) -> Id {
        let operands = self.constant(left).zip(self.constant(right));
        match operands.and_then(|(a, b)| value::apply(operator, overflow, a, b, kind)).filter(|&value| value != UNKNOWN)
        {
            Some(value) => self.add(Term::Const(value), kind),
            None => self.add(Term::Arithmetic(operator, overflow, left, right), kind),
        }
    }

    pub fn parts(&self, id: Id) -> Vec<Id> {
        self.parts_of(&self.list[id])
    }

    fn parts_of(&self, term: &Term) -> Vec<Id> {
        match *term {
            Term::Not(inner) => vec![inner],
            Term::All(ref parts) | Term::Any(ref parts) => parts.to_vec(),
            Term::If(condition, then, otherwise) => vec![condition, then, otherwise],
            Term::Compare(_, left, right) | Term::Arithmetic(_, _, left, right) => vec![left, right],
            Term::Opaque(opaque) => self.opaques[opaque].reads.clone(),
            _ => Vec::new(),
        }
    }

    /// The terms that `id` is made of, itself among them, each once.
    pub fn within(&self, id: Id) -> Vec<Id> {
        let (mut found, mut seen, mut next) = (vec![id], Map::default(), 0);
        while let Some(&id) = found.get(next) {
            next += 1;
            found.extend(self.parts(id).into_iter().filter(|&part| seen.insert(part, ()).is_none()));
        }
        found
    }

    /// The parts that must all hold for `id` to.
    pub fn conjuncts(&self, id: Id) -> Vec<Id> {
        if let Term::All(parts) = &self.list[id] { parts.to_vec() } else { vec![id] }
    }
}
