//! Where a value meets the type that is wanted of it.

use super::BodyReader;
use crate::typed::*;

fn is_reference(ty: &Type) -> bool {
    matches!(ty, Type::Reference { .. })
}

impl BodyReader<'_, '_> {
    /// `value` as the type `target`, which the code declares.
    pub(super) fn coerce(&mut self, value: Expr, target: &Type) -> Expr {
        self.try_coerce(value, target).unwrap_or_else(|value| {
            let types = [&value.ty, target].map(|ty| self.inference.resolved(ty));
            let borrows = types.iter().any(|ty| ty.mentions(&is_reference));
            // Types that are all known and still differ show that one was inferred wrongly.
            self.is_in_doubt |=
                !borrows && !types.iter().any(|ty| ty.mentions(&|part| matches!(part, Type::Unknown(_))));
            self.inference.escape(&value.ty);
            self.inference.escape(target);
            let mut converted = self.function_of(format!("from {}", types[0]), *value, target.clone());
            if let (true, ExprKind::Unknown(unknown)) = (borrows, &mut converted.kind) {
                // It may go through a `Deref`.
                unknown.dependence = unknown.dependence.max(Dependence::Outside);
            }
            converted
        })
    }

    /// `value` as one of several, such as the arms of a `match`, from which their common type is inferred.
    pub(super) fn join(&mut self, value: Expr, common: &Type, is_declared: bool) -> Expr {
        if is_declared || ![&value.ty, common].iter().any(|ty| self.inference.resolved(ty).mentions(&is_reference)) {
            return self.coerce(value, common);
        }
        self.is_in_doubt |= self.type_of(&value) != Type::Never && !self.inference.unify(&value.ty, common);
        value
    }

    /// The type for such values to be joined in, and whether the code declares it.
    pub(super) fn common_type(&mut self, expected: Option<&Type>) -> (Type, bool) {
        match expected {
            Some(ty) if !matches!(self.inference.shallow(ty), Type::Variable(_)) => (ty.clone(), true),
            _ => (self.any_type(), false),
        }
    }

    fn try_coerce(&mut self, value: Expr, target: &Type) -> Result<Expr, Box<Expr>> {
        let (from, to, is_mutable, was_mutable) = match (self.type_of(&value), self.inference.shallow(target)) {
            (Type::Never, _) => return Ok(value),
            (Type::Reference { to: from, is_mutable: was }, Type::Reference { to, is_mutable }) => {
                (self.inference.shallow(&from), self.inference.shallow(&to), is_mutable, was)
            }
            _ if self.inference.unify(&value.ty, target) => return Ok(value),
            _ => return Err(value.into()),
        };
        if is_reference(&from) && !is_reference(&to) && !self.inference.is_open(&to) {
            return self.try_coerce(self.node(ExprKind::Deref(value.into()), from), target);
        }
        let is_unsized = match (&from, &to) {
            (Type::Array(element, _), Type::Slice(wanted)) if self.inference.unify(element, wanted) => true,
            _ if from == to => false,
            _ if !self.inference.is_open(&from) && !self.inference.is_open(&to) && self.inference.unify(&from, &to) => {
                false
            }
            _ => return Err(value.into()),
        };
        let mut value = value;
        if was_mutable && !is_mutable {
            let place = self.node(ExprKind::Deref(value.into()), from.clone());
            value = self.node(ExprKind::Borrow(place.into()), from.reference(false));
        }
        Ok(if is_unsized { self.node(ExprKind::Slice(value.into(), None, None), target.clone()) } else { value })
    }
}
