//! Signals of a type that their terminal does not carry.

use grafcet_rt::boards::AutomationHat;
use grafcet_rt::{grafcet, wiring};

grafcet! {
    #[allow(grafcet::unused)]
    chart Belt {
        input start;
        input level: f32;
        input count: u32;
        output speed: f64;
        initial step Idle;
    }
}

wiring! {
    wiring Bench for Belt {
        board hat = AutomationHat;
        start = hat.analog1;
        level = gpio(17);
        count = gpio(22);
        speed = hat.output1;
    }
}

fn main() {}
