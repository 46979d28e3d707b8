//! Ticks, rounds, stored actions and faults.

use crate::trace::trace;

#[test]
fn the_first_tick_runs_entry_actions_and_then_evolves() {
    trace!({
        var ready;
        initial step 1 { on entry { ready = true; } }
        step 2;
        1 -> 2 when ready;
    } "0 | | X2 | ready");
}

#[test]
fn nothing_present_at_the_start_is_an_edge() {
    trace!({
        input button;
        initial step 1;
        step 2;
        1 -> 2 when rise(button) || rise(X1) || rise(button/1s);
    } "
        0    | button | X1 |
        10   | button | X1 |
        10   |        | X1 |
        10   | button | X2 |
    ");
}

#[test]
fn an_edge_of_an_input_lasts_for_the_first_round_only() {
    trace!({
        input button;
        initial step 1;
        step 2;
        step 3;
        1 -> 2 when rise(button);
        2 -> 3 when rise(button);
        3 -> 1 when fall(button);
    } "
        0 |        | X1 |
        1 | button | X2 |
        1 |        | X2 |
        1 | button | X3 |
        1 |        | X1 |
    ");
}

#[test]
fn an_edge_of_a_step_comes_in_the_round_after_its_change() {
    trace!({
        input go;
        initial step 1;
        step 2;
        step 3;
        1 -> 2 when go;
        2 -> 3 when true;
        initial step 10;
        step 11;
        step 12;
        10 -> 11 when rise(X2);
        11 -> 12 when fall(X2);
    } "
        0 |    | X1 X10 |
        1 | go | X3 X12 |
    ");
}

#[test]
fn a_join_waits_for_all_its_steps() {
    trace!({
        input go, left;
        initial step 1;
        step 2;
        step 3;
        step 4;
        step 5;
        1 -> 2, 3 when go;
        2 -> 4 when left;
        4, 3 -> 5 when true;
    } "
        0 | go   | X2 X3 |
        1 | left | X5    |
    ");
}

#[test]
fn transitions_are_chosen_on_one_state_and_clear_together() {
    trace!({
        initial step 1;
        step 2;
        initial step 3;
        step 4;
        1 -> 2 when X3;
        3 -> 4 when X1;
    } "0 | | X2 X4 |");
}

#[test]
fn grafcet_takes_every_true_branch() {
    trace!({
        initial step 1;
        step 2;
        step 3;
        1 -> 3 when true;
        1 -> 2 when true;
    } "0 | | X2 X3 |");
}

#[test]
fn sfc_takes_the_first_true_branch_and_one_round_a_tick() {
    trace!(#[semantics(sfc)] {
        initial step 1;
        step 2;
        step 3;
        1 -> 3 when true;
        1 -> 2 when true;
        3 -> 1 when true;
    } "
        0 | | X1 |
        1 | | X3 |
        1 | | X1 |
    ");
}

#[test]
fn a_step_left_and_entered_at_once_keeps_its_time_and_runs_nothing() {
    trace!({
        input again;
        output old;
        var actions: u8;
        initial step 1 { old if X1.t >= 20ms; on entry { actions += 1; } on exit { actions += 1; } }
        1 -> 1 when rise(again);
    } "
        0  |       | X1 | actions=1
        10 | again | X1 | actions=1
        10 |       | X1 | old actions=1
    ");
}

#[test]
fn sources_and_sinks_make_and_take_activity() {
    trace!({
        input enter, leave;
        step 1;
        source -> 1 when rise(enter);
        1 -> sink when leave;
    } "
        0 |       |    |
        1 | enter | X1 |
        1 | leave |    |
    ");
}

#[test]
fn stored_actions_run_as_event_exit_clearing_entry() {
    trace!({
        input go;
        var order: u32;
        step 2 { on entry { order = order * 10 + 4; } on entry { order = order * 10 + 5; } }
        1 -> 2 when go { order = order * 10 + 3; }
        initial step 1 { on exit { order = order * 10 + 2; } on rise(go) { order = order * 10 + 1; } }
    } "
        0 |    | X1 |
        1 | go | X2 | order=12345
    ");
}

#[test]
fn stored_actions_see_the_new_situation() {
    trace!({
        var saw_old, saw_new;
        initial step 1 { on exit { saw_old = X1; saw_new = X2; } }
        step 2;
        1 -> 2 when true;
    } "0 | | X2 | saw_new");
}

#[test]
fn a_step_passed_through_stores_but_drives_nothing() {
    trace!({
        output driven, stored;
        initial step 1 { driven; on entry { stored = true; } }
        step 2;
        1 -> 2 when true;
    } "0 | | X2 | stored");
}

#[test]
fn a_continuous_target_is_read_as_the_last_tick_left_it() {
    trace!({
        output first, second;
        initial step 1 { first; second if first; }
        step 2;
        1 -> 2 when second;
    } "
        0 | | X1 | first
        1 | | X1 | first second
        1 | | X2 |
    ");
}

#[test]
fn a_continuous_target_overwrites_what_was_assigned_to_it() {
    trace!({
        input poke;
        output q;
        initial step 1 { q; on rise(poke) { q = false; } }
    } "
        0 |      | X1 | q
        1 | poke | X1 | q
    ");
}

#[test]
fn a_held_reset_keeps_the_initial_situation() {
    trace!({
        input init, go;
        output idle;
        var runs: u8;
        reset when init;
        initial step 1 { idle; }
        step 2 { on entry { runs += 1; } }
        1 -> 2 when go;
    } "
        0 | go      | X2 | runs=1
        1 | go init | X1 | idle
        1 | go init | X1 | idle
        1 | go      | X2 | runs=1
    ");
}

#[test]
fn a_broken_never_leaves_the_outputs_safe_until_a_reset() {
    trace!({
        input open, init;
        output motor;
        output brake = true;
        reset when init;
        initial step 1 { motor; on entry { brake = false; } }
        never motor && open;
    } "
        0 |      | X1    | motor
        1 | open | fault | brake
        1 |      | fault | brake
        1 | init | X1    | motor
    ");
}

#[test]
fn a_search_may_take_1024_rounds_and_one_for_each_step() {
    // One step: 1,024 rounds that count and a quiet one are just allowed.
    trace!({
        var n: u32;
        initial step 1;
        1 -> 1 when n < 1024 { n += 1; }
    } "0 | | X1 | n=1024");
    trace!({
        var n: u32;
        initial step 1;
        1 -> 1 when n < 1025 { n += 1; }
    } "0 | | fault |");
}

#[test]
fn a_bar_makes_one_transition_from_each_step() {
    trace!({
        input a, trip;
        var cleared: u8;
        initial step 1;
        initial step 2;
        step 3;
        step Tripped;
        1 -> 3 when a;
        1 | 2 | 3 -> Tripped when trip { cleared += 1; }
    } "
        0 | a    | X2 X3   |
        0 | trip | Tripped | cleared=2
    ");
}
