//! The runs that the compiler prints, and whether the real chart does what they say.

use serde_json::Value as Json;

pub struct Run {
    pub message: String,
    /// The rule that it is said to break. With none, it is said to panic.
    pub rule: Option<usize>,
    kept: String,
    /// The time passed and the inputs, and the active steps.
    rows: Vec<(String, String)>,
    /// What each tick of the real chart ended in.
    pub replayed: Option<Vec<String>>,
}

fn between<'a>(text: &'a str, before: &str, after: char) -> Option<&'a str> {
    text.split_once(before)?.1.split(after).next()
}

/// The number of the rule that a diagnostic points at.
pub fn rule_at(span: &Json) -> Option<usize> {
    between(span["text"][0]["text"].as_str()?, "never watch[", ']')?.parse().ok()
}

impl Run {
    pub fn read(message: &str, rule: Option<usize>) -> Run {
        let mut rows: Vec<(String, String)> = Vec::new();
        for line in message.lines().skip(1) {
            // `... the last 2 ticks 40 more times`, or `... the last tick 40 more times`
            if let Some(repeat) = line.trim().strip_prefix("... the last ") {
                let mut numbers = repeat.rsplit(' ').filter_map(|word| word.parse::<usize>().ok());
                let (times, period) = (numbers.next().unwrap_or(0), numbers.next().unwrap_or(1));
                (0..times).for_each(|_| rows.extend_from_within(rows.len() - period..));
            }
            if let [number, dt, inputs, steps, ..] = Vec::from_iter(line.split('|').map(str::trim))[..]
                && number.parse::<usize>().is_ok()
            {
                rows.push((format!("{dt} {inputs}"), steps.into()));
            }
        }
        let kept = between(message, "start from the stored values kept=", '\n').unwrap_or("0").into();
        Run { message: message.into(), rule, kept, rows, replayed: None }
    }

    /// As fixtures/main.rs reads it.
    pub fn line(&self, seed: u64) -> String {
        let rows: Vec<&str> = self.rows.iter().map(|(inputs, _)| &**inputs).collect();
        format!("{seed}\t{}\t{}\n", self.kept, rows.join("\t"))
    }

    pub fn is_confirmed(&self) -> bool {
        let Some(ends) = self.replayed.as_ref().filter(|ends| ends.len() == self.rows.len()) else { return false };
        let mut last_fault = "";
        for ((_, steps), end) in self.rows.iter().zip(ends) {
            let (real_steps, fault) = end.split_once('!').unwrap_or((end, ""));
            if real_steps.trim() != steps || !last_fault.is_empty() {
                return false;
            }
            last_fault = fault;
        }
        let claim = self.message.lines().next().unwrap_or_default();
        match self.rule {
            Some(rule) => last_fault.contains(&format!("never watch[{rule}]")),
            None if claim.contains("index") => last_fault.contains("index"),
            None if claim.contains("zero") => last_fault.contains("zero"),
            None => last_fault.contains("overflow"),
        }
    }
}
