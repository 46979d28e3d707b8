//! A simulated line and its operator, for `--sim` and the tests.

use std::ops::Range;
use std::time::Duration;

use super::chart::{BottlingInputs, BottlingOutputs};

const PITCH: Duration = Duration::from_millis(800);
/// The position sensor sees a bottle for this much of the belt's travel.
const BOTTLE_WIDTH: Duration = Duration::from_millis(200);
const FILL_TIME: Duration = Duration::from_millis(1000);
const HEAD_STROKE: Duration = Duration::from_millis(300);

/// Every position and level is the time that it takes to get there.
#[derive(Clone, Default)]
pub struct Line {
    belt: Duration,
    level: Duration,
    head: Duration,
}

impl Line {
    pub fn advance(&mut self, outputs: &BottlingOutputs, inputs: &mut BottlingInputs, dt: Duration) {
        if outputs.belt {
            self.belt += dt;
        }
        if self.belt >= PITCH {
            (self.belt, self.level) = (Duration::ZERO, Duration::ZERO);
        }
        if outputs.valve {
            self.level += dt;
        }
        if outputs.lower {
            self.head = HEAD_STROKE.min(self.head + dt);
        } else if outputs.raise {
            self.head = self.head.saturating_sub(dt);
        }
        inputs.in_position = self.belt < BOTTLE_WIDTH;
        inputs.full = self.level >= FILL_TIME;
        inputs.head_up = self.head.is_zero();
        inputs.head_down = self.head == HEAD_STROKE;
    }
}

/// Goes through every mode in half a minute: a whole batch, a stop, an emergency, then work by hand.
#[derive(Clone, Default)]
pub struct Operator {
    clock: Duration,
}

impl Operator {
    pub fn advance(&mut self, inputs: &mut BottlingInputs, dt: Duration) {
        self.clock += dt;
        let during = |seconds: Range<f64>| seconds.contains(&(self.clock.as_secs_f64() % 30.0));
        inputs.start = during(0.2..0.5) || during(15.0..15.3) || during(19.0..19.3);
        inputs.stop = during(16.0..16.3);
        inputs.safety_ok = !during(20.3..22.0);
        inputs.rearm = during(23.0..23.3);
        inputs.manual = during(25.0..29.0);
        inputs.jog = during(26.0..26.8);
        inputs.purge = during(27.5..28.0);
    }
}
