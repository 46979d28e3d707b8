//! Turns what only the type checker knows into constants.
//!
//! Where a constant fails to compile, rustc passes over every type that depends on it. The macro names the chart and
//! its fields through such types, so that one mistake is one error.

use crate::Chart;

/// Has its constant only for a chart.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a chart",
    label = "write the name that follows `chart` in your `grafcet!`"
)]
pub trait IsChart {
    /// Always true.
    const CHECKED: bool = true;
}

#[diagnostic::do_not_recommend]
impl<C: Chart> IsChart for C {}

/// Gives a type back once a constant has compiled.
pub trait After<const CHECKED: bool> {
    /// The type itself.
    type Same;
}

impl<T> After<true> for T {
    type Same = T;
}

/// Picks a chart's inputs or its outputs.
pub trait Side<const IS_INPUT: bool> {
    /// The struct that holds them.
    type Signals;
}

impl<C: Chart> Side<true> for C {
    type Signals = C::Inputs;
}

impl<C: Chart> Side<false> for C {
    type Signals = C::Outputs;
}

/// The types of signal that terminals tell apart.
#[derive(Clone, Copy)]
pub enum Kind {
    Bool,
    Float,
    Other,
}

/// A [`Kind`] as a type.
pub struct Tag<const IS_BOOL: bool, const IS_FLOAT: bool>;

/// Tags a `bool`.
pub trait TagBool {
    /// The kind of `self`.
    fn grafcet_tag(&self) -> Tag<true, false> {
        Tag
    }
}

/// Tags a float.
pub trait TagFloat {
    /// The kind of `self`.
    fn grafcet_tag(&self) -> Tag<false, true> {
        Tag
    }
}

/// Tags any other type. It takes one more `&`, so a method call comes to it last.
pub trait TagOther {
    /// The kind of `self`.
    fn grafcet_tag(&self) -> Tag<false, false> {
        Tag
    }
}

impl TagBool for bool {}
impl TagFloat for f32 {}
impl TagFloat for f64 {}
impl<T> TagOther for &T {}

/// The kind that `_probe` would return. It is never called, so it may use traits, which a constant may not.
pub const fn kind_of<S, const IS_BOOL: bool, const IS_FLOAT: bool>(_probe: fn(&S) -> Tag<IS_BOOL, IS_FLOAT>) -> Kind {
    match (IS_BOOL, IS_FLOAT) {
        (true, _) => Kind::Bool,
        (_, true) => Kind::Float,
        _ => Kind::Other,
    }
}
