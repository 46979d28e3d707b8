//! How a number is laid out in a bit or in registers.
//!
//! Every value passes through an `f64`, which holds all of the formats exactly. A *raw* value is what its addresses
//! hold, with the first of two in the high half.

use std::fmt;

/// What the addresses of a value hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// A coil or a discrete input.
    Bit,
    /// One register, for which the line names no type. It is read as a `u16`.
    Register,
    /// `u16`
    U16,
    /// `i16`
    I16,
    /// `u32`
    U32,
    /// `i32`
    I32,
    /// `f32`
    F32,
}

impl Format {
    pub(super) const fn name(self) -> &'static str {
        match self {
            Self::Bit => "bool",
            Self::Register | Self::U16 => "u16",
            Self::I16 => "i16",
            Self::U32 => "u32",
            Self::I32 => "i32",
            Self::F32 => "f32",
        }
    }

    /// The least and the greatest number that it holds.
    pub(super) const fn limits(self) -> (f64, f64) {
        match self {
            Self::Bit => (0.0, 1.0),
            Self::Register | Self::U16 => (0.0, u16::MAX as f64),
            Self::I16 => (i16::MIN as f64, i16::MAX as f64),
            Self::U32 => (0.0, u32::MAX as f64),
            Self::I32 => (i32::MIN as f64, i32::MAX as f64),
            Self::F32 => (f32::MIN as f64, f32::MAX as f64),
        }
    }
}

/// The value in the chart is the number on the wire times `scale`, plus `offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Encoding {
    /// The number's type on the wire.
    pub format: Format,
    /// `low_word_first`
    pub low_word_first: bool,
    /// `inverted`
    pub inverted: bool,
    /// `scale 0.1`
    pub scale: f64,
    /// `offset -40`
    pub offset: f64,
}

impl Encoding {
    /// How many addresses the value takes.
    pub(super) const fn width(&self) -> u16 {
        if matches!(self.format, Format::U32 | Format::I32 | Format::F32) { 2 } else { 1 }
    }

    pub(super) const fn is_scaled(&self) -> bool {
        self.scale != 1.0 || self.offset != 0.0
    }

    /// Rounds to the nearest number that the format holds. In an integer format, NaN is 0.
    pub(super) fn encode(&self, value: f64) -> u32 {
        let value = if self.inverted { f64::from(value == 0.0) } else { value };
        let number = (value - self.offset) / self.scale;
        self.in_word_order(match self.format {
            Format::Bit => u32::from(number != 0.0),
            Format::Register | Format::U16 => u32::from(number.round() as u16),
            Format::I16 => u32::from((number.round() as i16).cast_unsigned()),
            Format::U32 => number.round() as u32,
            Format::I32 => (number.round() as i32).cast_unsigned(),
            Format::F32 => (number as f32).to_bits(),
        })
    }

    pub(super) fn decode(&self, raw: u32) -> f64 {
        let raw = self.in_word_order(raw);
        let number = match self.format {
            Format::Bit | Format::Register | Format::U16 | Format::U32 => f64::from(raw),
            Format::I16 => f64::from((raw as u16).cast_signed()),
            Format::I32 => f64::from(raw.cast_signed()),
            Format::F32 => f64::from(f32::from_bits(raw)),
        };
        if self.inverted {
            return f64::from(number == 0.0);
        }
        // 3 × 0.1 is a little more than 0.3, and would fall outside a range that ends there. 3 ÷ 10 is not.
        let divisor = self.scale.recip().round();
        if divisor.recip() == self.scale {
            (number + self.offset * divisor) / divisor
        } else {
            number * self.scale + self.offset
        }
    }

    fn in_word_order(&self, raw: u32) -> u32 {
        if self.low_word_first { raw.rotate_left(16) } else { raw }
    }

    /// What the addresses of a raw value hold, in their order.
    pub(super) fn split(&self, raw: u32) -> impl Iterator<Item = u16> + use<> {
        (0..self.width()).rev().map(move |word| (raw >> (16 * word)) as u16)
    }

    /// The raw value at the start of `words`.
    pub(super) fn join(&self, words: &[u16]) -> u32 {
        words[..usize::from(self.width())].iter().fold(0, |raw, &word| raw << 16 | u32::from(word))
    }
}

/// As options after a terminal: `, u32, low word first`.
impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.format != Format::Bit {
            write!(f, ", {}", self.format.name())?;
        }
        if self.low_word_first {
            f.write_str(", low word first")?;
        }
        if self.scale != 1.0 {
            write!(f, ", scale {}", self.scale)?;
        }
        if self.offset != 0.0 {
            write!(f, ", offset {}", self.offset)?;
        }
        f.write_str(if self.inverted { ", inverted" } else { "" })
    }
}

/// Appends bits or registers as a frame carries them: bits from the lowest of each byte, registers high byte first.
pub(super) fn pack(words: &[u16], as_bits: bool, bytes: &mut Vec<u8>) {
    if as_bits {
        bytes.extend(words.chunks(8).map(|bits| bits.iter().rev().fold(0, |byte, &bit| byte << 1 | bit as u8)));
    } else {
        bytes.extend(words.iter().flat_map(|word| word.to_be_bytes()));
    }
}

/// The reverse of [`pack`], if `bytes` is its own length in one byte and then exactly `count` values.
pub(super) fn unpack(bytes: &[u8], as_bits: bool, count: u16) -> Option<Vec<u16>> {
    let (count, (&stated, data)) = (usize::from(count), bytes.split_first()?);
    let length = if as_bits { count.div_ceil(8) } else { 2 * count };
    if usize::from(stated) != length || data.len() != length {
        return None;
    }
    let bit = |index: usize| u16::from(data[index / 8] >> (index % 8) & 1);
    let register = |index: usize| u16::from_be_bytes([data[2 * index], data[2 * index + 1]]);
    Some(if as_bits { (0..count).map(bit).collect() } else { (0..count).map(register).collect() })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain(format: Format) -> Encoding {
        Encoding { format, low_word_first: false, inverted: false, scale: 1.0, offset: 0.0 }
    }

    fn words(encoding: Encoding, value: f64) -> Vec<u16> {
        encoding.split(encoding.encode(value)).collect()
    }

    #[test]
    fn a_value_that_does_not_fit_takes_the_nearest_that_does() {
        assert_eq!(words(plain(Format::U16), 70_000.0), [0xffff]);
        assert_eq!(words(plain(Format::U16), -1.0), [0]);
        assert_eq!(words(plain(Format::I16), -40_000.0), [0x8000]);
        assert_eq!(words(plain(Format::I32), -1.6), [0xffff, 0xfffe]);
    }

    #[test]
    fn the_low_word_can_come_first() {
        let swapped = Encoding { low_word_first: true, ..plain(Format::F32) };
        assert_eq!(words(plain(Format::F32), 1.5), [0x3fc0, 0]);
        assert_eq!(words(swapped, 1.5), [0, 0x3fc0]);
        assert_eq!(swapped.decode(swapped.join(&[0, 0x3fc0])), 1.5);
    }

    #[test]
    fn a_decimal_scale_gives_the_decimal() {
        assert_eq!(Encoding { scale: 0.1, ..plain(Format::U16) }.decode(3), 0.3);
        assert_eq!(Encoding { scale: 0.1, offset: -40.0, ..plain(Format::U16) }.decode(403), 0.3);
        assert_eq!(Encoding { scale: 2.5, offset: -1.0, ..plain(Format::I16) }.decode(0xfffe), -6.0);
    }

    #[test]
    fn every_register_survives_the_way_there_and_back() {
        let encoding = Encoding { scale: 0.003, offset: -40.0, ..plain(Format::I16) };
        assert!((0..=0xffff).all(|raw| encoding.encode(encoding.decode(raw)) == raw));
    }
}
