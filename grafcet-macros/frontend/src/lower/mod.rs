//! The meaning of a chart, stated once for the code generator and the analysis: macro-steps
//! flattened, partials in hierarchy order, and qualifiers, delays, edges and supervision reduced to
//! a few kinds of bit and timer. A `usize` is an index into the list of that name.

mod actions;
mod pauses;
mod reads;
mod structure;

use std::collections::HashMap;
use std::ops::Range;

use crate::lists::CollectVec;
use crate::model::{self, Block, Chart, Expr, InstanceId, LetId, RefId, SignalId, Target};

pub struct Program<'a> {
    pub chart: &'a Chart,
    pub steps: Vec<Step>,
    pub transitions: Vec<Transition>,
    /// The partials that are enclosed or forced, superiors first. An instance whose steps do not all follow each
    /// other has one for each range of them, with the same `id`, `owner` and orders, and links may cross these.
    pub partials: Vec<Partial>,
    pub conditions: Vec<Condition<'a>>,
    pub times: Vec<Time<'a>>,
    pub blocks: Vec<&'a Block>,
    /// What continuous and qualified actions drive.
    pub targets: Vec<Target>,
    /// What `hold`s give a value. None of these is, or overlaps, one of `targets`.
    pub held: Vec<Held<'a>>,
    /// The steps of each distinct set of `pause` orders, ascending. If one of them is active when a tick begins,
    /// its `dt` is not added to the clocks, delays and countdowns that have this pause.
    pub pauses: Vec<Vec<usize>>,
    /// The step that each clock times.
    pub clocks: Vec<usize>,
    pub watches: usize,
    /// The distinct operands of edges.
    pub edges: Vec<&'a Expr>,
    /// Likewise for the edges of the `never`s, which compare the ends of two ticks.
    pub rule_edges: Vec<&'a Expr>,
    /// Inner ones first.
    pub delays: Vec<Delay>,
    pub countdowns: Vec<Countdown>,
    /// The target and block of each named action.
    pub bodies: Vec<(usize, usize)>,
    /// The condition of each `never`.
    pub nevers: Vec<usize>,
    /// The condition of each `reset when`.
    pub resets: Vec<usize>,
    /// By [`Reader`]: what each of the model's markers reads.
    reads: [Vec<Read>; 2],
}

/// Who reads an expression. The `never`s have their own copy of each delay and edge.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reader {
    Chart,
    Rule,
}

#[derive(Default)]
pub struct Step {
    pub clock: Option<usize>,
    /// What stops its clock.
    pub pause: Option<usize>,
    pub watch: Option<Watch>,
    /// The one of [`Program::partials`] that it is in.
    pub partial: Option<usize>,
    /// Each action with its place among those written in the step.
    pub actions: Vec<(usize, Action)>,
}

#[derive(Clone, Copy)]
pub struct Watch {
    pub index: usize,
    pub min: Option<usize>,
    pub max: Option<usize>,
}

#[derive(Clone, Copy)]
pub enum Action {
    /// On at the end of a tick, if the step is active and the condition holds.
    Drive {
        target: usize,
        condition: Option<usize>,
    },
    /// Latched after a round, if the step is active and the condition holds.
    Set {
        target: usize,
        condition: Option<usize>,
    },
    Start {
        target: usize,
        countdown: usize,
    },
    Reset {
        target: usize,
    },
    Pulse {
        target: usize,
        on: Change,
        turn: Turn,
    },
    Run {
        block: usize,
        on: Change,
    },
    Event {
        block: usize,
        condition: usize,
    },
}

impl Action {
    pub fn target(self) -> Option<usize> {
        match self {
            Self::Drive { target, .. }
            | Self::Set { target, .. }
            | Self::Start { target, .. }
            | Self::Reset { target }
            | Self::Pulse { target, .. } => Some(target),
            Self::Run { .. } | Self::Event { .. } => None,
        }
    }
}

/// A signal or element that takes the value of the first of its holds that is on, or else its initial value.
/// That is worked out together with the targets, from the state before any of them is written.
pub struct Held<'a> {
    pub target: Target,
    /// In the order written.
    pub holds: Vec<Hold<'a>>,
}

/// On at the end of a tick, if the step is active and the condition holds.
pub struct Hold<'a> {
    pub step: usize,
    /// Its place among the actions of that step.
    pub position: usize,
    pub condition: Option<usize>,
    /// Evaluated only if this is the first that is on.
    pub value: &'a Expr,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    Entry,
    Exit,
}

/// The group in which a named action runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Turn {
    First,
    Middle,
    Last,
}

pub struct Transition {
    pub from: Vec<usize>,
    pub to: Vec<usize>,
    pub condition: usize,
    /// The conditions that its preceding steps are past their `#[delay]`.
    pub waits: Vec<usize>,
    /// The one of [`Program::partials`] that it is in.
    pub partial: Option<usize>,
    pub clearing: Option<usize>,
}

pub struct Partial {
    pub id: model::PartialId,
    pub steps: Range<usize>,
    pub owner: Option<usize>,
    pub linked: Vec<usize>,
    pub orders: Vec<Order>,
}

pub struct Order {
    pub step: usize,
    /// Its place among the actions of that step.
    pub position: usize,
    /// The forced steps, ascending, or `None` to freeze.
    pub situation: Option<Vec<usize>>,
}

#[derive(Clone, Copy)]
pub enum Condition<'a> {
    Written(&'a Expr, Reader),
    /// Whether a clock has reached a time is `reached`. It is asked only while the clock runs.
    Clock {
        clock: usize,
        time: usize,
        reached: bool,
    },
}

#[derive(Clone, Copy)]
pub enum Time<'a> {
    Nanoseconds(u64),
    Written(&'a Expr, Reader),
}

/// `on/operand/off`
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Delay {
    pub operand: usize,
    pub on: usize,
    pub off: usize,
    /// A rule's delay is updated once more, just before the rules are checked.
    pub reader: Reader,
    pub pause: Option<usize>,
}

/// An `SD` association, or if `limited` an `SL` one.
pub struct Countdown {
    pub target: usize,
    pub time: usize,
    pub limited: bool,
    pub pause: Option<usize>,
}

#[derive(Clone)]
pub enum Read {
    Signal(SignalId),
    Let(LetId),
    Step(usize),
    AnyOf(Range<usize>),
    Target(usize),
    Clock(usize),
    Overdue {
        clock: usize,
        max: usize,
    },
    Early {
        watch: usize,
    },
    Time(u64),
    /// The tick's `dt`, which no pause changes.
    Dt,
    Edge {
        edge: usize,
        rising: bool,
    },
    RuleEdge {
        edge: usize,
        rising: bool,
    },
    Delay(usize),
    /// `3s/X2`, which needs no timer but the step's clock.
    Dwell {
        step: usize,
        clock: usize,
        time: usize,
    },
    /// In text that this reader does not read, or that an error has taken out of the chart.
    Nothing,
}

/// A program under way, with what it has already, so that equal things are made once.
struct Lowering<'a> {
    program: Program<'a>,
    /// Who reads what is being lowered.
    reader: Reader,
    /// The pause of each of the model's partials.
    pauses: Vec<Option<usize>>,
    conditions: HashMap<Key<'a>, usize>,
    literal_times: HashMap<u64, usize>,
    written_times: HashMap<Key<'a>, usize>,
    edges: HashMap<Key<'a>, usize>,
    delays: HashMap<Delay, usize>,
    targets: HashMap<Target, usize>,
}

/// Expressions with equal keys mean the same.
#[derive(PartialEq, Eq, Hash)]
struct Key<'a> {
    text: &'a str,
    reader: Reader,
    instance: Option<InstanceId>,
    /// That of its delays.
    pause: Option<usize>,
}

pub fn lower(chart: &Chart) -> Program<'_> {
    let program = Program {
        chart,
        steps: chart.steps.iter().map_vec(|_| Step::default()),
        transitions: Vec::new(),
        partials: Vec::new(),
        conditions: Vec::new(),
        times: Vec::new(),
        blocks: Vec::new(),
        targets: Vec::new(),
        held: Vec::new(),
        pauses: Vec::new(),
        clocks: Vec::new(),
        watches: 0,
        edges: Vec::new(),
        rule_edges: Vec::new(),
        delays: Vec::new(),
        countdowns: Vec::new(),
        bodies: Vec::new(),
        nevers: Vec::new(),
        resets: Vec::new(),
        reads: Default::default(),
    };
    let (pauses, conditions, literal_times, written_times, edges, delays, targets) = Default::default();
    let mut lowering = Lowering {
        program,
        reader: Reader::Chart,
        pauses,
        conditions,
        literal_times,
        written_times,
        edges,
        delays,
        targets,
    };
    lowering.partials();
    lowering.pauses();
    lowering.transitions();
    lowering.actions();
    lowering.program.resets = chart.resets.iter().map_vec(|reset| lowering.condition(&reset.condition));
    lowering.reads();
    lowering.reader = Reader::Rule;
    lowering.program.nevers = chart.nevers.iter().map_vec(|never| lowering.condition(&never.condition));
    lowering.reads();
    lowering.program
}

fn push<T>(list: &mut Vec<T>, item: T) -> usize {
    list.push(item);
    list.len() - 1
}

impl<'a> Lowering<'a> {
    fn key(&self, expr: &'a Expr) -> Key<'a> {
        let chart = self.program.chart;
        let origin = expr.refs.first().map(|&id| chart[id].origin).unwrap_or_default();
        let has_delay = |_: &usize| chart.rests_on(expr, |meaning| matches!(meaning, model::Meaning::Delay { .. }));
        Key {
            text: &expr.text,
            reader: self.reader,
            instance: origin.instance,
            pause: self.pause_at(origin).filter(has_delay),
        }
    }

    fn condition(&mut self, expr: &'a Expr) -> usize {
        let key = self.key(expr);
        *self
            .conditions
            .entry(key)
            .or_insert_with(|| push(&mut self.program.conditions, Condition::Written(expr, self.reader)))
    }

    fn time(&mut self, time: Option<&'a Expr>) -> usize {
        match time.map_or(Ok(0), |time| self.program.chart.literal_time(time).ok_or(time)) {
            Ok(literal) => *self
                .literal_times
                .entry(literal)
                .or_insert_with(|| push(&mut self.program.times, Time::Nanoseconds(literal))),
            Err(time) => {
                let (key, written) = (self.key(time), Time::Written(time, self.reader));
                *self.written_times.entry(key).or_insert_with(|| push(&mut self.program.times, written))
            }
        }
    }

    fn clock(&mut self, step: usize) -> usize {
        *self.program.steps[step].clock.get_or_insert_with(|| push(&mut self.program.clocks, step))
    }

    fn clock_condition(&mut self, step: usize, time: Option<&'a Expr>, reached: bool) -> usize {
        let (clock, time) = (self.clock(step), self.time(time));
        push(&mut self.program.conditions, Condition::Clock { clock, time, reached })
    }

    fn target(&mut self, target: Target) -> usize {
        *self.targets.entry(target).or_insert_with(|| push(&mut self.program.targets, target))
    }
}

impl Program<'_> {
    pub fn read(&self, marker: RefId, reader: Reader) -> &Read {
        &self.reads[reader as usize][marker.0]
    }

    /// All that the chart and its rules read.
    pub fn all_reads(&self) -> impl Iterator<Item = &Read> {
        self.reads.iter().flatten()
    }

    /// Every action, with its step and its place there.
    pub fn actions(&self) -> impl Iterator<Item = (usize, usize, Action)> {
        let steps = self.steps.iter().enumerate();
        steps
            .flat_map(|(step, lowered)| lowered.actions.iter().map(move |&(position, action)| (step, position, action)))
    }

    pub fn initial_steps(&self) -> impl Iterator<Item = usize> {
        self.chart.initial_steps()
    }
}
