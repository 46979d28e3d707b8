//! Times several machines in turns on the same inputs, so that a change in the machine's speed hits them all.

use std::fmt::Debug;
use std::hint::black_box;
use std::time::{Duration, Instant};

use grafcet_rt::Chart;

/// Too many inputs for a branch predictor to learn.
pub const TICKS: usize = 1 << 16;
pub const DT: Duration = Duration::from_millis(10);
const LAPS: usize = 101;

type Lap<I> = Box<dyn FnMut(&[I])>;

struct Runner<I> {
    name: &'static str,
    bytes: usize,
    lap: Lap<I>,
}

pub struct Race<I> {
    inputs: Vec<I>,
    /// The twin's outputs after each tick.
    expected: Vec<String>,
    runners: Vec<Runner<I>>,
}

impl<I: Default + 'static> Race<I> {
    pub fn against_twin<M: 'static, O: Debug>(
        inputs: Vec<I>,
        new: impl Fn() -> M,
        tick: impl Fn(&mut M, &I, Duration) -> O + 'static,
    ) -> Self {
        let mut twin = new();
        let expected: Vec<_> = inputs.iter().map(|inputs| format!("{:?}", tick(&mut twin, inputs, DT))).collect();
        assert!(expected.iter().any(|outputs| *outputs != expected[0]), "the workload stands still");
        Race { inputs, expected, runners: Vec::new() }.with("twin", new, tick)
    }

    /// Enters a chart that has had its first tick, which a twin does not need.
    pub fn with_chart<C: Chart<Inputs = I>>(self) -> Self {
        let started = || {
            let mut chart = C::default();
            chart.tick(&I::default(), DT).expect("the workload has no fault");
            chart
        };
        self.with("grafcet", started, |chart, inputs, dt| chart.tick(inputs, dt).expect("the workload has no fault"))
    }

    /// Enters a machine, after checking that it gives the twin's outputs on every tick.
    pub fn with<M: 'static, O: Debug>(
        mut self,
        name: &'static str,
        new: impl Fn() -> M,
        tick: impl Fn(&mut M, &I, Duration) -> O + 'static,
    ) -> Self {
        let mut machine = new();
        for (index, (inputs, expected)) in self.inputs.iter().zip(&self.expected).enumerate() {
            let outputs = call(&tick, &mut machine, inputs, DT);
            assert_eq!(format!("{outputs:?}"), *expected, "{name} and the twin differ on tick {index}");
        }
        let lap = move |all: &[I]| {
            for inputs in all {
                black_box(call(&tick, black_box(&mut machine), inputs, black_box(DT)));
            }
        };
        self.runners.push(Runner { name, bytes: size_of::<M>(), lap: Box::new(lap) });
        self
    }

    /// Prints each runner's median lap, and the median of its ratios to the twin's lap just before.
    pub fn run(mut self, workload: &str) {
        // `cargo test` runs the benchmark too, unoptimised, for the comparison of outputs.
        let laps = if cfg!(debug_assertions) { 1 } else { LAPS };
        let mut times = vec![Vec::new(); self.runners.len()];
        for _ in 0..laps {
            for (runner, times) in self.runners.iter_mut().zip(&mut times) {
                let start = Instant::now();
                (runner.lap)(&self.inputs);
                times.push(start.elapsed().as_secs_f64() * 1e9 / self.inputs.len() as f64);
            }
        }
        for (Runner { name, bytes, .. }, own) in self.runners.iter().zip(&times) {
            let ratio = median(own.iter().zip(&times[0]).map(|(own, twin)| own / twin).collect());
            println!("| {workload:13} | {name:7} | {:9.2} | {ratio:6.2} | {bytes:5} |", median(own.clone()));
        }
    }
}

/// Every tick is one real call, as in a scan loop, however small the machine.
#[inline(never)]
fn call<M, I, O>(tick: &impl Fn(&mut M, &I, Duration) -> O, machine: &mut M, inputs: &I, dt: Duration) -> O {
    tick(machine, inputs, dt)
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
