//! Patterns, as a test and the values that their names get.

use grafcet_frontend::typed::{Expr, LocalId, Pattern, Type};

use super::Frame;
use super::places::{Use, borrows_mutably};
use crate::export::st;
use crate::export::types::{field_types, is_storable, referent};
use crate::export::values::Value;
use crate::export::{Exporter, Flow};

type Bindings = Vec<(LocalId, Value)>;

impl Exporter<'_> {
    /// `let`
    pub(super) fn test(&mut self, pattern: &Pattern, value: &Expr, frame: &mut Frame) -> Flow<st::Expr> {
        let usage = match pattern {
            _ if borrows_mutably(pattern, frame.body) => Use::Write,
            Pattern::Bind { borrows: false, .. } => Use::Read,
            _ => Use::Borrow,
        };
        let (subject, mut bindings) = (self.place(value, usage, frame)?, Vec::new());
        let test = self.matches(pattern, &subject, &value.ty, &mut bindings, frame)?;
        // A variable holds the fields of all its variants, so it does no harm to read those of another.
        self.bind_all(bindings, frame)?;
        Ok(test)
    }

    pub(super) fn matches(
        &mut self,
        pattern: &Pattern,
        value: &Value,
        ty: &Type,
        bindings: &mut Bindings,
        frame: &mut Frame,
    ) -> Flow<st::Expr> {
        let mut tests = Vec::new();
        match pattern {
            Pattern::Any => {}
            Pattern::Bind { local, .. } => bindings.push((*local, value.clone())),
            Pattern::Compare(relation, constant) => {
                let constant = self.value(constant, frame)?;
                tests.push(self.related(value.clone(), *relation, constant, ty)?);
            }
            Pattern::Fields(fields) | Pattern::Variant(_, fields) => {
                let variant = if let Pattern::Variant(variant, _) = pattern { Some(*variant) } else { None };
                if let Some(variant) = variant {
                    tests.push(self.is_variant(value, ty, variant)?);
                }
                if tests == [st::FALSE] {
                    return Ok(st::FALSE);
                }
                let types = field_types(ty, variant.unwrap_or(0));
                for (index, field) in fields {
                    let part = self.part(value, ty, variant.unwrap_or(0), *index)?;
                    tests.push(self.matches(field, &part, &types[*index], bindings, frame)?);
                }
            }
            Pattern::Deref(inner) => tests.push(self.matches(inner, value, referent(ty), bindings, frame)?),
            Pattern::All(parts) => {
                for part in parts {
                    tests.push(self.matches(part, value, ty, bindings, frame)?);
                }
            }
            Pattern::Either(cases) => return self.matches_either(cases, value, ty, bindings, frame),
            Pattern::Unknown(unknown, _) => return self.unknown(unknown, frame),
        }
        Ok(st::all(tests))
    }

    fn matches_either(
        &mut self,
        cases: &[Pattern],
        value: &Value,
        ty: &Type,
        bindings: &mut Bindings,
        frame: &mut Frame,
    ) -> Flow<st::Expr> {
        let (mut tests, mut variables) = (Vec::new(), Bindings::new());
        // The first that matches assigns last.
        for case in cases.iter().rev() {
            let mut own = Vec::new();
            let test = self.matches(case, value, ty, &mut own, frame)?;
            for (local, part) in own {
                let declared = &frame.body.locals[local.0];
                let variable = match variables.iter().find(|(known, _)| *known == local) {
                    Some((_, variable)) => variable.clone(),
                    None => self.temporary(&declared.name, &declared.ty)?,
                };
                self.when(test.clone(), |this| this.write(&variable, part, &declared.ty))?;
                if variables.iter().all(|(known, _)| *known != local) {
                    variables.push((local, variable));
                }
            }
            tests.insert(0, test);
        }
        bindings.extend(variables);
        Ok(st::any(tests))
    }

    pub(super) fn bind_all(&mut self, bindings: Bindings, frame: &mut Frame) -> Flow<()> {
        for (local, value) in bindings {
            let (name, ty) = (&frame.body.locals[local.0].name, &frame.body.locals[local.0].ty);
            let is_worked_out = matches!(&value, Value::Expr(expr) if expr.literal().is_none()
                && (expr.root().is_none() || self.may_change(expr)));
            frame.locals[local.0] = if frame.is_mutable[local.0] {
                let variable = self.mutable(name, value, ty)?;
                if let Value::Expr(variable) = &variable {
                    self.scope.mutable_locals.push(variable.to_string());
                }
                variable
            } else if !name.is_empty() && is_worked_out && is_storable(ty) && !matches!(ty, Type::Reference { .. }) {
                self.copy(name, value, ty)?
            } else {
                self.keep(value, ty)?
            };
        }
        Ok(())
    }
}
