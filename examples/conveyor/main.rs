//! An accumulation conveyor: three instances of one zone, arrays on two cards, an enum mode and a hold button.
//!
//! `cargo run --example conveyor -- --sim --for 30s`

mod chart;
mod plant;

use std::process::ExitCode;

use chart::{Conveyor, Mode};
use grafcet_rt::boards::{SequentInput16, SequentRelay8};
use grafcet_rt::{Controller, wiring};

wiring! {
    wiring Cabinet for Conveyor {
        board relays = SequentRelay8::stack(0);
        board card = SequentInput16::stack(1);

        mode          = code;
        start         = card.input1, debounce 20ms;
        // The hold button opens its contact, so that a broken wire holds the line too.
        hold          = card.input2, inverted;
        ack           = card.input3, debounce 20ms;
        box_waiting   = card.input4;
        outfeed_ready = card.input5;
        eye[0]        = card.input9;
        eye[1]        = card.input10;
        eye[2]        = card.input11;
        jog[0]        = card.input13, debounce 20ms;
        jog[1]        = card.input14, debounce 20ms;
        jog[2]        = card.input15, debounce 20ms;

        motor[0] = relays.relay1;
        motor[1] = relays.relay2;
        motor[2] = relays.relay3;
        release  = relays.relay4;
        tower[0] = relays.relay6;
        tower[1] = relays.relay7;
        tower[2] = relays.relay8;
        status   = code;
    }
}

fn main() -> ExitCode {
    let (mut belts, mut operator) = (plant::Belts::default(), plant::Operator::default());
    Controller::wired(Cabinet)
        // A panel would choose the mode. In a simulation, type `mode=Hand` or `mode=Off`.
        .supply(|inputs| inputs.mode = Mode::Auto)
        .plant(move |outputs, inputs, dt| {
            belts.advance(outputs, inputs, dt);
            operator.advance(inputs, dt);
        })
        .main()
}

#[cfg(test)]
mod tests;
