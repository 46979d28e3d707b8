//! A wiring for a type that is no chart.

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
    wiring Bench for BeltInputs {
        start = gpio(17);
        motor = gpio(22);
    }
}

fn main() {}
