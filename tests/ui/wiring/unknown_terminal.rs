//! Terminals that a board does not have.

use grafcet_rt::boards::{AutomationHatMini, SequentInput16};
use grafcet_rt::{grafcet, wiring};

grafcet! {
    #[allow(grafcet::unused)]
    chart Belt {
        input start;
        output motor;
        initial step Idle;
    }
}

wiring! {
    wiring Bench for Belt {
        board hat = AutomationHatMini;
        board inputs = SequentInput16;
        start = inputs.input0;
        motor = hat.relay2;
    }
}

fn main() {}
