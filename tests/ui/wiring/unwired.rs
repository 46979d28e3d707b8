//! Signals without a line.

use grafcet_rt::{grafcet, wiring};

grafcet! {
    #[allow(grafcet::unused)]
    chart Belt {
        input start, stop;
        output motor;
        initial step Idle;
    }
}

wiring! {
    wiring Bench for Belt {
        start = gpio(17);
    }
}

fn main() {}
