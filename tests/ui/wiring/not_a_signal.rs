//! A variable and a step are not wired.

use grafcet_rt::{grafcet, wiring};

grafcet! {
    #[allow(grafcet::unused)]
    chart Belt {
        input start;
        output motor;
        var running;
        initial step Idle;
    }
}

wiring! {
    wiring Bench for Belt {
        start = gpio(17);
        motor = gpio(22);
        running = gpio(23);
        Idle = code;
    }
}

fn main() {}
