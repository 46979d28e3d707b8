//! The lines that steer a simulation, typed or sent by the monitor's page.

use super::{parse_time, suggestion};
use crate::inspect::Signals;
use crate::simulator::Command;
use crate::value::Value;

pub(super) const HELP: &str = "\
NAME=VALUE    hold an input at a value, such as start=1, level=2.5 or delay=300ms; a line can hold several
release NAME  give an input back to the plant; `release` alone gives back all
pause, run    stop and resume time
tick [COUNT]  pause, after one more tick or COUNT more
speed FACTOR  run from 0.01 to 1000 times as fast as real time
reset         start the chart and the plant again
show          print the active steps and every value
quit          stop";

const WORDS: [&str; 9] = ["release", "pause", "run", "tick", "speed", "reset", "show", "quit", "help"];
const MOST_TICKS: u32 = 1_000_000;

/// Reads a line for a chart whose inputs are `I`. If any of it is wrong, none of it counts.
pub(crate) fn parse<I: Signals>(line: &str) -> Result<Vec<Command>, String> {
    let line = line.trim_start_matches('\u{feff}').replace('=', " = ");
    let words: Vec<_> = line.split_whitespace().collect();
    let command = match words[..] {
        [] => return Ok(Vec::new()),
        _ if words.contains(&"=") => return words.chunks(3).map(assignment::<I>).collect(),
        ["release"] => return Ok((0..I::NAMES.len()).map(Command::Release).collect()),
        ["release", ref names @ ..] => {
            return names.iter().map(|name| input::<I>(name).map(Command::Release)).collect();
        }
        ["pause"] => Command::Pause,
        ["run"] => Command::Resume,
        ["tick"] => Command::Tick(1),
        ["tick", ref count @ ..] => Command::Tick(
            (count.join(" ").parse().ok().filter(|count| (1..=MOST_TICKS).contains(count)))
                .ok_or_else(|| format!("`tick` takes a count from 1 to {MOST_TICKS}, as in `tick 50`"))?,
        ),
        ["speed", ref factor @ ..] => Command::Speed(
            (factor.join(" ").parse().ok().filter(|factor| (0.01..=1000.0).contains(factor)))
                .ok_or("`speed` takes a factor from 0.01 to 1000, as in `speed 10`")?,
        ),
        ["reset"] => Command::Reset,
        ["show"] => Command::Show,
        ["quit"] => Command::Quit,
        [word, ..] if I::NAMES.contains(&word) => return Err(format!("`{word}` needs a value, as in `{word}=1`")),
        [word, _, ..] if WORDS.contains(&word) => return Err(format!("`{word}` stands alone on its line")),
        [word, ..] => {
            let fix = suggestion(word, WORDS).unwrap_or_else(|| "`help` lists them".to_owned());
            return Err(format!("`{word}` is not a command: {fix}"));
        }
    };
    Ok(vec![command])
}

fn input<I: Signals>(name: &str) -> Result<usize, String> {
    I::NAMES.iter().position(|&known| known == name).ok_or_else(|| {
        let listed = || match I::NAMES {
            [] => "the chart has none".to_owned(),
            names => format!("the inputs are {}", names.join(", ")),
        };
        format!("`{name}` is not an input: {}", suggestion(name, I::NAMES.iter().copied()).unwrap_or_else(listed))
    })
}

fn assignment<I: Signals>(words: &[&str]) -> Result<Command, String> {
    let &[name, "=", text] = words else {
        return Err(format!(
            "`{}` is not of the form NAME=VALUE",
            words.join(" ").replace(" =", "=").replace("= ", "=")
        ));
    };
    let (index, mut trial) = (input::<I>(name)?, I::default());
    let field = trial.signal_mut(index).ok_or("no such input")?;
    let wrong = |what: &str| format!("`{name}` takes {what}, not `{text}`");
    let value = match Value::of(field) {
        Value::Bool(_) => match text.to_ascii_lowercase().as_str() {
            "1" | "on" | "true" => Value::Bool(true),
            "0" | "off" | "false" => Value::Bool(false),
            _ => return Err(wrong("1 or 0")),
        },
        Value::Integer(_) => Value::Integer(text.parse().map_err(|_| wrong("a whole number"))?),
        Value::F32(_) => Value::F32(text.parse::<f32>().map_err(|_| wrong("a number such as 2.5"))?.to_bits()),
        Value::F64(_) => Value::F64(text.parse::<f64>().map_err(|_| wrong("a number such as 2.5"))?.to_bits()),
        Value::Time(_) => Value::Time(parse_time(text).map_err(|_| wrong("a time such as 300ms"))?),
        Value::Other(_) => {
            return Err(format!("`{name}` is not a boolean, a number or a time: set it in the plant model"));
        }
    };
    value.store(field).ok_or_else(|| format!("{text} is out of range for the type of `{name}`"))?;
    Ok(Command::Hold(index, value))
}
