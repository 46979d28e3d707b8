//! Comparisons, taken through choices down to the numbers that vary.

use super::interval::decide;
use super::term::{FALSE, Term, Terms, truth};
use super::value::{self, Comparison, Kind, Operator};
use crate::ids::TermId;

/// Past so many, a comparison is left as it is written.
const MAX_COMPARISONS: usize = 30_000;
/// So is one of two large terms, each choice of which would be compared with each of the other.
const MAX_SMALLER_SIDE: usize = 200;

impl Terms {
    pub fn compare(&mut self, comparison: Comparison, left: TermId, right: TermId) -> TermId {
        let kind = self.order_of(left, right);
        if let Some(holds) = decide(comparison, self.bounds(left), self.bounds(right), kind) {
            return truth(holds);
        }
        if let Some(&known) = self.comparisons.get(&(comparison, left, right)) {
            return known;
        }
        let simpler = match kind {
            Kind::Bool => Some(self.compare_truths(comparison, left, right)),
            Kind::Unknown => None,
            _ if self.simplifies && self.comparisons.len() < MAX_COMPARISONS => {
                self.simplified(comparison, left, right)
            }
            _ => None,
        };
        let id = simpler.unwrap_or_else(|| self.bool(Term::Compare(comparison, left, right)));
        self.comparisons.insert((comparison, left, right), id);
        id
    }

    /// The kind that tells how the two sides of a comparison are ordered.
    pub fn order_of(&self, left: TermId, right: TermId) -> Kind {
        if self.kinds[right] == Kind::Unknown { Kind::Unknown } else { self.kinds[left] }
    }

    pub fn is_nan(&mut self, id: TermId) -> TermId {
        let Some(nan) = value::nan(self.kinds[id]) else { return FALSE };
        let infinity = self.number(nan - 1, self.kinds[id]);
        let is_ordered = self.compare(Comparison::AtMost, id, infinity);
        self.not(is_ordered)
    }

    fn compare_truths(&mut self, comparison: Comparison, left: TermId, right: TermId) -> TermId {
        let (not_left, not_right) = (self.not(left), self.not(right));
        match comparison {
            Comparison::Less => self.all([not_left, right]),
            Comparison::AtMost => self.any([not_left, right]),
            Comparison::Equal => self.choice(left, right, not_right),
        }
    }

    fn simplified(&mut self, comparison: Comparison, left: TermId, right: TermId) -> Option<TermId> {
        if left == right {
            let is_nan = self.is_nan(left);
            return Some(if comparison == Comparison::Less { FALSE } else { self.not(is_nan) });
        }
        let has_constant = self.constant(left).or(self.constant(right)).is_some();
        if self.summaries[left].size.min(self.summaries[right].size) > MAX_SMALLER_SIDE {
            return None;
        }
        if let Some((condition, then, otherwise)) = self.as_choice(left, has_constant) {
            let sides = [then, otherwise].map(|side| self.compare(comparison, side, right));
            return Some(self.choice(condition, sides[0], sides[1]));
        }
        if let Some((condition, then, otherwise)) = self.as_choice(right, has_constant) {
            let sides = [then, otherwise].map(|side| self.compare(comparison, left, side));
            return Some(self.choice(condition, sides[0], sides[1]));
        }
        if has_constant {
            return None;
        }
        if comparison == Comparison::Equal && left > right {
            return Some(self.compare(comparison, right, left));
        }
        self.without_step_of_one(comparison, left, right)
    }

    /// Against a constant, a minimum is decided by intervals. Against another number it is a choice.
    fn as_choice(&mut self, id: TermId, has_constant: bool) -> Option<(TermId, TermId, TermId)> {
        match self.list[id] {
            Term::If(condition, then, otherwise) => Some((condition, then, otherwise)),
            Term::Arithmetic(operator @ (Operator::Min | Operator::Max), _, one, other) if !has_constant => {
                let (low, high) = if operator == Operator::Min { (one, other) } else { (other, one) };
                let conditions = [self.compare(Comparison::Less, low, high), self.is_nan(one)];
                Some((self.any(conditions), one, other))
            }
            _ => None,
        }
    }

    /// `a < n + 1` is `!(n < a)`, and `n - 1 < a` is `!(a < n)`, unless `n` is at the end of its type.
    fn without_step_of_one(&mut self, comparison: Comparison, left: TermId, right: TermId) -> Option<TermId> {
        if comparison == Comparison::AtMost && [left, right].iter().any(|&side| self.step_of_one(side).is_some()) {
            let exceeds = self.compare(Comparison::Less, right, left);
            return Some(self.not(exceeds));
        }
        let (fits, opposite) = match (comparison, self.step_of_one(left), self.step_of_one(right)) {
            (Comparison::Less, _, Some((Operator::Add, number))) => {
                let most = self.number(value::portable_range(self.kinds[right]).1, self.kinds[right]);
                (self.compare(Comparison::Less, number, most), self.compare(Comparison::Less, number, left))
            }
            (Comparison::Less, Some((Operator::Sub, number)), _) => {
                let least = self.number(value::portable_range(self.kinds[left]).0, self.kinds[left]);
                (self.compare(Comparison::Less, least, number), self.compare(Comparison::Less, right, number))
            }
            _ => return None,
        };
        let (usual, written) = (self.not(opposite), self.bool(Term::Compare(comparison, left, right)));
        Some(self.choice(fits, usual, written))
    }

    fn step_of_one(&self, id: TermId) -> Option<(Operator, TermId)> {
        match self.list[id] {
            Term::Arithmetic(operator @ (Operator::Add | Operator::Sub), _, number, step)
                if matches!(self.kinds[id], Kind::Int(_)) && self.constant(step) == Some(1) =>
            {
                Some((operator, number))
            }
            _ => None,
        }
    }
}
