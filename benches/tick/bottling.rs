//! The `bottling_line` example and its twin, on the inputs of its simulated line going through every mode.

#[path = "../../examples/bottling_line/chart.rs"]
mod chart;
#[path = "../../examples/bottling_line/plant.rs"]
mod plant;

use std::time::Duration;

use chart::{Bottling, BottlingInputs, BottlingOutputs};

use crate::race::{DT, Race, TICKS};

pub fn race() -> Race<BottlingInputs> {
    let (mut chart, mut line, mut operator) = (Bottling::new(), plant::Line::default(), plant::Operator::default());
    let mut inputs = BottlingInputs { batch_size: 5, ..BottlingInputs::default() };
    chart.tick(&BottlingInputs::default(), DT).expect("the line has no fault");
    let record = |_| {
        line.advance(chart.outputs(), &mut inputs, DT);
        operator.advance(&mut inputs, DT);
        chart.tick(&inputs, DT).expect("the line has no fault");
        inputs
    };
    Race::against_twin((0..TICKS).map(record).collect(), Twin::default, Twin::tick).with_chart::<Bottling>()
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Mode {
    /// Where the chart is after a first tick with every input off.
    #[default]
    Emergency,
    Homing,
    Rest,
    Producing,
    Stopping,
    Manual,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Cycle {
    #[default]
    Waiting,
    Indexing,
    Working(Filler, Capper),
}

#[derive(Clone, Copy, PartialEq)]
enum Filler {
    Settling,
    Pouring,
    Dripping,
    Filled,
}

#[derive(Clone, Copy, PartialEq)]
enum Capper {
    Lowering,
    Screwing,
    Raising,
    Capped,
}

#[derive(Default)]
struct Twin {
    mode: Mode,
    cycle: Cycle,
    filler_time: Duration,
    capper_time: Duration,
    bottles: u32,
    past: BottlingInputs,
}

impl Twin {
    fn tick(&mut self, inputs: &BottlingInputs, dt: Duration) -> BottlingOutputs {
        self.filler_time += dt;
        self.capper_time += dt;
        loop {
            let before = (self.mode, self.cycle);
            self.mode = self.next_mode(inputs);
            self.cycle = if self.mode == Mode::Emergency { Cycle::Waiting } else { self.next_cycle(inputs) };
            self.past = *inputs;
            if before == (self.mode, self.cycle) {
                break;
            }
        }
        let outputs = self.outputs(inputs);
        let BottlingOutputs { belt, valve, lower, raise, chuck, .. } = outputs;
        assert!(!(belt && (valve || lower || !inputs.head_up)));
        assert!(!(lower && raise));
        assert!(inputs.safety_ok || !(belt || valve || lower || raise || chuck));
        outputs
    }

    fn next_mode(&mut self, inputs: &BottlingInputs) -> Mode {
        let batch_done = self.bottles >= inputs.batch_size;
        match self.mode {
            _ if !inputs.safety_ok => Mode::Emergency,
            Mode::Emergency if inputs.rearm && !self.past.rearm => Mode::Homing,
            Mode::Homing if inputs.head_up => Mode::Rest,
            Mode::Rest if inputs.manual => Mode::Manual,
            Mode::Rest if inputs.start && !self.past.start => {
                if batch_done {
                    self.bottles = 0;
                }
                Mode::Producing
            }
            Mode::Producing if inputs.stop || batch_done => Mode::Stopping,
            Mode::Stopping if self.cycle == Cycle::Waiting => Mode::Rest,
            Mode::Manual if !inputs.manual => Mode::Homing,
            same => same,
        }
    }

    fn next_cycle(&mut self, inputs: &BottlingInputs) -> Cycle {
        match self.cycle {
            Cycle::Waiting if self.mode == Mode::Producing && self.bottles < inputs.batch_size => Cycle::Indexing,
            Cycle::Indexing if inputs.in_position && !self.past.in_position => {
                self.filler_time = Duration::ZERO;
                Cycle::Working(Filler::Settling, Capper::Lowering)
            }
            Cycle::Working(Filler::Filled, Capper::Capped) => {
                self.bottles += 1;
                Cycle::Waiting
            }
            Cycle::Working(filler, capper) => Cycle::Working(self.fill(filler, inputs), self.cap(capper, inputs)),
            same => same,
        }
    }

    fn fill(&mut self, filler: Filler, inputs: &BottlingInputs) -> Filler {
        match filler {
            Filler::Settling if self.filler_time >= Duration::from_millis(200) => Filler::Pouring,
            Filler::Pouring if inputs.full => {
                self.filler_time = Duration::ZERO;
                Filler::Dripping
            }
            Filler::Dripping if self.filler_time >= Duration::from_millis(300) => Filler::Filled,
            same => same,
        }
    }

    fn cap(&mut self, capper: Capper, inputs: &BottlingInputs) -> Capper {
        match capper {
            Capper::Lowering if inputs.head_down => {
                self.capper_time = Duration::ZERO;
                Capper::Screwing
            }
            Capper::Screwing if self.capper_time >= Duration::from_millis(400) => Capper::Raising,
            Capper::Raising if inputs.head_up => Capper::Capped,
            same => same,
        }
    }

    fn outputs(&self, inputs: &BottlingInputs) -> BottlingOutputs {
        let mut outputs = BottlingOutputs::default();
        match self.mode {
            Mode::Emergency => outputs.alarm = true,
            Mode::Homing => outputs.raise = true,
            Mode::Rest => {}
            Mode::Producing | Mode::Stopping => outputs.running = true,
            Mode::Manual => {
                outputs.belt = inputs.jog && inputs.head_up;
                outputs.valve = inputs.purge && !inputs.jog;
            }
        }
        match self.cycle {
            Cycle::Waiting => {}
            Cycle::Indexing => outputs.belt = inputs.head_up,
            Cycle::Working(filler, capper) => {
                outputs.valve = filler == Filler::Pouring;
                outputs.lower = matches!(capper, Capper::Lowering | Capper::Screwing);
                outputs.chuck = capper == Capper::Screwing;
                outputs.raise = capper == Capper::Raising;
            }
        }
        outputs
    }
}
