//! Each interlock that holds stands beside a near one that does not.

use super::{draws, findings};

pub const ONLY_INTERLOCKS: &str = "#[allow(grafcet::all)] #[deny(grafcet::never_violated, grafcet::never_unproved)]";

/// `chart` has a `?`, and its `never` holds with the first text there and breaks with the second.
#[track_caller]
pub fn tells_apart(chart: &str, holds: &str, breaks: &str) {
    for semantics in ["", "#[semantics(sfc)]"] {
        let attributes = format!("{ONLY_INTERLOCKS} {semantics}");
        draws(&attributes, &chart.replace('?', holds), &[]);
        draws(&attributes, &chart.replace('?', breaks), &["never_violated"]);
    }
}

#[track_caller]
fn is_unproved(chart: &str, reason: &str) {
    draws(ONLY_INTERLOCKS, chart, &["never_unproved"]);
    let message = &findings(ONLY_INTERLOCKS, chart)[0].message;
    assert!(message.contains(reason), "{message}");
}

#[test]
fn comparisons_with_constants() {
    let chart = |ty| format!("input x: {ty}; output p, q; initial step 1 {{ p if ?; }} never p && q;");
    tells_apart(&chart("u16"), "x < 20; q if x >= 20", "x <= 20; q if x >= 20");
    tells_apart(&chart("i8"), "x < -5; q if x > -6", "x < -5; q if x > -7");
    tells_apart(&chart("u8"), "true; q if x > u8::MAX", "true; q if x >= u8::MAX");
    tells_apart(&chart("f32"), "x < 0.1; q if x >= 0.1", "x < 0.2; q if x > 0.1");
    tells_apart(&chart("Duration"), "x < 1s; q if x >= 1000ms", "x <= 1s; q if x >= 1000ms");
    tells_apart(
        &chart("u8"),
        "(1..5).contains(&x); q if matches!(x, 5 | 7..)",
        "(1..=5).contains(&x); q if matches!(x, 5 | 7..)",
    );
    tells_apart(&chart("u16"), "x / 10 > 5; q if x < 60", "x / 10 > 5; q if x <= 60");
    tells_apart(&chart("u8"), "x % 2 == 0; q if x % 2 != 0", "x % 2 == 0; q if x % 3 == 1");
}

#[test]
fn a_float_may_be_nan() {
    let chart = "input x: f64; output p, q; initial step 1 { p if !(x < 1.0); q if ?; } never p && q;";
    tells_apart(chart, "x < 1.0", "!(x >= 1.0)");
}

#[test]
fn two_numbers_that_vary() {
    let chart = "input x, y: u32; output p, q; initial step 1 { p if x < y; q if ?; } never p && q;";
    tells_apart(chart, "x >= y", "x <= y");
    tells_apart(chart, "x == y", "x != y");
}

#[test]
fn counters() {
    let counter = "input a; var n: u8; initial step 1 { on rise(a) && n < ? { n += 1; } }";
    tells_apart(&format!("{counter} never n > 9;"), "9", "10");
    tells_apart(&format!("{counter} never n > 200;"), "200", "201");
    tells_apart("input a; var n: u8; initial step 1 { on rise(a) { n = (n + ?) % 8; } } never n == 5;", "2", "3");
    tells_apart(
        "input a; var n: u8 = 3; initial step 1 { on rise(a) { n = n.?(1); } } never n > 3;",
        "saturating_sub",
        "wrapping_sub",
    );
    let on_the_way = "input a; output q; var n: u8; initial step 1 { on rise(a) && n < 60 { n += 1; } } step 2; step 3 { q if 1s/a; }
        1 -> 2 when n == ?; 2 -> 3 when fall(a); never q;";
    tells_apart(on_the_way, "61", "60");
    let up_and_down = "input a, b; var n: i32;
        initial step 1 { on rise(a) { if n < 5 { n += 1; } } on rise(b) { let has = n ? 0; if has { n -= 1; } } }
        never n < 0 || n > 5;";
    tells_apart(up_and_down, ">", ">=");
}

#[test]
fn numbers_that_bound_each_other() {
    let batch = "input go, meter; input ml: u32; var pulses, target: u32; initial step 1; step 2 { on rise(meter) { pulses += 1; } }
        1 -> 2 when rise(go) { target = ml.clamp(1, 250) * 4; pulses = 0; } 2 -> 1 when pulses ? target; never pulses > 1000;";
    tells_apart(batch, ">=", ">");
    let till = "input a, b, big; input coin: u8; var credit: u16; let price: u16 = if big { 12 } else { 5 };
        initial step 1 { on rise(a) { credit = (credit + coin as u16).min(50); } }
        initial step 2; 2 -> 2 when rise(b) && credit >= price { credit -= price; } never credit > ?;";
    tells_apart(till, "50", "49");
    let band = "input t, set: f32; output heat, cool; initial step 1 { heat if t < set - 1.5; cool if t > set ?; } never heat && cool;";
    tells_apart(band, "+ 1.5", "- 3.0");
    let levels = "input x, low, high: u8; output p, q; assume low ? high; initial step 1 { p if x < low; q if x > high; } never p && q;";
    tells_apart(levels, "<=", ">=");
    let copy = "input a; input x, limit: u8; var peak, most: u8; initial step 1 { on rise(a) && x ? limit { peak = x; most = limit; } }
        never peak > most;";
    tells_apart(copy, "<=", "!=");
}

#[test]
fn bits_and_remainders() {
    let mask = "input from, to: usize; input go; output valves: u16; initial step 1 { on entry { valves = 0; } }
        step 2 { on entry { valves = 1 << from | 1 << (to + 4); } }
        1 -> 2 when go && from < 3 && to < 3 && ?; 2 -> 1 when !go;
        never (0..3).any(|line| valves & (1 << line) != 0 && valves & (16 << line) != 0);";
    tells_apart(mask, "from != to", "true");
    let carousel = "input request: u8; input count; var pocket, target: u8; initial step 1; step 2; step 3; step 4;
        let to_go: u8 = (target + 12 - pocket) % 12;
        1 -> 2 when request < 12 { target = request; } 2 -> 3 when to_go > ?; 2 -> 4 when !(to_go > ?);
        3 -> 2 when rise(count) { pocket = (pocket + 1) % 12; } 4 -> 1 when 1s/X4; never X4 && pocket != target;";
    tells_apart(carousel, "0", "1");
}

#[test]
fn a_race_is_about_values_and_not_the_fields_of_an_absent_variant() {
    let chart = "input urgent; var job: Option<u8>; ? initial step 1 { on entry { job = if urgent { Some(7) } else { None }; } }
        initial step 2 { on entry { job = None; } }";
    draws("#[allow(grafcet::unused)]", &chart.replace('?', "assume !urgent;"), &[]);
    draws("#[allow(grafcet::unused)]", &chart.replace('?', "assume urgent;"), &["write_race"]);
}

#[test]
fn a_variable_with_few_values_is_followed_exactly() {
    let ring = "input t; var r: u8 = 1; output a, b;
        initial step 1 { on rise(t) { r = if r == 128 { 1 } else { r << 1 ? }; } a if r & 1 != 0; b if r & 2 != 0; } never a && b;";
    tells_apart(ring, "", "| 1");
    tells_apart("input a; var n: u8; initial step 1 { on rise(a) && n < 100 { n += 10; } } never n == ?;", "55", "60");
    let sum = "input go; var i: u8; var sum: u32; initial step 0; step 1 { on entry { i = 0; sum = 0; } }
        step 2 { on entry { i += 1; sum += i as u32; } } step 3; step 4;
        0 -> 1 when rise(go); 1 -> 2 when true; 2 -> 3 when i < 5; 3 -> 2 when true; 2 -> 4 when i >= 5; 4 -> 0 when !go;
        never X4 && sum != ?;";
    tells_apart(sum, "15", "16");
}

#[test]
fn analog_values() {
    let chart =
        |inputs, p, q| format!("input {inputs}; output p, q; initial step 1 {{ p if {p}; q if {q}; }} never p && q;");
    tells_apart(&chart("e: i32", "e.abs() <= 5 && e > -100", "e > ?"), "5", "4");
    tells_apart(&chart("x: i32", "true", "x.clamp(-10, ?) > 10"), "10", "11");
    tells_apart(&chart("x: f32", "x * 0.5 > 8.0", "x * 0.5 < ?"), "2.0", "9.0");
    draws(ONLY_INTERLOCKS, &chart("raw: u16", "raw as f32 * 0.01 > 8.0", "raw as f32 * 0.01 < 2.0"), &[]);
    for (inputs, p, q) in [
        ("a, b: u8", "a as u16 + b as u16 == 300", "true"),
        ("x, y: i16", "x > y + 100 && y > 50", "true"),
        ("x, sp: f32", "x > sp + 2.0 && sp > 20.0", "true"),
    ] {
        draws(ONLY_INTERLOCKS, &chart(inputs, p, q), &["never_violated"]);
    }
}

#[test]
fn an_assumption_can_tell_the_values_of_an_enum_apart() {
    let chart = "input mode: Mode = Mode::Off; output p, q; initial step 1 { p if mode == Mode::A; q if mode == Mode::B; } never p && q;";
    is_unproved(chart, "`mode == Mode::A`");
    draws(ONLY_INTERLOCKS, &format!("{chart} assume !(mode == Mode::A && mode == Mode::B);"), &[]);
}

#[test]
fn stored_variables() {
    let chart = "input a, b; output clamp, press;
        initial step 1; step 2 { on entry { clamp = true; } } step 3; step 4 { press; } step 5 { on entry { clamp = false; } }
        1 -> 2 when rise(a); 2 -> 3 when b; 3 -> 4 when !b; 4 -> 5 when a; 5 -> ? when rise(b);
        never press && !clamp;";
    tells_apart(chart, "1", "3");
    let modes = "input a; var mode: u8; initial step 1 { on rise(a) { mode = match mode { 0 => 2, 2 => ?, _ => 0 }; } } never mode == 1;";
    tells_apart(modes, "3", "1");
}

#[test]
fn edges() {
    let chart =
        "input a; var up, down: u8; initial step 1 { on rise(a) { up = 1; } on ?(a) { up = 0; } } never up == 1 && !a;";
    draws(ONLY_INTERLOCKS, &chart.replace('?', "fall"), &[]);
    tells_apart("input a, b; initial step 1; step 2; 1 -> 2 when rise(a) && ?; never X2;", "fall(a)", "fall(b)");
}

#[test]
fn timers() {
    let chart = "input a; output p, q; initial step 1; step 2 { ? } 1 -> 2 when a; 2 -> 1 when !a; never p && q;";
    tells_apart(chart, "L(1s) p; D(1s) q;", "L(1001ms) p; D(1s) q;");
    tells_apart(chart, "p if 2s/a; q if !(1s/a);", "p if 1s/a; q if !(2s/a);");
    let variable = "input hold: Duration; output p, q; initial step 1 { L(hold) p; ? q; } never p && q;";
    tells_apart(variable, "D(hold)", "D(1s)");
    let race = "input a; initial step 1; step 2; step 3; step 4; step 5;
        1 -> 2, 3 when a; 2 -> 4 when ?/X2; 3 -> 5 when 2s/X3; never X2 && X5;";
    tells_apart(race, "1s", "3s");
    let supervised = "input a; initial step 1; #[supervise(max = 2s)] step 2; 1 -> 2 when a; 2 -> 1 when !a; never X2 && X2.overdue && X2.t < ?;";
    tells_apart(supervised, "2s", "3s");
}

#[test]
fn qualifiers() {
    let chart =
        "input a; output p, q; initial step 1 { S p; } step 2 { q; ? } 1 -> 2 when a; 2 -> 1 when !a; never p && q;";
    tells_apart(chart, "R p;", "");
    let late = "input a; output p, q; initial step 1 { R p; } step 2 { ?(1s) p; } step 3 { q; }
        1 -> 2 when a; 2 -> 3 when !a; 3 -> 1 when rise(a); never p && q;";
    tells_apart(late, "D", "SD");
    let named = "input a; var n: u8; action bump { n = 1; } action clear { n = 0; }
        initial step 1; step 2 { ? } 1 -> 2 when rise(a); 2 -> 1 when !a; never n == 1;";
    tells_apart(named, "P1 bump; N clear;", "P1 clear; N bump;");
}

#[test]
fn hierarchy() {
    let forced =
        "input stop, go; output motor; initial step 1; step 2 { force G {?}; } 1 -> 2 when stop; 2 -> 1 when !stop;
        partial G { initial step 10; step 11 { motor; } 10 -> 11 when go; } never motor && X2;";
    tells_apart(forced, "INIT", "*");
    let enclosed = "input a; output p, q; initial step 1 { p; } step 2 encloses G { ? } 1 -> 2 when a; 2 -> 1 when !a;
        partial G { linked step 10; step 11 { q; } 10 -> 11 when 1s/X10; } never p && q;";
    tells_apart(enclosed, "", "p;");
}

#[test]
fn assumptions_and_resets() {
    tells_apart("input a, b; output p; assume ?; initial step 1 { p if a; } never p && b;", "!(a && b)", "a || b");
    // The tick of a reset has no rounds, so it rests in a step that is otherwise passed through.
    let chart = "input init; output p; ? initial step 1 { p; } step 2; 1 -> 2 when true; never p;";
    draws(ONLY_INTERLOCKS, &chart.replace('?', ""), &[]);
    draws(ONLY_INTERLOCKS, &chart.replace('?', "reset when init;"), &["never_violated"]);
}

#[test]
fn a_long_chain_keeps_its_stored_value() {
    let steps: String = (1..120).map(|step| format!("step {step}; {} -> {step} when rise(a);", step - 1)).collect();
    let chart = format!("input a; var held; initial step 0 {{ on entry {{ held = true; }} }} {steps}
        step 120 {{ on entry {{ held = false; }} }} 119 -> 120 when rise(a); 120 -> ? when rise(a); never X119 && !held;");
    tells_apart(&chart, "0", "60");
}

#[test]
fn what_cannot_be_seen_into_is_never_assumed() {
    let chart =
        |p: &str, q: &str| format!("input x: u32; output p, q; initial step 1 {{ p if {p}; q if {q}; }} never p && q;");
    draws(ONLY_INTERLOCKS, &chart("low(x)", "!low(x)"), &[]);
    draws(ONLY_INTERLOCKS, &chart("x < LIMIT", "x >= LIMIT"), &[]);
    is_unproved(&chart("low(x)", "high(x)"), "`low(x)`");
    is_unproved(&chart("x < LOW", "x > HIGH"), "`LOW`");
    for write in [
        "change(&mut n);",
        "n.change();",
        "change!(n);",
        "for _ in 0..turns() { n += 1; }",
        "let r = borrow(&mut n); *r = 1;",
        "if f() { return; } n = 1;",
    ] {
        is_unproved(
            &format!("var n: u8; initial step 1 {{ on entry {{ {write} }} }} never n == 1;"),
            "cannot see into",
        );
    }
    is_unproved("var n: u8 = START; initial step 1; never n == 1;", "`n`");
    is_unproved("input a; var n: u8 = 255; initial step 1 { on rise(a) { n += 1; } } never n == 0;", "overflows");
    is_unproved(
        "input a; var n: u32; initial step 1 { on rise(a) && n < 5_000_000 { n += 1; } } never n > 4_000_000;",
        "`n`",
    );
}

#[test]
fn a_statement_may_change_what_a_function_returns() {
    let chart = "initial step 1; step 2 { ? } step 3; 1 -> 2 when !is_set(); 2 -> 3 when is_set(); never X3 && fresh;
        var fresh; action age { fresh = false; } initial step 9 { on rise(X2) { fresh = true; } age if X2; }";
    draws(ONLY_INTERLOCKS, &chart.replace('?', ""), &[]);
    is_unproved(&chart.replace('?', "on entry { set(); }"), "`is_set()`");
}

#[test]
fn a_local_hides_a_chart_name_only_in_its_scope() {
    let chart = "var n, m: u8; initial step 1 { on entry { { let n: u8 = 1; m = n; } ? } } never n == 1 || m == 0;";
    tells_apart(chart, "", "n = m;");
}

#[test]
fn a_choice_between_a_cast_and_a_negative_number_may_be_negative() {
    // The long `let`s keep the comparisons from being taken through the choice.
    let chart = "input c; input x: u32; input y: i32; input p: i64; output q; var v: i32;
        let y1: i32 = y | y | y | y | y | y; let y2: i32 = y1 | y1 | y1 | y1 | y1 | y1;
        let y3: i32 = y2 | y2 | y2 | y2 | y2 | y2;
        let p1: i64 = p | p | p | p | p | p | p | p; let p2: i64 = p1 | p1 | p1 | p1;
        let m: i64 = p2 | p2 | p2 | p2 | p2;
        let own: i32 = if c { (x % 10) as i32 } else { y3 };
        initial step A { on entry { v = own; } q if m >= v.abs_diff(5) as i64 && m <= v as i64; }
        never m < 0 && m >= own as i64;";
    draws(ONLY_INTERLOCKS, chart, &["never_violated"]);
}
