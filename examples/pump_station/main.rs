//! A pump station on two Modbus modules, with a panel: an enum mode, set-points, run hours and proved interlocks.
//!
//! `cargo run --example pump_station --features modbus -- --sim --modbus 127.0.0.1:5020`

mod chart;
mod plant;

use std::process::ExitCode;

use chart::Station;
use grafcet_rt::{Controller, wiring};

wiring! {
    wiring Cabinet for Station {
        board well = modbus_tcp("192.168.1.20"), timeout 2s, poll 100ms;
        board starters = modbus_rtu("/dev/ttyUSB0"), baud 19_200, parity even, unit 1;

        // The module counts microamperes, and the sensor's 4 to 20 mA are 0 to 5 m.
        level       = well.input(0), u16, scale 5.0 / 16_000.0, offset -1.25;
        level_known = well.online;
        // An overload relay opens its contact, so that a broken wire stops the pump too.
        tripped[0]  = starters.discrete(0), inverted;
        tripped[1]  = starters.discrete(1), inverted;
        pump[0]     = starters.coil(0);
        pump[1]     = starters.coil(1);
        horn        = starters.coil(2);

        // The panel writes the levels in centimetres.
        acknowledge = server.coil(0);
        mode        = server.holding(0), retain;
        start_level = server.holding(1), u16, scale 0.01, range 2.0..=3.5, retain;
        stop_level  = server.holding(2), u16, scale 0.01, range 0.5..=1.5, retain;

        serve level       = input(0), f32;
        serve run_time[0] = input(2), f32, scale 1h;
        serve run_time[1] = input(4), f32, scale 1h;
        serve fault()     = input(6);

        serve pump[0]      = discrete(0);
        serve pump[1]      = discrete(1);
        serve tripped[0]   = discrete(2);
        serve tripped[1]   = discrete(3);
        serve level_known  = discrete(4);
        serve horn         = discrete(5);
        serve second_leads = discrete(6);
        serve step Idle    = discrete(7);
        serve step Duty    = discrete(8);
        serve step Both    = discrete(9);
    }
}

fn main() -> ExitCode {
    let mut well = plant::Well::default();
    Controller::wired(Cabinet).plant(move |outputs, inputs, dt| well.advance(outputs, inputs, dt)).main()
}

#[cfg(test)]
mod tests;
