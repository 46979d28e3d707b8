//! Retained variables.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use grafcet_rt::{Chart, FaultKind, grafcet};

grafcet! {
    #[allow(grafcet::all)]
    chart Meter {
        input part, next, spin, trip, crash, run, init;
        var batch: u32;
        #[retain]
        var total, ticks: u32;
        #[retain(valid = in_range)]
        var recipe: usize = 1;
        let in_range = recipe < 3;
        action count { ticks += 1; }

        initial step Counting {
            count if run;
            on rise(part) { total += 1; batch += 1; assert!(!crash); }
            on rise(next) { recipe += 1; }
        }
        Counting -> Counting when spin { total += 1; }
        reset when init;
        never trip;
    }
}

fn tick(meter: &mut Meter, set: impl FnOnce(&mut MeterInputs)) -> Result<(), FaultKind> {
    let mut inputs = MeterInputs::default();
    set(&mut inputs);
    meter.tick(&inputs, Duration::ZERO).map(drop).map_err(|fault| fault.kind())
}

fn started() -> Meter {
    let mut meter = Meter::restored(&MeterVars { batch: 7, total: 100, ticks: 0, recipe: 2 }).unwrap();
    tick(&mut meter, |_| {}).unwrap();
    meter
}

fn values(vars: &MeterVars) -> (u32, u32, usize) {
    (vars.batch, vars.total, vars.recipe)
}

#[test]
fn a_restored_chart_takes_only_retained_values_that_are_valid() {
    assert_eq!(values(started().vars()), (0, 100, 2));
    assert_eq!(values(Meter::new().vars()), (0, 0, 1));
    let invalid = MeterVars { recipe: 3, ..MeterVars::default() };
    assert!(Meter::restored(&invalid).is_none());
    let culprit = Meter::with_retained(&invalid).unwrap_err();
    assert_eq!((culprit.index, culprit.valid), (3, "in_range"));
    assert!(Meter::RETAINED.iter().map(|variable| variable.index).eq([1, 2, 3]));
}

#[test]
fn both_resets_keep_them() {
    let mut meter = started();
    tick(&mut meter, |inputs| inputs.part = true).unwrap();
    assert_eq!(values(meter.vars()), (1, 101, 2));
    tick(&mut meter, |inputs| inputs.init = true).unwrap();
    assert_eq!(values(meter.vars()), (0, 101, 2));
    for _ in 0..3 {
        tick(&mut meter, |inputs| inputs.run = true).unwrap();
    }
    meter.reset();
    assert_eq!((values(meter.vars()), meter.vars().ticks), ((0, 101, 2), 3));
}

#[test]
fn a_tick_that_breaks_another_rule_still_counts() {
    let mut meter = started();
    assert_eq!(tick(&mut meter, |inputs| (inputs.part, inputs.trip) = (true, true)), Err(FaultKind::Never));
    meter.reset();
    assert_eq!(values(meter.vars()), (0, 101, 2));
}

#[test]
fn a_tick_that_breaks_a_valid_is_not_kept() {
    let mut meter = started();
    let fault = meter.tick(&MeterInputs { part: true, next: true, ..MeterInputs::default() }, Duration::ZERO);
    assert_eq!(fault.unwrap_err().to_string(), "the interlock `never !(in_range)` is broken");
    assert_eq!(values(meter.vars()), (1, 101, 3));
    assert_eq!(values(&meter.retained_vars()), (0, 100, 2));
    tick(&mut meter, |inputs| inputs.init = true).unwrap();
    assert_eq!(values(meter.vars()), (0, 100, 2));
}

#[test]
fn a_tick_that_does_not_end_is_not_kept() {
    let mut meter = started();
    assert_eq!(tick(&mut meter, |inputs| inputs.spin = true), Err(FaultKind::Unstable));
    meter.reset();
    assert_eq!(values(meter.vars()), (0, 100, 2));

    tick(&mut meter, |_| {}).unwrap();
    let crash = AssertUnwindSafe(|| tick(&mut meter, |inputs| (inputs.part, inputs.crash) = (true, true)));
    assert!(catch_unwind(crash).is_err());
    assert_eq!(values(&meter.retained_vars()), (0, 100, 2));
}
