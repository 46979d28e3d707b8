//! What is to be drawn, already in GRAFCET's notation but with no geometry.

use std::ops::Range;

use super::text::Text;

pub struct Sheet {
    pub title: String,
    pub note: Text,
    pub frames: Vec<Frame>,
    pub legend: Vec<Definition>,
}

/// Steps that transitions may link to each other.
pub struct Frame {
    pub kind: FrameKind,
    pub note: Text,
    /// What the inputs and outputs of an instance are bound to.
    pub bindings: Text,
    pub steps: Vec<Step>,
    pub transitions: Vec<Transition>,
}

pub enum FrameKind {
    /// The steps outside any partial, which get no border.
    Loose,
    Partial {
        name: String,
    },
    Enclosure {
        name: String,
        owner: String,
    },
    Expansion {
        name: String,
    },
}

pub struct Step {
    pub id: StepId,
    pub name: String,
    pub marks: StepMarks,
    pub actions: Vec<Action>,
    pub notes: Vec<Text>,
}

pub enum StepId {
    Step(usize),
    /// A macro-step, with the steps of its expansion.
    Macro(Range<usize>),
}

#[derive(Clone, Copy, Default)]
pub struct StepMarks {
    pub initial: bool,
    pub linked: bool,
    pub enclosing: bool,
    pub entry: bool,
    pub exit: bool,
}

pub struct Transition {
    pub index: usize,
    /// Distinct positions in the frame's steps. Empty for a source transition.
    pub from: Vec<usize>,
    /// Distinct positions in the frame's steps. Empty for a pit transition.
    pub to: Vec<usize>,
    pub condition: Text,
    /// Its place in a selection where the first written wins.
    pub priority: Option<usize>,
    pub statements: Vec<Text>,
    pub note: Text,
}

pub struct Action {
    pub kind: ActionKind,
    pub lines: Vec<Text>,
}

pub enum ActionKind {
    Drive { qualifier: Option<Text>, condition: Option<Text> },
    OnEntry,
    OnExit,
    OnEvent(Text),
    Force,
}

/// A line of the legend: something of the chart that has no symbol.
pub struct Definition {
    pub keyword: &'static str,
    pub lines: Vec<Text>,
    pub note: Text,
}
