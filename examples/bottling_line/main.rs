//! A bottling line on two Sequent Microsystems cards: run and stop modes, forcing, a macro-step and an enclosure.
//!
//! `cargo run --example bottling_line -- --sim --for 30s`

mod chart;
mod plant;

use std::process::ExitCode;

use chart::Bottling;
use grafcet_rt::boards::{SequentInput16, SequentRelay8};
use grafcet_rt::{Controller, wiring};

const BATCH_SIZE: u32 = 4;

wiring! {
    wiring Cabinet for Bottling {
        board relays = SequentRelay8::stack(0);
        board card = SequentInput16::stack(1);

        safety_ok   = card.input1;
        rearm       = card.input2, debounce 20ms;
        start       = card.input3, debounce 20ms;
        // A stop button opens its contact, so that a broken wire stops the line too.
        stop        = card.input4, inverted;
        manual      = card.input5, debounce 50ms;
        jog         = card.input6, debounce 20ms;
        purge       = card.input7, debounce 20ms;
        in_position = card.input9;
        full        = card.input10;
        head_up     = card.input11;
        head_down   = card.input12;
        batch_size  = code;

        belt    = relays.relay1;
        valve   = relays.relay2;
        lower   = relays.relay3;
        raise   = relays.relay4;
        chuck   = relays.relay5;
        running = relays.relay7;
        alarm   = relays.relay8;
    }
}

fn main() -> ExitCode {
    let (mut line, mut operator) = (plant::Line::default(), plant::Operator::default());
    Controller::wired(Cabinet)
        .supply(|inputs| inputs.batch_size = BATCH_SIZE)
        .plant(move |outputs, inputs, dt| {
            line.advance(outputs, inputs, dt);
            operator.advance(inputs, dt);
        })
        .main()
}

#[cfg(test)]
mod tests;
