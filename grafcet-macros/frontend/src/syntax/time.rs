//! Time literals: `250us`, `1.5s`, `1m30s`.

const SECOND: u128 = 1_000_000_000;
const UNITS: [(&str, u128); 9] = [
    ("h", 3600 * SECOND),
    ("min", 60 * SECOND),
    ("m", 60 * SECOND),
    ("s", SECOND),
    ("ms", 1_000_000),
    ("us", 1000),
    ("\u{b5}s", 1000),
    ("\u{3bc}s", 1000),
    ("ns", 1),
];
const RUST_SUFFIXES: [&str; 15] =
    ["", "u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16", "i32", "i64", "i128", "isize", "f32", "f64"];

/// Why a literal is no time, and the fix.
pub type BadTime = (String, &'static str);

/// The nanoseconds in `literal`, or `None` if it is one of Rust's own literals.
pub fn read_time(literal: &syn::Lit) -> Option<Result<u64, BadTime>> {
    let text = match literal {
        syn::Lit::Int(number) if !RUST_SUFFIXES.contains(&number.suffix()) => number.to_string(),
        syn::Lit::Float(number) if !RUST_SUFFIXES.contains(&number.suffix()) => number.to_string(),
        _ => return None,
    };
    Some(nanoseconds(&text))
}

pub fn is_unit(word: &str) -> bool {
    UNITS.iter().any(|&(unit, _)| unit == word)
}

fn nanoseconds(written: &str) -> Result<u64, BadTime> {
    let too_long = || (format!("`{written}` is longer than a chart can count"), "the longest time is 584 years");
    let text = written.replace('_', "");
    let is_digit = |c: char| c.is_ascii_digit() || c == '.';
    let (mut rest, mut total, mut larger) = (text.as_str(), 0_u128, u128::MAX);
    while !rest.is_empty() {
        let (number, tail) = rest.split_at(rest.find(|c| !is_digit(c)).unwrap_or(rest.len()));
        let (unit, tail) = tail.split_at(tail.find(is_digit).unwrap_or(tail.len()));
        let Some(&(_, scale)) = UNITS.iter().find(|(name, _)| *name == unit && !number.is_empty()) else {
            let message = match unit {
                "" => format!("the last number of `{written}` has no unit"),
                _ => format!("`{unit}` is not a unit of time"),
            };
            return Err((message, "the units are `h`, `min`, `s`, `ms`, `us` and `ns`, as in `500ms` or `1min30s`"));
        };
        if scale >= larger {
            return Err((format!("the units of `{written}` are out of order"), "go from large to small: `1min30s`"));
        }
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let fraction = fraction.trim_end_matches('0');
        let digits: u128 = format!("{whole}{fraction}").parse().map_err(|_| too_long())?;
        let scaled = digits.checked_mul(scale).ok_or_else(too_long)?;
        let divisor = 10_u128.checked_pow(fraction.len() as u32).filter(|&divisor| scaled.is_multiple_of(divisor));
        let Some(divisor) = divisor else {
            return Err((format!("`{written}` is not a whole number of nanoseconds"), "write fewer decimals"));
        };
        (rest, total, larger) = (tail, total.saturating_add(scaled / divisor), scale);
    }
    u64::try_from(total).map_err(|_| too_long())
}

/// A literal for exactly so many nanoseconds.
pub fn show_time(nanoseconds: u64) -> String {
    let time = u128::from(nanoseconds);
    match UNITS.iter().find(|(_, scale)| time >= *scale && (*scale <= SECOND || time.is_multiple_of(*scale))) {
        None => "0s".into(),
        Some(&(unit, scale)) if time.is_multiple_of(scale) => format!("{}{unit}", time / scale),
        Some(&(unit, scale)) => {
            let fraction = format!("{:0width$}", time % scale, width = scale.ilog10() as usize);
            format!("{}.{}{unit}", time / scale, fraction.trim_end_matches('0'))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_exact() {
        let cases = [
            ("250us", 250_000),
            ("5µs", 5000),
            ("1.5s", 1_500_000_000),
            ("0.1s", 100_000_000),
            ("1m30s", 90_000_000_000),
            ("1h2min3s4ms", 3_723_004_000_000),
            ("1_000ms", 1_000_000_000),
            ("1.000000001s", 1_000_000_001),
            ("0s", 0),
        ];
        for (text, value) in cases {
            assert_eq!(nanoseconds(text), Ok(value), "{text}");
            assert_eq!(nanoseconds(&show_time(value)), Ok(value), "{text}");
        }
    }

    #[test]
    fn what_is_no_time_is_refused() {
        for text in ["3days", "1m30", "30s1m", "1s1s", "0.5ns", "6000000h", "1e3ms", "0x10s", "3S", "-3s"] {
            assert!(nanoseconds(text).is_err(), "{text}");
        }
    }
}
