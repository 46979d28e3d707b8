//! A heading that cannot be read.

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
    wiring Belt {
        start = gpio(17);
        motor = gpio(22);
    }
}

fn main() {}
