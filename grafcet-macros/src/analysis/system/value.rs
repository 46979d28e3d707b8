//! Every value that the analysis follows is an `i128`: 0 or 1, an integer, nanoseconds, or a
//! float's rank among all floats, with NaN on top. So one kind of interval serves for them all.

use crate::model::Kind;

pub type Value = i128;
pub const UNKNOWN: Value = i128::MIN;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Less,
    AtMost,
    Equal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Min,
    Max,
}

/// What becomes of a result that its type cannot hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Overflow {
    /// It panics or wraps, as the build has it.
    Plain,
    Wrap,
    Saturate,
}

/// Whether values of this kind are followed at all.
pub fn is_followed(kind: Kind) -> bool {
    !matches!(kind, Kind::Unknown | Kind::Number | Kind::Int { bits: Some(128), .. })
}

/// The least and the greatest value, on any target.
pub fn range(kind: Kind) -> (Value, Value) {
    match kind {
        Kind::Int { signed, bits } => int_range(signed, bits.unwrap_or(64).min(120)),
        Kind::Float { single } => (rank(f64::NEG_INFINITY, single), rank(f64::NAN, single)),
        Kind::Time => (0, core::time::Duration::MAX.as_nanos() as Value),
        _ => (0, 1),
    }
}

/// The values that every target can hold.
pub fn portable_range(kind: Kind) -> (Value, Value) {
    match kind {
        Kind::Int { signed, bits: None } => int_range(signed, 32),
        _ => range(kind),
    }
}

fn int_range(signed: bool, bits: u32) -> (Value, Value) {
    if signed { (-(1 << (bits - 1)), (1 << (bits - 1)) - 1) } else { (0, (1 << bits) - 1) }
}

pub fn rank(float: f64, single: bool) -> Value {
    if float.is_nan() {
        return rank(f64::INFINITY, single) + 1;
    }
    let magnitude =
        if single { Value::from((float as f32).abs().to_bits()) } else { Value::from(float.abs().to_bits()) };
    if float < 0.0 { -magnitude } else { magnitude }
}

pub fn float(rank: Value, single: bool) -> f64 {
    let bits = rank.unsigned_abs();
    let magnitude = if single { f64::from(f32::from_bits(bits as u32)) } else { f64::from_bits(bits as u64) };
    if rank < 0 { -magnitude } else { magnitude }
}

pub fn nan(kind: Kind) -> Option<Value> {
    matches!(kind, Kind::Float { .. }).then(|| range(kind).1)
}

pub fn compare(comparison: Comparison, left: Value, right: Value, kind: Kind) -> bool {
    if matches!(kind, Kind::Float { .. }) && nan(kind) == Some(left.max(right)) {
        return false;
    }
    match comparison {
        Comparison::Less => left < right,
        Comparison::AtMost => left <= right,
        Comparison::Equal => left == right,
    }
}

/// The result with no bounds on it, if there is one.
pub fn exact(operator: Operator, left: Value, right: Value) -> Option<Value> {
    match operator {
        Operator::Add => left.checked_add(right),
        Operator::Sub => left.checked_sub(right),
        Operator::Mul => left.checked_mul(right),
        Operator::Div => left.checked_div(right),
        Operator::Rem => left.checked_rem(right),
        Operator::And => Some(left & right),
        Operator::Or => Some(left | right),
        Operator::Xor => Some(left ^ right),
        Operator::Min => Some(left.min(right)),
        Operator::Max => Some(left.max(right)),
    }
}

/// The result, unless it panics or depends on the build or the target.
pub fn apply(operator: Operator, overflow: Overflow, left: Value, right: Value, kind: Kind) -> Option<Value> {
    if let Kind::Float { single } = kind {
        // A rank forgets the sign of zero, which only a division by it could show.
        let (left, right) = (float(left, single), float(right, single));
        return match operator {
            Operator::Add => Some(rank(left + right, single)),
            Operator::Sub => Some(rank(left - right, single)),
            Operator::Mul => Some(rank(left * right, single)),
            Operator::Div if right != 0.0 => Some(rank(left / right, single)),
            _ => Some(UNKNOWN),
        };
    }
    let (result, (least, most)) = (exact(operator, left, right)?, portable_range(kind));
    match overflow {
        _ if least <= result && result <= most => Some(result),
        _ if (least, most) != range(kind) => None,
        Overflow::Plain => None,
        Overflow::Wrap => Some(wrap(result, kind)),
        Overflow::Saturate => Some(result.clamp(least, most)),
    }
}

pub fn wrap(value: Value, kind: Kind) -> Value {
    let (least, most) = range(kind);
    (value.rem_euclid(most - least + 1) - least).rem_euclid(most - least + 1) + least
}

/// The value as a real number, if it is a known and finite one.
pub fn real(value: Value, kind: Kind) -> Option<f64> {
    let real = if let Kind::Float { single } = kind { float(value, single) } else { value as f64 };
    (value != UNKNOWN && real.is_finite()).then_some(real)
}

/// The value of this kind that is nearest to a real number.
pub fn nearest(real: f64, kind: Kind) -> Value {
    let (least, most) = portable_range(kind);
    match kind {
        Kind::Float { single } => rank(real, single),
        _ => (real.round() as Value).clamp(least, most.min(u64::MAX.into())),
    }
}

/// A value from `least` to `most` that reads well: a round one, near zero.
pub fn pleasant(least: Value, most: Value, kind: Kind) -> Value {
    if least <= 0 && 0 <= most {
        return 0;
    }
    if most < 0 {
        return -pleasant(-most, -least, kind);
    }
    match kind {
        Kind::Float { single } => {
            let rounded = |scale: f64| {
                let below = (float(least, single) * scale).floor();
                [below, below + 1.0].map(|value| rank(value / scale, single))
            };
            let mut candidates = [1.0, 10.0, 100.0, 1e3, 1e6].into_iter().flat_map(rounded);
            candidates.find(|value| (least..=most).contains(value)).unwrap_or(least)
        }
        Kind::Time => {
            let rounded = [1_000_000, 1000].into_iter().map(|unit| (least + unit - 1) / unit * unit);
            rounded.into_iter().find(|&value| value <= most).unwrap_or(least)
        }
        _ => least,
    }
}

/// The value as Rust or the chart language writes it.
pub fn show(value: Value, kind: Kind) -> String {
    match kind {
        Kind::Bool => (value == 1).to_string(),
        Kind::Float { single: true } => format!("{:?}", float(value, true) as f32),
        Kind::Float { single: false } => format!("{:?}", float(value, false)),
        Kind::Time => crate::syntax::show_time(u64::try_from(value).unwrap_or(u64::MAX)),
        _ => value.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_order_floats_as_rust_does() {
        let floats = [f64::NEG_INFINITY, -2.5, -0.0, 0.0, 1e-40, 0.1, 20.0, f64::INFINITY, f64::NAN];
        for single in [true, false] {
            let kind = Kind::Float { single };
            for (a, b) in floats.iter().flat_map(|&a| floats.map(|b| (a, b))) {
                let holds = |comparison| compare(comparison, rank(a, single), rank(b, single), kind);
                assert_eq!(
                    [Comparison::Less, Comparison::AtMost, Comparison::Equal].map(holds),
                    [a < b, a <= b, a == b]
                );
            }
        }
    }

    #[test]
    fn arithmetic_is_rusts() {
        let kind = Kind::Int { signed: true, bits: Some(8) };
        for (a, b) in [(100_i8, 100_i8), (-128, -1), (-7, 2), (5, 0), (-128, 127)] {
            let result = |operator, overflow| apply(operator, overflow, a.into(), b.into(), kind);
            assert_eq!(result(Operator::Add, Overflow::Plain), a.checked_add(b).map(Value::from));
            assert_eq!(result(Operator::Div, Overflow::Plain), a.checked_div(b).map(Value::from));
            assert_eq!(result(Operator::Mul, Overflow::Wrap), Some(a.wrapping_mul(b).into()));
            assert_eq!(result(Operator::Sub, Overflow::Saturate), Some(a.saturating_sub(b).into()));
        }
    }
}
