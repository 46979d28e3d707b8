//! An input, an output, a variable or an element of one, as a number.

use std::time::Duration;

use crate::Chart;
use crate::inspect::{Element, Signals};
use crate::shape::{Compound, Scalar, ScalarKind, Shape, Signal};

/// Which of a chart's three structs holds a field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Its inputs.
    Input,
    /// Its outputs.
    Output,
    /// Its variables.
    Variable,
}

/// A `bool` is 0 or 1, a time is its seconds, and an enum is its discriminant.
#[derive(Clone, Copy)]
pub struct Field {
    pub(super) role: Role,
    pub(super) element: Element,
    pub(super) shape: &'static Shape,
}

impl Field {
    /// `signals` is the struct of its role.
    pub(super) fn get(&self, signals: &impl Signals) -> f64 {
        self.element.of(signals).map_or(f64::NAN, |signal| self.number_of(signal))
    }

    pub(super) fn number_of(&self, signal: &dyn Signal) -> f64 {
        match self.shape {
            Shape::Scalar(Scalar { kind, read, .. }) => match (kind, read(signal)) {
                (ScalarKind::Integer { signed: true, .. }, number) => number.cast_signed() as f64,
                (ScalarKind::Bool | ScalarKind::Integer { .. }, number) => number as f64,
                (ScalarKind::F32, bits) => f32::from_bits(bits as u32).into(),
                (ScalarKind::F64, bits) => f64::from_bits(bits as u64),
                (ScalarKind::Time, nanoseconds) => nanoseconds as f64 / 1e9,
            },
            Shape::Compound(Compound { variants, variant, .. }) => {
                variants[variant(signal)].discriminant.map_or(f64::NAN, |discriminant| discriminant as f64)
            }
            Shape::Array(_) | Shape::Opaque => f64::NAN,
        }
    }

    /// Stores the nearest value that the type has. An enum without such a variant is left as it is.
    pub(super) fn set(&self, signals: &mut impl Signals, number: f64) {
        let Some(signal) = self.element.of_mut(signals) else { return };
        match self.shape {
            Shape::Scalar(Scalar { kind, write, .. }) => {
                let bits = match *kind {
                    ScalarKind::Bool => u128::from(number != 0.0),
                    ScalarKind::Integer { signed, bits } => {
                        let (min, max) = integer_limits(signed, bits);
                        (number as i128).clamp(min, max).cast_unsigned()
                    }
                    ScalarKind::F32 => (number as f32).to_bits().into(),
                    ScalarKind::F64 => number.to_bits().into(),
                    ScalarKind::Time => ((number * 1e9).round() as u128).min(Duration::MAX.as_nanos()),
                };
                write(signal, bits);
            }
            Shape::Compound(Compound { variants, select, .. }) => {
                if let Some(index) = variants.iter().position(|variant| variant.discriminant == Some(number as i128)) {
                    select(signal, index);
                }
            }
            Shape::Array(_) | Shape::Opaque => {}
        }
    }

    /// Whether a client may write `number` to this input: its type has such a value, and so has `range`.
    pub(super) fn allows<C: Chart>(&self, number: f64, range: Option<(f64, f64)>) -> bool {
        let mut trial = C::Inputs::default();
        let mut as_stored = |number| {
            self.set(&mut trial, number);
            self.get(&trial)
        };
        let (min, max) = range.unwrap_or((f64::MIN, f64::MAX));
        let Shape::Scalar(Scalar { kind: kind @ (ScalarKind::F32 | ScalarKind::F64 | ScalarKind::Time), .. }) =
            self.shape
        else {
            return as_stored(number) == number && (min..=max).contains(&number);
        };
        // The ends are rounded as the value is, so that an `f32` may be 0.3 in a range that ends there.
        let is_of_the_type = number.is_finite() && (number >= 0.0 || *kind != ScalarKind::Time);
        is_of_the_type && (as_stored(min)..=as_stored(max)).contains(&as_stored(number))
    }
}

/// The least and the greatest value of an integer type, as far as an `i128` goes.
pub(super) const fn integer_limits(signed: bool, bits: u32) -> (i128, i128) {
    if signed {
        (i128::MIN >> (128 - bits), i128::MAX >> (128 - bits))
    } else {
        (0, i128::MAX >> 127_u32.saturating_sub(bits))
    }
}
