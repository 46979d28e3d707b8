//! The source of the ring charts and of their twins.
//!
//! Step `i` of ring `r` drives output `(i + r) % 8`, and is left on the input of the same number.

#[derive(Clone, Copy)]
pub struct Rings {
    pub rings: usize,
    pub steps: usize,
    /// `grafcet` semantics, with even steps left on an edge and odd ones after 30 ms. Otherwise `sfc`, on levels.
    pub timed: bool,
}

impl Rings {
    /// The `grafcet!` invocation that makes the chart `Ring`.
    pub fn chart(self) -> String {
        let semantics = if self.timed { "grafcet" } else { "sfc" };
        let mut items = String::new();
        for ring in 0..self.rings {
            for step in 0..self.steps {
                let (this, next) = (ring * self.steps + step, ring * self.steps + (step + 1) % self.steps);
                let initial = if step == 0 { "initial " } else { "" };
                let signal = (step + ring) % 8;
                let condition = match (self.timed, step % 2) {
                    (false, _) => format!("i{signal}"),
                    (true, 0) => format!("rise(i{})", step / 2 % 8),
                    (true, _) => format!("30ms/X{this}"),
                };
                items += &format!("{initial}step {this} {{ q{signal}; }} {this} -> {next} when {condition};\n");
            }
        }
        format!(
            "grafcet_rt::grafcet! {{ #[semantics({semantics})] #[allow(grafcet::all)] pub chart Ring {{
                input i0, i1, i2, i3, i4, i5, i6, i7;
                output q0, q1, q2, q3, q4, q5, q6, q7;
                {items}
            }} }}\n"
        )
    }

    /// The struct `Twin`, as one would write it by hand: for each ring a step number, a `match` that moves
    /// it on, and a `match` that sets its output.
    pub fn twin(self) -> String {
        let mut body = String::new();
        for ring in 0..self.rings {
            let (mut moves, mut drives) = (String::new(), String::new());
            for step in 0..self.steps {
                let (signal, edge, next) = ((step + ring) % 8, step / 2 % 8, (step + 1) % self.steps);
                let go = format!("self.steps[{ring}] = {next}");
                moves += &match (self.timed, step % 2) {
                    (false, _) => format!("{step} if inputs.i{signal} => {go},\n"),
                    (true, 0) => format!(
                        "{step} if inputs.i{edge} && !self.past.i{edge} => {{ {go}; self.time = Duration::ZERO }}\n"
                    ),
                    (true, _) => format!("{step} if self.time >= Duration::from_millis(30) => {go},\n"),
                };
                drives += &format!("{step} => outputs.q{signal} = true,\n");
            }
            body += &format!("match self.steps[{ring}] {{ {moves} _ => {{}} }}\n");
            body += &format!("match self.steps[{ring}] {{ {drives} _ => {{}} }}\n");
        }
        let (fields, dt, body) = match self.timed {
            true => ("time: Duration, past: RingInputs", "dt", format!("self.time += dt; {body} self.past = *inputs;")),
            false => ("", "_", body),
        };
        format!(
            "use core::time::Duration;
            #[derive(Default)]
            pub struct Twin {{ steps: [u16; {}], {fields} }}
            impl Twin {{
                #[inline]
                pub fn tick(&mut self, inputs: &RingInputs, {dt}: Duration) -> RingOutputs {{
                    let mut outputs = RingOutputs::default();
                    {body}
                    outputs
                }}
            }}\n",
            self.rings
        )
    }
}
