//! Qualifiers and named actions.

use crate::trace::trace;

#[test]
fn s_holds_until_r_and_r_beats_every_association() {
    trace!({
        input clear;
        output held, plain;
        initial step 1 { S held; }
        step 2 { N plain; }
        1 -> 2 when true;
        step 3 { R held; R plain; }
        source -> 3 when rise(clear);
        3 -> sink when !clear;
    } "
        0 |       | X2    | held plain
        1 | clear | X2 X3 |
        1 |       | X2    | plain
    ");
}

#[test]
fn a_pulse_lasts_for_the_tick_of_the_change() {
    trace!({
        input go;
        output p, p1, p0;
        initial step 1;
        step 2 { P p; P1 p1; P0 p0; }
        1 -> 2 when go;
        2 -> 1 when !go;
    } "
        0 | go | X2 | p p1
        1 | go | X2 |
        1 |    | X1 | p0
        1 |    | X1 |
    ");
}

#[test]
fn timed_qualifiers_in_a_step_that_outlasts_their_time() {
    trace!({
        input leave;
        output l, d, ds, sd, sl;
        initial step 1 { L(1s) l; D(1s) d; DS(1s) ds; SD(1s) sd; SL(1s) sl; }
        1 -> sink when leave;
    } "
        0   |       | X1 | l sl
        999 |       | X1 | l sl
        1   |       | X1 | d ds sd
        1   | leave |    | ds sd
    ");
}

#[test]
fn timed_qualifiers_in_a_step_that_is_left_early() {
    trace!({
        input leave;
        output l, d, ds, sd, sl;
        initial step 1 { L(1s) l; D(1s) d; DS(1s) ds; SD(1s) sd; SL(1s) sl; }
        1 -> sink when leave;
    } "
        0   |       | X1 | l sl
        500 | leave |    | sl
        500 |       |    | sd
    ");
}

#[test]
fn sl_runs_again_only_after_r() {
    trace!({
        input go, clear;
        output horn;
        initial step 1;
        step 2 { SL(1s) horn; }
        step 3 { R horn; }
        1 -> 2 when go;
        2 -> 1 when !go;
        1 -> 3 when clear;
        3 -> 1 when !clear;
    } "
        0    | go    | X2 | horn
        1000 |       | X1 |
        1    | go    | X2 |
        1    | clear | X3 |
        1    | go    | X2 | horn
    ");
}

#[test]
fn named_actions_run_once_a_tick_with_p1_first_and_p0_last() {
    trace!({
        var order: u32;
        action leaving { order = order * 10 + 4; }
        action staying { order = order * 10 + 2; }
        action pulsed { order = order * 10 + 3; }
        action entering { order = order * 10 + 1; }
        initial step 1 { P0 leaving; }
        step 2 { P pulsed; N staying; P1 entering; P1 entering; }
        1 -> 2 when true;
    } "
        0 | | X2 | order=1234
        1 | | X2 | order=12342
    ");
}

#[test]
fn a_never_sees_what_named_actions_wrote() {
    trace!({
        var n: u8;
        action count { n += 1; }
        initial step 1 { count; }
        never n == 2;
    } "
        0 | | X1    | n=1
        1 | | fault |
    ");
}
