//! Inputs on outputs, and outputs on inputs.

use grafcet_rt::boards::{AutomationHat, Mcp23017};
use grafcet_rt::{grafcet, wiring};

grafcet! {
    #[allow(grafcet::unused)]
    chart Belt {
        input start, stop;
        output motor, lamp;
        initial step Idle;
    }
}

wiring! {
    wiring Bench for Belt {
        board hat = AutomationHat;
        board chip = Mcp23017;
        start = hat.relay1;
        stop = chip.gpa7;
        motor = hat.relay1;
        lamp = hat.input1;
    }
}

fn main() {}
