//! What the random charts seldom or never come to.

use std::time::Duration;

use grafcet_rt::grafcet;

use crate::twin::Twin;
use crate::{SMALL, agree};

grafcet! {
    #[allow(grafcet::all)]
    chart Year {
        input a;
        output waited, late, held, limited;
        #[supervise(max = 552h)]
        initial step 1 { waited if 552h/X1; late if X1.overdue; held if 552h/a/552h; SL(552h) limited; }
    }

    #[allow(grafcet::all)]
    chart Service {
        input runs;
        input warning: Duration = 1h;
        input limit: Duration = Duration::MAX;
        output due, soon, never_due;
        output shown: Duration;
        #[retain]
        var total: Duration;
        action count { total += dt; shown = total; }
        initial step 1 { due if 1200h/X1; soon if total + warning > 2000h; D(limit) never_due; count if runs; }
    }

    #[derive(Clone, Copy, Debug, PartialEq)]
    enum Pump { Left, Right }

    #[allow(grafcet::all)]
    chart Kept {
        input a, b, c, init;
        output q = true;
        #[retain(valid = count < 4)]
        var count: u8 = 1;
        #[retain]
        var order: [Pump; 2] = [Pump::Right, Pump::Left];
        reset when init && a;
        reset when init && b;
        initial step 1;
        step 2 { q; on entry { count = (count + 1 + u8::from(c)) % 5; order.swap(0, 1); } }
        1 -> 2 when a;
        2 -> 1 when b && (c || !a);
        never fall(q) && c && !a;
    }

    #[allow(grafcet::all)]
    chart Search {
        input limit: u32;
        var rounds: u32;
        initial step 1;
        step 2;
        1 -> 2 when rounds < limit { rounds += 1; }
        2 -> 1 when rounds < limit { rounds += 1; }
    }
}

#[test]
fn no_timer_overflows_in_a_year() {
    let mut twin = Twin::<Year>::new();
    for day in 0..365 {
        twin.tick(&YearInputs { a: day < 200 }, Duration::from_hours(24));
    }
    twin.tick(&YearInputs { a: false }, Duration::from_millis(i32::MAX as u64));
    assert!(twin.chart.outputs().late && !twin.chart.outputs().held);
}

#[test]
fn times_past_24_days_are_counted_in_milliseconds() {
    let mut twin = Twin::<Service>::new();
    for hour in 0..3000 {
        twin.tick(&ServiceInputs { runs: hour % 7 > 0, ..ServiceInputs::default() }, Duration::from_hours(1));
    }
    assert!(twin.chart.outputs().due && twin.chart.outputs().soon);
    assert_eq!(agree::<Service>(300, SMALL).faults, [0]);
}

#[test]
fn retained_values_outlast_resets_power_cuts_and_each_kind_of_fault() {
    assert_eq!(agree::<Kept>(3000, SMALL).faults, [-1, 0, 1, 2]);
}

#[test]
fn a_search_gives_up_in_the_same_round() {
    for (limit, fault) in [(1025, 0), (1026, -1)] {
        let mut twin = Twin::<Search>::new();
        twin.tick(&SearchInputs { limit }, Duration::ZERO);
        assert_eq!(twin.fault, fault);
    }
}
