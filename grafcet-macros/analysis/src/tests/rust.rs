//! The Rust that proofs understand. Each row has a rule that holds, and a near one that a run breaks.

use super::findings;

const ITEMS: &str = "
    const LOW: u8 = 3;
    const HIGH: u8 = twice(LOW) + 1;
    const TABLE: [u8; 3] = [5, LOW, HIGH];
    const REST: Duration = 2s;
    const fn twice(n: u8) -> u8 { n * 2 }
    #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)] enum Mode { #[default] Off, Hand = 4, Auto }
    #[derive(Clone, Copy, Debug, Default, PartialEq)] enum Command { #[default] Stop, Run(u8), Jog { by: i8 } }
    #[derive(Clone, Copy, Debug, PartialEq)] struct Band { low: u8, high: u8 }
    impl Band {
        const USUAL: Band = Band { low: LOW, high: HIGH };
        fn has(&self, n: u8) -> bool { (self.low..self.high).contains(&n) }
        fn widen(&mut self) { self.high += 1; }
    }
    fn first_above(values: &[u8], limit: u8) -> u8 { for &it in values { if it > limit { return it; } } 0 }
    fn less_two(n: Option<u8>) -> Option<u8> { n?.checked_sub(2) }
    fn bump(n: &mut u8) { *n += 1; }
    #[allow(grafcet::all)] #[deny(grafcet::never_violated, grafcet::never_unproved)]";

const INPUTS: &str = "input a, b; input k: u8; input s: i8; input x: f32; input d: Duration; input o: Option<u8>;
    input eyes: [bool; 3]; input mode: Mode; input command: Command;";

/// The message about `rule`, if it is not proved, when `statements` run on each tick.
fn verdict(statements: &str, rule: &str) -> Option<(&'static str, String)> {
    let chart = format!(
        "{INPUTS} var n, m: u8; var row: [u8; 3]; var slot: Option<u8>;
        action work {{ n = 0; m = 0; row = [1, 2, 3]; slot = None; {statements} }} initial step 1 {{ work; }}
        never {rule};"
    );
    findings(ITEMS, &chart).pop().map(|finding| (finding.name, finding.message))
}

/// Each row is statements, a rule with a `?`, what makes it hold there, and what makes it break.
#[track_caller]
fn tells_apart(rows: &[[&str; 4]]) {
    let mut wrong = Vec::new();
    for [statements, rule, holds, breaks] in rows {
        for (text, expected) in [(holds, None), (breaks, Some("never_violated"))] {
            let found = verdict(statements, &rule.replace('?', text));
            if found.as_ref().map(|(name, _)| *name) != expected {
                wrong.push(format!("{statements} never {}: {found:?}", rule.replace('?', text)));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn constants_and_tables() {
    tells_apart(&[
        ["", "k < LOW && k >= ?", "3", "2"],
        ["", "k == HIGH && k != ?", "7", "6"],
        ["", "TABLE[k as usize % 3] == ?", "4", "7"],
        ["", "d > REST / 2 && d <= ?", "1s", "1001ms"],
        ["const LOW: u8 = 9; n = LOW;", "n == ?", "3", "9"],
    ]);
}

#[test]
fn enums_options_tuples_and_structs() {
    tells_apart(&[
        ["", "mode as u8 == ?", "1", "5"],
        ["", "mode > Mode::Hand && mode != ?", "Mode::Auto", "Mode::Off"],
        ["", "command == Command::Run(k) && matches!(command, ?)", "Command::Jog { .. }", "Command::Run(9)"],
        ["", "o.is_none() && o.unwrap_or(4) != ?", "4", "0"],
        ["", "o.filter(|&it| it > 3).is_some_and(|it| it == ?)", "3", "4"],
        ["slot = None::<u8>.or(Some(2));", "slot == ?", "None", "Some(2)"],
        ["slot = Some(4); n = slot.take().unwrap_or(1);", "n == ? && slot.is_none()", "1", "4"],
        ["", "(a, k) == (true, 2) && ?", "!a", "k == 2"],
        ["", "Band::USUAL.has(k) && k == ?", "7", "6"],
        ["let mut band = Band { low: 1, ..Band::USUAL }; band.widen(); n = band.high;", "n == ?", "7", "8"],
    ]);
}

#[test]
fn arrays_and_slices() {
    tells_apart(&[
        ["", "k < 3 && eyes[k as usize] && !eyes[0] && !eyes[1] && k == ?", "1", "2"],
        ["row[k as usize % 2] = 9;", "row[?] == 9", "2", "1"],
        ["", "TABLE.get(k as usize).is_some() && k == ?", "3", "2"],
        ["row.rotate_left(1); row.swap(0, 1);", "row == ?", "[1, 3, 2]", "[3, 2, 1]"],
        ["row[1..].fill(0);", "row.contains(&?)", "2", "1"],
        ["n = first_above(&row[..2], k);", "n == ?", "3", "2"],
    ]);
}

#[test]
fn patterns() {
    tells_apart(&[
        ["n = match k { 0 | 1 => 1, 2..5 if a => 2, LOW => 3, _ => 4 };", "n == 3 && ?", "a", "!a"],
        ["if let Command::Jog { by: ..0 } = command { n = 1; }", "n == 1 && command == ?", "Command::Stop", "command"],
        ["if let Some(it @ 1..=2) = o && a { n = it; }", "n == ?", "3", "2"],
        ["n = 1; let Some(_) = o else { return }; n = 2;", "n == 1 && ?", "o.is_some()", "o.is_none()"],
        ["let [first, .., last] = row; (n, m) = (last, first);", "n ? m", "<", ">"],
    ]);
}

#[test]
fn loops_and_exits() {
    tells_apart(&[
        ["for it in 1..=3 { n += it; }", "n == ?", "3", "6"],
        ["for it in (0..3).rev() { if it == 1 { continue; } n = n * 2 + it; }", "n == ?", "2", "4"],
        ["for it in &mut row { *it += 1; }", "row[2] == ?", "3", "4"],
        ["while n < k % 4 { n += 1; }", "n == ?", "4", "3"],
        ["'all: loop { loop { n += 1; if n == 2 { break 'all; } break; } m += 1; }", "m == ?", "2", "1"],
        ["n = 'found: { if a { break 'found 1; } 2 };", "a && n == ?", "2", "1"],
        ["slot = less_two(o);", "slot.is_some() && o == Some(?)", "1", "2"],
    ]);
}

#[test]
fn iterators() {
    tells_apart(&[
        ["", "eyes.iter().all(|&eye| !eye) && ?", "eyes[1]", "!eyes[1]"],
        ["", "eyes.iter().filter(|eye| **eye).count() == 2 && eyes[0] && eyes[1] && ?", "eyes[2]", "!eyes[2]"],
        ["", "eyes.iter().rev().position(|&eye| eye) == Some(0) && !eyes[?]", "2", "0"],
        ["n = row.iter().zip(&TABLE).skip(1).map(|(one, other)| one * other).sum();", "n == ?", "32", "27"],
        ["n = *row.iter().max_by_key(|it| **it / 2).unwrap();", "n == ?", "2", "3"],
        ["row.iter().any(|&it| { n += 1; it == 2 });", "n == ?", "3", "2"],
    ]);
}

#[test]
fn numbers_and_times() {
    tells_apart(&[
        ["", "k == 200 && k.?(100) == 44", "saturating_add", "wrapping_add"],
        ["", "k.checked_mul(2).is_none() && k == ?", "127", "128"],
        ["", "s.clamp(-2, 2).abs() == ?", "3", "2"],
        ["", "s == -1 && s as u8 != ?", "255", "1"],
        ["", "s == -7 && s.div_euclid(2) != ?", "-4", "-3"],
        ["", "s == -7 && s.div_euclid(-2) != ?", "4", "3"],
        ["", "s == -7 && s.rem_euclid(-3) != ?", "2", "-1"],
        ["let wide = 200; n = ((wide + wide) / 4) as u8;", "n == ?", "36", "100"],
        ["", "x.is_nan() && x.max(1.0) != ?", "1.0", "x"],
        ["", "x > 300.0 && x as u8 != ?", "255", "44"],
        ["", "d.as_millis() == 1 && d >= ?", "2ms", "1999us"],
        ["", "d.saturating_sub(1s).is_zero() && d ? 1s", ">", ">="],
    ]);
}

#[test]
fn references_scopes_and_order() {
    tells_apart(&[
        ["bump(if a { &mut n } else { &mut m });", "a && ? == 1", "m", "n"],
        ["let mut at = 0; let it = &mut row[at]; at = 1; *it = 9;", "row[?] == 9", "1", "0"],
        ["{ let mut n = 4; n += 1; m = n; }", "? == 5", "n", "m"],
        ["m = n + { n = 5; n };", "m == ?", "10", "5"],
        ["n += { n = 5; 1 };", "n == ?", "1", "6"],
        ["m = Some(1).unwrap_or({ n = 1; 2 });", "n == ?", "0", "1"],
    ]);
}

#[test]
fn a_method_that_is_not_followed_is_named_as_it_is_written() {
    let (_, message) = verdict("", "u64::from(k).count_ones() == 9").expect("it is not proved");
    assert!(message.contains(".count_ones()"), "{message}");
}
