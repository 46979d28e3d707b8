//! Mistakes in the definition of a board.

use grafcet_rt::hardware::{Board, Chip, Pin, Terminal};
use grafcet_rt::{grafcet, wiring};

grafcet! {
    #[allow(grafcet::unused)]
    chart Belt {
        input start;
        output motor;
        initial step Idle;
    }
}

const NO_CHIP: &[Terminal] = &[Terminal::output("k1", Pin::chip(0, 0))];
const TWICE: &[Terminal] = &[Terminal::output("k1", Pin::gpio(5)), Terminal::output("k1", Pin::gpio(6))];
const TOO_HIGH: &[Terminal] = &[Terminal::output("k8", Pin::chip(0, 8))];

wiring! {
    wiring Bench for Belt {
        board a = Board::new("first board", NO_CHIP);
        board b = Board::new("second board", TWICE);
        board c = Board::new("third board", TOO_HIGH).with_chip(Chip::pca9554(0x20));
        start = gpio(17);
        motor = a.k1;
    }
}

fn main() {}
