//! What `wiring!` expands to draws no lint and depends on no name in scope. Clippy's part is checked when CI runs it.

#![forbid(unsafe_code)]
#![deny(warnings, clippy::pedantic, unused_qualifications, unused_results, unreachable_code, trivial_casts)]

use grafcet_rt::Wiring;

#[expect(dead_code, non_camel_case_types, non_upper_case_globals, reason = "names that the expansion must not use")]
mod hostile {
    struct Result;
    struct Option;
    struct Some;
    struct None;
    struct str;
    const message: u8 = 0;
    mod core {}

    const PIN: u8 = 17;

    grafcet_rt::grafcet! {
        #[allow(grafcet::all)]
        pub chart Étuve { input r#type, arrêt, board, code; output Q1, gpio; initial step 1; }
    }

    grafcet_rt::wiring! {
        /// Names that are keywords here, or elsewhere.
        pub(crate) wiring Banc for Étuve {
            /// A doc comment.
            board code = grafcet_rt::boards::AutomationHat;
            r#type = gpio(PIN), pull_up,;
            arrêt = gpio(PIN + 1);
            board = code.input1;
            code = code;
            Q1 = code.relay1;
            gpio = gpio(4)
        }

        #[cfg(any())]
        wiring Absent for Nothing { x = gpio(99); }
    }
}

#[test]
fn any_name_can_be_wired() {
    let description = hostile::Banc::describe();
    let rows = description.inputs.iter().chain(&description.outputs);
    let rows: Vec<_> = rows.map(|row| format!("{} {}", row.signal, row.detail)).collect();
    let expected = ["type GPIO 17, pull-up", "arrêt GPIO 18", "board GPIO 26", "code ", "Q1 GPIO 13", "gpio GPIO 4"];
    assert_eq!(rows, expected);
}
