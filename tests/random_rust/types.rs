//! The types that random code has, and the simplest expressions of each.

pub struct Type {
    /// Its name in a template's holes and headings.
    pub hole: &'static str,
    pub name: &'static str,
    /// The other headings whose templates give this type.
    pub classes: &'static [&'static str],
    /// These must be the fields of `Stimulus` in fixtures/stimulus.rs.
    pub inputs: &'static [&'static str],
    pub variables: &'static [&'static str],
    /// What stands for an input if there is none, and named constants.
    pub others: &'static [&'static str],
    /// The first is the initial value of an output.
    pub literals: &'static [&'static str],
}

const PLAIN: Type = Type { hole: "", name: "", classes: &[], inputs: &[], variables: &[], others: &[], literals: &[] };
const UNSIGNED: Type = Type { classes: &["int", "unsigned"], ..PLAIN };
const SIGNED: Type = Type { classes: &["int", "signed"], ..PLAIN };
const FLOAT: Type = Type { classes: &["float"], ..PLAIN };

#[rustfmt::skip]
pub const TYPES: &[Type] = &[
    Type { hole: "bool", name: "bool", inputs: &["a", "b"], variables: &["flag"], others: &["(k > 2)", "(s < 0)"],
        literals: &["false", "true"], ..PLAIN },
    Type { hole: "u8", name: "u8", inputs: &["k", "j"], variables: &["n", "m"], others: &["k", "LOW", "HIGH"],
        literals: &["0_u8", "1_u8", "2_u8", "3_u8", "7_u8", "128_u8", "u8::MAX"], ..UNSIGNED },
    Type { hole: "i8", name: "i8", inputs: &["s"], variables: &["z"], others: &["(k as i8)"],
        literals: &["0_i8", "1_i8", "(-1_i8)", "(-3_i8)", "i8::MIN", "i8::MAX"], ..SIGNED },
    Type { hole: "u16", name: "u16", inputs: &["w"], others: &["(k as u16)"],
        literals: &["0_u16", "3_u16", "256_u16", "u16::MAX"], ..UNSIGNED },
    Type { hole: "i32", name: "i32", inputs: &["i"], others: &["(s as i32)"],
        literals: &["0_i32", "2_i32", "(-1_i32)", "i32::MIN", "i32::MAX"], ..SIGNED },
    Type { hole: "u64", name: "u64", others: &["(k as u64)", "(s as u64)"],
        literals: &["0_u64", "2_u64", "(1_u64 << 32)", "u64::MAX"], ..UNSIGNED },
    Type { hole: "i64", name: "i64", others: &["(i as i64)", "(s as i64)"],
        literals: &["0_i64", "(-2_i64)", "i64::MIN", "i64::MAX"], ..SIGNED },
    Type { hole: "usize", name: "usize", others: &["(k as usize)", "(w as usize)"],
        literals: &["0_usize", "3_usize", "usize::MAX"], ..UNSIGNED },
    Type { hole: "f32", name: "f32", inputs: &["x", "y"], variables: &["level"], others: &["x", "LIMIT"],
        literals: &["0.0_f32", "(-0.0_f32)", "0.1_f32", "1.0_f32", "(-2.5_f32)", "f32::NAN", "f32::INFINITY"], ..FLOAT },
    Type { hole: "f64", name: "f64", others: &["(x as f64)", "f64::from(y)"],
        literals: &["0.0_f64", "0.1_f64", "1.5_f64", "(-1.0_f64)", "f64::MAX"], ..FLOAT },
    Type { hole: "Time", name: "Duration", inputs: &["d"], variables: &["span"], others: &["d", "REST"],
        literals: &["Duration::ZERO", "(20ms)", "(1s)", "(1.5s)", "Duration::MAX"], ..PLAIN },
    Type { hole: "Slot", name: "Option<u8>", inputs: &["o"], variables: &["slot"], others: &["k.checked_sub(1)"],
        literals: &["None::<u8>", "Some(0_u8)", "Some(3_u8)"], ..PLAIN },
    Type { hole: "Mode", name: "Mode", inputs: &["mode"], variables: &["state"], others: &["mode"],
        literals: &["Mode::Off", "Mode::Hand", "Mode::Auto"], ..PLAIN },
    Type { hole: "Command", name: "Command", inputs: &["command"], others: &["Command::Run(k)"],
        literals: &["Command::Stop", "Command::Run(1)", "(Command::Jog { by: -1 })"], ..PLAIN },
    Type { hole: "Gear", name: "Gear", others: &["(if a { Gear::Reverse } else { Gear::Second })"],
        literals: &["Gear::First", "Gear::Second", "Gear::Reverse"], ..PLAIN },
    Type { hole: "Row", name: "[u8; 3]", inputs: &["v"], variables: &["row"], others: &["[k, j, 1]", "TABLE"],
        literals: &["[0_u8; 3]", "[1_u8, 2, 3]", "[3_u8, 0, 3]"], ..PLAIN },
    Type { hole: "Pair", name: "Pair", variables: &["pair"], others: &["(Pair { low: k, high: s })"],
        literals: &["(Pair { low: 0, high: 0 })", "(Pair { low: 3, high: -1 })"], ..PLAIN },
    Type { hole: "Tuple", name: "(u8, i8)", others: &["(j, s)"], literals: &["(0_u8, 0_i8)", "(2_u8, -1_i8)"], ..PLAIN },
];

impl Type {
    pub fn of_hole(hole: &str) -> &'static Type {
        TYPES.iter().find(|ty| ty.hole == hole).unwrap_or_else(|| panic!("a template has the unknown hole `{hole}`"))
    }

    pub fn is(&self, class: &str) -> bool {
        class == "any" || class == self.hole || self.classes.contains(&class)
    }

    /// The condition that the signal `name` has the value that `Debug` shows as `text`.
    pub fn equality(&self, name: &str, text: &str) -> String {
        let ty = self.name;
        match (self.hole, text) {
            ("f32" | "f64", "NaN") => format!("{name}.is_nan()"),
            ("f32" | "f64", "inf") => format!("{name} == {ty}::INFINITY"),
            ("f32" | "f64", "-inf") => format!("{name} == {ty}::NEG_INFINITY"),
            ("f32" | "f64", "0.0" | "-0.0") => format!("1.0 / {name} == 1.0 / {text} && {name} == 0.0"),
            ("Time", "18446744073709551615.999999999s") => format!("{name} == Duration::MAX"),
            // A time literal has at most 64 bits of nanoseconds.
            ("Time", _) if let Some(seconds) = long_seconds(text) => format!("{name}.as_secs() == {seconds}"),
            ("Mode" | "Command" | "Gear", _) => format!("{name} == ({ty}::{text})"),
            _ => format!("{name} == ({text})"),
        }
    }
}

fn long_seconds(time: &str) -> Option<&str> {
    time.split(['.', 's']).next().filter(|seconds| seconds.len() > 10)
}
