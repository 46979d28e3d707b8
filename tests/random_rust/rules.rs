//! Rules on the border between true and false, from what a job was seen to do.

use fastrand::Rng;

use crate::jobs::{Job, Signal};

const SAMPLES_DEMANDED: usize = 3;

/// What a job wrote in some tick.
pub struct Sample {
    /// In how many ticks it wrote just this.
    pub count: usize,
    /// The job's inputs in one of those, and then its outputs and variables, as `Debug` shows them.
    pub values: Vec<String>,
}

pub struct Rule {
    pub condition: String,
    /// The tick that it was made from breaks it.
    pub is_broken: bool,
}

fn all_equal(signals: &[Signal], values: &[String]) -> String {
    let mut parts: Vec<String> = signals.iter().zip(values).map(|((name, ty), text)| ty.equality(name, text)).collect();
    parts.extend(parts.is_empty().then(|| "true".into()));
    parts.join(" && ")
}

/// A wrong reading of the job at a sample's inputs proves the rule that forbids the sample's result, or else breaks
/// the rule that demands it.
pub fn rules_for(number: usize, job: &Job, samples: &[Sample], rng: &mut Rng) -> Vec<Rule> {
    let Some(rarest) = samples.iter().min_by_key(|sample| sample.count) else { return Vec::new() };
    let written = [&job.outputs[..], &job.variables].concat();
    let mut rules = Vec::new();
    let mut add = |condition: String, is_broken| {
        rules.push(Rule { condition: format!("job == {number} && {condition}"), is_broken });
    };
    let conditions = |sample: &Sample| {
        let (inputs, results) = sample.values.split_at(job.inputs.len());
        (all_equal(&job.inputs, inputs), all_equal(&written, results))
    };
    let mut others = Vec::from_iter(samples.iter().filter(|sample| sample.values != rarest.values));
    rng.shuffle(&mut others);
    let chosen = Vec::from_iter([rarest].into_iter().chain(others).take(SAMPLES_DEMANDED).map(conditions));
    // Through unknown code there is seldom a certain run, so there a rule that forbids tells more.
    let is_demanded = !job.is_hostile || rng.u8(..4) == 0;
    for (inputs, results) in chosen.iter().take(if is_demanded { 1 } else { 2 }) {
        add(format!("{inputs} && {results}"), true);
    }
    if is_demanded {
        let demands = Vec::from_iter(chosen.iter().map(|(inputs, results)| format!("{inputs} && !({results})")));
        add(format!("({})", demands.join(" || ")), false);
    }
    // With the inputs left free, the checks must go by ranges.
    if rng.u8(..3) == 0
        && let Some(position) = rng.choice(0..written.len())
    {
        let ((name, ty), column) = (&written[position], job.inputs.len() + position);
        let numbers = samples.iter().filter_map(|sample| sample.values[column].parse::<i128>().ok());
        match (numbers.clone().min().zip(numbers.max()), rng.u8(..5)) {
            (Some((least, _)), 0) => add(format!("{name} <= ({least})"), true),
            (Some((_, greatest)), 1) => add(format!("{name} >= ({greatest})"), true),
            (Some((least, greatest)), 2) => add(format!("!({least}..={greatest}).contains(&{name})"), false),
            _ => add(ty.equality(name, &rarest.values[column]), true),
        }
    }
    rules
}
