//! Two boards of one name.

use grafcet_rt::boards::SequentRelay8;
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
        board card = SequentRelay8;
        board card = SequentRelay8::stack(1);
        start = gpio(17);
        motor = card.relay1;
    }
}

fn main() {}
