use std::time::Duration;

use crate::chart::BenderStep::{X1, X2, X3, X4, X5, X6};
use crate::chart::{Bender, BenderInputs};
use crate::plant::{Operator, Press};

const DT: Duration = Duration::from_millis(10);

#[derive(Default)]
struct Rig {
    chart: Bender,
    press: Press,
    inputs: BenderInputs,
}

impl Rig {
    fn half_way_down() -> Rig {
        let mut rig = Rig::default();
        (rig.inputs.sheet, rig.inputs.guard_closed) = (true, true);
        rig.run(1);
        rig.inputs.start = true;
        rig.run(50);
        assert!(rig.chart.outputs().bend && !rig.inputs.ram_up);
        rig
    }

    fn run(&mut self, ticks: usize) {
        for _ in 0..ticks {
            self.press.advance(self.chart.outputs(), &mut self.inputs, DT);
            self.chart.tick(&self.inputs, DT).unwrap();
        }
    }
}

#[test]
fn a_cycle_goes_through_every_step_and_makes_one_part() {
    let (mut rig, mut operator) = (Rig::default(), Operator::default());
    let mut steps = Vec::new();
    for _ in 0..400 {
        operator.advance(rig.chart.outputs(), &mut rig.inputs, DT);
        rig.run(1);
        steps.extend(rig.chart.active_steps());
    }
    steps.dedup();
    assert_eq!(steps, [X1, X2, X3, X4, X5, X6, X1]);
    assert_eq!(rig.chart.vars().parts, 1);
}

#[test]
fn the_ram_waits_while_the_guard_is_open() {
    let mut rig = Rig::half_way_down();
    rig.inputs.guard_closed = false;
    rig.run(200);
    assert!(rig.chart.is_active(X3) && rig.chart.outputs().clamp && !rig.chart.outputs().bend);
    rig.inputs.guard_closed = true;
    rig.run(200);
    assert!(rig.chart.is_active(X6));
}

#[test]
fn init_opens_the_clamp_and_lifts_the_ram() {
    let mut rig = Rig::half_way_down();
    rig.inputs.init = true;
    rig.run(1);
    assert!(rig.chart.is_active(X1) && !rig.chart.outputs().clamp && rig.chart.outputs().lift);
    rig.inputs.init = false;
    rig.run(100);
    assert!(rig.chart.outputs().ready, "a start button that is still held starts nothing");
}
