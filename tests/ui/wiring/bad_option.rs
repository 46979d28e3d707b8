//! Options that are misspelt, repeated or at odds.

use grafcet_rt::{grafcet, wiring};

grafcet! {
    #[allow(grafcet::unused)]
    chart Belt {
        input a, b, c, d, e, f, g, h;
        initial step Idle;
    }
}

wiring! {
    wiring Bench for Belt {
        a = gpio(4), pullup;
        b = gpio(5), active_low;
        c = gpio(6), debounce 20;
        d = gpio(7), debounce 20msec;
        e = gpio(8), pull_up, pull_down;
        f = gpio(9), inverted, inverted;
        g = code, inverted;
        h = gpio(10) inverted;
    }
}

fn main() {}
