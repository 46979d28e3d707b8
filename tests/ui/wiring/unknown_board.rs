//! A board that no line declares is reported once.

use grafcet_rt::boards::WaveshareRelay3;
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
        board relays = WaveshareRelay3;
        start = hat.input1;
        stop = hat.input2;
        motor = relay.ch1;
    }
}

fn main() {}
