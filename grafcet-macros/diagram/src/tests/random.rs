//! The source of seeded random charts.

/// Writes one chart.
pub struct Writer {
    state: u64,
    steps: usize,
    groups: usize,
    source: String,
}

const DECLARATIONS: &str = "
    /// Ünïcode, <b>markup</b> & 日本語 in a doc comment that is long enough to be wrapped more than once on a narrow page.
    input a, b, arrêt, 起動, a_sensor_with_a_rather_long_name;
    output q, Ventil_öffnen, an_output_whose_name_is_longer_than_any_line_of_the_diagram;
    var n: u32;
    let ready = a && !b;
    action count { n += 1; }
    never q && !ready;
    partial Forced { initial step Target; }";

impl Writer {
    fn new(seed: u64) -> Self {
        Self { state: seed, steps: 0, groups: 0, source: String::new() }
    }

    /// Nested sequences, selections, forks and loops, with `jumps` links to anywhere in each partial.
    pub fn structured(seed: u64, jumps: usize) -> String {
        let mut writer = Self::new(seed);
        for _ in 0..=writer.below(2) {
            let (owner, name) = (writer.step("initial "), writer.group("G"));
            let enclosed = writer.below(2) == 0;
            if enclosed {
                let enclosing = writer.group("Enclosing");
                writer.source += &format!("step {enclosing} encloses {name};\n");
                writer.link(&[&owner], &[&enclosing]);
            }
            writer.source += &format!("/// About {name}.\npartial {name} {{\n");
            let first = writer.step(if enclosed { "linked " } else { "initial " });
            let mut steps = vec![first.clone()];
            let last = writer.block(&first, 3, &mut steps);
            writer.link(&[&last], &[&first]);
            (0..jumps).for_each(|_| writer.jump(&steps));
            writer.source += "}\n";
        }
        writer.finish()
    }

    /// Steps linked with no structure at all.
    pub fn tangled(seed: u64, steps: usize, transitions: usize) -> String {
        let mut writer = Self::new(seed);
        let steps: Vec<_> = (0..steps).map(|at| writer.step(if at % 7 == 0 { "initial " } else { "" })).collect();
        (0..transitions).for_each(|_| writer.jump(&steps));
        writer.finish()
    }

    fn finish(mut self) -> String {
        format!("{} chart Random {{ {DECLARATIONS}\n{} }}", self.pick(&["", "#[semantics(sfc)]"]), self.source)
    }

    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 33) as usize % bound
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.below(choices.len())]
    }

    fn group(&mut self, prefix: &str) -> String {
        self.groups += 1;
        format!("{prefix}{}", self.groups)
    }

    fn condition(&mut self, depth: usize) -> String {
        match if depth == 0 { 0 } else { self.below(6) } {
            0..3 => {
                self.pick(&["a", "arrêt", "起動", "3s/b", "n >= 12", "a_sensor_with_a_rather_long_name", "true"]).into()
            }
            3 => format!("!({})", self.condition(depth - 1)),
            _ => format!("({} {} {})", self.condition(depth - 1), self.pick(&["&&", "||"]), self.condition(depth - 1)),
        }
    }

    fn step(&mut self, marks: &str) -> String {
        self.steps += 1;
        let prefix =
            if self.below(6) == 0 { self.pick(&["Étape", "工程", "WaitForTheOperatorToComeBack"]) } else { "" };
        let name = format!("{prefix}{}", self.steps);
        let above = self.pick(&["", "", "", "", "/// Waits here.\n", "#[delay(2s)] #[supervise(max = 5s)]"]);
        self.source += &format!("{above} {marks}step {name} {{ ");
        for _ in 0..[0, 0, 1, 1, 2, 7][self.below(6)] {
            let action = match self.below(8) {
                0 => format!("q if {};", self.condition(2)),
                1 => format!("on rise(a) && {} {{ n = 0; }}", self.condition(2)),
                2 => "on entry { n += 1; if a { n = 7; } }".into(),
                3 => "on exit { n = 0; }".into(),
                4 => self.pick(&["S q;", "SD(1m30s) count;", "force Forced {INIT};", "force Forced {};"]).into(),
                _ => self
                    .pick(&["q;", "Ventil_öffnen;", "an_output_whose_name_is_longer_than_any_line_of_the_diagram;"])
                    .into(),
            };
            self.source += &action;
        }
        self.source += " }\n";
        name
    }

    fn link(&mut self, from: &[&str], to: &[&str]) {
        let side = |steps: &[&str], none: &str| if steps.is_empty() { none.into() } else { steps.join(", ") };
        let (above, end) =
            [("/// A remark.\n", ";"), ("", " { n += 1; }")].get(self.below(10)).copied().unwrap_or(("", ";"));
        let condition = self.condition(3);
        self.source += &format!("{above}{} -> {} when {condition}{end}\n", side(from, "source"), side(to, "sink"));
    }

    fn jump(&mut self, steps: &[String]) {
        let [from, mut to] = [(); 2].map(|()| {
            let count = [0, 1, 1, 1, 1, 1, 1, 1, 2, 3][self.below(10)];
            let chosen: std::collections::BTreeSet<_> =
                (0..count).map(|_| steps[self.below(steps.len())].as_str()).collect();
            Vec::from_iter(chosen)
        });
        if from.is_empty() && to.is_empty() {
            to.push(&steps[0]);
        }
        self.link(&from, &to);
    }

    /// Goes on from the step `first` and returns the last step. Those that jumps may use are added to `steps`.
    fn block(&mut self, first: &str, depth: usize, steps: &mut Vec<String>) -> String {
        let mut new_step = |writer: &mut Self| {
            steps.push(writer.step(""));
            steps[steps.len() - 1].clone()
        };
        let last = new_step(self);
        let kind = if depth == 0 { 0 } else { self.below(8) };
        let heads: Vec<_> = (0..[0, 1, 2, 3, 2, 3, 1, 0][kind]).map(|_| new_step(self)).collect();
        let tails: Vec<_> = heads.iter().map(|head| self.block(head, depth - 1, steps)).collect();
        let [heads, tails] = [&heads, &tails].map(|names| Vec::from_iter(names.iter().map(String::as_str)));
        match kind {
            0 => self.link(&[first], &[&last]),
            1..4 | 6 => {
                heads.iter().for_each(|head| self.link(&[first], &[head]));
                tails.iter().for_each(|tail| self.link(&[tail], &[&last]));
                if kind == 6 {
                    self.link(&tails, &heads);
                }
            }
            4 | 5 => {
                self.link(&[first], &heads);
                self.link(&tails, &[&last]);
            }
            _ => {
                let name = self.group("M");
                self.source += &format!("macro {name} {{\n");
                let entry = self.step("entry ");
                let inner = self.block(&entry, depth - 1, &mut Vec::new());
                let exit = self.step("exit ");
                self.link(&[&inner], &[&exit]);
                self.source += "}\n";
                self.link(&[first], &[&name]);
                self.link(&[&name], &[&last]);
            }
        }
        last
    }
}
