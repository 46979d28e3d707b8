//! Operators, casts and the library's methods, at the ends of their types.

use std::time::Duration;

use grafcet_rt::grafcet;

use crate::{EXTREME, SMALL, agree};

macro_rules! integers {
    ($($chart:ident $ty:ident $unsigned:ident,)*) => {
        $(grafcet! {
            #[allow(grafcet::all)]
            chart $chart {
                input a, b: $ty;
                input by: u32;
                input real: f32;
                output plain: [$ty; 20];
                output checked: [Option<$ty>; 5];
                output counts: [u32; 4];
                output distance: $unsigned;
                output casts: [i64; 8];
                output reals: [f64; 2];
                initial step 1 { work; }
                action work {
                    checked = [a.checked_add(b), a.checked_sub(b), a.checked_mul(b), a.checked_div(b), a.checked_rem(b)];
                    counts = [a.count_ones(), a.count_zeros(), a.leading_zeros(), a.trailing_zeros()];
                    distance = a.abs_diff(b);
                    casts = [
                        a as u8 as i64, a as i8 as i64, a as u16 as i64, a as i16 as i64,
                        a as u32 as i64, a as i32 as i64, a as u64 as i64, (a > b) as i64,
                    ];
                    reals = [a as f64, (a as f32).into()];
                    plain = [
                        a.wrapping_add(b), a.wrapping_sub(b), a.wrapping_mul(b),
                        a.saturating_add(b), a.saturating_sub(b), a.saturating_mul(b),
                        a & b | 5, a ^ !b, a << (by % 8), a >> (by % 8), a.rotate_left(by), a.rotate_right(3),
                        a.min(b), a.max(7), a.clamp(2, 100), (a % 3).pow(by % 5), real as $ty,
                        a / b, a.div_euclid(b), a.rem_euclid(b),
                    ];
                }
            }
        })*

        #[test]
        fn integers_of_each_type() {
            $(assert_eq!(agree::<$chart>(1500, EXTREME).faults, [-2, 0]);)*
        }
    };
}

integers!(U8 u8 u8, I8 i8 u8, U16 u16 u16, I16 i16 u16, U32 u32 u32, I32 i32 u32, U64 u64 u64, I64 i64 u64,);

grafcet! {
    #[allow(grafcet::all)]
    chart Signs {
        input a, b: i16;
        input c, d: u8;
        output signed: [i16; 4];
        output unsigned: [u16; 3];
        output tests: [bool; 5];
        initial step 1 { work; }
        action work {
            signed = [(a / 2).abs(), a.signum(), -(a / 2) - -3, a % -7 * (b % 5 - 1)];
            unsigned = [a.unsigned_abs(), c.div_ceil(d.max(1)).into(), u16::from(c) * 3 - u16::from(c) / 2];
            tests = [a.is_positive(), a.is_negative(), c.is_multiple_of(d), c.is_power_of_two(), (a < b) < (c < d)];
        }
    }

    #[allow(grafcet::all)]
    chart Reals {
        input a, b: f32;
        input c: f64;
        output single: [f32; 14];
        output double: [f64; 6];
        output tests: [bool; 10];
        initial step 1 { work; }
        action work {
            single = [
                a + b * 0.1, a - (b - 1e-7), a / b, -a, a.abs().sqrt(), a.min(b), a.max(b), a.clamp(-1.0, 0.3),
                a.floor(), a.ceil(), a.round(), a.trunc(), c as f32, f32::from(a > b),
            ];
            double = [c.round(), c.fract(), c.recip(), c.to_degrees(), c.to_radians(), c * 1e20 + a as f64];
            tests = [
                a > 0.3, !(a <= b), a == b, a != b, a.is_nan(), (a * b).is_finite(), (a * b).is_infinite(),
                (-0.3..0.5).contains(&a), c.is_finite(), (1.0 / c).is_infinite(),
            ];
        }
    }

    #[allow(grafcet::all)]
    chart Curves {
        input a, b: f64;
        output values: [f64; 8];
        initial step 1 { hold values = [a.exp(), a.ln(), a.log10(), a.sin(), a.cos(), a.tan(), a.atan(), a.powf(b)]; }
    }

    const REST: Duration = 1300ms;

    #[allow(grafcet::all)]
    chart Sums {
        input a, b: Duration;
        input n: u8;
        output times: [Duration; 5];
        output last: Duration = REST;
        output seconds: f64;
        initial step 1 { work; }
        action work {
            let n = n as u32;
            times = [a + b + dt, a * n, Duration::from_millis(n.into()), Duration::from_secs(n.into()), a + 2s - b];
            last = times[0].max(REST).saturating_sub(X1.t);
            seconds = (a + dt).as_secs_f64();
        }
    }

    #[allow(grafcet::all)]
    chart Times {
        input a, b: Duration;
        output times: [Duration; 5];
        output counts: [u64; 4];
        output seconds: f32;
        output tests: [bool; 7];
        output less: Option<Duration>;
        initial step 1 { work; }
        action work {
            times = [a.saturating_sub(b), a.abs_diff(b), a.min(REST / 2), a.clamp(1s, 2s), a.max(2s + REST) - b - dt];
            counts = [a.as_secs(), a.as_millis() as u64, a.as_micros() as u64, a.subsec_millis().into()];
            seconds = a.as_secs_f32();
            tests = [a > REST, a <= REST, a == REST, a != 650ms, REST < a, a.is_zero(), a.as_millis() > 700];
            less = a.checked_sub(b);
        }
    }
}

#[test]
fn signs_and_reals() {
    assert_eq!(agree::<Signs>(1000, EXTREME).faults, [0]);
    assert_eq!(agree::<Reals>(1000, EXTREME).faults, [0]);
    assert_eq!(agree::<Curves>(200, SMALL).faults, [0]);
}

#[test]
fn times() {
    assert_eq!(agree::<Sums>(1000, EXTREME).faults, [-2, 0]);
    assert!(!crate::twin::text_of::<Times>().contains("elapsed_ms"));
    assert_eq!(agree::<Times>(1000, EXTREME).faults, [-2, 0]);
}
