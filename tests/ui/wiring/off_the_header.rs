//! Numbers that are no pin of the header.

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
        start = gpio(37);
        stop = gpio(53);
        motor = gpio(300);
    }
}

fn main() {}
