//! A wiring for a chart that does not exist.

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
    wiring Bench for Blet {
        start = gpio(17);
        motor = gpio(22);
    }
}

fn main() {}
