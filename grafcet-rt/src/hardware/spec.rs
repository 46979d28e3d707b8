//! A wiring as `wiring!` writes it down: a constant that is checked while compiling and opened at run time.

use std::time::Duration;

use super::platform::Pull;
use super::{Board, Pin, Terminal};
use crate::inspect::Signals;
use crate::{Chart, Wiring};

/// A wiring made by `wiring!`.
pub trait Wired: Wiring {
    /// Its lines.
    const SPEC: &'static Spec;
}

/// The lines of a wiring, and the names of its chart.
pub struct Spec {
    pub(super) chart: &'static str,
    pub(super) inputs: &'static [&'static str],
    pub(super) outputs: &'static [&'static str],
    pub(super) boards: &'static [NamedBoard],
    pub(super) wires: &'static [Wire],
}

/// A `board` line.
pub struct NamedBoard {
    /// What the wiring calls it.
    pub name: &'static str,
    /// What it is.
    pub board: Board,
}

/// What a name is in a chart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signal {
    /// The input of this index.
    Input(usize),
    /// The output of this index.
    Output(usize),
    /// A variable.
    Variable,
    /// Nothing that could be wired.
    Unknown,
}

/// The right-hand side of a line.
#[derive(Clone, Copy)]
pub enum Target {
    /// `code`
    Code,
    /// `gpio(17)`
    Gpio(u8),
    /// `hat.relay1`, with the index of the board.
    Terminal(usize, &'static str),
}

/// A line that binds a signal.
pub struct Wire {
    /// The signal's name.
    pub name: &'static str,
    /// What the chart has under that name.
    pub signal: Signal,
    /// Where it is connected.
    pub target: Target,
    /// The target as written.
    pub text: &'static str,
    /// `pull_up` or `pull_down`.
    pub pull: Pull,
    /// `inverted`
    pub inverted: bool,
    /// `debounce 20ms`
    pub debounce: Option<Duration>,
}

/// With patterns, since each call is slow in constant evaluation.
const fn same_bytes(mut left: &[u8], mut right: &[u8]) -> bool {
    loop {
        // From the end, which is where the names of a plant differ.
        match (left, right) {
            ([left_rest @ .., a], [right_rest @ .., b]) if *a == *b => (left, right) = (left_rest, right_rest),
            ([], []) => return true,
            _ => return false,
        }
    }
}

pub(super) const fn same(left: &str, right: &str) -> bool {
    same_bytes(left.as_bytes(), right.as_bytes())
}

const fn position(mut names: &[&str], name: &str) -> Option<usize> {
    let (name, mut index) = (name.as_bytes(), 0);
    while let [first, rest @ ..] = names {
        if same_bytes(first.as_bytes(), name) {
            return Some(index);
        }
        (names, index) = (rest, index + 1);
    }
    None
}

impl Signal {
    /// Looks `name` up in the chart `C`.
    pub const fn find<C: Chart>(name: &str) -> Self {
        if let Some(index) = position(C::Inputs::NAMES, name) {
            Self::Input(index)
        } else if let Some(index) = position(C::Outputs::NAMES, name) {
            Self::Output(index)
        } else if position(C::Vars::NAMES, name).is_some() {
            Self::Variable
        } else {
            Self::Unknown
        }
    }
}

impl Spec {
    /// A wiring of the chart `C`.
    pub const fn new<C: Chart>(boards: &'static [NamedBoard], wires: &'static [Wire]) -> Self {
        Self { chart: C::NAME, inputs: C::Inputs::NAMES, outputs: C::Outputs::NAMES, boards, wires }
    }

    /// The terminal that `target` names, if there is one. A bare pin is a terminal that goes either way.
    pub(super) const fn terminal(&self, target: Target) -> Option<Terminal> {
        match target {
            Target::Code => None,
            Target::Gpio(number) => Some(Terminal::either("", Pin::gpio(number))),
            Target::Terminal(board, name) => {
                let mut terminals = self.boards[board].board.terminals;
                while let [terminal, rest @ ..] = terminals {
                    if same(terminal.name, name) {
                        return Some(*terminal);
                    }
                    terminals = rest;
                }
                None
            }
        }
    }
}
