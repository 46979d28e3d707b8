//! A copy of a signal of any type, which can be compared, shown and sent to another thread without allocating.

use std::any::Any;
use std::fmt::{self, Write};
use std::hash::{DefaultHasher, Hasher};
use std::time::Duration;

use crate::inspect::{Signal, Signals};

/// Floats are kept as bits, so that a NaN equals itself and is no change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    Bool(bool),
    Integer(i128),
    F32(u32),
    F64(u64),
    Time(Duration),
    Other(Excerpt),
}

/// Runs `$body` with `$T` as each of the integer types.
macro_rules! each_integer {
    ($T:ident => $body:block) => {
        each_integer!($T => $body, u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize)
    };
    ($T:ident => $body:block, $($integer:ty)*) => {
        $({ type $T = $integer; $body })*
    };
}

impl Value {
    pub fn of(signal: &dyn Signal) -> Self {
        let any: &dyn Any = signal;
        if let Some(&value) = any.downcast_ref() {
            return Self::Bool(value);
        }
        each_integer!(T => {
            if let Some(value) = any.downcast_ref::<T>().and_then(|&value| convert(value)) {
                return Self::Integer(value);
            }
        });
        (any.downcast_ref().copied().map(f32::to_bits).map(Self::F32))
            .or_else(|| any.downcast_ref().copied().map(f64::to_bits).map(Self::F64))
            .or_else(|| any.downcast_ref().copied().map(Self::Time))
            .unwrap_or_else(|| Self::Other(Excerpt::of(signal)))
    }

    /// The values of `signals`, in the order declared.
    pub fn all(signals: &impl Signals) -> impl Iterator<Item = Self> {
        (0..).map_while(|index| signals.signal(index)).map(Self::of)
    }

    /// Returns `None` if the signal's type cannot hold this value.
    pub fn store(self, signal: &mut dyn Signal) -> Option<()> {
        let any: &mut dyn Any = signal;
        match self {
            Self::Bool(value) => *any.downcast_mut()? = value,
            Self::F32(bits) => *any.downcast_mut()? = f32::from_bits(bits),
            Self::F64(bits) => *any.downcast_mut()? = f64::from_bits(bits),
            Self::Time(value) => *any.downcast_mut()? = value,
            Self::Integer(value) => {
                each_integer!(T => {
                    if let Some(field) = any.downcast_mut::<T>() {
                        return convert(value).map(|value| *field = value);
                    }
                });
                return None;
            }
            Self::Other(_) => return None,
        }
        Some(())
    }
}

fn convert<T>(value: impl TryInto<T>) -> Option<T> {
    value.try_into().ok()
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Bool(on) => f.write_str(if on { "on" } else { "off" }),
            Self::Integer(value) => write!(f, "{value}"),
            Self::F32(bits) => write!(f, "{:?}", f32::from_bits(bits)),
            Self::F64(bits) => write!(f, "{:?}", f64::from_bits(bits)),
            Self::Time(time) => write!(f, "{time:?}"),
            Self::Other(excerpt) => excerpt.fmt(f),
        }
    }
}

const EXCERPT_BYTES: usize = 46;

/// The start of a value's `Debug` text. The hash of the whole shows a change past the cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Excerpt {
    bytes: [u8; EXCERPT_BYTES],
    length: u8,
    cut: bool,
    hash: u64,
}

impl Excerpt {
    fn of(signal: &dyn Signal) -> Self {
        struct Writer(Excerpt, DefaultHasher);

        impl Write for Writer {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                let Self(excerpt, hasher) = self;
                hasher.write(text.as_bytes());
                for letter in text.chars().map(|letter| if letter.is_control() { ' ' } else { letter }) {
                    let free = &mut excerpt.bytes[usize::from(excerpt.length)..];
                    excerpt.cut |= letter.len_utf8() > free.len();
                    if excerpt.cut {
                        break;
                    }
                    excerpt.length += letter.encode_utf8(free).len() as u8;
                }
                Ok(())
            }
        }

        let mut writer =
            Writer(Self { bytes: [0; EXCERPT_BYTES], length: 0, cut: false, hash: 0 }, DefaultHasher::new());
        let _ = write!(writer, "{signal:?}");
        Self { hash: writer.1.finish(), ..writer.0 }
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(str::from_utf8(&self.bytes[..usize::from(self.length)]).unwrap_or_default())?;
        f.write_str(if self.cut { "…" } else { "" })
    }
}

/// The last values seen of some signals.
pub(crate) struct Seen(Vec<Value>);

impl Seen {
    pub fn new(signals: &impl Signals) -> Self {
        Self(Value::all(signals).collect())
    }

    /// Takes in `signals`, and tells `changed` the index and value of each that differs.
    pub fn update(&mut self, signals: &impl Signals, mut changed: impl FnMut(usize, Value)) {
        for (index, (seen, value)) in self.0.iter_mut().zip(Value::all(signals)).enumerate() {
            if *seen != value {
                *seen = value;
                changed(index, value);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_nan_is_no_change() {
        assert_eq!(Value::of(&f32::NAN), Value::of(&f32::NAN));
    }

    #[test]
    fn a_long_value_is_cut_at_a_letter_and_still_compared_whole() {
        let (one, other) = (Value::of(&(['é'; 20], 1)), Value::of(&(['é'; 20], 2)));
        assert_eq!(one.to_string(), "(['é', 'é', 'é', 'é', 'é', 'é', 'é', '…");
        assert_eq!(one.to_string(), other.to_string());
        assert_ne!(one, other);
    }

    #[test]
    fn an_integer_is_stored_only_where_it_fits() {
        let mut small = 0_u8;
        assert_eq!(Value::Integer(255).store(&mut small), Some(()));
        assert_eq!(Value::Integer(256).store(&mut small), None);
        assert_eq!(Value::Bool(true).store(&mut small), None);
        assert_eq!(small, 255);
    }
}
