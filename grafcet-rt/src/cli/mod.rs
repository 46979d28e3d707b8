//! The flags that every controller gets.

pub(crate) mod command;
pub(crate) mod console;
mod flags;
pub(crate) mod notify;
mod table;
mod unit;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use flags::{Flags, Task};

use crate::controller::{Target, exit_code, misused};
use crate::{Chart, Controller, RunError};

impl<C: Chart> Controller<C> {
    /// Does what the command line says, as the whole of `main`. `--help` lists the flags.
    ///
    /// Flags win over the builder's settings. A panic on any of the program's threads stops the run.
    /// The exit code is 0 after a requested stop, 2 for a wrong flag, and else [`RunError::exit_code`].
    #[must_use = "return the exit code from `main`"]
    pub fn main(self) -> ExitCode {
        self.main_with(std::env::args_os().skip(1))
    }

    /// [`Controller::main`] with these flags, for a program that has taken its own from the command line.
    #[must_use = "return the exit code from `main`"]
    pub fn main_with(mut self, flags: impl IntoIterator<Item = impl Into<OsString>>) -> ExitCode {
        self.settings.owns_process = true;
        match Flags::parse(flags.into_iter().map(Into::into).collect(), &mut self.settings) {
            Ok(flags) => exit_code(self.perform(flags)),
            Err(message) => misused(message),
        }
    }

    fn perform(self, flags: Flags) -> Result<(), RunError> {
        match flags.task {
            Task::Help => print(&flags::help(C::NAME, &program_name(), self.settings.period)),
            Task::Run if flags.simulate => self.launch(Target::Simulation).map(drop),
            Task::Run => self.launch(Target::Wiring).map(drop),
            Task::Svg(path) if path == Path::new("-") => print(C::SVG),
            Task::Svg(path) => std::fs::write(&path, C::SVG)
                .map_err(|error| RunError::start(format_args!("cannot write {}: {error}", path.display()))),
            Task::Safe => {
                (self.wiring()?.make_safe)().map_err(RunError::start)?;
                // The outputs are safe whether or not anyone can be told.
                let _ = print(&format!("the outputs of {} are safe\n", self.wiring()?.name));
                Ok(())
            }
            Task::Io => table::show(self.wiring()?, &self.settings),
            Task::Unit => {
                let wiring = if flags.simulate { None } else { Some((self.wiring()?.describe)()) };
                print(&unit::Service::of_this_program(C::NAME, wiring, &self.settings)?.to_string())
            }
        }
    }
}

fn program_name() -> String {
    let path = std::env::args_os().next().unwrap_or_default();
    Path::new(&path).file_name().map_or_else(|| "controller".to_owned(), |name| name.to_string_lossy().into_owned())
}

/// Unlike `print!`, does not panic when the reader has gone away.
fn print(text: &str) -> Result<(), RunError> {
    match io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(RunError::start(format_args!("cannot write to stdout: {error}")))
        }
        _ => Ok(()),
    }
}

/// The words to add to an error if `name` looks like a slip for one of `known`.
fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let distances = known
        .into_iter()
        .map(|known| (strsim::osa_distance(&name.to_ascii_lowercase(), &known.to_ascii_lowercase()), known));
    let (_, nearest) =
        distances.min().filter(|&(distance, _)| distance <= name.trim_start_matches('-').len().div_ceil(4))?;
    Some(format!("did you mean `{nearest}`?"))
}

fn parse_time(text: &str) -> Result<std::time::Duration, String> {
    humantime::parse_duration(text).map_err(|_| format!("`{text}` is not a time: write one like 10ms, 1.5s or 2min"))
}
