//! Generated code and the interpreter agree after every tick.

use std::collections::HashSet;
use std::fmt::Write;
use std::fs::File;

use fastrand::Rng;

use crate::chart::{Chart, Kind, Role, Signal, Tick};
use crate::interpreter::{Fault, State};
use crate::random::{Generator, Size};
use crate::scratch::{Scratch, output_of};

const USUAL_CHARTS: usize = 150;
const TICKS: usize = 300;
/// Several programs build side by side.
const CHARTS_IN_A_PROGRAM: usize = 50;

/// A chart, calls to make on it, and what the interpreter says of each.
struct Case {
    chart: Chart,
    /// Whether it is ticked as a controller does it, with an observer.
    observed: bool,
    rows: Vec<Row>,
}

struct Row {
    /// `None` is a call of `reset()`.
    tick: Option<Tick>,
    fault: Option<Fault>,
    expected: String,
}

impl Case {
    /// The first chart from `seed` that neither stands still nor spends its time in faults.
    fn lively(seed: u64) -> Case {
        let mut rng = Rng::with_seed(seed);
        let size = if seed % 30 == 29 { Size::Large } else { Size::Medium };
        loop {
            let mut generator = Generator::new(format!("Seed{seed}"), size, rng.fork());
            let ticks = generator.ticks(TICKS);
            let case = Case::interpreted(generator.chart, ticks, seed % 4 == 3);
            let faults = case.rows.iter().filter(|row| row.fault.is_some()).count();
            let moves = case.rows.windows(2).filter(|pair| pair[0].expected != pair[1].expected).count();
            if faults < TICKS / 4 && moves > TICKS / 5 {
                return case;
            }
        }
    }

    fn interpreted(chart: Chart, ticks: Vec<Tick>, observed: bool) -> Case {
        let mut state = State::new(&chart);
        let mut rows = Vec::new();
        for (index, tick) in ticks.into_iter().enumerate() {
            let had_fault = state.fault.is_some();
            let rounds = state.tick(&chart, &tick).rounds;
            let cleared: Vec<_> = rounds.into_iter().flat_map(|round| round.cleared).filter(|_| observed).collect();
            rows.push(Row { tick: Some(tick), fault: state.fault, expected: describe(&chart, &state, &cleared) });
            // A fault is seen to last for a tick. The other resets try the start again, on other inputs.
            if (had_fault && state.fault.is_some()) || index % 60 == 59 {
                state.reset(&chart);
                rows.push(Row { tick: None, fault: None, expected: "reset".to_owned() });
            }
        }
        Case { chart, observed, rows }
    }

    /// The chart and the shortest stretch from a reset to a row on which `actual` differs.
    fn disagreement(&self, actual: &[&str]) -> Option<String> {
        let mut start = 0;
        let mut stretches = Vec::new();
        for (index, row) in self.rows.iter().enumerate() {
            if row.tick.is_none() {
                start = index + 1;
            } else if row.expected != actual[index] {
                stretches.push(start..=index);
            }
        }
        let stretch = stretches.into_iter().min_by_key(|stretch| stretch.end() - stretch.start())?;
        let mut report = format!("{}\n", self.chart);
        for row in &self.rows[stretch.clone()] {
            let tick = row.tick.as_ref()?;
            let inputs = self.chart.signals.iter().zip(&tick.inputs).filter(|(_, value)| **value != 0);
            let inputs: Vec<_> = inputs.map(|(input, &v)| format!("{}={}", input.name, input.kind.debug(v))).collect();
            let dt = Kind::Time.debug(tick.dt);
            writeln!(report, "{dt} | {} | {}", inputs.join(" "), row.expected).unwrap();
        }
        Some(report + "but the generated code ends with " + actual[*stretch.end()])
    }
}

/// The state as fixtures/player.rs prints it.
fn describe(chart: &Chart, state: &State, cleared: &[usize]) -> String {
    let fields = |role, suffix| {
        let fields = chart.declared(role).into_iter().map(|(name, elements)| {
            format!("{}: {}", name.replace('.', "_"), chart.debug(&elements, |index| state.values[index]))
        });
        match fields.collect::<Vec<_>>().join(", ").as_str() {
            "" => format!("{}{suffix}", chart.name),
            fields => format!("{}{suffix} {{ {fields} }}", chart.name),
        }
    };
    let outputs = fields(Role::Output, "Outputs");
    match state.fault {
        Some(fault) => format!("{fault:?} | {outputs}"),
        None => {
            let steps: String = state.active_names(chart).into_iter().flat_map(|name| [name, " "]).collect();
            format!("{steps}| {outputs} | {} | {cleared:?}", fields(Role::Var, "Vars"))
        }
    }
}

fn program(cases: &[Case]) -> String {
    let mut source = format!("#![allow(warnings)]\n{}", include_str!("fixtures/player.rs"));
    let mut players = String::new();
    for Case { chart, observed, .. } in cases {
        let name = &chart.name;
        let field =
            |(index, input): (usize, &Signal)| format!("{}: FromValue::from_value(values[{index}]),", input.name);
        let fields: String = chart.signals_of(Role::Input).map(field).collect();
        let text = chart.to_string().replace("pub chart", "#[allow(grafcet::all)] pub chart");
        writeln!(source, "grafcet_rt::grafcet! {{\n{text}\n}}").unwrap();
        let tick = if *observed { "Chart::tick_observed" } else { "|chart, inputs, dt, _| chart.tick(inputs, dt)" };
        writeln!(players, "player::<{name}>(|values| {name}Inputs {{ {fields} }}, {tick}),").unwrap();
    }
    source + &format!("fn main() {{ play(&mut [\n{players}]) }}\n")
}

fn calls(cases: &[Case]) -> String {
    let mut lines = String::new();
    for (index, case) in cases.iter().enumerate() {
        writeln!(lines, "chart {index}").unwrap();
        for row in &case.rows {
            match &row.tick {
                Some(Tick { dt, inputs }) => {
                    let inputs: String = inputs.iter().map(|value| format!(" {value}")).collect();
                    writeln!(lines, "{dt}{inputs}").unwrap();
                }
                None => lines += "reset\n",
            }
        }
    }
    lines
}

#[test]
fn generated_code_does_what_the_interpreter_does() {
    let cases: Vec<_> = crate::seeds(0..USUAL_CHARTS as u64).map(Case::lively).collect();
    let scratch = Scratch::new("differential", "2024");
    for (index, cases) in cases.chunks(CHARTS_IN_A_PROGRAM).enumerate() {
        scratch.write(&format!("src/bin/charts{index}.rs"), &program(cases));
    }
    output_of(&mut scratch.cargo("build"));

    let mut disagreements = Vec::new();
    for (index, cases) in cases.chunks(CHARTS_IN_A_PROGRAM).enumerate() {
        let calls = File::open(scratch.write("calls.txt", &calls(cases))).unwrap();
        let output = output_of(scratch.cargo("run").arg(format!("--bin=charts{index}")).stdin(calls));
        let mut lines = output.lines();
        for case in cases {
            let actual: Vec<_> = lines.by_ref().take(case.rows.len()).collect();
            disagreements.extend(case.disagreement(&actual));
        }
    }
    crate::assert_none(&scratch, "disagreements", disagreements);
    if cases.len() >= USUAL_CHARTS {
        assert_every_construct_and_both_faults(&cases);
    }
}

fn assert_every_construct_and_both_faults(cases: &[Case]) {
    let text: String = cases.iter().map(|case| case.chart.to_string()).collect();
    let constructs = "semantics(sfc)|source ->|-> sink|partial G|macro M|encloses|initial linked|{INIT}|{*}|{};|rise(|\
        fall(|s/X|hold/|.t >=|.overdue|.early|#[delay|on entry|on exit|on rise|let named|action act| S | R | P | P1 | P0 |\
         L(| D(| DS(| SD(| SL(|q0 if|reset when|never rise(|hold speed|hold span|S q[|pause G|pause i0|= dt|instance i1|instance j0|\
        encloses i0|force i0|i0.flag|#[retain]|#[retain(valid";
    for construct in constructs.split('|').chain([" | "]) {
        assert!(text.contains(construct), "no chart has `{construct}`");
    }
    let faults: HashSet<_> = cases.iter().flat_map(|case| &case.rows).filter_map(|row| row.fault).collect();
    assert_eq!(faults, HashSet::from([Fault::Never, Fault::Unstable]));
}
