//! A simulated press and its operator, for `--sim` and the tests.

use std::time::Duration;

use crate::chart::{BenderInputs, BenderOutputs};

const CLAMP_STROKE: Duration = Duration::from_millis(200);
const RAM_STROKE: Duration = Duration::from_millis(600);
/// How long the operator takes over each thing.
const HANDLING: Duration = Duration::from_millis(300);

/// Each cylinder's position is the time that it takes to get there.
#[derive(Clone, Default)]
pub struct Press {
    clamp: Duration,
    ram: Duration,
}

impl Press {
    pub fn advance(&mut self, outputs: &BenderOutputs, inputs: &mut BenderInputs, dt: Duration) {
        // A spring opens the clamp, while the ram stays wherever it is left.
        self.clamp = if outputs.clamp { CLAMP_STROKE.min(self.clamp + dt) } else { self.clamp.saturating_sub(dt) };
        if outputs.bend {
            self.ram = RAM_STROKE.min(self.ram + dt);
        } else if outputs.lift {
            self.ram = self.ram.saturating_sub(dt);
        }
        inputs.clamped = self.clamp == CLAMP_STROKE;
        inputs.ram_up = self.ram.is_zero();
        inputs.ram_down = self.ram == RAM_STROKE;
    }
}

/// Loads a sheet, shuts the guard, presses start, and takes the part out when the clamp lets go.
#[derive(Clone, Default)]
pub struct Operator {
    /// Time since the clamp opened.
    idle: Duration,
}

impl Operator {
    pub fn advance(&mut self, outputs: &BenderOutputs, inputs: &mut BenderInputs, dt: Duration) {
        if outputs.clamp {
            (self.idle, inputs.start) = (Duration::ZERO, false);
            return;
        }
        self.idle += dt;
        inputs.sheet = self.idle < HANDLING || self.idle >= 2 * HANDLING;
        inputs.guard_closed = self.idle >= 3 * HANDLING;
        inputs.start = outputs.ready && self.idle >= 4 * HANDLING;
    }
}
