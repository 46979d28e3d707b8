//! A crate that a test writes under the target directory and builds, as a user's crate would be built.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const WORKSPACE: &str = env!("CARGO_MANIFEST_DIR");

pub struct Scratch {
    root: PathBuf,
}

impl Scratch {
    /// A crate with no source yet, whose only dependency is `grafcet-rt` without its default features.
    pub fn new(name: &str, edition: &str) -> Scratch {
        let scratch = Scratch { root: Path::new(env!("CARGO_TARGET_TMPDIR")).join("scratch").join(name) };
        if scratch.root.exists() {
            fs::remove_dir_all(&scratch.root).expect("the last run's crate can be removed");
        }
        let runtime = Path::new(WORKSPACE).join("grafcet-rt");
        let manifest = format!(
            "[package]\nname = {name:?}\nedition = {edition:?}\n[workspace]\n\
             [dependencies]\ngrafcet-rt = {{ path = {runtime:?}, default-features = false }}\n\
             [profile.dev]\ndebug = false\nincremental = false\n"
        );
        scratch.write("Cargo.toml", &manifest);
        // The workspace's versions are downloaded already, so no network is needed.
        fs::copy(Path::new(WORKSPACE).join("Cargo.lock"), scratch.root.join("Cargo.lock"))
            .expect("Cargo.lock is copied");
        scratch
    }

    pub fn write(&self, path: &str, text: &str) -> PathBuf {
        let path = self.root.join(path);
        fs::create_dir_all(path.parent().expect("a file is in a folder")).expect("the target directory is writable");
        fs::write(&path, text).expect("the target directory is writable");
        path
    }

    /// All scratch crates share one target directory, so the macro is built once.
    pub fn cargo(&self, subcommand: &str) -> Command {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args([subcommand, "--offline", "--quiet"]).current_dir(&self.root);
        cargo.env("CARGO_TARGET_DIR", self.root.with_file_name("target"));
        cargo
    }
}

/// Runs `command`, which must succeed, and returns its standard output.
#[track_caller]
pub fn output_of(command: &mut Command) -> String {
    let output = command.output().expect("the command starts");
    assert!(output.status.success(), "{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).expect("the output is text")
}
