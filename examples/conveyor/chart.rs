//! The charts: one `Zone`, and a `Conveyor` with three instances of it.

use std::time::Duration;

use grafcet_rt::grafcet;

grafcet! {
    pub const ZONES: usize = 3;
    /// A box crosses a zone in about a second, so one that takes this long is stuck.
    const JAM_TIME: Duration = 3s;

    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    pub enum Mode {
        #[default]
        Off,
        Hand,
        Auto,
    }

    /// The lamps of the signal tower.
    const GREEN: usize = 0;
    const AMBER: usize = 1;
    const RED: usize = 2;

    /// What a panel shows.
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    pub enum Status {
        #[default]
        Stopped,
        Running,
        Held,
        ByHand,
    }

    /// One section of belt. It takes a box, keeps it, and hands it on when the next section takes it.
    pub chart Zone {
        /// The light barrier at the end of the zone.
        input eye;
        input offered, taken, run, ack;
        output motor;
        /// Boxes handed on.
        #[retain]
        var boxes: u32;

        let stuck = JAM_TIME/(Taking || Giving);

        initial step Empty;
        step Taking { motor if run; }
        step Full;
        step Giving { motor if run && taken; }
        step Jammed;

        Empty -> Taking when offered && !eye;
        // A box may be left from before a restart.
        Empty -> Full when eye;
        Taking -> Full when eye && !stuck;
        Full -> Giving when taken;
        Giving -> Empty when !eye && !stuck { boxes = boxes.wrapping_add(1); }
        Taking | Giving -> Jammed when stuck;
        Jammed -> Empty when rise(ack);
    }

    /// Accumulates boxes without letting them touch.
    #[deny(grafcet::never_unproved)]
    #[derive(PartialEq)]
    pub chart Conveyor {
        input mode: Mode;
        input start, hold, ack;
        input eye, jog: [bool; ZONES];
        input box_waiting, outfeed_ready;
        output motor: [bool; ZONES];
        /// Lets the next box onto the belt.
        output release;
        output tower: [bool; 3];
        output status: Status;

        instance first = Zone {
            eye: eye[0], offered: box_waiting, taken: second.Taking, run: Running, ack, motor: motor[0],
        };
        instance second = Zone {
            eye: eye[1], offered: first.Full, taken: third.Taking, run: Running, ack, motor: motor[1],
        };
        instance third = Zone {
            eye: eye[2], offered: second.Full, taken: outfeed_ready, run: Running, ack, motor: motor[2],
        };

        let jammed = first.Jammed || second.Jammed || third.Jammed;

        partial Modes {
            initial step Stopped;
            step Running { hold status = Status::Running; tower[GREEN]; release if first.Taking; }
            step Held { hold status = Status::Held; tower[AMBER]; }
            step ByHand { hold status = Status::ByHand; motor[0] if jog[0]; motor[1] if jog[1]; motor[2] if jog[2]; }

            Stopped | Held -> Running when mode == Mode::Auto && rise(start) && !hold;
            Running -> Held when mode == Mode::Auto && hold;
            Running | Held -> Stopped when mode != Mode::Auto;
            Stopped -> ByHand when mode == Mode::Hand;
            ByHand -> Stopped when mode != Mode::Hand;
        }

        /// While the belts stand, so does the zones' time: a wait is not a jam.
        initial step Standing { pause first; pause second; pause third; tower[RED] if jammed; }
        step Moving { tower[RED] if jammed; }
        Standing -> Moving when Running;
        Moving -> Standing when !Running;

        never mode == Mode::Off && (motor[0] || motor[1] || motor[2]);
        never hold && mode == Mode::Auto && (motor[0] || motor[1] || motor[2] || release);
        /// No box is pushed onto a belt that stands.
        never Running && (release && !motor[0] || first.Giving && motor[0] && !motor[1]);
        never Running && second.Giving && motor[1] && !motor[2];
    }
}
