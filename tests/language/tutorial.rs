//! Follows the tutorial in a new crate, making each edit that it tells its reader to make.

use crate::scratch::{Scratch, output_of};

const TUTORIAL: &str = include_str!("../../docs/tutorial.md");

fn listings<const COUNT: usize>(language: &str) -> [&'static str; COUNT] {
    let fenced = TUTORIAL.split("```").skip(1).step_by(2);
    let found: Vec<_> = fenced.filter_map(|listing| listing.strip_prefix(language)?.strip_prefix('\n')).collect();
    found.try_into().expect("every listing is used")
}

#[test]
fn each_stage_does_what_the_page_says() {
    let [first, mended, test, wired] = listings("rust");
    let [_log, rule, error] = listings("text");
    let (imports, rest) = first.split_at(first.find("grafcet! {").unwrap());
    let main = &rest[rest.find("fn main").unwrap()..];

    let scratch = Scratch::new("door", "2024");
    let cargo = |subcommand, source: &[&str]| {
        scratch.write("src/main.rs", &source.concat());
        let mut cargo = scratch.cargo(subcommand);
        cargo.args(["--features", "grafcet-rt/default"]);
        cargo
    };
    let assert_starts = |source: &[&str]| {
        let output = cargo("run", source).args(["--", "--sim", "--for", "1s"]).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        assert!(String::from_utf8_lossy(&output.stdout).contains("-> Closed"));
    };
    assert_starts(&[first]);

    let (chart, end) = first.split_at(first.find("    }\n}\n").unwrap());
    let rule: String = rule.lines().map(|line| format!("\n        {line}")).collect();
    let refused = cargo("build", &[chart, &rule, "\n", end]).arg("--color=never").output().unwrap();
    let said = String::from_utf8_lossy(&refused.stderr);
    assert!(!refused.status.success() && said.contains(error), "{said}");

    assert!(output_of(&mut cargo("test", &[imports, mended, main, test])).contains("1 passed"));
    assert_starts(&[imports, mended, wired, test]);
}
