//! Type variables and unification. Only what rustc must also find equal is unified.

use super::{MAX_PARTS, Type};

/// What a variable may stand for.
#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Any,
    Integer,
    Float,
}

#[derive(Clone)]
struct Variable {
    class: Class,
    value: Option<Type>,
    /// Unknown code sees it, and may give it another type than the default.
    has_escaped: bool,
}

#[derive(Default)]
pub struct Inference {
    variables: Vec<Variable>,
}

impl Inference {
    pub fn variable(&mut self, class: Class) -> Type {
        self.variables.push(Variable { class, value: None, has_escaped: false });
        Type::Variable(self.variables.len() - 1)
    }

    /// `ty`, or if it is a variable with a value, that value.
    pub fn shallow<'t>(&'t self, mut ty: &'t Type) -> Type {
        while let Type::Variable(index) = ty
            && let Some(value) = &self.variables[*index].value
        {
            ty = value;
        }
        ty.clone()
    }

    /// The class of a number, whether or not its very type is known yet.
    pub fn class(&self, ty: &Type) -> Class {
        match self.shallow(ty) {
            Type::Int(_) => Class::Integer,
            Type::Float { .. } => Class::Float,
            Type::Variable(index) => self.variables[index].class,
            _ => Class::Any,
        }
    }

    /// Whether nothing at all is known of the type.
    pub fn is_open(&self, ty: &Type) -> bool {
        matches!(self.shallow(ty), Type::Variable(_) | Type::Unknown(_)) && self.class(ty) == Class::Any
    }

    /// Changes nothing unless it succeeds.
    pub fn unify(&mut self, one: &Type, other: &Type) -> bool {
        let mut changed = Vec::new();
        let (one, other) = (self.resolved(one), self.resolved(other));
        let is_unified = self.unify_parts(&one, &other, &mut changed);
        if !is_unified {
            for (index, before) in changed.into_iter().rev() {
                self.variables[index] = before;
            }
        }
        is_unified
    }

    fn unify_parts(&mut self, one: &Type, other: &Type, changed: &mut Vec<(usize, Variable)>) -> bool {
        let (one, other) = (self.shallow(one), self.shallow(other));
        let is_alike = match (&one, &other) {
            (Type::Variable(a), Type::Variable(b)) if a == b => return true,
            (Type::Variable(index), _) if self.admits(*index, &other) => return self.bind(*index, other, changed),
            (_, Type::Variable(index)) if self.admits(*index, &one) => return self.bind(*index, one, changed),
            (Type::Tuple(a), Type::Tuple(b)) => a.len() == b.len(),
            (Type::Array(_, a), Type::Array(_, b)) => a == b,
            (Type::Slice(_), Type::Slice(_)) | (Type::Option(_), Type::Option(_)) => true,
            (Type::Range { is_closed: a, .. }, Type::Range { is_closed: b, .. })
            | (Type::Reference { is_mutable: a, .. }, Type::Reference { is_mutable: b, .. }) => a == b,
            _ => one == other,
        };
        is_alike && one.arguments().iter().zip(other.arguments()).all(|(a, b)| self.unify_parts(a, b, changed))
    }

    fn admits(&self, index: usize, ty: &Type) -> bool {
        let class = self.variables[index].class;
        // A reference that meets unknown code may have been coerced to another type.
        let may_be_coerced = |part: &Type| self.variables[index].has_escaped && matches!(part, Type::Reference { .. });
        let is_refused = self.resolved(ty).mentions(&|part| *part == Type::Variable(index) || may_be_coerced(part));
        !is_refused && (class == Class::Any || class == self.class(ty))
    }

    fn bind(&mut self, index: usize, value: Type, changed: &mut Vec<(usize, Variable)>) -> bool {
        changed.push((index, self.variables[index].clone()));
        if self.variables[index].has_escaped {
            self.escape(&value);
        }
        self.variables[index].value = Some(value);
        true
    }

    /// Notes that unknown code sees a value of this type.
    pub fn escape(&mut self, ty: &Type) {
        let ty = self.resolved(ty);
        match ty {
            Type::Variable(index) => self.variables[index].has_escaped = true,
            _ => ty.arguments().iter().for_each(|argument| self.escape(argument)),
        }
    }

    /// `ty` with all that is known filled in.
    pub fn resolved(&self, ty: &Type) -> Type {
        self.fill(ty, false, &mut (4 * MAX_PARTS))
    }

    /// `ty` with no variable left. A number that nothing has given a type takes Rust's default.
    pub fn finished(&self, ty: &Type) -> Type {
        self.fill(ty, true, &mut (4 * MAX_PARTS))
    }

    fn fill(&self, ty: &Type, is_final: bool, fuel: &mut usize) -> Type {
        let Some(rest) = fuel.checked_sub(1) else { return Type::unknown("_") };
        *fuel = rest;
        let mut fill = |part: &Type| self.fill(part, is_final, fuel);
        match self.shallow(ty) {
            Type::Variable(index) if is_final => match self.variables[index] {
                Variable { class: Class::Integer, has_escaped: false, .. } => Type::I32,
                Variable { class: Class::Float, has_escaped: false, .. } => Type::Float { is_single: false },
                _ => Type::unknown("_"),
            },
            Type::Tuple(fields) if !fields.is_empty() => Type::Tuple(fields.iter().map(fill).collect()),
            Type::Array(element, length) => Type::Array(fill(&element).into(), length),
            Type::Slice(element) => Type::Slice(fill(&element).into()),
            Type::Option(inner) => fill(&inner).optional(),
            Type::Range { bound, is_closed } => Type::Range { bound: fill(&bound).into(), is_closed },
            Type::Reference { to, is_mutable } => fill(&to).reference(is_mutable),
            plain => plain,
        }
    }
}
