//! The ring of eight steps in two state-machine crates. Each gets the inputs as its one event.

use statig::blocking::IntoStateMachineExt;

use crate::Race;
use crate::ring_1x8::{RingInputs, RingOutputs};

pub fn enter(race: Race<RingInputs>) -> Race<RingInputs> {
    race.with("statig", || in_statig::Ring.uninitialized_state_machine().init(), in_statig::tick).with(
        "smlang",
        || in_smlang::StateMachine::new(in_smlang::Guards),
        in_smlang::tick,
    )
}

/// The outputs of `$state`, an enum with the variants `S0` to `S7`.
macro_rules! outputs {
    ($state:expr, $states:ident) => {{
        let mut outputs = super::RingOutputs::default();
        match $state {
            $states::S0 { .. } => outputs.q0 = true,
            $states::S1 { .. } => outputs.q1 = true,
            $states::S2 { .. } => outputs.q2 = true,
            $states::S3 { .. } => outputs.q3 = true,
            $states::S4 { .. } => outputs.q4 = true,
            $states::S5 { .. } => outputs.q5 = true,
            $states::S6 { .. } => outputs.q6 = true,
            $states::S7 { .. } => outputs.q7 = true,
        }
        outputs
    }};
}

mod in_statig {
    use std::time::Duration;

    use statig::blocking::InitializedStateMachine;
    use statig::prelude::*;

    use super::{RingInputs, RingOutputs};

    pub struct Ring;

    macro_rules! ring {
        ($($state:ident $input:ident $next:ident,)*) => {
            #[state_machine(initial = "State::s0()")]
            impl Ring {$(
                #[state]
                fn $state(event: &RingInputs) -> Outcome<State> {
                    if event.$input { Transition(State::$next()) } else { Handled }
                }
            )*}
        };
    }
    ring!(s0 i0 s1, s1 i1 s2, s2 i2 s3, s3 i3 s4, s4 i4 s5, s5 i5 s6, s6 i6 s7, s7 i7 s0,);

    pub fn tick(machine: &mut InitializedStateMachine<Ring>, inputs: &RingInputs, _: Duration) -> RingOutputs {
        machine.handle(inputs);
        outputs!(machine.state(), State)
    }
}

mod in_smlang {
    use std::time::Duration;

    use super::{RingInputs, RingOutputs};

    smlang::statemachine! {
        transitions: {
            *S0 + Tick(&'a RingInputs) [i0] = S1,
            S1 + Tick(&'a RingInputs) [i1] = S2,
            S2 + Tick(&'a RingInputs) [i2] = S3,
            S3 + Tick(&'a RingInputs) [i3] = S4,
            S4 + Tick(&'a RingInputs) [i4] = S5,
            S5 + Tick(&'a RingInputs) [i5] = S6,
            S6 + Tick(&'a RingInputs) [i6] = S7,
            S7 + Tick(&'a RingInputs) [i7] = S0,
        }
    }

    pub struct Guards;

    macro_rules! guards {
        ($($input:ident)*) => {
            impl StateMachineContext for Guards {$(
                fn $input(&self, inputs: &RingInputs) -> Result<bool, ()> {
                    Ok(inputs.$input)
                }
            )*}
        };
    }
    guards!(i0 i1 i2 i3 i4 i5 i6 i7);

    pub fn tick(machine: &mut StateMachine<Guards>, inputs: &RingInputs, _: Duration) -> RingOutputs {
        // A false guard is reported as an error.
        let _ = machine.process_event(Events::Tick(inputs));
        outputs!(machine.state(), States)
    }
}
