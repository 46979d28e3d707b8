//! Facts about the order of numbers that vary, which tie one comparison to another.

use super::System;
use super::term::{FALSE, Stability, TRUE, Term, Terms};
use super::value::{self, Comparison, Kind, Operator, Overflow};
use crate::ids::TermId;

const MAX_LEMMAS: usize = 300;
/// The most numbers that one is compared with, of which each pair is looked at.
const MAX_NEIGHBOURS: usize = 8;

/// A number as `base + amount`.
struct Offset {
    base: TermId,
    amount: f64,
    /// That the sum does not wrap.
    fits: TermId,
}

impl System<'_> {
    pub(super) fn find_lemmas(&mut self) {
        for index in 0..self.live.len() {
            let middle = self.live[index];
            let neighbours = self.neighbours(middle);
            for &low in &neighbours {
                for &high in neighbours.iter().filter(|&&high| high != low) {
                    if self.lemmas.len() < MAX_LEMMAS {
                        self.relate(low, middle, high);
                    }
                }
            }
        }
        self.lemmas.retain(|&lemma| lemma != TRUE);
        if !self.lemmas.is_empty() {
            self.find_live_terms();
        }
    }

    /// The numbers that vary and that `number` is compared with.
    fn neighbours(&self, number: TermId) -> Vec<TermId> {
        let (terms, mut neighbours) = (&self.terms, Vec::new());
        for &id in self.comparisons.get(&number).into_iter().flatten() {
            let Term::Compare(_, left, right) = terms.list[id] else { continue };
            let (other, summary) = (if left == number { right } else { left }, &terms.summaries[id]);
            let is_steady = !summary.reads_situation && summary.unknowns != Some(Stability::Never);
            let is_number = terms.order_of(left, right) != Kind::Unknown && terms.constant(other).is_none();
            if is_steady && is_number && neighbours.len() < MAX_NEIGHBOURS && !neighbours.contains(&other) {
                neighbours.push(other);
            }
        }
        neighbours
    }

    fn relate(&mut self, low: TermId, middle: TermId, high: TermId) {
        let is_compared = self.neighbours(low).contains(&high);
        let terms = &mut self.terms;
        let mut implies = |terms: &mut Terms, premises: [TermId; 2], sides: (TermId, TermId)| {
            let (premises, conclusion) = (terms.all(premises), terms.compare(Comparison::AtMost, sides.0, sides.1));
            self.lemmas.push(terms.choice(premises, conclusion, TRUE));
        };
        let [reaches_low, below_high] =
            [(low, middle), (middle, high)].map(|(a, b)| terms.compare(Comparison::AtMost, a, b));
        if is_compared {
            implies(terms, [reaches_low, below_high], (low, high));
        }
        // A dead band: `set - 2.0` is at most `set + 2.0`, and is NaN only when that is.
        let (lower, upper) = (terms.offset(low), terms.offset(high));
        if lower.base == upper.base && lower.amount < upper.amount {
            let fits = terms.all([lower.fits, upper.fits]);
            let [reaches_high, below_low] =
                [(high, middle), (middle, low)].map(|(a, b)| terms.compare(Comparison::AtMost, a, b));
            implies(terms, [fits, reaches_high], (low, middle));
            implies(terms, [fits, below_low], (middle, high));
            if terms.kinds[low].is_integer() && lower.fits != FALSE {
                let both = terms.all([fits, reaches_high, below_low]);
                let is_saturating = [low, high]
                    .iter()
                    .any(|&side| matches!(terms.list[side], Term::Arithmetic(_, Overflow::Saturate, ..)));
                self.lemmas.push(if is_saturating { TRUE } else { terms.not(both) });
            }
        }
    }
}

impl Terms {
    fn offset(&mut self, id: TermId) -> Offset {
        let (kind, itself) = (self.kinds[id], Offset { base: id, amount: 0.0, fits: TRUE });
        let Term::Arithmetic(operator @ (Operator::Add | Operator::Sub), overflow, base, step) = self.list[id] else {
            return itself;
        };
        let Some(step) = self.constant(step).filter(|_| self.kinds[base] == kind) else { return itself };
        let Some(amount) = value::real(step, kind) else { return itself };
        let (amount, step) = if operator == Operator::Add { (amount, step) } else { (-amount, -step) };
        if kind.is_float() || overflow == Overflow::Saturate {
            return Offset { base, amount, fits: TRUE };
        }
        let (least, most) = value::portable_range(kind);
        let [least, most] = [least - step, most - step].map(|limit| self.number(limit, Kind::Wide));
        let within = [self.compare(Comparison::AtMost, least, base), self.compare(Comparison::AtMost, base, most)];
        Offset { base, amount, fits: self.all(within) }
    }
}
