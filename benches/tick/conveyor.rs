//! The `conveyor` example and its twin, on the inputs of its simulated belts and operator.

#[path = "../../examples/conveyor/chart.rs"]
mod chart;
#[path = "../../examples/conveyor/plant.rs"]
mod plant;

use std::time::Duration;

use chart::{Conveyor, ConveyorInputs, ConveyorOutputs, Mode, Status, ZONES};

use crate::race::{DT, Race, TICKS};

pub fn race() -> Race<ConveyorInputs> {
    let (mut chart, mut belts, mut operator) = (Conveyor::new(), plant::Belts::default(), plant::Operator::default());
    let mut inputs = ConveyorInputs::default();
    chart.tick(&inputs, DT).expect("the line has no fault");
    let record = |tick| {
        belts.advance(chart.outputs(), &mut inputs, DT);
        operator.advance(&mut inputs, DT);
        // Now and then the line is worked by hand, which also leaves boxes where they are not expected.
        let by_hand = (7600..8000).contains(&(tick % 12_000));
        (inputs.mode, inputs.jog) = if by_hand { (Mode::Hand, [true; ZONES]) } else { (Mode::Auto, [false; ZONES]) };
        inputs.ack = tick % 3000 == 2900;
        chart.tick(&inputs, DT).expect("the line has no fault");
        inputs
    };
    Race::against_twin((0..TICKS).map(record).collect(), Twin::default, Twin::tick).with_chart::<Conveyor>()
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Phase {
    #[default]
    Empty,
    Taking,
    Full,
    Giving,
    Jammed,
}

#[derive(Clone, Copy, Default)]
struct Zone {
    phase: Phase,
    moving_for: Duration,
    boxes: u32,
}

#[derive(Default)]
struct Twin {
    status: Status,
    paused: bool,
    zones: [Zone; ZONES],
    past_start: bool,
    past_ack: bool,
}

impl Twin {
    fn tick(&mut self, inputs: &ConveyorInputs, dt: Duration) -> ConveyorOutputs {
        if !self.paused {
            self.zones.iter_mut().for_each(|zone| zone.moving_for += dt);
        }
        loop {
            let before = (self.status, self.paused, self.phases());
            if !self.paused {
                (0..ZONES).for_each(|index| self.move_zone(index, &before.2, inputs));
            }
            self.paused = self.status != Status::Running;
            self.status = self.next_status(inputs);
            (self.past_start, self.past_ack) = (inputs.start, inputs.ack);
            if before == (self.status, self.paused, self.phases()) {
                break;
            }
        }
        let outputs = self.outputs(inputs);
        let (motor, phases, running) = (outputs.motor, self.phases(), self.status == Status::Running);
        assert!(!(inputs.mode == Mode::Off && motor.contains(&true)));
        assert!(!(inputs.hold && inputs.mode == Mode::Auto && (motor.contains(&true) || outputs.release)));
        assert!(!(running && (outputs.release && !motor[0] || phases[0] == Phase::Giving && motor[0] && !motor[1])));
        assert!(!(running && phases[1] == Phase::Giving && motor[1] && !motor[2]));
        outputs
    }

    fn phases(&self) -> [Phase; ZONES] {
        self.zones.map(|zone| zone.phase)
    }

    fn next_status(&self, inputs: &ConveyorInputs) -> Status {
        let starts = inputs.start && !self.past_start && !inputs.hold;
        match (self.status, inputs.mode) {
            (Status::Stopped | Status::Held, Mode::Auto) if starts => Status::Running,
            (Status::Running, Mode::Auto) if inputs.hold => Status::Held,
            (Status::Running | Status::Held, Mode::Off | Mode::Hand) => Status::Stopped,
            (Status::Stopped, Mode::Hand) => Status::ByHand,
            (Status::ByHand, Mode::Off | Mode::Auto) => Status::Stopped,
            (same, _) => same,
        }
    }

    fn move_zone(&mut self, index: usize, phases: &[Phase; ZONES], inputs: &ConveyorInputs) {
        let offered = if index == 0 { inputs.box_waiting } else { phases[index - 1] == Phase::Full };
        let (zone, eye) = (&mut self.zones[index], inputs.eye[index]);
        zone.phase = match zone.phase {
            Phase::Taking | Phase::Giving if zone.moving_for >= Duration::from_secs(3) => Phase::Jammed,
            Phase::Empty | Phase::Taking if eye => Phase::Full,
            Phase::Empty if offered => {
                zone.moving_for = Duration::ZERO;
                Phase::Taking
            }
            Phase::Full if is_taken(index, phases, inputs) => {
                zone.moving_for = Duration::ZERO;
                Phase::Giving
            }
            Phase::Giving if !eye => {
                zone.boxes = zone.boxes.wrapping_add(1);
                Phase::Empty
            }
            Phase::Jammed if inputs.ack && !self.past_ack => Phase::Empty,
            same => same,
        };
    }

    fn outputs(&self, inputs: &ConveyorInputs) -> ConveyorOutputs {
        let (phases, running) = (self.phases(), self.status == Status::Running);
        let motor = std::array::from_fn(|index| match phases[index] {
            _ if self.status == Status::ByHand => inputs.jog[index],
            Phase::Taking => running,
            Phase::Giving => running && is_taken(index, &phases, inputs),
            _ => false,
        });
        let tower = [running, self.status == Status::Held, phases.contains(&Phase::Jammed)];
        ConveyorOutputs { motor, release: running && phases[0] == Phase::Taking, tower, status: self.status }
    }
}

fn is_taken(index: usize, phases: &[Phase; ZONES], inputs: &ConveyorInputs) -> bool {
    phases.get(index + 1).map_or(inputs.outfeed_ready, |next| *next == Phase::Taking)
}
