//! The exported Structured Text and the generated code agree after every tick.

use std::fmt::Write;

use fastrand::Rng;

use crate::chart::MILLISECOND;
use crate::interpreter::State;
use crate::random::{Generator, Size};
use crate::scratch::{Scratch, output_of};

const TICKS: usize = 300;
const CHARTS_IN_A_PROGRAM: usize = 50;

/// The first chart from `seed` whose times are whole milliseconds, and that does not go straight to a fault.
fn exportable(seed: u64) -> Generator {
    let mut rng = Rng::with_seed(seed);
    loop {
        let size = if seed % 50 == 49 { Size::Large } else { Size::Medium };
        let mut generator = Generator::new(format!("Seed{seed}"), size, rng.fork());
        let (ticks, mut state) = (generator.ticks(10), State::new(&generator.chart));
        for tick in &ticks {
            state.tick(&generator.chart, tick);
        }
        if generator.grain % MILLISECOND == 0 && state.fault.is_none() {
            return generator;
        }
    }
}

/// It prints a line for each chart.
fn program(seeds: &[u64]) -> String {
    let tests = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/export");
    let mut source = String::from("#![allow(warnings)]\n");
    writeln!(source, "#[path = {:?}] mod plc;", format!("{tests}/plc/mod.rs")).unwrap();
    writeln!(source, "#[path = {:?}] mod twin;", format!("{tests}/twin.rs")).unwrap();
    let mut main = String::new();
    for &seed in seeds {
        let Generator { chart, grain, .. } = exportable(seed);
        // What the other tests hide from the macro is here a function that it sees.
        let text = chart.to_string().replace("core::convert::identity", "same");
        let text = text.replace("pub chart", "#[allow(grafcet::all)] pub chart");
        let items = "fn same(value: bool) -> bool { value }";
        writeln!(source, "mod seed{seed} {{ use std::time::Duration; grafcet_rt::grafcet! {{\n{items}\n{text}\n}} }}")
            .unwrap();
        let (chart, grain) = (format!("seed{seed}::Seed{seed}"), grain / MILLISECOND);
        let run = format!("twin::agree::<{chart}>({TICKS}, twin::Inputs {{ grain: {grain}, are_extreme: false }})");
        writeln!(main, "let run = {run}; println!(\"{{}} {{:?}}\", run.changes, run.faults);").unwrap();
    }
    source + &format!("fn main() {{\n{main}}}\n")
}

#[test]
fn exported_text_does_what_the_generated_code_does() {
    let seeds: Vec<u64> = crate::seeds(0..CHARTS_IN_A_PROGRAM as u64).collect();
    let scratch = Scratch::new("export", "2024");
    for (index, seeds) in seeds.chunks(CHARTS_IN_A_PROGRAM).enumerate() {
        scratch.write(&format!("src/bin/exported{index}.rs"), &program(seeds));
    }
    output_of(scratch.cargo("build").arg("--features=grafcet-rt/export"));

    let mut runs = String::new();
    for index in 0..seeds.len().div_ceil(CHARTS_IN_A_PROGRAM) {
        runs +=
            &output_of(scratch.cargo("run").args(["--features=grafcet-rt/export", &format!("--bin=exported{index}")]));
    }
    let changes: Vec<usize> = runs.lines().map(|line| line.split(' ').next().unwrap().parse().unwrap()).collect();
    assert_eq!(changes.len(), seeds.len());
    if seeds.len() >= CHARTS_IN_A_PROGRAM {
        assert!(changes.iter().sum::<usize>() > seeds.len() * TICKS / 5, "the charts stand still:\n{runs}");
        assert!(runs.contains("[-1") && runs.contains(" 1]"), "a kind of fault is missing:\n{runs}");
    }
}
