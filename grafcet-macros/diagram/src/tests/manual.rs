//! The examples' diagrams, and the images of the manual.

use std::fs;
use std::path::{Path, PathBuf};

use super::geometry::checked;
use super::marked_svg;

fn in_workspace(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// What is inside the first invocation of `grafcet!` in a file.
fn invocation(path: &str) -> String {
    let file = fs::read_to_string(in_workspace(path)).unwrap();
    let lines = file.lines().skip_while(|line| *line != "grafcet! {").skip(1);
    lines.take_while(|line| *line != "}").collect::<Vec<_>>().join("\n")
}

#[test]
fn the_examples_are_drawn_without_references() {
    for example in
        ["drill/main", "bending_machine/chart", "traffic_lights/chart", "bottling_line/chart", "conveyor/chart"]
    {
        let drawing = checked(&invocation(&format!("examples/{example}.rs")));
        assert!(drawing.groups.iter().all(|group| group.class != "reference"), "{example}");
    }
}

#[test]
fn the_images_are_current() {
    for (source, image) in
        [("examples/drill/main.rs", "docs/images/drill.svg"), ("docs/diagram.md", "docs/images/mixer.svg")]
    {
        let current = marked_svg(&invocation(source));
        if std::env::var_os("UPDATE_IMAGES").is_some() {
            fs::write(in_workspace(image), &current).unwrap();
        }
        let kept = fs::read_to_string(in_workspace(image)).unwrap_or_default();
        assert!(kept == current, "{image} is out of date: run `UPDATE_IMAGES=1 cargo test -p grafcet-diagram images`");
    }
}
