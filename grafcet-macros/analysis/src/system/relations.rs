//! Predicate abstraction, after Graf and Saïdi: what a block does to a relation between two numbers that both vary.
//! After `peak = level`, whether `peak < limit` is whether `level < limit` was.

use super::System;
use super::term::{Stability, Term};
use super::value::{Comparison, Kind, Value};
use crate::hash::Map;
use crate::ids::TermId;

/// A fact about terms that the thresholds of cells do not decide. It keeps its value while what it reads does.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Atom {
    Opaque(TermId),
    /// The first is not at least the second. Both ways at once, they are unordered.
    Less(TermId, TermId),
    AtLeast(TermId, Value),
    /// The result wraps, or is NaN.
    Overflows(TermId),
}

/// Each relation leads to others. So many steps are followed, up to so many relations and so much work.
const MAX_DEPTH: usize = 2;
const MAX_RELATIONS: usize = 800;
const MAX_WORK: usize = 100_000;

impl System<'_> {
    pub(super) fn find_relations(&mut self) {
        let (mut seen, mut count, start) = (Map::default(), 0, self.work);
        for _ in 0..MAX_DEPTH {
            let mut atoms = self.relational_atoms();
            atoms.retain(|&atom| seen.insert(atom, ()).is_none());
            if atoms.is_empty() {
                return;
            }
            for index in 0..=self.blocks.len() {
                let block = self.blocks.get_mut(index).unwrap_or(&mut self.holds);
                if block.assignments.is_empty() || count > MAX_RELATIONS || self.work > start + MAX_WORK {
                    continue;
                }
                let mut substitution = self.terms.substitution(&block.assignments);
                for &atom in &atoms {
                    let after = match atom {
                        Atom::Less(left, right) => {
                            let sides = [left, right].map(|side| self.terms.substitute(side, &mut substitution));
                            if sides == [left, right] {
                                continue;
                            }
                            let is_at_least = self.terms.compare(Comparison::AtMost, sides[1], sides[0]);
                            self.terms.not(is_at_least)
                        }
                        Atom::Opaque(id) => self.terms.substitute(id, &mut substitution),
                        _ => continue,
                    };
                    if Atom::Opaque(after) != atom {
                        block.relations.push((atom, after));
                        count += 1;
                    }
                }
                self.work += atoms.len() + substitution.len();
            }
            self.find_live_terms();
        }
    }

    fn relational_atoms(&self) -> Vec<Atom> {
        let (terms, mut atoms) = (&self.terms, Vec::new());
        for &id in &self.live {
            let summary = &terms.summaries[id];
            if !summary.reads_state || summary.reads_situation || summary.unknowns == Some(Stability::Never) {
                continue;
            }
            match terms.list[id] {
                Term::Opaque(_) if terms.kinds[id] == Kind::Bool => atoms.push(Atom::Opaque(id)),
                Term::Compare(_, left, right) if terms.constant(left).or(terms.constant(right)).is_none() => {
                    atoms.extend([Atom::Less(left, right), Atom::Less(right, left)]);
                }
                _ => {}
            }
        }
        atoms
    }
}
