//! A pull-down on a pin that the Pi pulls up.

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
        start = gpio(3), pull_down;
        motor = gpio(22);
    }
}

fn main() {}
