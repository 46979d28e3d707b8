//! A pedestrian crossing on a Waveshare 8-relay board: an SFC with timed qualifiers and step supervision.
//!
//! `cargo run --example traffic_lights -- --sim --for 20s`. Type `red_lit=0` to blow the red lamp.

mod chart;
mod plant;

use std::process::ExitCode;

use chart::Crossing;
use grafcet_rt::boards::WaveshareRelay8;
use grafcet_rt::{Controller, wiring};

wiring! {
    wiring Cabinet for Crossing {
        board relays = WaveshareRelay8;

        // Each contact closes to ground.
        button  = gpio(17), pull_up, inverted, debounce 20ms;
        restart = gpio(22), pull_up, inverted, debounce 20ms;
        red_lit = gpio(27), pull_up, inverted;

        red       = relays.ch1;
        amber     = relays.ch2;
        green     = relays.ch3;
        dont_walk = relays.ch4;
        walk      = relays.ch5;
        wait      = relays.ch6;
        beeper    = relays.ch7;
    }
}

fn main() -> ExitCode {
    let mut street = plant::Street::default();
    Controller::wired(Cabinet).plant(move |outputs, inputs, dt| street.advance(outputs, inputs, dt)).main()
}

#[cfg(test)]
mod tests;
