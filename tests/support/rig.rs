//! A chart and a wiring in one step, for the tests of boards.

/// A chart that only declares signals, and a wiring of it.
macro_rules! rig {
    ($wiring:ident for $chart:ident { $($signals:tt)* } { $($lines:tt)* }) => {
        grafcet_rt::grafcet! {
            #[allow(grafcet::all)]
            pub chart $chart { $($signals)* initial step Idle; }
        }
        grafcet_rt::wiring! { pub wiring $wiring for $chart { $($lines)* } }
    };
}
pub(crate) use rig;
