//! Addresses that a board cannot have.

use grafcet_rt::boards::{Mcp23017, Pcf8574, PiFaceDigital2, SequentRelay8};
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
        board relays = SequentRelay8::stack(8);
        board face = PiFaceDigital2::address(4);
        board mcp = Mcp23017::address(0x40);
        board pcf = Pcf8574::address(0);
        start = face.input0;
        motor = relays.relay1;
    }
}

fn main() {}
