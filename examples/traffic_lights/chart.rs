//! The chart: IEC 61131-3 evolution, with qualifiers and a supervised step.

use grafcet_rt::grafcet;

grafcet! {
    /// A pedestrian crossing that stops the traffic on request, and flashes amber if its red lamp fails.
    #[semantics(sfc)]
    #[deny(grafcet::never_unproved)]
    pub chart Crossing {
        input button;
        /// Current flows through the red lamp.
        input red_lit;
        /// The technician's key switch.
        input restart;
        output green, amber, red;
        output walk, dont_walk, beeper;
        /// Lit while a request is waiting.
        output wait;
        var crossings: u32;

        reset when restart;
        action count { crossings += 1; }

        partial Lights {
            /// The traffic gets its time, however soon the next request comes.
            #[delay(5s)]
            initial step Go { N green; N dont_walk; }
            step Slow { N amber; N dont_walk; }
            #[supervise(max = 3s)]
            step Stop { N red; N dont_walk; }
            step Cross { N red; N walk; L(2s) beeper; R wait; P1 count; }
            step Clear { N red; D(2s) amber; N dont_walk; }
            step FlashOn { N amber; R wait; }
            step FlashOff { R wait; }

            Go -> Slow when wait;
            Slow -> Stop when Slow.t >= 2s;
            Stop -> Cross when red_lit && Stop.t >= 1s;
            Stop -> FlashOn when Stop.overdue;
            // Of two branches that are both true, the first one written wins.
            Cross -> FlashOn when !red_lit;
            Cross -> Clear when Cross.t >= 4s;
            Clear -> Go when Clear.t >= 3s;
            FlashOn -> FlashOff when FlashOn.t >= 500ms;
            FlashOff -> FlashOn when FlashOff.t >= 500ms;
        }

        partial Request {
            initial step Released;
            step Pressed { S wait; }

            Released -> Pressed when button;
            Pressed -> Released when !button;
        }

        never walk && (green || amber);
        never walk && !red_lit;
    }
}
