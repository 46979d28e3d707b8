//! The compiler's lints, read from cargo's messages.

use std::process::Command;

use serde_json::Value as Json;

use crate::chart::{Chart, MILLISECOND, Role, Tick, Value};

pub struct Finding {
    pub lint: String,
    /// The number in the name of the file that it points at.
    pub chart: usize,
    /// The line that it points at, counting from 0.
    pub line: usize,
    pub message: String,
}

/// Runs `cargo`, which must succeed.
pub fn findings(cargo: &mut Command) -> Vec<Finding> {
    let output = cargo.arg("--message-format=json").output().expect("cargo starts");
    let events = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Json>();
    let messages: Vec<_> = events.map(|event| event.expect("cargo prints JSON")["message"].take()).collect();
    let errors = messages.iter().filter(|message| message["level"] == "error");
    let errors: String = errors.filter_map(|error| error["rendered"].as_str()).collect();
    assert!(output.status.success(), "{errors}{}", String::from_utf8_lossy(&output.stderr));
    messages.iter().filter_map(finding).collect()
}

fn finding(diagnostic: &Json) -> Option<Finding> {
    let message = diagnostic["message"].as_str()?;
    let lint = message.split_once("grafcet::")?.1.chars().take_while(|c| c.is_ascii_lowercase() || *c == '_').collect();
    let span = diagnostic["spans"].as_array()?.iter().find(|span| span["is_primary"] == true)?;
    let chart = span["file_name"].as_str()?.trim_matches(|c: char| !c.is_numeric()).parse().ok()?;
    Some(Finding { lint, chart, line: span["line_start"].as_u64()? as usize - 1, message: message.to_owned() })
}

impl Finding {
    /// Whether its first line has `name` as a whole name or as the instance before a dot.
    pub fn names(&self, name: &str) -> bool {
        let line = self.message.lines().next().unwrap_or_default();
        line.match_indices(name).any(|(at, _)| {
            !line[..at].ends_with(|c: char| c.is_alphanumeric() || c == '.')
                && !line[at + name.len()..].starts_with(char::is_alphanumeric)
        })
    }

    /// The values that the run starts with, some of which may be stored ones.
    pub fn start(&self, chart: &Chart) -> Result<Vec<Value>, String> {
        let mut values: Vec<_> = chart.signals.iter().map(|signal| signal.initial).collect();
        let stored = self.message.lines().find_map(|line| line.trim().strip_prefix("start from the stored values "));
        for word in words(stored.unwrap_or_default()) {
            let unreadable = || format!("`{word}` is no value of a retained variable");
            let (name, text) = word.split_once('=').ok_or_else(unreadable)?;
            let variable = chart.signals.iter().position(|signal| signal.name == name && signal.retained);
            let value = text.parse::<bool>().ok().map(Value::from).or_else(|| value(text));
            values[variable.ok_or_else(unreadable)?] = value.ok_or_else(unreadable)?;
        }
        Ok(values)
    }

    /// The rows `tick | time passed | inputs | active steps` of the message.
    pub fn rows(&self, chart: &Chart) -> Result<Vec<(Tick, Vec<&str>)>, String> {
        let mut rows = Vec::new();
        for line in self.message.lines() {
            // `... the last 2 ticks 40 more times`, or `... the last tick 40 more times`
            if let Some(repeat) = line.trim().strip_prefix("... the last ") {
                let mut numbers = repeat.rsplit(' ').filter_map(|word| word.parse::<usize>().ok());
                let (times, period) = (numbers.next().unwrap_or(0), numbers.next().unwrap_or(1));
                (0..times).for_each(|_| rows.extend_from_within(rows.len() - period..));
            }
            let [number, dt, inputs, steps, ..] = line.split('|').map(str::trim).collect::<Vec<_>>()[..] else {
                continue;
            };
            if number.parse::<usize>().is_err() {
                continue;
            }
            let unreadable = || format!("the row `{line}` cannot be read");
            let mut tick = Tick { dt: value(dt).ok_or_else(unreadable)?, inputs: Vec::new() };
            tick.inputs.resize(chart.signals_of(Role::Input).count(), 0);
            for word in words(inputs) {
                let (name, text) = word.split_once('=').unwrap_or((word, "1"));
                let input = chart.signals.iter().position(|signal| signal.name == name).ok_or_else(unreadable)?;
                tick.inputs[input] = value(text).ok_or_else(unreadable)?;
            }
            rows.push((tick, words(steps).collect()));
        }
        if rows.is_empty() { Err("it has no run".to_owned()) } else { Ok(rows) }
    }
}

fn words(cell: &str) -> impl Iterator<Item = &str> {
    cell.split_whitespace().filter(|word| *word != "-")
}

/// An integer, or a time such as `1.5s` or `1m30s`.
fn value(text: &str) -> Option<Value> {
    if let Ok(number) = text.parse() {
        return Some(number);
    }
    let (number, rest) = text.split_at(text.find(char::is_alphabetic)?);
    let (unit, rest) = rest.split_at(rest.find(|c: char| c.is_ascii_digit()).unwrap_or(rest.len()));
    let unit = match unit {
        "ns" => 1,
        "us" | "µs" => 1_000,
        "ms" => MILLISECOND,
        "s" => 1_000 * MILLISECOND,
        "m" | "min" => 60_000 * MILLISECOND,
        "h" => 3_600_000 * MILLISECOND,
        _ => return None,
    };
    let first = (number.parse::<f64>().ok()? * unit as f64).round() as Value;
    if rest.is_empty() { Some(first) } else { Some(first + value(rest)?) }
}
