//! Steers a simulation from stdin.

use std::io::{self, BufRead, IsTerminal, Write};
use std::thread;
use std::time::Duration;

use super::command;
use crate::inspect::Signals;
use crate::scan::service::{Service, Session};
use crate::simulator::Remote;
use crate::threads::spawn_bystander;
use crate::{Chart, RunError};

const POLL: Duration = Duration::from_millis(50);

/// Does nothing on hardware.
pub(super) struct Console;

impl<C: Chart> Service<C> for Console {
    fn start(self: Box<Self>, session: &mut Session<C>) -> Result<(), RunError> {
        let Some(remote) = session.remote.clone() else { return Ok(()) };
        spawn_bystander("console", move || read_lines::<C>(&remote))?;
        if io::stdin().is_terminal() {
            let example = C::Inputs::NAMES.first().map(|input| format!("`{input}=1` to hold an input, or "));
            session.heading.push(format!("type {}`help`", example.unwrap_or_default()));
        }
        Ok(())
    }
}

fn read_lines<C: Chart>(remote: &Remote) {
    let mut line = Vec::new();
    loop {
        while in_background() {
            thread::sleep(POLL);
        }
        line.clear();
        if !matches!(io::stdin().lock().read_until(b'\n', &mut line), Ok(1..)) {
            break;
        }
        obey::<C>(&String::from_utf8_lossy(&line), remote);
    }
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
