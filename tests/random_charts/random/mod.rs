//! Seeded random charts that are free of errors, though not of lints, and inputs to run them on.

mod actions;
mod expressions;
mod structure;

use fastrand::Rng;

use crate::chart::*;

/// Each chart leaves out some of these, since the compiler has short cuts for charts that do.
#[derive(Clone, Copy)]
enum Construct {
    Branches,
    Forks,
    Sources,
    Partials,
    Forcing,
    Enclosures,
    Macros,
    Edges,
    Delays,
    StepTimes,
    StepDelays,
    Supervision,
    StepReads,
    OutputReads,
    Numbers,
    TimeSignals,
    Calls,
    Lets,
    Stored,
    Events,
    Conditional,
    Qualifiers,
    TimedQualifiers,
    NamedActions,
    MixedDrive,
    Reset,
    Never,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Size {
    /// Few enough inputs and states to search them, with at least one `never`.
    Small,
    /// A dozen steps or so, with a variable that records the order in which actions ran.
    Medium,
    /// From two machine words of steps to so many that the engine keeps a summary of them.
    Large,
}

pub struct Generator {
    rng: Rng,
    size: Size,
    constructs: [bool; Construct::Never as usize + 1],
    /// Every time in the chart is a small multiple of this.
    pub grain: Value,
    /// For each `let`, whether it holds an edge.
    let_has_edge: Vec<bool>,
    pub chart: Chart,
}

impl Generator {
    pub fn new(name: String, size: Size, mut rng: Rng) -> Generator {
        let share = if size == Size::Small { [0.15, 0.3, 0.5, 0.75] } else { [0.15, 0.5, 0.75, 0.95] }[rng.usize(..4)];
        let mut constructs = std::array::from_fn(|_| rng.f64() < share);
        // Most real charts drive their outputs in plain ways, however involved the rest is.
        if rng.u8(..4) == 0 {
            constructs[Construct::Conditional as usize..=Construct::NamedActions as usize].fill(false);
        }
        let grain = [10 * MILLISECOND, 500 * MILLISECOND, 250_001, 3_600_000 * MILLISECOND][rng.usize(..4)];
        let chart = Chart { name, sfc: rng.u8(..5) < 2, declares_last: rng.u8(..5) == 0, ..Chart::default() };
        let mut generator = Generator { rng, size, constructs, grain, let_has_edge: Vec::new(), chart };
        generator.declare_signals();
        generator.lay_out_steps();
        generator.arrange_hierarchy();
        generator.time_steps();
        generator.define_lets();
        generator.add_actions();
        generator.add_transitions();
        generator.add_rules();
        generator
    }

    /// Ticks whose inputs change a few at a time, and whose times often fall on or beside the chart's.
    pub fn ticks(&mut self, count: usize) -> Vec<Tick> {
        let kinds: Vec<_> = self.chart.signals_of(Role::Input).map(|(_, input)| (input.name, input.kind)).collect();
        let mut inputs = vec![0; kinds.len()];
        let next = |index| {
            let restless = if index == 0 { 1.0 } else { self.pick(&[0.1, 0.5, 0.9]) };
            for (value, &(name, kind)) in inputs.iter_mut().zip(&kinds) {
                *value = match kind {
                    Kind::Bool if name == "init" => self.chance(0.02).into(),
                    _ if !self.chance(restless) => *value,
                    Kind::Bool => self.rng.i64(0..2),
                    Kind::Number(_) => self.rng.i64(0..6),
                    Kind::Time => self.rng.i64(0..5) * self.grain,
                };
            }
            let grain = self.grain;
            let dt = self.pick(&[0, 1, grain - 1, grain, grain, grain, grain, grain, 2 * grain, 5 * grain]);
            Tick { dt, inputs: inputs.clone() }
        };
        (0..count).map(next).collect()
    }

    fn declare_signals(&mut self) {
        let number = Kind::Number(self.pick(&["u16", "u32", "i32", "u64"]));
        let (numbers, times) = (self.uses(Construct::Numbers), self.uses(Construct::TimeSignals));
        let stores = [Construct::Stored, Construct::Events, Construct::NamedActions].iter().any(|&c| self.uses(c));
        let roomy = self.size != Size::Small;
        let table: [(bool, Role, Kind, &[&'static str]); 13] = [
            (true, Role::Input, Kind::Bool, &["a", "b"]),
            (roomy || !(numbers || times), Role::Input, Kind::Bool, &["c"]),
            (roomy, Role::Input, Kind::Bool, &["d"]),
            (self.uses(Construct::Reset), Role::Input, Kind::Bool, &["init"]),
            (numbers, Role::Input, number, &["level"]),
            (times, Role::Input, Kind::Time, &["hold"]),
            (true, Role::Output, Kind::Bool, &["q0", "q1", "q2"]),
            (stores, Role::Output, Kind::Bool, &["kept"]),
            (stores && numbers, Role::Output, number, &["count"]),
            (self.chance(0.3), Role::Var, Kind::Bool, &["q3"]),
            (stores, Role::Var, Kind::Bool, &["flag"]),
            (stores && roomy, Role::Var, number, &["log"]),
            (stores && times && roomy, Role::Var, Kind::Time, &["pause"]),
        ];
        for (_, role, kind, names) in table.into_iter().filter(|row| row.0) {
            for &name in names {
                let unit = if kind == Kind::Time { self.grain } else { 1 };
                let initial = Value::from(role != Role::Input && self.chance(0.2)) * unit;
                self.chart.signals.push(Signal { name, role, kind, initial });
            }
        }
    }

    fn add_rules(&mut self) {
        if let Some(init) = self.signal("init") {
            let also = self.input();
            self.chart.reset =
                Some(if self.chance(0.3) { Expr::Signal(init).with("&&", also) } else { Expr::Signal(init) });
        }
        if self.chance(0.2) {
            let both = Expr::Signal(0).with("&&", Expr::Signal(1));
            self.chart.assumption = Some(both.negated());
        }
        for _ in 0..self.some(Construct::Never, 2).max(if self.size == Size::Small { 2 } else { 0 }) {
            let mut rule = self.part_of_a_rule().with("&&", self.part_of_a_rule());
            if self.size != Size::Small || self.rng.bool() {
                rule = rule.with("&&", self.condition(1));
            }
            self.chart.nevers.push(rule);
        }
    }

    fn part_of_a_rule(&mut self) -> Expr {
        match self.rng.u8(..5) {
            0 | 1 => self.driven(),
            2 if self.size == Size::Small || self.uses(Construct::StepReads) => {
                Expr::Active(Node::Step(self.any_step()))
            }
            _ => self.condition(0),
        }
    }

    fn uses(&self, construct: Construct) -> bool {
        self.constructs[construct as usize]
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.rng.f64() < probability
    }

    fn maybe(&mut self, construct: Construct, probability: f64) -> bool {
        self.uses(construct) && self.chance(probability)
    }

    /// From one to `most` if the chart uses `construct`, or else zero.
    fn some(&mut self, construct: Construct, most: usize) -> usize {
        if self.uses(construct) { self.rng.usize(1..=most) } else { 0 }
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    fn signal(&self, name: &str) -> Option<usize> {
        self.chart.signals.iter().position(|signal| signal.name == name)
    }

    /// One of the signals of these names that the chart has.
    fn one_of(&mut self, names: &[&str]) -> Option<usize> {
        let declared: Vec<_> = names.iter().filter_map(|name| self.signal(name)).collect();
        self.rng.choice(declared)
    }

    fn step_where(&mut self, test: impl Fn(usize, &Step) -> bool) -> Option<usize> {
        let steps = self.chart.steps.iter().enumerate().filter(|&(index, step)| test(index, step));
        self.rng.choice(steps.map(|(index, _)| index).collect::<Vec<_>>())
    }
}
