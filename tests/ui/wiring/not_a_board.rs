//! What is no board is rustc's own error, once.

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
        board hat = AutomationHAT;
        board other = 0x20;
        start = hat.input1;
        motor = hat.relay1;
    }
}

fn main() {}
