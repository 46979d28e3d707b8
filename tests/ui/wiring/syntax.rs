//! Lines that cannot be read. The others are still checked.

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
        board hat: AutomationHat;
        board other = ;
        a = 17;
        b: gpio(5);
        c = gpio(6)
        d = gpio(7);
        e = gpio(8),
        f = gpio(9);
        #[cfg(unix)]
        g = hat.input1;
        h = gpio(28);
    }
}

fn main() {}
