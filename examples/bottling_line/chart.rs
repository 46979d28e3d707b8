//! The chart: `Safety` forces `Modes`, which commands `Production`, which encloses `Capper`.

use grafcet_rt::grafcet;

grafcet! {
    /// Fills one bottle while it caps the one before, in batches, with the run and stop modes of GEMMA.
    #[deny(grafcet::never_unproved)]
    pub chart Bottling {
        /// The safety relay's contact: it opens on an emergency stop, and on a broken wire.
        input safety_ok;
        input rearm, start, stop;
        /// The mode selector, and the two buttons that it enables.
        input manual, jog, purge;
        input in_position, full, head_up, head_down;
        input batch_size: u32;
        output belt, valve, lower, raise, chuck;
        output running, alarm;
        /// Bottles filled in this batch, which goes on after a power cut.
        #[retain]
        var bottles: u32;

        let batch_done = bottles >= batch_size;

        partial Safety {
            initial step Armed;
            step Tripped { force Modes {Emergency}; }

            Armed -> Tripped when !safety_ok;
            Tripped -> Armed when safety_ok && rise(rearm);
        }

        partial Modes {
            /// GEMMA A6: back to the initial state.
            initial step Homing { force Production {INIT}; raise; }
            /// GEMMA A1: stopped in the initial state.
            step Rest;
            /// GEMMA F1: normal production.
            step Producing { running; }
            /// GEMMA A2: stop at the end of the cycle.
            step Stopping { running; }
            /// GEMMA F4: movements by hand, in any order.
            step Manual { force Production {}; belt if jog && head_up; valve if purge && !jog; }
            /// GEMMA D1: emergency stop.
            step Emergency { force Production {}; alarm; }

            Homing -> Rest when head_up;
            Rest -> Producing when rise(start) && !manual { if batch_done { bottles = 0; } }
            Producing -> Stopping when stop || batch_done;
            Stopping -> Rest when Waiting;
            Rest -> Manual when manual;
            Manual -> Homing when !manual;
            Emergency -> Homing when Armed;
        }

        partial Production {
            initial step Waiting;
            step Indexing { belt if head_up; }
            macro Filling {
                entry step Settling;
                step Pouring { valve; }
                step Dripping;
                exit step Filled;

                Settling -> Pouring when 200ms/Settling;
                Pouring -> Dripping when full;
                Dripping -> Filled when 300ms/Dripping;
            }
            step Capping encloses Capper;
            step Capped;

            // Master and slave wait for each other's step variables: `Producing` here, `Waiting` above.
            Waiting -> Indexing when Producing && !batch_done;
            Indexing -> Filling, Capping when rise(in_position);
            Capping -> Capped when Raised;
            Filling, Capped -> Waiting when true { bottles += 1; }
        }

        partial Capper {
            linked step Lowering { lower; }
            step Screwing { lower; chuck; }
            step Raising { raise; }
            step Raised;

            Lowering -> Screwing when head_down;
            Screwing -> Raising when 400ms/Screwing;
            Raising -> Raised when head_up;
        }

        never belt && (valve || lower || !head_up);
        never lower && raise;
        never !safety_ok && (belt || valve || lower || raise || chuck);
    }
}
