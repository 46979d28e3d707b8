//! Interval arithmetic on values.

use super::value::{self, Comparison, Function, Interval, Kind, Operator, Overflow, Value};

pub fn hull(one: Interval, other: Interval) -> Interval {
    (one.0.min(other.0), one.1.max(other.1))
}

/// The results of an operation.
pub struct Results {
    pub usual: Interval,
    /// Those that wrap or are NaN, if there are others too.
    pub unusual: Option<Interval>,
}

impl Results {
    fn of(usual: Interval) -> Self {
        Self { usual, unusual: None }
    }

    pub fn hull(&self) -> Interval {
        self.unusual.map_or(self.usual, |unusual| hull(self.usual, unusual))
    }
}

/// The outcome of a comparison, if it is the same all over both intervals.
pub fn decide(comparison: Comparison, a: Interval, b: Interval, kind: Kind) -> Option<bool> {
    let nan = value::nan(kind);
    if nan.is_some_and(|nan| a.0 == nan || b.0 == nan) {
        return Some(false);
    }
    let may_be_nan = nan.is_some_and(|nan| a.1 == nan || b.1 == nan);
    let ordered = |(least, most): Interval| {
        (value::equals(least, kind).1, value::equals(most - Value::from(nan == Some(most)), kind).1)
    };
    let (a, b) = (ordered(a), ordered(b));
    let (always, never) = match comparison {
        Comparison::Less => (a.1 < b.0, a.0 >= b.1),
        Comparison::AtMost => (a.1 <= b.0, a.0 > b.1),
        Comparison::Equal => (a.0 == a.1 && a == b, a.1 < b.0 || b.1 < a.0),
    };
    match kind {
        Kind::Unknown => None,
        _ if never => Some(false),
        _ => (always && !may_be_nan).then_some(true),
    }
}

pub fn arithmetic(operator: Operator, overflow: Overflow, a: Interval, b: Interval, kind: Kind) -> Results {
    let (whole, portable) = (value::range(kind), value::portable_range(kind));
    if a.0 == a.1
        && b.0 == b.1
        && let Some(result) = value::apply(operator, overflow, a.0, b.0, kind)
    {
        return Results::of((result, result));
    }
    if kind.is_float() {
        return float_arithmetic(operator, a, b, kind);
    }
    let Some((least, most)) = unbounded(operator, a, b) else { return Results::of(whole) };
    let (fits, span) = ((least.max(whole.0), most.min(whole.1)), whole.1 - whole.0);
    let wrapped = |(least, most): Interval| {
        let (low, high) = (value::wrap(least, kind), value::wrap(most, kind));
        if low <= high && most - least <= span && !value::is_huge((least, most)) { (low, high) } else { whole }
    };
    let clamped = |(low, high): Interval| (least.clamp(low, high), most.clamp(low, high));
    match () {
        () if portable.0 <= least && most <= portable.1 => Results::of((least, most)),
        // A time panics and never wraps. Saturating keeps a sum that is not run within the bounds of those that are.
        () if overflow == Overflow::Saturate || kind == Kind::Time => {
            Results::of(hull(clamped(whole), clamped(portable)))
        }
        () if portable != whole && fits.0 <= fits.1 => Results { usual: fits, unusual: Some(whole) },
        () if portable != whole => Results::of(whole),
        () if fits.0 > fits.1 => Results::of(wrapped((least, most))),
        () if least < whole.0 && most > whole.1 => Results::of(whole),
        () if least < whole.0 => Results { usual: fits, unusual: Some(wrapped((least, whole.0 - 1))) },
        () => Results { usual: fits, unusual: Some(wrapped((whole.1 + 1, most))) },
    }
}

/// Bounds on the result, in a type that could hold it.
pub fn unbounded(operator: Operator, a: Interval, mut b: Interval) -> Option<Interval> {
    let is_natural = a.0 >= 0 && b.0 >= 0;
    // A division by zero has no result.
    if matches!(operator, Operator::Div | Operator::Rem) && b.0 == 0 {
        b = (1, b.1.max(1));
    }
    let ones = |most: Value| (1 << (128 - most.leading_zeros())) - 1;
    match operator {
        Operator::Div if b.0 <= 0 && b.1 >= 0 => return Some((-a.0.abs().max(a.1.abs()), a.0.abs().max(a.1.abs()))),
        Operator::Rem if is_natural && a.1 < b.0 => return Some(a),
        _ if a.0 == a.1 && b.0 == b.1 => {}
        Operator::Rem if is_natural && b.0 == b.1 && a.0 / b.0 == a.1 / b.0 => return Some((a.0 % b.0, a.1 % b.0)),
        Operator::Rem => {
            let most = b.0.abs().max(b.1.abs()) - 1;
            return Some((if a.0 < 0 { -most } else { 0 }, most));
        }
        Operator::And if is_natural => return Some((0, a.1.min(b.1))),
        Operator::And if a.0 >= 0 || b.0 >= 0 => return Some((0, if a.0 >= 0 { a.1 } else { b.1 })),
        Operator::Or if is_natural => return Some((a.0.max(b.0), ones(a.1.max(b.1)))),
        Operator::Xor if is_natural => return Some((0, ones(a.1.max(b.1)))),
        Operator::And | Operator::Or | Operator::Xor => return None,
        _ => {}
    }
    let mut bounds = (Value::MAX, Value::MIN);
    for (left, right) in [(a.0, b.0), (a.0, b.1), (a.1, b.0), (a.1, b.1)] {
        let corner = value::exact(operator, left, right)?;
        bounds = hull(bounds, (corner, corner));
    }
    Some(bounds)
}

/// `interval` without NaN, and NaN if it had that. `None` if it has nothing else.
fn split_nan(interval: Interval, kind: Kind) -> Option<(Interval, bool)> {
    match value::nan(kind) {
        Some(nan) if interval.0 == nan => None,
        Some(nan) if interval.1 == nan => Some(((interval.0, nan - 1), true)),
        _ => Some((interval, false)),
    }
}

fn float_arithmetic(operator: Operator, a: Interval, b: Interval, kind: Kind) -> Results {
    let (whole, nan) = (value::range(kind), value::range(kind).1);
    let (Some((a, a_may_be_nan)), Some((b, b_may_be_nan))) = (split_nan(a, kind), split_nan(b, kind)) else {
        return Results::of((nan, nan));
    };
    let has_zero = |(least, most): Interval| least <= 0 && most >= -1;
    let has_infinity = |(least, most): Interval| least == whole.0 || most == nan - 1;
    let is_irregular = match operator {
        Operator::Rem => true,
        Operator::Div => has_zero(b),
        Operator::Mul => has_zero(a) && has_infinity(b) || has_zero(b) && has_infinity(a),
        _ => false,
    };
    let mut bounds = if is_irregular { whole } else { (Value::MAX, Value::MIN) };
    for (left, right) in [(a.0, b.0), (a.0, b.1), (a.1, b.0), (a.1, b.1)] {
        let corner = value::apply(operator, Overflow::Plain, left, right, kind).unwrap_or(0);
        bounds = if corner == nan { whole } else { hull(bounds, value::equals(corner, kind)) };
    }
    Results { usual: bounds, unusual: (a_may_be_nan || b_may_be_nan).then_some((nan, nan)) }
}

pub fn call(function: Function, argument: Interval, from: Kind, to: Kind) -> Results {
    let of = |value: Value| value::call(function, value, from, to);
    let of_nan = value::nan(from).and_then(of).map(|result| (result, result));
    let Some(((least, most), may_be_nan)) = split_nan(argument, from) else {
        return Results::of(of_nan.unwrap_or(value::range(to)));
    };
    let mut bounds = (Value::MAX, Value::MIN);
    for end in [least, most, (-1).clamp(least, most), 0.clamp(least, most)] {
        bounds = hull(bounds, of(end).map_or(value::range(to), |result| (result, result)));
    }
    Results { usual: bounds, unusual: of_nan.filter(|_| may_be_nan) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hash::Rng;
    use grafcet_frontend::typed::{Int, Rounding};

    const COMPARISONS: [Comparison; 3] = [Comparison::Less, Comparison::AtMost, Comparison::Equal];

    fn holds(results: &Results, result: Value) -> bool {
        [Some(results.usual), results.unusual]
            .into_iter()
            .flatten()
            .any(|(least, most)| least <= result && result <= most)
    }

    #[test]
    fn intervals_hold_every_result_that_a_release_build_gives() {
        use Operator::*;
        let mut rng = Rng::default();
        for _ in 0..4000 {
            let kind = Kind::Int(Int { is_signed: rng.below(2) == 0, bits: Some(8) });
            let (least, most) = value::range(kind);
            let [a, mut b] = [(); 2].map(|()| {
                let start = least + rng.below(256) as Value;
                (start, most.min(start + [0, 1, 5, 40][rng.below(4)]))
            });
            let operator = [Add, Sub, Mul, Div, Rem, And, Or, Xor, Shl, Shr, Min, Max][rng.below(12)];
            if matches!(operator, Shl | Shr) {
                b = (b.0 & 3, (b.0 & 3) + (b.1 & 3));
            }
            let overflow = [Overflow::Wrap, Overflow::Saturate][rng.below(2)];
            let results = arithmetic(operator, overflow, a, b, kind);
            for (x, y) in (a.0..=a.1).flat_map(|x| (b.0..=b.1).map(move |y| (x, y))) {
                let Some(result) = value::apply(operator, overflow, x, y, kind) else { continue };
                assert!(holds(&results, result), "{x} {operator:?} {y} in {a:?} {b:?}");
                for comparison in COMPARISONS {
                    assert_ne!(decide(comparison, a, b, kind), Some(!value::compare(comparison, x, y, kind)));
                }
            }
        }
    }

    #[test]
    fn intervals_of_floats_hold_every_result() {
        use Operator::*;
        let floats =
            [f64::NEG_INFINITY, -3e38, -2.5, -1e-45, -0.0, 0.0, 1e-45, 0.4, 1.0, 300.0, 3e38, f64::INFINITY, f64::NAN];
        let (kind, byte) = (Kind::Float { single: true }, Kind::Int(Int { is_signed: true, bits: Some(8) }));
        let ranks = floats.map(|float| value::rank(float, true));
        let spans: Vec<&[Value]> = (0..ranks.len())
            .flat_map(|end| (0..=end).map(move |start| (start, end)))
            .map(|(start, end)| &ranks[start..=end])
            .collect();
        let ends = |span: &[Value]| (span[0], span[span.len() - 1]);
        for &a in &spans {
            let functions = [Function::Negate, Function::Abs, Function::Sqrt, Function::Round(Rounding::Up)];
            for (function, to) in
                functions.map(|function| (function, kind)).into_iter().chain([(Function::Convert, byte)])
            {
                let results = call(function, ends(a), kind, to);
                assert!(
                    a.iter().all(|&x| holds(&results, value::call(function, x, kind, to).unwrap())),
                    "{function:?} {a:?}"
                );
            }
            for &b in spans.iter().step_by(3) {
                let pairs = || a.iter().flat_map(|&x| b.iter().map(move |&y| (x, y)));
                for operator in [Add, Sub, Mul, Div, Min, Max] {
                    let results = arithmetic(operator, Overflow::Plain, ends(a), ends(b), kind);
                    let mut each = pairs().filter_map(|(x, y)| value::apply(operator, Overflow::Plain, x, y, kind));
                    assert!(each.all(|result| holds(&results, result)), "{a:?} {operator:?} {b:?}");
                }
                for comparison in COMPARISONS {
                    let decided = decide(comparison, ends(a), ends(b), kind);
                    assert!(pairs().all(|(x, y)| decided != Some(!value::compare(comparison, x, y, kind))));
                }
            }
        }
    }
}
