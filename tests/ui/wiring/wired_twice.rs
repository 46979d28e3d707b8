//! A signal with two lines.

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
        start = gpio(17);
        motor = gpio(22);
        motor = gpio(23);
    }
}

fn main() {}
