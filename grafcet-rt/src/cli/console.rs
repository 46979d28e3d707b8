//! Steers a simulation from stdin.

use std::io::{self, BufRead, IsTerminal, Write};
use std::thread;
use std::time::Duration;

use super::command;
use crate::controller::run::spawn_bystander;
use crate::controller::simulation::Remote;
use crate::inspect::Signals;
use crate::{Chart, RunError};

const POLL: Duration = Duration::from_millis(50);

/// Starts reading. Returns the hint to show, if someone is there to type.
pub(crate) fn start<C: Chart>(remote: Remote) -> Result<String, RunError> {
    spawn_bystander("console", move || {
        let mut line = Vec::new();
        loop {
            while in_background() {
                thread::sleep(POLL);
            }
            line.clear();
            if !matches!(io::stdin().lock().read_until(b'\n', &mut line), Ok(1..)) {
                break;
            }
            obey::<C>(&String::from_utf8_lossy(&line), &remote);
        }
    })?;
    let example =
        C::Inputs::NAMES.first().map(|input| format!("`{input}=1` to hold an input, or ")).unwrap_or_default();
    Ok(if io::stdin().is_terminal() { format!("type {example}`help`\n") } else { String::new() })
}

fn obey<C: Chart>(line: &str, remote: &Remote) {
    let reply = match command::parse::<C::Inputs>(line) {
        _ if line.trim() == "help" => command::HELP.to_owned(),
        Err(error) => format!("error: {error}"),
        Ok(commands) => {
            while !commands.is_empty() && !remote.send(&commands) {
                thread::sleep(POLL);
            }
            return;
        }
    };
    let _ = writeln!(io::stderr(), "{reply}");
}

/// A background job that reads its terminal is frozen by the kernel.
fn in_background() -> bool {
    #[cfg(unix)]
    return rustix::termios::tcgetpgrp(io::stdin()).is_ok_and(|group| group != rustix::process::getpgrp());
    #[cfg(not(unix))]
    false
}
