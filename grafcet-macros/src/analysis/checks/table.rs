//! A run, as the table that a message shows.

use crate::analysis::concrete::{Outcome, Replay};
use crate::analysis::system::System;
use crate::analysis::system::value;
use crate::model::Kind;
use crate::syntax::show_time;

/// In a longer run, ticks that repeat are left out.
const MAX_PLAIN_ROWS: usize = 24;
const MAX_PERIOD: usize = 12;

/// Begins with a line break.
pub fn table(system: &System, replay: &Replay) -> String {
    let chart = system.program.chart;
    let words = |words: Vec<String>| if words.is_empty() { "-".to_owned() } else { words.join(" ") };
    let mut rows: Vec<[String; 3]> = Vec::new();
    for (stimulus, state) in &replay.ticks {
        let inputs =
            stimulus.values.iter().map(|&(input, value)| match (&chart.signals[input].name.text, system.kind(input)) {
                (name, Kind::Bool) => name.clone(),
                (name, kind) => format!("{name}={}", value::show(value, kind)),
            });
        let steps = state.active.iter().map(|&step| chart.steps[step].name.text.clone());
        rows.push([show_time(stimulus.dt), words(inputs.collect()), words(steps.collect())]);
    }
    if let (Outcome::Loop(_), Some(last)) = (&replay.outcome, rows.last_mut()) {
        last[2] = "(never stable)".into();
    }
    let heading = ["time passed", "inputs", "active steps"].map(String::from);
    let width = |column: usize| rows.iter().chain([&heading]).map(|row| row[column].chars().count()).max().unwrap_or(0);
    let (time_width, inputs_width) = (width(0), width(1));
    let line = |tick: &str, [time, inputs, steps]: &[String; 3]| {
        format!("\n  {tick:>4} | {time:>time_width$} | {inputs:inputs_width$} | {steps}")
    };
    let (mut text, mut at) = (line("tick", &heading), 0);
    while at < rows.len() {
        let repeated = |period: usize| {
            rows[at..rows.len() - 1].iter().zip(&rows[at - period..]).take_while(|(a, b)| a == b).count() / period
                * period
        };
        let longest = (1..=MAX_PERIOD.min(at)).map(|period| (repeated(period), std::cmp::Reverse(period))).max();
        match longest.filter(|&(count, _)| rows.len() > MAX_PLAIN_ROWS && count >= 6) {
            Some((count, std::cmp::Reverse(period))) => {
                let ticks = if period == 1 { "the last tick".into() } else { format!("the last {period} ticks") };
                text += &format!("\n   ... {ticks} {} more times", count / period);
                at += count;
            }
            None => {
                text += &line(&(at + 1).to_string(), &rows[at]);
                at += 1;
            }
        }
    }
    text
}
