//! Simulated belts and their operator, for `--sim` and the tests.

use std::ops::Range;
use std::time::Duration;

use super::chart::{ConveyorInputs, ConveyorOutputs, ZONES};

/// Every length is the time that a belt takes to cover it.
const ZONE: Duration = Duration::from_millis(1000);
const BOX: Duration = Duration::from_millis(300);
/// How far before the end of a zone its light barrier is.
const EYE: Duration = Duration::from_millis(100);

#[derive(Clone, Default)]
pub struct Belts {
    /// Where the front of each box is.
    pub boxes: [Option<Duration>; ZONES + 1],
}

impl Belts {
    pub fn advance(&mut self, outputs: &ConveyorOutputs, inputs: &mut ConveyorInputs, dt: Duration) {
        for slot in &mut self.boxes {
            let Some(front) = slot else { continue };
            let zone = (front.as_millis() / ZONE.as_millis()) as usize;
            if outputs.motor[zone.min(ZONES - 1)] {
                *front += dt;
            }
            if *front >= ZONE * ZONES as u32 + BOX - EYE {
                *slot = None;
            }
        }
        let has_room = self.boxes.iter().flatten().all(|&front| front >= ZONE + BOX - EYE);
        if let Some(slot) = self.boxes.iter_mut().find(|slot| slot.is_none())
            && outputs.release
            && has_room
        {
            *slot = Some(Duration::ZERO);
        }
        for (zone, eye) in (1..).zip(&mut inputs.eye) {
            let beam = ZONE * zone - EYE;
            *eye = self.boxes.iter().flatten().any(|front| (beam..beam + BOX).contains(front));
        }
    }
}

/// Starts the line, lets boxes queue up behind a busy outfeed, and holds the line for longer than a jam takes.
#[derive(Clone, Default)]
pub struct Operator {
    clock: Duration,
}

impl Operator {
    pub fn advance(&mut self, inputs: &mut ConveyorInputs, dt: Duration) {
        self.clock += dt;
        let during = |seconds: Range<f64>| seconds.contains(&(self.clock.as_secs_f64() % 30.0));
        inputs.start = during(0.2..0.5) || during(21.0..21.3);
        inputs.hold = during(15.5..15.8);
        inputs.box_waiting = during(0.0..25.0);
        inputs.outfeed_ready = !during(4.0..11.0);
    }
}
