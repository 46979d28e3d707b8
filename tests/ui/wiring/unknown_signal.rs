//! A misspelt signal is one error, and not a second for the signal that it leaves unwired.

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
        strat = gpio(17);
        motor = gpio(22);
    }
}

fn main() {}
