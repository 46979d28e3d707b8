//! The chart: one linear chain, with each kind of action.

use grafcet_rt::grafcet;

grafcet! {
    /// Clamps a sheet, bends it and lets it go, once for each press of the start button.
    #[deny(grafcet::never_unproved)]
    pub chart Bender {
        /// Abandons the cycle and opens the clamp.
        input init;
        input start, guard_closed;
        /// A sheet lies against the back stop.
        input sheet;
        input clamped, ram_up, ram_down;
        output ready, clamp, bend, lift;
        var parts: u32;

        reset when init;
        let loaded = sheet && guard_closed && ram_up;

        initial step 1 { ready if loaded; lift if !ram_up; }
        // A stored action: the clamp stays shut until step 6 opens it.
        step 2 { on entry { clamp = true; } }
        // A conditional action: the ram stands still while the guard is open.
        step 3 { bend if guard_closed; }
        step 4;
        // A continuous action: on for as long as the step is active.
        step 5 { lift; }
        step 6 { on entry { clamp = false; parts += 1; } }

        1 -> 2 when rise(start) && loaded;
        2 -> 3 when clamped;
        3 -> 4 when ram_down;
        4 -> 5 when 400ms/X4;
        5 -> 6 when ram_up;
        6 -> 1 when !sheet;

        never bend && !(clamp && guard_closed);
        never bend && lift;
    }
}
