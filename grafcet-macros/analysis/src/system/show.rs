//! Terms as text, for messages.

use std::rc::Rc;

use grafcet_frontend::index::IdVec;
use grafcet_frontend::typed::Type;

use super::flatten::Unseen;
use super::value::{self, Comparison, Function, Kind, Operator, Overflow, Value};
use super::{System, Term, Terms, cells};
use crate::hash::Map;
use crate::ids::{CellId, TermId};

/// A term with more parts than this is not written out.
const MAX_SHOWN: usize = 200;

impl Terms {
    /// A few words for a value that an unknown reads.
    pub fn describe(&self, id: TermId) -> String {
        match self.list[id] {
            Term::Const(constant) => value::show(constant, self.kinds[id]),
            Term::Cell(cell) => self.cells[cell].name.clone(),
            Term::Opaque(opaque) => match &self.opaques[opaque] {
                opaque if !opaque.text.is_empty() => opaque.text.clone(),
                opaque => opaque.reads.first().map_or("…".into(), |&read| self.describe(read)),
            },
            _ => "…".into(),
        }
    }

    /// The outermost unknowns in a term that have a text.
    pub fn unknowns_in(&self, id: TermId) -> Vec<TermId> {
        let (mut found, mut seen, mut pending) = (Vec::new(), Map::default(), vec![id]);
        while let Some(id) = pending.pop() {
            match self.list[id] {
                _ if self.summaries[id].unknowns.is_none() || seen.insert(id, ()).is_some() => {}
                Term::Opaque(opaque) if !self.opaques[opaque].text.is_empty() => found.push(id),
                _ => pending.extend(self.parts(id).into_iter().rev()),
            }
        }
        found
    }

    /// The code that an unknown is from.
    pub fn code_of(&self, id: TermId) -> Rc<Unseen> {
        let whole = if let Term::Opaque(opaque) = self.list[id] { self.opaques[opaque].whole.clone() } else { None };
        let mut names: Vec<String> = Vec::new();
        for part in self.within(id) {
            let Term::Opaque(opaque) = self.list[part] else { continue };
            for name in &self.opaques[opaque].outside {
                if !names.contains(name) {
                    names.push(name.clone());
                }
            }
        }
        Unseen::new(&whole.filter(|text| !text.is_empty()).unwrap_or_else(|| self.describe(id)), &names)
    }
}

impl System<'_> {
    /// The value of a signal among the values of all cells.
    pub fn show_signal(&self, signal: usize, cells: &IdVec<CellId, Value>) -> String {
        let signal = &self.signals[signal];
        cells::show(&signal.ty, &mut signal.cells.clone().map(|cell| cells[cell]))
    }

    /// A condition on inputs as a chart would have it, if it is plain enough to write.
    pub fn show(&self, id: TermId) -> Option<String> {
        let terms = &self.terms;
        let joined = |parts: &[TermId], operator: &str| {
            let parts: Option<Vec<String>> = parts.iter().map(|&part| self.show_tight(part, true)).collect();
            Some(parts?.join(operator))
        };
        match terms.list[id] {
            _ if terms.summaries[id].size > MAX_SHOWN => None,
            Term::Const(constant) => Some(value::show(constant, terms.kinds[id])),
            Term::Cell(cell) => {
                let ty = &self.signals[terms.cells[cell].signal?].ty;
                (!ty.holds(&|ty| ty.variants().is_some())).then(|| terms.cells[cell].name.clone())
            }
            Term::Not(inner) if let Term::Compare(Comparison::Equal, ..) = terms.list[inner] => {
                let equality = self.show(inner)?;
                Some(if equality.starts_with("matches!") {
                    format!("!{equality}")
                } else {
                    equality.replacen(" == ", " != ", 1)
                })
            }
            Term::Not(inner) => Some(format!("!{}", self.show_tight(inner, false)?)),
            Term::All(ref parts) => joined(parts, " && "),
            Term::Any(ref parts) => joined(parts, " || "),
            Term::Compare(comparison, left, right) => self.show_comparison(comparison, left, right),
            Term::Arithmetic(operator, overflow, left, right) => {
                self.show_arithmetic(operator, overflow, left, right, terms.kinds[id])
            }
            Term::Call(Function::Abs, inner) => Some(format!("{}.abs()", self.show_tight(inner, false)?)),
            Term::Call(Function::Convert, inner) if terms.kinds[inner] != Kind::Time => {
                self.show_cast(inner, terms.kinds[id])
            }
            Term::Opaque(opaque) => {
                let text = &terms.opaques[opaque].text;
                syn::parse_str::<syn::Expr>(text).is_ok().then(|| text.clone())
            }
            _ => None,
        }
    }

    /// In parentheses if it needs them beside `&&`, or else beside any operator.
    pub fn show_tight(&self, id: TermId, in_junction: bool) -> Option<String> {
        let text = self.show(id)?;
        let is_loose = match self.terms.list[id] {
            Term::All(_) | Term::Any(_) => true,
            Term::Not(_) => !in_junction,
            _ => !in_junction && text.contains(' '),
        };
        Some(if is_loose { format!("({text})") } else { text })
    }

    fn show_comparison(&self, comparison: Comparison, left: TermId, right: TermId) -> Option<String> {
        let is_flipped = self.terms.constant(left).is_some();
        let (left, right) = if is_flipped { (right, left) } else { (left, right) };
        if let Kind::Tag(_) = self.terms.kinds[left] {
            return self.show_variant(left, self.terms.constant(right).filter(|_| comparison == Comparison::Equal)?);
        }
        let operator = match comparison {
            Comparison::Less => ["<", ">"],
            Comparison::AtMost => ["<=", ">="],
            Comparison::Equal => ["==", "=="],
        };
        Some(format!("{} {} {}", self.show(left)?, operator[usize::from(is_flipped)], self.show(right)?))
    }

    fn show_variant(&self, tag: TermId, variant: Value) -> Option<String> {
        let Term::Cell(cell) = self.terms.list[tag] else { return None };
        let (name, signal) = (&self.cell(cell).name, &self.signals[self.cell(cell).signal?]);
        let pattern = match &signal.ty {
            _ if signal.cells.at(0) != cell => return None,
            Type::Option(_) => ["None", "Some(_)"][variant as usize].into(),
            Type::Data(data) if data.is_enum => {
                let variant = &data.variants[variant as usize];
                format!("{}::{}{}", data.name, variant.name, if variant.fields.is_empty() { "" } else { " { .. }" })
            }
            _ => return None,
        };
        Some(format!("matches!({name}, {pattern})"))
    }

    fn show_arithmetic(
        &self,
        operator: Operator,
        overflow: Overflow,
        left: TermId,
        right: TermId,
        kind: Kind,
    ) -> Option<String> {
        let symbol = match (operator, overflow) {
            (Operator::Add, Overflow::Wrap) if self.terms.constant(right) == Some(0) => {
                return self.show_cast(left, kind);
            }
            // A widening cast leaves no term, so the text would not be of the right type.
            _ if self.terms.kinds[left] != kind || self.terms.kinds[right] != kind => return None,
            (Operator::Add, Overflow::Plain) => "+",
            (Operator::Sub, Overflow::Plain) => "-",
            (Operator::Mul, Overflow::Plain) => "*",
            (Operator::Div, Overflow::Plain) => "/",
            (Operator::Rem, Overflow::Plain) => "%",
            (Operator::And, _) => "&",
            _ => return None,
        };
        Some(format!("{} {symbol} {}", self.show_tight(left, false)?, self.show_tight(right, false)?))
    }

    fn show_cast(&self, number: TermId, to: Kind) -> Option<String> {
        let ty = match to {
            Kind::Int(int) => Type::Int(int),
            Kind::Float { single } => Type::Float { is_single: single },
            _ => return None,
        };
        Some(format!("({} as {ty})", self.show_tight(number, false)?))
    }
}
