//! A drill that makes one hole for each press of its start button, on a Pimoroni Automation HAT.
//!
//! ```text
//! cargo run --example drill -- --sim --for 5s
//! cargo run --example drill --features monitor -- --sim --monitor 127.0.0.1:8080
//! ```

mod plant;

use std::process::ExitCode;

use grafcet_rt::boards::AutomationHat;
use grafcet_rt::{Controller, grafcet, wiring};

grafcet! {
    /// Drills one hole for each press of the start button.
    #[deny(grafcet::never_unproved)]
    pub chart Drill {
        input start, top, bottom;
        output spindle, down, up;
        var holes: u32;

        initial step Idle;
        step Descend { spindle; down; }
        step Dwell   { spindle; }
        step Ascend  { up; on exit { holes += 1; } }

        Idle    -> Descend when rise(start) && top;
        Descend -> Dwell   when bottom;
        Dwell   -> Ascend  when 500ms/Dwell;
        Ascend  -> Idle    when top;

        never up && down;
    }
}

wiring! {
    /// The button and the limit switches on the HAT's inputs, the motors on its relays.
    pub wiring Bench for Drill {
        board hat = AutomationHat;

        start   = hat.input1, debounce 20ms;
        top     = hat.input2;
        bottom  = hat.input3;
        spindle = hat.relay1;
        down    = hat.relay2;
        up      = hat.relay3;
    }
}

fn main() -> ExitCode {
    Controller::wired(Bench).plant(plant::model()).main()
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    const SCAN: Duration = Duration::from_millis(10);

    /// Runs for 5 s, and returns each step that was reached, with its time in ms and its outputs.
    fn cycle(drill: &mut Drill, tamper: impl Fn(&mut DrillInputs)) -> Vec<(u32, DrillStep, [bool; 3])> {
        let (mut plant, mut inputs, mut seen) = (plant::model(), DrillInputs::default(), Vec::new());
        for scan in 1..=500 {
            plant(drill.outputs(), &mut inputs, SCAN);
            tamper(&mut inputs);
            let DrillOutputs { spindle, down, up } = drill.tick(&inputs, SCAN).unwrap();
            let step = drill.active_steps().next().unwrap();
            if seen.last().is_none_or(|&(_, last, _)| last != step) {
                seen.push((scan * 10, step, [spindle, down, up]));
            }
        }
        seen
    }

    #[test]
    fn each_press_drills_one_hole() {
        let mut drill = Drill::new();
        let expected = [
            (10, DrillStep::Idle, [false, false, false]),
            (300, DrillStep::Descend, [true, true, false]),
            (700, DrillStep::Dwell, [true, false, false]),
            (1200, DrillStep::Ascend, [false, false, true]),
            (1600, DrillStep::Idle, [false, false, false]),
        ];
        assert_eq!(cycle(&mut drill, |_| {})[..5], expected);
        assert_eq!(drill.vars().holes, 3);
    }

    #[test]
    fn a_jammed_button_drills_nothing() {
        assert_eq!(cycle(&mut Drill::new(), |inputs| inputs.start = true), [(10, DrillStep::Idle, [false; 3])]);
    }
}
