use std::time::Duration;

use crate::chart::{HIGH, Mode, Station, StationInputs};
use crate::plant::Well;

const DT: Duration = Duration::from_millis(10);

#[derive(Default)]
struct Site {
    chart: Station,
    well: Well,
    inputs: StationInputs,
}

impl Site {
    /// Runs until the pumps are as given, and returns how long that took.
    #[track_caller]
    fn until(&mut self, pumps: [bool; 2]) -> Duration {
        for ticks in 1..6000 {
            self.well.advance(self.chart.outputs(), &mut self.inputs, DT);
            if self.chart.tick(&self.inputs, DT).unwrap().pump == pumps {
                return DT * ticks;
            }
        }
        panic!("the pumps were not {pumps:?} within a minute");
    }
}

#[test]
fn the_pumps_take_turns_between_the_set_points_and_their_time_is_counted() {
    let mut site = Site::default();
    site.until([true, false]);
    assert!((site.inputs.level - 2.5).abs() < 0.01);
    let ran = site.until([false, false]);
    assert!((site.inputs.level - 1.0).abs() < 0.01);
    assert_eq!(site.chart.vars().run_time, [ran, Duration::ZERO]);
    site.until([false, true]);
}

#[test]
fn the_standby_pump_helps_in_a_flood() {
    let mut site = Site::default();
    site.well.inflow = 0.8;
    site.until([true, true]);
    assert!(site.inputs.level > HIGH && site.chart.outputs().horn);
    site.inputs.acknowledge = true;
    site.until([false, false]);
    assert!(!site.chart.outputs().horn);
}

#[test]
fn the_standby_pump_takes_over_from_one_that_has_tripped() {
    let mut site = Site::default();
    site.until([true, false]);
    site.inputs.tripped[0] = true;
    assert_eq!(site.until([false, true]), Duration::from_secs(3));
}

#[test]
fn by_hand_the_well_is_pumped_dry_and_no_further() {
    let mut site = Site::default();
    site.inputs.mode = Mode::Hand;
    assert_eq!(site.until([true, false]), DT);
    site.until([false, false]);
    assert!((site.inputs.level - 0.3).abs() < 0.01);
    assert!(site.until([false, true]) > Duration::from_secs(1));
}

#[test]
fn with_no_level_the_pumps_stop_and_the_horn_sounds() {
    let mut site = Site::default();
    site.until([true, false]);
    let outputs = site.chart.tick(&StationInputs { level_known: false, ..site.inputs }, DT).unwrap();
    assert_eq!((outputs.pump, outputs.horn), ([false; 2], true));
}
