//! Boards that cannot be stacked.

use grafcet_rt::boards::{AutomationHatMini, PiFaceDigital2, WaveshareRelay3};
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
        board hat = AutomationHatMini;
        board relays = WaveshareRelay3;
        board face = PiFaceDigital2;
        start = hat.input1;
        motor = relays.ch1;
    }
}

fn main() {}
