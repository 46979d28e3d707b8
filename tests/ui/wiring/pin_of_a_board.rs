//! Bare pins that a board or its bus uses.

use grafcet_rt::boards::{AutomationHat, PiFaceDigital2};
use grafcet_rt::{grafcet, wiring};

grafcet! {
    #[allow(grafcet::unused)]
    chart Belt {
        input start, stop;
        output motor, lamp;
        initial step Idle;
    }
}

wiring! {
    wiring Bench for Belt {
        board hat = AutomationHat;
        board face = PiFaceDigital2;
        start = gpio(2);
        stop = gpio(25);
        motor = gpio(13);
        lamp = gpio(10);
    }
}

fn main() {}
