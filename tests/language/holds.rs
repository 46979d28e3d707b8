//! Held values, and elements of arrays as targets.

use std::time::Duration;

use crate::trace::trace;

#[test]
fn the_first_hold_that_is_on_wins_and_with_none_the_initial_value() {
    trace!({
        input a, fast, other;
        output speed: u8 = 5;
        initial step 1;
        step 2 { hold speed = 80 if fast; hold speed = if other { 30 } else { 20 } if a; }
        partial G { initial step 3 { hold speed = 1 if other; } }
        1 -> 2 when a;
    } "
        0 |         | X1 X3 | speed=5
        0 | other   | X1 X3 | speed=1
        0 | a       | X2 X3 | speed=20
        0 | a other | X2 X3 | speed=30
        0 | a fast  | X2 X3 | speed=80
        0 |         | X2 X3 | speed=5
    ");
}

#[test]
fn holds_and_drives_read_each_other_as_the_last_tick_left_them() {
    trace!({
        output q;
        output n, m: u8;
        initial step 1 { q if n == 1; hold n = n + 1; hold m = n + 10 * u8::from(q); }
    } "
        0 | | X1 | n=1
        0 | | X1 | q n=2 m=1
        0 | | X1 | n=3 m=12
    ");
}

#[test]
fn a_step_that_is_passed_through_holds_nothing_and_a_fault_drops_the_value() {
    trace!({
        input a, trip;
        output n: u8;
        var t: Duration;
        initial step 1;
        step 2 { hold n = 2; }
        step 3 { hold n = 3 if 10ms/X3; hold t = X3.t; }
        1 -> 2 when a;
        2 -> 3 when true;
        never trip;
    } "
        0  | a    | X3    |
        10 |      | X3    | n=3 t=10ms
        10 | trip | fault |
    ");
}

#[test]
fn an_element_is_a_target_like_any_other() {
    grafcet_rt::grafcet! {
        const TOP: usize = FLOORS - 1;
        const FLOORS: usize = 3;
        type Row = [u8; 2];

        chart Panel {
            input a;
            output lamp: [bool; FLOORS];
            output grid: [Row; 2] = [[1, 2], [3, 4]];
            initial step 1 { lamp[0]; R lamp[2]; on exit { lamp[1] = true; } }
            step 2 { S lamp[TOP]; hold grid[1][0] = 9; }
            1 -> 2 when a;
            2 -> 1 when !a;
        }
    }
    let mut panel = Panel::new();
    let mut tick = |a| panel.tick(&PanelInputs { a }, Duration::ZERO).map(|it| (it.lamp, it.grid)).unwrap();
    assert_eq!(tick(false), ([true, false, false], [[1, 2], [3, 4]]));
    assert_eq!(tick(true), ([false, true, true], [[1, 2], [9, 4]]));
    assert_eq!(tick(false), ([true, true, false], [[1, 2], [3, 4]]));
}

#[test]
fn the_new_keywords_are_still_names() {
    trace!({
        input instance;
        output hold, pause;
        output on: [bool; 1];
        var when: u8;
        initial step 1 { hold if instance; pause; on[0]; hold when = 2; }
    } "
        0 | instance | X1 | hold pause on=[true] when=2
    ");
}
