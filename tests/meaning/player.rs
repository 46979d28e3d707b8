// Part of the crate that differential.rs builds. A line of its standard input is `chart INDEX`, `reset`,
// or a tick: `dt` and the inputs, as integers. It prints the state after each tick.

use std::time::Duration;

use grafcet_rt::__private::Observer;
use grafcet_rt::{Chart, Fault};

trait FromValue {
    fn from_value(value: u64) -> Self;
}

macro_rules! from_value {
    ($($ty:ty: $convert:expr),*) => {
        $(impl FromValue for $ty { fn from_value(value: u64) -> Self { $convert(value) } })*
    };
}
from_value!(bool: |v| v != 0, u16: |v| v as u16, u32: |v| v as u32, i32: |v| v as i32, u64: |v| v);
from_value!(Duration: Duration::from_nanos);

/// Notes the transitions that clear, as a controller's log and monitor do.
struct Log {
    detailed: bool,
    cleared: Vec<usize>,
}

impl Observer for Log {
    fn wants_detail(&self) -> bool {
        self.detailed
    }
    fn cleared(&mut self, transition: usize) {
        self.cleared.push(transition);
    }
}

type Ticker<C> = fn(&mut C, &<C as Chart>::Inputs, Duration, &mut Log) -> Result<<C as Chart>::Outputs, Fault>;

/// Takes a tick's numbers and describes the state after it.
type Player = Box<dyn FnMut(&[u64]) -> String>;

fn player<C: Chart>(inputs: fn(&[u64]) -> C::Inputs, tick: Ticker<C>) -> Player {
    let mut chart = C::default();
    let mut log = Log { detailed: false, cleared: Vec::new() };
    Box::new(move |numbers| {
        if numbers.is_empty() {
            chart.reset();
            log.detailed = !log.detailed;
            return "reset".to_owned();
        }
        log.cleared.clear();
        match tick(&mut chart, &inputs(&numbers[1..]), Duration::from_nanos(numbers[0]), &mut log) {
            Ok(outputs) => {
                let mut steps = String::new();
                for step in chart.active_steps() {
                    steps += &format!("{step} ");
                }
                format!("{steps}| {outputs:?} | {:?} | {:?}", chart.vars(), log.cleared)
            }
            Err(fault) => format!("{:?} | {:?}", fault.kind(), chart.outputs()),
        }
    })
}

fn play(players: &mut [Player]) {
    let mut chart = 0;
    for line in std::io::stdin().lines().map(Result::unwrap) {
        match line.strip_prefix("chart ") {
            Some(index) => chart = index.parse().unwrap(),
            None => {
                let numbers: Vec<u64> = line.split(' ').filter_map(|word| word.parse().ok()).collect();
                println!("{}", players[chart](&numbers));
            }
        }
    }
}
