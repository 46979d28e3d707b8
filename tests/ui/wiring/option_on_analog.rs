//! A digital option on an analog input.

use grafcet_rt::boards::AutomationHat;
use grafcet_rt::{grafcet, wiring};

grafcet! {
    #[allow(grafcet::unused)]
    chart Belt {
        input level: f32;
        initial step Idle;
    }
}

wiring! {
    wiring Bench for Belt {
        board hat = AutomationHat;
        level = hat.analog1, inverted;
    }
}

fn main() {}
