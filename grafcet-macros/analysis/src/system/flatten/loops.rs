//! Loops are unrolled. The runs in which one goes on for longer take the fallback of the code round it.

use grafcet_frontend::typed::{Expr, For};

use super::{Flattener, Object};
use crate::ids::TermId;
use crate::system::term::TRUE;
use crate::system::value::{Comparison, Kind, Value};

/// The most turns of a loop whose end is known, and of one whose end depends on the chart.
const MAX_TURNS: Value = 1024;
const MAX_UNCERTAIN_TURNS: Value = 16;
/// Bounds that allow no more turns than this are unrolled in full.
const MAX_BOUNDED_TURNS: Value = 64;

impl Flattener<'_, '_> {
    pub(super) fn repeat(&mut self, body: &Expr) -> Object {
        let mut uncertain = 0;
        for _ in 0..MAX_TURNS {
            let path = self.path.len();
            self.expr(body);
            uncertain += Value::from(self.path.len() > path);
            self.has_given_up |= self.is_overworked();
            if self.is_dead() || self.has_given_up || uncertain > MAX_UNCERTAIN_TURNS {
                break;
            }
        }
        self.exit(None, Object::Undefined)
    }

    pub(super) fn count(&mut self, each: &For) -> Object {
        let (start, end, kind) = (self.scalar(&each.start), self.scalar(&each.end), Kind::of(&each.start.ty));
        let (first, mut last) = (self.terms.bounds(start).0, self.terms.bounds(end).1 - Value::from(!each.is_closed));
        let is_certain = self.terms.constant(start).and(self.terms.constant(end)).is_some();
        if last - first >= if is_certain { MAX_TURNS } else { MAX_BOUNDED_TURNS } {
            self.has_given_up |= is_certain;
            last = first + MAX_UNCERTAIN_TURNS - 1;
            let goes_on = self.is_before_end(last + 1, end, each);
            self.branch(goes_on, |this| this.exit(None, Object::Undefined), |_| Object::Undefined);
        }
        self.has_given_up |= kind == Kind::Unknown;
        for turn in first..=last {
            self.has_given_up |= self.is_overworked();
            if self.is_dead() || self.has_given_up {
                break;
            }
            let value = if each.is_reversed { first + last - turn } else { turn };
            let counter = self.terms.number(value, kind);
            let bounds = [self.terms.compare(Comparison::AtMost, start, counter), self.is_before_end(value, end, each)];
            let is_within = if is_certain { TRUE } else { self.terms.all(bounds) };
            self.frame.slots[each.counter.0] = Some(self.allocate(Object::Scalar(counter)));
            self.branch(is_within, |this| this.expr(&each.body), |_| Object::Undefined);
        }
        Object::record(Vec::new())
    }

    fn is_before_end(&mut self, value: Value, end: TermId, each: &For) -> TermId {
        let value = self.terms.number(value, Kind::Wide);
        self.terms.compare(if each.is_closed { Comparison::AtMost } else { Comparison::Less }, value, end)
    }
}
