//! A simulated street, for `--sim` and the tests.

use std::time::Duration;

use crate::chart::{CrossingInputs, CrossingOutputs};

/// A pedestrian comes every 20 seconds.
#[derive(Clone, Default)]
pub struct Street {
    pub red_lamp_blown: bool,
    clock: Duration,
}

impl Street {
    pub fn advance(&mut self, outputs: &CrossingOutputs, inputs: &mut CrossingInputs, dt: Duration) {
        self.clock += dt;
        inputs.button = (1000..1200).contains(&(self.clock.as_millis() % 20_000));
        inputs.red_lit = outputs.red && !self.red_lamp_blown;
    }
}
