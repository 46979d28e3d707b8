//! Patterns and `match`.

use grafcet_frontend::lists::CollectVec;
use grafcet_frontend::typed::{Arm, Expr, Label, LocalId, Pattern, Type};

use super::objects::Pointer;
use super::places::within;
use super::{Flattener, Object};
use crate::ids::TermId;
use crate::system::term::{FALSE, TRUE};
use crate::system::value::Kind;

type Bindings = Vec<(LocalId, Object)>;

/// No body has this label.
const MATCH: Label = Label(usize::MAX);

impl Flattener<'_, '_> {
    /// Binds the pattern's locals, and returns whether it matches.
    pub(super) fn binding(&mut self, pattern: &Pattern, value: &Expr) -> TermId {
        if let Pattern::Bind { local, borrows: false } = pattern {
            let value = self.expr(value);
            self.frame.slots[local.0] = Some(self.allocate(value));
            return TRUE;
        }
        let place = self.place(value);
        self.bind(pattern, &place, &value.ty)
    }

    fn bind(&mut self, pattern: &Pattern, place: &Pointer, ty: &Type) -> TermId {
        let mut bindings = Vec::new();
        let matches = self.test(pattern, place, ty, &mut bindings);
        for (local, value) in bindings {
            self.frame.slots[local.0] = Some(self.allocate(value));
        }
        matches
    }

    pub(super) fn selection(&mut self, value: &Expr, arms: &[Arm], ty: &Type) -> Object {
        let place = self.place(value);
        self.labelled(MATCH, ty, |this| {
            let (target, mut result) = (this.targets.len() - 1, Object::Undefined);
            for (index, arm) in arms.iter().enumerate() {
                let matches = this.bind(&arm.pattern, &place, &value.ty);
                if index + 1 == arms.len() && arm.guard.is_none() {
                    result = this.expr(&arm.body);
                    break;
                }
                let guard = |this: &mut Self| arm.guard.as_ref().map_or(Object::Scalar(TRUE), |guard| this.expr(guard));
                let is_taken = this.branch(matches, guard, |_| Object::Scalar(FALSE));
                let is_taken = this.term(&is_taken, Kind::Bool);
                let take = |this: &mut Self| {
                    let value = this.expr(&arm.body);
                    this.exit_to(target, value);
                    Object::Undefined
                };
                this.branch(is_taken, take, |_| Object::Undefined);
            }
            result
        })
    }

    fn test(&mut self, pattern: &Pattern, place: &Pointer, ty: &Type, bindings: &mut Bindings) -> TermId {
        self.work += 1;
        match pattern {
            Pattern::Any => TRUE,
            Pattern::Bind { local, borrows } => {
                let is_pointer =
                    *borrows && matches!(self.frame.types[local.0], Type::Reference { is_mutable: true, .. });
                self.has_given_up |= *borrows && matches!(ty, Type::Slice(_));
                bindings.push((
                    *local,
                    if is_pointer { Object::Pointer(place.clone(), ty.clone()) } else { self.load(place) },
                ));
                TRUE
            }
            Pattern::Compare(relation, constant) => {
                let values = [self.load(place), self.expr(constant)];
                self.relate(*relation, values, ty)
            }
            Pattern::Fields(fields) => self.test_fields(fields, place, &ty.fields().unwrap_or_default(), bindings),
            Pattern::Variant(variant, fields) => {
                let (variants, tag) = (ty.variants().unwrap_or_default(), self.load(&within(place.clone(), 0)));
                let tag = self.term(&tag, Kind::Tag(variants.len().max(1)));
                let types = variants.get(*variant).map_or(&[][..], Vec::as_slice);
                let tests = [
                    self.is(tag, *variant),
                    self.test_fields(fields, &within(place.clone(), 1 + variant), types, bindings),
                ];
                self.terms.all(tests)
            }
            Pattern::Deref(inner) => {
                let Type::Reference { to, .. } = ty else {
                    self.has_given_up = true;
                    return FALSE;
                };
                let reference = self.load(place);
                let place = self.referred_to(reference, ty);
                self.test(inner, &place, to, bindings)
            }
            Pattern::All(parts) => {
                let tests: Vec<TermId> = parts.iter().map_vec(|part| self.test(part, place, ty, bindings));
                self.terms.all(tests)
            }
            Pattern::Either(cases) => self.test_cases(cases, place, ty, bindings),
            Pattern::Unknown(unknown, bound) => {
                let value = self.load(place);
                let (matches, values) = self.unknown_match(unknown, &value, ty, bound);
                bindings.extend(bound.iter().copied().zip(values));
                matches
            }
        }
    }

    fn test_fields(
        &mut self,
        fields: &[(usize, Pattern)],
        place: &Pointer,
        types: &[Type],
        bindings: &mut Bindings,
    ) -> TermId {
        let mut tests = Vec::new();
        for (index, field) in fields {
            match types.get(*index) {
                Some(ty) => tests.push(self.test(field, &within(place.clone(), *index), ty, bindings)),
                None => self.has_given_up = true,
            }
        }
        self.terms.all(tests)
    }

    /// The first case that matches gives the bindings.
    fn test_cases(&mut self, cases: &[Pattern], place: &Pointer, ty: &Type, bindings: &mut Bindings) -> TermId {
        let (mut tests, mut merged) = (Vec::new(), Bindings::new());
        for case in cases.iter().rev() {
            let mut own = Vec::new();
            let matches = self.test(case, place, ty, &mut own);
            for (local, value) in own {
                match merged.iter_mut().find(|(other, _)| *other == local) {
                    Some((_, later)) => *later = self.merge(matches, value, later.clone()),
                    None => merged.push((local, value)),
                }
            }
            tests.push(matches);
        }
        bindings.extend(merged);
        self.terms.any(tests.into_iter().rev())
    }
}
