//! Options that do not suit the signal or the terminal.

use grafcet_rt::boards::{Mcp23017, PiFaceDigital2, WaveshareRelay3};
use grafcet_rt::{grafcet, wiring};

grafcet! {
    #[allow(grafcet::unused)]
    chart Belt {
        input a, b;
        output motor, lamp, horn;
        initial step Idle;
    }
}

wiring! {
    wiring Bench for Belt {
        board face = PiFaceDigital2;
        board chip = Mcp23017;
        board relays = WaveshareRelay3;
        a = face.input0, pull_down;
        b = chip.gpa0, pull_down;
        motor = gpio(17), debounce 20ms;
        lamp = gpio(22), pull_up;
        horn = relays.ch1, inverted;
    }
}

fn main() {}
