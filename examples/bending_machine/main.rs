//! A sheet-metal bender on a PiFace Digital 2: a linear chain with an Init input.
//!
//! `cargo run --example bending_machine -- --sim --for 10s`

mod chart;
mod plant;

use std::process::ExitCode;

use chart::Bender;
use grafcet_rt::boards::PiFaceDigital2;
use grafcet_rt::{Controller, wiring};

wiring! {
    wiring Bench for Bender {
        board piface = PiFaceDigital2::address(0);

        start        = piface.input0, debounce 20ms;
        init         = piface.input1, debounce 20ms;
        guard_closed = piface.input2;
        sheet        = piface.input3;
        clamped      = piface.input4;
        ram_up       = piface.input5;
        ram_down     = piface.input6;

        bend  = piface.relay0;
        lift  = piface.relay1;
        clamp = piface.output2;
        ready = piface.output3;
    }
}

fn main() -> ExitCode {
    let (mut press, mut operator) = (plant::Press::default(), plant::Operator::default());
    Controller::wired(Bench)
        .plant(move |outputs, inputs, dt| {
            press.advance(outputs, inputs, dt);
            operator.advance(outputs, inputs, dt);
        })
        .main()
}

#[cfg(test)]
mod tests;
