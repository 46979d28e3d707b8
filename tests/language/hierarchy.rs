//! Forcing, enclosure and macro-steps.

use crate::trace::trace;

#[test]
fn a_forced_partial_takes_the_situation_ordered_and_stays_in_it() {
    trace!({
        input next, go;
        initial step 1;
        step 2 { force G {*}; }
        step 3 { force G {}; }
        step 4 { force G {11, 12}; }
        step 5 { force G {INIT}; }
        1 -> 2 when rise(next);
        2 -> 3 when fall(next);
        3 -> 4 when rise(next);
        4 -> 5 when fall(next);
        5 -> 1 when rise(next);
        partial G {
            initial step 10;
            step 11;
            step 12;
            10 -> 11 when go;
            11 -> 10 when !go;
        }
    } "
        0 | go      | X1 X11     |
        1 | go next | X2 X11     |
        1 | next    | X2 X11     |
        1 |         | X3         |
        1 | next    | X4 X11 X12 |
        1 | go      | X5 X10     |
        1 | go next | X1 X11     |
    ");
}

#[test]
fn a_step_passed_through_forces_and_superiors_come_first() {
    trace!({
        input go;
        partial Low { initial step 20; step 21; }
        partial Middle { initial step 10; step 11 { force Low {21}; } }
        initial step 1;
        step 2 { force Middle {11}; }
        step 3;
        1 -> 2 when go;
        2 -> 3 when true;
    } "
        0 |    | X20 X10 X1 |
        1 | go | X21 X11 X3 |
    ");
}

#[test]
fn of_two_orders_the_first_written_wins() {
    trace!({
        initial step 2 { force G {12}; }
        initial step 1 { force G {11}; }
        partial G { initial step 10; step 11; step 12; }
    } "0 | | X2 X1 X12 |");
}

#[test]
fn a_step_entered_and_forced_off_in_one_round_runs_nothing() {
    trace!({
        input go;
        var ran;
        initial step 1;
        step 2 { force G {}; }
        1 -> 2 when go;
        partial G {
            initial step 10;
            step 11 { on entry { ran = true; } on exit { ran = true; } }
            10 -> 11 when go;
        }
    } "
        0 |    | X1 X10 |
        1 | go | X2     |
    ");
}

#[test]
fn an_enclosure_starts_at_its_initial_steps_and_later_at_its_linked_ones() {
    trace!({
        input pause;
        initial step 1 encloses G;
        step 2;
        1 -> 2 when pause;
        2 -> 1 when !pause;
        partial G { initial step 10; linked step 11 encloses H; }
        partial H { linked step 20; }
    } "
        0 |       | X1 X10     |
        1 | pause | X2         |
        1 |       | X1 X11 X20 |
        1 | pause | X2         |
    ");
}

#[test]
fn an_enclosure_is_empty_without_its_step_even_if_forced() {
    trace!({
        input open;
        initial step 1;
        step 2 encloses G;
        initial step 3 { force G {11}; }
        1 -> 2 when open;
        partial G { linked step 10; step 11; }
    } "
        0 |      | X1 X3     |
        1 | open | X2 X3 X11 |
    ");
}

#[test]
fn a_macro_step_is_entered_at_its_entry_and_left_from_its_exit() {
    trace!({
        input go, done, leave;
        output busy;
        initial step 1;
        macro M { entry step E; exit step S; E -> S when done; }
        initial step 2 { busy if M; }
        1 -> M when go;
        M -> 1 when leave;
    } "
        0 | go leave | E X2  | busy
        1 | done     | S X2  | busy
        1 | leave    | X1 X2 |
    ");
}
