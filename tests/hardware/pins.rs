//! Bare pins, their options, and what a wiring says of itself.

use std::time::Duration;

use grafcet_rt::boards::{AutomationHat, PiFaceDigital2, WaveshareRelay3};
use grafcet_rt::{Io, Wiring};

use crate::models::At::Header;
use crate::models::Bench;
use crate::models::Drive::{Floating, High, Low, PulledDown, PulledUp};
use crate::{SCAN, read, rig};

rig!(Bare for Press {
    input plain, closed, pulled, bouncy;
    input set_point: u32 = 7;
    output motor, valve;
    output brake, lamp = true;
    output count: u32;
} {
    count = code;
    lamp = gpio(25), inverted;
    brake = gpio(24);
    valve = gpio(23), inverted;
    motor = gpio(22);
    plain = gpio(4);
    closed = gpio(17), pull_up, inverted;
    pulled = gpio(5), pull_down;
    bouncy = gpio(27), debounce 20ms;
    set_point = code;
});

#[test]
fn inputs_have_their_pulls_and_polarity() {
    let bench = Bench::new();
    let mut io = bench.open::<Bare>().unwrap();
    assert_eq!([4, 17, 5].map(|pin| bench.drive(Header, pin)), [Floating, PulledUp, PulledDown]);
    let inputs = read(&mut io);
    assert_eq!([inputs.plain, inputs.closed, inputs.pulled], [false; 3]);
    for (pin, level) in [(4, true), (17, false), (5, true)] {
        bench.apply(Header, pin, Some(level));
    }
    let inputs = read(&mut io);
    assert_eq!([inputs.plain, inputs.closed, inputs.pulled], [true; 3]);
}

#[test]
fn an_input_from_code_is_left_alone() {
    let mut inputs = PressInputs { set_point: 99, ..PressInputs::default() };
    Bench::new().open::<Bare>().unwrap().read(&mut inputs, SCAN).unwrap();
    assert_eq!(inputs.set_point, 99);
}

#[test]
fn a_change_counts_once_it_has_lasted_the_debounce_time() {
    let debounced = |samples: &str, dt: u64| -> String {
        let bench = Bench::new();
        let mut io = bench.open::<Bare>().unwrap();
        let scan = |sample| {
            bench.apply(Header, 27, Some(sample == '#'));
            let mut inputs = PressInputs::default();
            io.read(&mut inputs, Duration::from_millis(dt)).unwrap();
            if inputs.bouncy { '#' } else { '_' }
        };
        samples.chars().map(scan).collect()
    };
    assert_eq!(debounced("_#_##_####_#__#____", 10), "________#########__");
    assert_eq!(debounced("##___", 10), "####_", "the first sample is taken as it is");
    assert_eq!(debounced("_#__##_", 500), "_____##", "one sample is not enough, however long the scan");
}

#[test]
fn outputs_start_safe_follow_the_chart_and_end_safe_and_driven() {
    let bench = Bench::new();
    let mut io = bench.open::<Bare>().unwrap();
    io.write(&PressOutputs { motor: true, valve: true, brake: false, lamp: false, count: 3 }).unwrap();
    drop(io);
    for (pin, safe, active) in [(22, Low, High), (23, High, Low), (24, High, Low), (25, Low, High)] {
        assert_eq!(bench.history(Header, pin), [safe, active, safe], "GPIO {pin}");
    }
}

#[test]
fn a_wiring_describes_itself_in_the_order_of_the_chart() {
    let description = Bare::describe();
    let rows = description.inputs.iter().chain(&description.outputs);
    let rows: Vec<_> = rows.map(|row| (row.signal, row.terminal, row.detail.as_str(), row.by_code)).collect();
    let expected = [
        ("plain", "gpio(4)", "GPIO 4", false),
        ("closed", "gpio(17)", "GPIO 17, pull-up, active low", false),
        ("pulled", "gpio(5)", "GPIO 5, pull-down", false),
        ("bouncy", "gpio(27)", "GPIO 27, debounce 20ms", false),
        ("set_point", "code", "", true),
        ("motor", "gpio(22)", "GPIO 22", false),
        ("valve", "gpio(23)", "GPIO 23, active low", false),
        ("brake", "gpio(24)", "GPIO 24", false),
        ("lamp", "gpio(25)", "GPIO 25, active low", false),
        ("count", "code", "", true),
    ];
    assert_eq!(rows, expected);
    assert_eq!(description.boot_config, ["gpio=22,25=op,dl", "gpio=23,24=op,dh"]);
    assert_eq!((Bare::NAME, description.groups), ("Bare", vec!["gpio"]));
}

rig!(OnRelays for Pump { input level: f32; output pump; } {
    board relays = WaveshareRelay3;
    level = code;
    pump = relays.ch2;
});

grafcet_rt::wiring! {
    wiring OnHat for Pump { board hat = AutomationHat; level = code; pump = hat.relay1; }
    wiring OnBuses for Pump {
        board hat = AutomationHat;
        board face = PiFaceDigital2::address(1);
        level = hat.analog2;
        pump = face.relay1;
    }
    wiring OnNothing for Pump { level = code; pump = code; }
}

#[test]
fn a_wiring_asks_for_the_buses_that_it_uses_and_no_other() {
    assert_eq!(OnRelays::describe().boot_config, ["gpio=20,21,26=op,dh"]);
    let hat = OnHat::describe();
    assert_eq!((hat.boot_config, hat.groups), (vec!["gpio=5,6,12,13,16,19=op,dl".to_owned()], vec!["gpio"]));

    let buses = OnBuses::describe();
    assert_eq!(buses.boot_config[1..], ["dtparam=i2c_arm=on", "dtparam=spi=on"]);
    assert_eq!(buses.groups, ["gpio", "i2c", "spi"]);
    assert_eq!(buses.inputs[0].detail, "I2C bus 1 address 0x48 channel 1, volts");
    assert_eq!(buses.outputs[0].detail, "SPI bus 0 CE0 address 1 pin 1");
}

#[test]
fn a_wiring_without_hardware_opens_anywhere() {
    assert!(OnNothing::describe().groups.is_empty());
    OnNothing::open().unwrap().write(&PumpOutputs { pump: true }).unwrap();
}

const LAST: usize = 2;

rig!(ByElement for Zones {
    input eye: [bool; 3];
    output motor: [[bool; 2]; 2] = [[false, false], [true, false]];
    output speed: [u8; 2];
} {
    eye[LAST] = gpio(6), inverted;
    eye[0] = gpio(4);
    eye[1] = code;
    motor[1][0] = gpio(24);
    motor[0][0] = gpio(22);
    motor[0][1] = gpio(23);
    motor[1][1] = gpio(25);
    speed = code;
});

#[test]
fn an_array_is_wired_by_element() {
    let bench = Bench::new();
    let mut io = bench.open::<ByElement>().unwrap();
    let motors = || [22, 23, 24, 25].map(|pin| bench.drive(Header, pin));
    assert_eq!(motors(), [Low, Low, High, Low]);
    io.write(&ZonesOutputs { motor: [[false, true], [false, false]], speed: [0; 2] }).unwrap();
    assert_eq!(motors(), [Low, High, Low, Low]);

    let mut inputs = ZonesInputs { eye: [false, true, true] };
    bench.apply(Header, 4, Some(true));
    bench.apply(Header, 6, Some(true));
    io.read(&mut inputs, SCAN).unwrap();
    assert_eq!(inputs.eye, [true, true, false]);

    let described: Vec<_> = ByElement::describe().inputs.iter().map(|end| (end.signal, end.terminal)).collect();
    assert_eq!(described, [("eye[0]", "gpio(4)"), ("eye[1]", "code"), ("eye[LAST]", "gpio(6)")]);
}
