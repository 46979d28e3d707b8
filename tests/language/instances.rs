//! Instances of one chart in another.

use std::time::Duration;

use grafcet_rt::grafcet;

use crate::trace::follow;

grafcet! {
    #[allow(grafcet::all)]
    chart Pulse {
        input go;
        input length: Duration;
        output lamp, done;
        output level: u8;
        #[retain]
        var count: u8;
        initial step 1;
        step On { lamp; hold level = 7; on entry { count += 1; } }
        step Done { done; }
        1 -> On when rise(go);
        On -> Done when length/On;
        Done -> 1 when !go;
        never On.t > 1s;
    }

    #[allow(grafcet::all)]
    chart Pair {
        input a;
        instance first = Pulse { go: a, length: 10ms, lamp: lamps[0], level: levels[1] };
        instance second = Pulse { go: first.Done && first.count > 0, length: first.On.t * 2, lamp: lamps[1] };
        output lamps: [bool; 2];
        output levels: [u8; 2];
    }

    #[allow(grafcet::all)]
    chart Nested {
        input a;
        output grid: [[bool; 2]; 1];
        output last;
        instance pair = Pair { a, lamps: grid[0] };
        initial step Watch { last if pair.second.On && pair.second.On.t > 0s && pair.first; }
    }

    #[allow(grafcet::all)]
    chart Commanded {
        input a, run, hold, jump, restart;
        output lamp;
        instance pulse = Pulse { go: a, length: 20ms, lamp };
        initial step Off;
        step Running encloses pulse;
        Off -> Running when run;
        Running -> Off when !run;
        partial Orders {
            initial step Free;
            step Held { pause pulse; }
            step Jump { force pulse {Done}; }
            step Restart { force pulse {INIT}; }
            Free -> Held when hold;
            Free -> Jump when jump;
            Free -> Restart when restart;
            Held | Jump | Restart -> Free when !(hold || jump || restart);
        }
    }

    #[allow(grafcet::all)]
    chart Split {
        input go;
        output order: u8;
        initial step A;
        partial Between { initial step P; step Q { on entry { order = 10 * order + 1; } } P -> Q when go; }
        step B { on entry { order = 10 * order + 2; } }
        A -> B when go;
    }

    #[allow(grafcet::all)]
    chart AroundSplit {
        input go, stop;
        output order: u8;
        output running;
        instance it = Split { go, order };
        initial step Run { running if it; }
        step Stop { force it {}; running if it || !it.Between; }
        Run -> Stop when stop;
    }
}

#[test]
fn each_instance_has_its_own_steps_edges_and_variables() {
    follow::<Pair>(
        "
        0  |   | first.X1 second.X1     | lamps=[false, false] levels=[0, 0]
        0  | a | first.On second.X1     | lamps=[true, false] levels=[0, 7] first.count=1
        10 | a | first.Done second.On   | lamps=[false, true] levels=[0, 0] first.done first.count=1 second.level=7 second.count=1
        10 |   | first.X1 second.On     | lamps=[false, true] levels=[0, 0] first.count=1 second.level=7 second.count=1
        10 |   | first.X1 second.X1     | lamps=[false, false] levels=[0, 0] first.count=1 second.count=1
        ",
    );
}

#[test]
fn rust_spells_the_dot_as_an_underscore_and_rules_and_retained_variables_carry_over() {
    let mut pair = Pair::restored(&PairVars { first_count: 4, ..PairVars::default() }).unwrap();
    for a in [false, true] {
        pair.tick(&PairInputs { a }, Duration::ZERO).unwrap();
    }
    assert!(pair.is_active(PairStep::first_On));
    assert_eq!(pair.vars().first_count, 5);
    let fault = pair.tick(&PairInputs { a: true }, Duration::from_secs(2)).unwrap_err();
    assert_eq!(fault.to_string(), "the interlock `never first.On.t > 1s` is broken");
}

#[test]
fn instances_nest() {
    let mut chart = Nested::new();
    let mut tick =
        |a, dt| chart.tick(&NestedInputs { a }, Duration::from_millis(dt)).map(|it| (it.grid, it.last)).unwrap();
    let seen = [tick(false, 0), tick(true, 0), tick(true, 10), tick(true, 10)];
    assert_eq!(
        seen,
        [([[false, false]], false), ([[true, false]], false), ([[false, true]], false), ([[false, true]], true)]
    );
    assert_eq!((chart.vars().pair_levels, chart.vars().pair_second_count), ([0, 0], 1));
    assert_eq!(NestedStep::pair_second_On.to_string(), "pair.second.On");
}

#[test]
fn an_instance_is_enclosed_forced_and_paused_as_a_partial() {
    follow::<Commanded>(
        "
        0   |             | Off Free                 |
        0   | run         | pulse.X1 Running Free    |
        0   | run a       | pulse.On Running Free    | lamp pulse.level=7 pulse.count=1
        10  | run a hold  | pulse.On Running Held    | lamp pulse.level=7 pulse.count=1
        100 | run a       | pulse.On Running Free    | lamp pulse.level=7 pulse.count=1
        10  | run a       | pulse.Done Running Free  | pulse.done pulse.count=1
        0   | run restart | pulse.X1 Running Restart | pulse.count=1
        0   | run a       | pulse.X1 Running Free    | pulse.count=1
        0   | run jump    | pulse.Done Running Jump  | pulse.done pulse.count=1
        0   |             | Off Free                 | pulse.count=1
        ",
    );
}

#[test]
fn steps_on_both_sides_of_a_partial_keep_their_order_and_are_one_partial() {
    follow::<AroundSplit>(
        "
        0 |      | it.A it.P Run | running
        0 | go   | it.Q it.B Run | order=12 running
        0 | stop | it.Q Stop     | order=12
        ",
    );
}
