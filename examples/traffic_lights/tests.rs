use std::time::Duration;

use crate::chart::{Crossing, CrossingInputs, CrossingOutputs};
use crate::plant::Street;

const DT: Duration = Duration::from_millis(100);

/// Each change of the lamps with its time, as in `1s green dont_walk wait`.
fn changes(seconds: u32, red_lamp_blows_at: Duration) -> Vec<String> {
    let (mut chart, mut street, mut inputs) = (Crossing::new(), Street::default(), CrossingInputs::default());
    let mut changes = Vec::new();
    let mut before = String::new();
    for tick in 0..seconds * 10 {
        street.red_lamp_blown = tick * DT >= red_lamp_blows_at;
        street.advance(chart.outputs(), &mut inputs, DT);
        let CrossingOutputs { green, amber, red, walk, dont_walk, beeper, wait } = chart.tick(&inputs, DT).unwrap();
        let names = ["green", "amber", "red", "walk", "dont_walk", "beeper", "wait"];
        let lamps = names.into_iter().zip([green, amber, red, walk, dont_walk, beeper, wait]);
        let lit: String = lamps.filter(|(_, on)| *on).flat_map(|(name, _)| [" ", name]).collect();
        if lit != before {
            changes.push(format!("{:?}{lit}", tick * DT));
        }
        before = lit;
    }
    changes
}

#[test]
fn a_request_is_kept_until_the_traffic_has_had_its_time() {
    let expected = [
        "0ns green dont_walk",
        "900ms green dont_walk wait",
        "5s amber dont_walk wait",
        "7s red dont_walk wait",
        "8s red walk beeper",
        "10s red walk",
        "12s red dont_walk",
        "14s amber red dont_walk",
        "15s green dont_walk",
    ];
    assert_eq!(changes(20, Duration::MAX), expected);
}

#[test]
fn without_the_red_lamp_nobody_crosses_and_amber_flashes() {
    assert_eq!(
        changes(12, Duration::ZERO)[3..],
        ["7s red dont_walk wait", "10.1s amber", "10.6s", "11.1s amber", "11.6s"]
    );
}

#[test]
fn a_red_lamp_that_blows_ends_the_crossing_at_once() {
    assert_eq!(changes(10, Duration::from_secs(9))[4..], ["8s red walk beeper", "9s amber", "9.5s"]);
}
