//! The drill and its operator, for `--sim` and the tests.

use std::time::Duration;

use crate::{DrillInputs, DrillOutputs};

/// How long the head takes from one limit switch to the other.
const STROKE: Duration = Duration::from_millis(400);
/// How long the operator takes to put in the next part.
const LOADING: Duration = Duration::from_millis(300);

pub fn model() -> impl FnMut(&DrillOutputs, &mut DrillInputs, Duration) + Clone {
    let mut depth = Duration::ZERO;
    let mut at_rest = Duration::ZERO;
    move |outputs, inputs, dt| {
        if outputs.down {
            depth = STROKE.min(depth + dt);
        } else if outputs.up {
            depth = depth.saturating_sub(dt);
        }
        inputs.top = depth.is_zero();
        inputs.bottom = depth == STROKE;

        // The operator taps the button, and again if nothing happens.
        at_rest = if inputs.top && !outputs.up { at_rest + dt } else { Duration::ZERO };
        inputs.start = at_rest.as_millis() / LOADING.as_millis() % 2 == 1;
    }
}
