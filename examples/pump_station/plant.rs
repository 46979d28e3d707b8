//! A simulated wet well, for `--sim` and the tests.

use std::time::Duration;

use super::chart::{StationInputs, StationOutputs};

/// By how many metres a second the level rises, and one pump lowers it.
const INFLOW: f32 = 0.2;
const PUMP: f32 = 0.5;
const DEPTH: f32 = 5.0;

#[derive(Clone)]
pub struct Well {
    level: f32,
    pub inflow: f32,
}

impl Default for Well {
    fn default() -> Self {
        Self { level: 2.2, inflow: INFLOW }
    }
}

impl Well {
    pub fn advance(&mut self, outputs: &StationOutputs, inputs: &mut StationInputs, dt: Duration) {
        let outflow: f32 = outputs.pump.iter().map(|&runs| if runs { PUMP } else { 0.0 }).sum();
        self.level = (self.level + (self.inflow - outflow) * dt.as_secs_f32()).clamp(0.0, DEPTH);
        inputs.level = self.level;
        inputs.level_known = true;
    }
}
