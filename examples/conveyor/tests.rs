use std::time::Duration;

use crate::chart::ConveyorStep::{self, *};
use crate::chart::{Conveyor, ConveyorInputs, ConveyorOutputs, Mode, Status};
use crate::plant::{Belts, Operator};

const DT: Duration = Duration::from_millis(10);

#[derive(Default)]
struct Rig {
    chart: Conveyor,
    belts: Belts,
    inputs: ConveyorInputs,
}

impl Rig {
    /// A line that has just been started, with boxes waiting and an outfeed that takes none.
    fn started() -> Rig {
        let mut rig = Rig::default();
        (rig.inputs.mode, rig.inputs.box_waiting) = (Mode::Auto, true);
        rig.tick();
        rig.press(|inputs| &mut inputs.start);
        rig
    }

    fn tick(&mut self) {
        self.belts.advance(self.chart.outputs(), &mut self.inputs, DT);
        self.chart.tick(&self.inputs, DT).unwrap();
    }

    fn run(&mut self, seconds: f64) {
        (0..(seconds / DT.as_secs_f64()) as u32).for_each(|_| self.tick());
    }

    fn press(&mut self, button: fn(&mut ConveyorInputs) -> &mut bool) {
        *button(&mut self.inputs) = true;
        self.tick();
        *button(&mut self.inputs) = false;
    }

    fn are_active(&self, steps: &[ConveyorStep]) -> bool {
        steps.iter().all(|&step| self.chart.is_active(step))
    }
}

#[test]
fn boxes_queue_up_one_to_a_zone() {
    let mut rig = Rig::started();
    rig.run(10.0);
    assert!(rig.are_active(&[first_Full, second_Full, third_Full]));
    assert_eq!(rig.belts.boxes.iter().flatten().count(), 3);
    let waiting = ConveyorOutputs { tower: [true, false, false], status: Status::Running, ..Default::default() };
    assert_eq!(*rig.chart.outputs(), waiting);
    let vars = rig.chart.vars();
    assert_eq!((vars.first_boxes, vars.second_boxes, vars.third_boxes), (2, 1, 0));
}

#[test]
fn a_hold_is_not_a_jam() {
    let mut rig = Rig::started();
    rig.run(0.5);
    rig.press(|inputs| &mut inputs.hold);
    rig.run(60.0);
    assert!(rig.are_active(&[Held, first_Taking]));
    assert_eq!(rig.chart.outputs().motor, [false; 3]);
    rig.press(|inputs| &mut inputs.start);
    rig.run(0.5);
    assert!(rig.are_active(&[first_Giving, second_Taking]));
}

#[test]
fn a_box_that_does_not_arrive_is_a_jam_until_acknowledged() {
    let mut rig = Rig::started();
    for _ in 0..300 {
        rig.belts = Belts::default();
        rig.tick();
    }
    assert!(rig.are_active(&[first_Jammed]) && rig.chart.outputs().tower[2]);
    rig.press(|inputs| &mut inputs.ack);
    assert!(rig.are_active(&[first_Taking]) && !rig.chart.outputs().tower[2]);
}

#[test]
fn by_hand_a_belt_runs_only_while_its_button_is_pressed() {
    let mut rig = Rig::started();
    (rig.inputs.mode, rig.inputs.jog) = (Mode::Hand, [false, true, false]);
    rig.tick();
    assert_eq!((rig.chart.outputs().motor, rig.chart.outputs().status), ([false, true, false], Status::ByHand));
}

#[test]
fn the_operator_moves_boxes_with_no_jam_and_the_counts_outlast_a_restart() {
    let (mut rig, mut operator) = (Rig::default(), Operator::default());
    rig.inputs.mode = Mode::Auto;
    for _ in 0..6000 {
        operator.advance(&mut rig.inputs, DT);
        rig.tick();
        assert!(!rig.chart.outputs().tower[2]);
    }
    let delivered = rig.chart.vars().third_boxes;
    assert!(delivered > 15, "only {delivered} boxes");
    assert_eq!(Conveyor::restored(rig.chart.vars()).unwrap().vars().third_boxes, delivered);
}
