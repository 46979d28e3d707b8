//! Two boards at one address.

use grafcet_rt::boards::{Mcp23017, PiFaceDigital2, SequentInput16};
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
        board inputs = SequentInput16::stack(0);
        board chip = Mcp23017::address(0x27);
        board lower = PiFaceDigital2;
        board upper = PiFaceDigital2::address(0);
        start = inputs.input1;
        motor = upper.relay0;
    }
}

fn main() {}
