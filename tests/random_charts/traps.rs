//! Rust that could fool a proof. Each trap can really set `bad`, so `never bad` must not pass in silence.

use std::fmt::Write;

use crate::findings::findings;
use crate::scratch::{Scratch, output_of};

/// Conditions that some inputs make true.
const CONDITIONS: &[&str] = &[
    "!(x < 1.0) && !(x >= 1.0)",
    "x != x",
    "x == 0.0 && 1.0 / x < 0.0",
    "x == 0.0 && x.is_sign_negative()",
    "x + 1.0 == x && x < 1e30",
    "x * 0.0 != 0.0",
    "x.max(1.0) == 1.0 && !(x <= 1.0)",
    "x as u8 == 255 && x > 300.0",
    "!(0.0..).contains(&x) && !(..0.0).contains(&x)",
    "k + 1 < k",
    "k - 1 > k",
    "k > 100 && k * 2 < 100",
    "k.wrapping_add(1) < 1",
    "k.saturating_sub(3) == 0 && k > 0",
    "(k as i8) < 0",
    "s as u8 > 200 && s < 0",
    "!k == 0",
    "k << 1 == 0 && k > 0",
    "s < 0 && s / 2 == 0",
    "s % 2 != 0 && s % 2 != 1",
    "s < 0 && -s < 0",
    "s & 1 == 1 && s < 0",
    "s as u32 > 255",
    "u8::from(a) + u8::from(b) == 2",
    "a & !b | b ^ a && a > b",
    "match k { LIMIT => false, _ => true }",
    "match k { a @ 1..=3 => a == 3, _ => false }",
    "matches!((a, k), (true, 0 | 255) if b)",
    "if let Some(k) = k.checked_sub(1) { k == 0 } else { false } && k != 0",
    "{ let a = !a; a } && !a",
    "[1_u8].iter().any(|&k| k == 1) && k != 1",
    "X1.t.as_secs() == 1 && X1.t > 1s",
    "X1.t / 2 >= 1s && X1.t < 3s",
    "X1.t.as_millis() as u8 == 0 && X1.t > 1s",
    "from_a_constant != 0",
];

/// Statements that can set `bad`, if they are run on each rise of `a`.
const STATEMENTS: &[&str] = &[
    "n += 100; bad = n < 100;",
    "n -= 1; bad = n > 200;",
    "v += 0.1; bad = v > 0.35;",
    "v = -v; bad = 1.0 / v < 0.0;",
    "let before = v.is_sign_negative(); v = -0.0; bad = before != v.is_sign_negative();",
    "let old = n; n += 1; bad = n != old;",
    "let mut local = 0_u8; local += 1; bad = local == 1;",
    "let mut local = false; set(&mut local); bad = local;",
    "let local = false; { let local = true; bad = local; } n = u8::from(local);",
    "let local; local = true; bad = local;",
    "let local = 255; bad = local + 1 == 256;",
    "let local = false; for local in [true] { bad = local; } n = u8::from(local);",
    "set(&mut bad);",
    "let alias = &mut bad; *alias = true;",
    "let ref mut alias = bad; *alias = true;",
    "match bad { ref mut alias => *alias = true }",
    "if let ref mut alias @ false = bad { *alias = true; }",
    "let mut later = || bad = true; later();",
    "b.then(|| bad = true);",
    "(bad, n) = (true, 1);",
    "[bad, _] = [true, false];",
    "core::ops::BitOrAssign::bitor_assign(&mut bad, true);",
    "bad.clone_from(&true);",
    "n.count_up(); bad = n == 1;",
    "n.to_next(); bad = n == 1;",
    "switch_on!(bad);",
    "assert!({ bad = true; true });",
    "let _ = format!(\"{}\", set(&mut bad));",
    "if set(&mut bad) { n = 1; }",
    "n = u8::from(set(&mut bad));",
    "let _ = b && { bad = true; true };",
    "let _unused = { bad = true; };",
    "n = { n = 5; 1 } + n; bad = n == 6;",
    "n += { n = 5; 1 }; bad = n == 6;",
    "bad = n == 0 && { n = 1; true } && n == 1;",
    "match k { _ if { n = 1; false } => {} _ => bad = n == 1 }",
    "match set(&mut bad) { _ => {} }",
    "if !odd { n = 1; bad = odd; }",
    "bad = true; if b { return; } bad = false;",
    "bad = true; leave_if!(b); bad = false;",
    "bad = true; let Some(_) = k.checked_sub(1) else { return }; bad = false;",
    "'block: { bad = true; if b { break 'block; } bad = false; }",
    "loop { bad = true; if b { break; } bad = false; break; }",
    "while n < 3 { n += 1; } bad = n == 3;",
    "bad = true; #[cfg(any())] { bad = false; }",
    "bad = true; #[cfg(any())] if true { bad = false; }",
    "let local = true; #[cfg(any())] let local = false; bad = local;",
    "match n { #[cfg(any())] 0 => {} _ => bad = n == 0 }",
    "bad = cfg!(all());",
    "history[1] = 1; bad = history[1] == 1;",
    "let before = history[0] == 0; history.fill(1); bad = before && !(history[0] == 0);",
];

fn chart(action: &str) -> String {
    format!(
        "use crate::*; grafcet_rt::grafcet! {{ #[warn(grafcet::all)] pub chart Trap {{
            input a, b; input k: u8; input s: i8; input x: f32;
            output bad; var n: u8; var v: f32; var history: [u8; 2] = [0; 2]; var from_a_constant: u8 = LIMIT;
            let odd = n.count_ones() == 1;
            initial step 1 {{ {action} }}
            never bad;
        }} }}\n"
    )
}

#[test]
fn no_trap_is_proved_safe() {
    let conditions = CONDITIONS.iter().map(|condition| format!("bad if ({condition});"));
    let traps: Vec<_> = conditions.chain(STATEMENTS.iter().map(|body| format!("on rise(a) {{ {body} }}"))).collect();
    let scratch = Scratch::new("traps", "2024");
    let (mut modules, mut calls) = (String::new(), String::new());
    for (index, trap) in traps.iter().enumerate() {
        scratch.write(&format!("src/chart{index}.rs"), &chart(trap));
        writeln!(modules, "mod chart{index};").unwrap();
        writeln!(calls, "spring!(chart{index});").unwrap();
    }
    scratch.write("src/main.rs", &format!("{}{modules}fn main() {{\n{calls}}}", include_str!("fixtures/traps.rs")));
    // Arithmetic wraps, as in a release build.
    scratch.write(".cargo/config.toml", "[profile.dev.package.traps]\noverflow-checks = false\n");

    let findings = findings(&mut scratch.cargo("build"));
    let sprung = output_of(&mut scratch.cargo("run"));
    let mut failures = Vec::new();
    for (index, trap) in traps.iter().enumerate() {
        assert!(sprung.contains(&format!("chart{index}\n")), "no run sets `bad`, so this is no trap: {trap}");
        let mut lints = findings.iter().filter(|finding| finding.chart == index).map(|finding| &*finding.lint);
        if !lints.any(|lint| matches!(lint, "never_violated" | "never_unproved")) {
            failures.push(trap.clone());
        }
    }
    crate::assert_none(&scratch, "false proofs", failures);
}
