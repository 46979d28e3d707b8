use std::time::Duration;

use crate::chart::BottlingStep::{self, *};
use crate::chart::{Bottling, BottlingInputs};
use crate::plant::{Line, Operator};

const DT: Duration = Duration::from_millis(10);

#[derive(Default)]
struct Rig {
    chart: Bottling,
    line: Line,
    inputs: BottlingInputs,
}

impl Rig {
    /// A line that has just been started on a batch of three.
    fn started() -> Rig {
        let mut rig = Rig::default();
        (rig.inputs.safety_ok, rig.inputs.batch_size) = (true, 3);
        rig.run_to(Rest);
        rig.press(|inputs| &mut inputs.start);
        rig
    }

    fn tick(&mut self) {
        self.line.advance(self.chart.outputs(), &mut self.inputs, DT);
        self.chart.tick(&self.inputs, DT).unwrap();
    }

    fn press(&mut self, button: fn(&mut BottlingInputs) -> &mut bool) {
        *button(&mut self.inputs) = true;
        self.tick();
        *button(&mut self.inputs) = false;
    }

    fn run_to(&mut self, step: BottlingStep) {
        let reached = (0..6000).any(|_| {
            self.tick();
            self.chart.is_active(step)
        });
        assert!(reached, "{step} was not reached in a minute");
    }

    fn situation(&self) -> Vec<BottlingStep> {
        self.chart.active_steps().collect()
    }
}

#[test]
fn a_batch_is_filled_and_capped_side_by_side_and_then_the_line_rests() {
    let mut rig = Rig::started();
    rig.run_to(Screwing);
    assert_eq!(rig.situation(), [Armed, Producing, Pouring, Capping, Screwing]);
    rig.run_to(Rest);
    assert_eq!(rig.chart.vars().bottles, 3);
    rig.press(|inputs| &mut inputs.start);
    assert_eq!(rig.chart.vars().bottles, 0);
}

#[test]
fn stop_finishes_the_bottle_and_start_goes_on_with_the_batch() {
    let mut rig = Rig::started();
    rig.run_to(Pouring);
    rig.press(|inputs| &mut inputs.stop);
    assert!(rig.chart.is_active(Stopping) && rig.chart.outputs().valve);
    rig.run_to(Rest);
    rig.press(|inputs| &mut inputs.start);
    assert!(rig.chart.is_active(Indexing));
    assert_eq!(rig.chart.vars().bottles, 1);
}

#[test]
fn an_emergency_stops_everything_and_the_line_homes_once_it_is_rearmed() {
    let mut rig = Rig::started();
    rig.run_to(Screwing);
    rig.inputs.safety_ok = false;
    rig.press(|inputs| &mut inputs.rearm);
    assert_eq!(rig.situation(), [Tripped, Emergency]);
    rig.inputs.safety_ok = true;
    rig.press(|inputs| &mut inputs.start);
    assert_eq!(rig.situation(), [Tripped, Emergency]);
    rig.press(|inputs| &mut inputs.rearm);
    assert_eq!(rig.situation(), [Armed, Homing, Waiting]);
    rig.run_to(Rest);
}

#[test]
fn manual_mode_waits_for_the_end_of_production() {
    let mut rig = Rig::started();
    (rig.inputs.manual, rig.inputs.jog, rig.inputs.purge) = (true, true, true);
    rig.run_to(Manual);
    assert_eq!(rig.chart.vars().bottles, 3);
    assert!(rig.chart.outputs().belt && !rig.chart.outputs().valve);
}

#[test]
fn the_simulated_operator_shows_every_mode() {
    let (mut rig, mut operator) = (Rig::default(), Operator::default());
    rig.inputs.batch_size = crate::BATCH_SIZE;
    let mut seen = Vec::new();
    for _ in 0..3000 {
        operator.advance(&mut rig.inputs, DT);
        rig.tick();
        seen.extend(rig.situation());
    }
    assert!([Homing, Rest, Producing, Stopping, Manual, Emergency].iter().all(|mode| seen.contains(mode)));
}
