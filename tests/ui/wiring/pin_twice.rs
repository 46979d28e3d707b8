//! One pin or terminal for two signals.

use grafcet_rt::boards::PiFaceDigital2;
use grafcet_rt::{grafcet, wiring};

grafcet! {
    #[allow(grafcet::unused)]
    chart Belt {
        input start, stop;
        output motor, lamp, horn;
        initial step Idle;
    }
}

wiring! {
    wiring Bench for Belt {
        board face = PiFaceDigital2;
        start = gpio(17);
        stop = gpio(17), pull_up;
        motor = face.relay0;
        lamp = face.output0;
        horn = face.relay0;
    }
}

fn main() {}
