//! The lowered chart with its Rust turned into terms: what both engines of the analysis run.

mod cuts;
mod influence;
mod show;
mod standard;
mod statements;
mod term;
mod translate;
pub mod value;

pub use cuts::each_assignment;
pub use influence::{Graph, Influence};
pub use statements::Statement;
pub use term::{FALSE, Id, TRUE, Term, Terms};
use translate::Translator;
use value::Value;

use crate::lower::{Action, Program};
use crate::model::{Kind, Role, Target};

pub struct System<'a> {
    pub program: &'a Program<'a>,
    pub terms: Terms,
    /// By the index of the program's condition, block, edge, delay or countdown.
    pub conditions: Vec<Id>,
    pub blocks: Vec<Vec<Statement>>,
    pub edges: Vec<Id>,
    pub delays: Vec<Delay>,
    pub countdowns: Vec<Countdown>,
    /// The steps' clocks, and then the timers of delays and countdowns.
    pub timers: Vec<Timer>,
    /// By step: whether leaving it now would be early.
    pub too_soon: Vec<Id>,
    pub locals: Vec<Id>,
    /// By block: the signals that it may assign.
    pub writes: Vec<Vec<usize>>,
    /// By signal: its initial value.
    pub initial: Vec<Value>,
    pub inputs: Vec<usize>,
    /// Each `assume`, and all of them.
    pub assumptions: Vec<Id>,
    pub assumed: Id,
    pub reset: Id,
    /// By step: that it is active.
    pub active: Vec<Id>,
    /// By transition: its condition, with the delays of its preceding steps.
    pub receptive: Vec<Id>,
    /// By transition: that, with its preceding steps active.
    pub ready: Vec<Id>,
    /// By transition: that something other than an input keeps it from clearing, its one step being active.
    pub blocked: Vec<Id>,
    /// By step: the transitions that leave it, and those that enter it.
    pub exits: Vec<Vec<usize>>,
    pub entries: Vec<Vec<usize>>,
    pub sources: Vec<usize>,
    /// By step: the partials that it encloses.
    pub enclosed: Vec<Vec<usize>>,
    /// By step: its sequence, which is all the steps that transitions join it to.
    pub sequence: Vec<usize>,
    pub sequences: usize,
    /// By signal: its index as a target, if it is one.
    pub target_of: Vec<Option<usize>>,
    /// By target: each step with an action on it.
    pub drivers: Vec<Vec<(usize, Action)>>,
    /// By signal and by timer: the values at which some comparison changes, ascending.
    pub signal_cuts: Vec<Vec<Value>>,
    pub timer_cuts: Vec<Vec<Value>>,
}

pub struct Delay {
    pub operand: Id,
    pub timer: usize,
    /// Whether the timer has reached the time to fall, and to rise.
    pub waited: [Id; 2],
}

pub struct Countdown {
    pub timer: usize,
    pub over: Id,
}

#[derive(Clone, Copy)]
pub enum Timer {
    Step(usize),
    /// The time since an operand last changed, which all delays on it share.
    Operand,
    Countdown(usize),
}

/// Something that can happen in a tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Event {
    Activated(usize),
    /// The step is deactivated, or a transition out of it clears.
    Left(usize),
    /// The step is active at the end of a tick.
    Stable(usize),
    Cleared(usize),
    /// This `never` is true.
    Broken(usize),
    /// The transition activates the step, which is active and not being left.
    Reentered(usize, usize),
    /// Two transitions out of one step clear at once.
    BothBranches(usize, usize),
    /// Two orders on this partial are given at once, and differ.
    Conflict(usize, usize, usize),
    /// Two blocks run in one group, and their order decides this signal.
    Race(usize, usize, usize),
    /// The search does not end. This is the first transition of a sequence that keeps clearing,
    /// or `None` if only event actions keep it going.
    Loop(Option<usize>),
}

impl<'a> System<'a> {
    pub fn new(program: &'a Program<'a>) -> Self {
        let chart = program.chart;
        let mut translator = Translator::new(program);
        let conditions: Vec<Id> = program.conditions.iter().map(|&condition| translator.condition(condition)).collect();
        let blocks: Vec<_> = program.blocks.iter().map(|block| translator.block(block)).collect();
        let writes = blocks.iter().map(|block| {
            let mut signals = Vec::new();
            each_assignment(block, &mut |signal, _| signals.extend((!signals.contains(&signal)).then_some(signal)));
            signals
        });
        let writes = writes.collect();
        let edges = program.edges.iter().map(|operand| translator.expression(operand, Kind::Bool)).collect();
        let (timers, delays, countdowns) = timers(&mut translator, &conditions);
        let too_soon = program.steps.iter().map(|step| {
            let reached = step
                .clock
                .zip(step.watch.and_then(|watch| watch.min))
                .map(|(clock, min)| translator.reached(clock, min));
            reached.map_or(FALSE, |reached| translator.terms.not(reached))
        });
        let too_soon = too_soon.collect();
        let initial = chart.signals.iter().map(|signal| match &signal.initial {
            None if value::is_followed(signal.kind) => 0,
            None => value::UNKNOWN,
            Some(_) if signal.role == Role::Input && value::is_followed(signal.kind) => 0,
            Some(written) => {
                let term = translator.expression(written, signal.kind);
                translator.terms.constant(term).unwrap_or(value::UNKNOWN)
            }
        });
        let initial = initial.collect();
        let [assumptions, resets] = [&chart.assumptions, &chart.resets].map(|rules| {
            rules.iter().map(|rule| translator.expression(&rule.condition, Kind::Bool)).collect::<Vec<_>>()
        });

        let Translator { mut terms, locals, .. } = translator;
        let mut system = Self {
            program,
            assumed: terms.all(assumptions.clone()),
            assumptions,
            reset: terms.any(resets),
            active: (0..program.steps.len()).map(|step| terms.bool(Term::Step(step))).collect(),
            terms,
            conditions,
            blocks,
            edges,
            delays,
            countdowns,
            timers,
            too_soon,
            locals,
            writes,
            initial,
            inputs: (0..chart.signals.len()).filter(|&signal| chart.signals[signal].role == Role::Input).collect(),
            receptive: Vec::new(),
            ready: Vec::new(),
            blocked: Vec::new(),
            exits: vec![Vec::new(); program.steps.len()],
            entries: vec![Vec::new(); program.steps.len()],
            sources: Vec::new(),
            enclosed: vec![Vec::new(); program.steps.len()],
            sequence: Vec::new(),
            sequences: 0,
            target_of: vec![None; chart.signals.len()],
            drivers: vec![Vec::new(); program.targets.len()],
            signal_cuts: Vec::new(),
            timer_cuts: Vec::new(),
        };
        for (index, partial) in program.partials.iter().enumerate() {
            partial.owner.inspect(|&owner| system.enclosed[owner].push(index));
        }
        system.index_transitions();
        system.index_targets();
        system.find_sequences();
        system.find_cuts();
        system
    }

    fn index_transitions(&mut self) {
        for (index, transition) in self.program.transitions.iter().enumerate() {
            let conditions = transition.waits.iter().chain([&transition.condition]);
            let receptive = self.terms.all(conditions.map(|&condition| self.conditions[condition]));
            let steps = transition.from.iter().map(|&step| self.active[step]);
            self.receptive.push(receptive);
            self.ready.push(self.terms.all(steps.chain([receptive])));
            let is_lasting = |&part: &Id| {
                !matches!(transition.from[..], [only] if self.active[only] == part)
                    && !self.reads_only_inputs(part)
                    && !matches!(self.terms.list[part], Term::Edge(..) | Term::Delay(_))
            };
            let needs: Vec<Id> = self.terms.conjuncts(self.ready[index]).into_iter().filter(is_lasting).collect();
            let has_all = self.terms.all(needs);
            self.blocked.push(self.terms.not(has_all));
            transition.from.iter().for_each(|&step| self.exits[step].push(index));
            transition.to.iter().for_each(|&step| self.entries[step].push(index));
            self.sources.extend(transition.from.is_empty().then_some(index));
        }
    }

    fn index_targets(&mut self) {
        for (index, target) in self.program.targets.iter().enumerate() {
            if let Target::Signal(signal) = target {
                self.target_of[signal.0] = Some(index);
            }
        }
        for (step, _, action) in self.program.actions() {
            action.target().inspect(|&target| self.drivers[target].push((step, action)));
        }
    }

    pub fn is_input(&self, signal: usize) -> bool {
        matches!(self.program.chart.signals[signal].role, Role::Input)
    }

    pub fn kind(&self, signal: usize) -> Kind {
        self.program.chart.signals[signal].kind
    }

    /// The signals that both blocks assign.
    pub fn shared_writes(&self, one: usize, other: usize) -> Vec<usize> {
        self.writes[one].iter().copied().filter(|signal| self.writes[other].contains(signal)).collect()
    }

    pub fn never(&self, rule: usize) -> Id {
        self.conditions[self.program.nevers[rule]]
    }

    pub fn sequence_of(&self, transition: usize) -> usize {
        let transition = &self.program.transitions[transition];
        transition.from.first().or(transition.to.first()).map_or(0, |&step| self.sequence[step])
    }
}

fn timers(translator: &mut Translator, conditions: &[Id]) -> (Vec<Timer>, Vec<Delay>, Vec<Countdown>) {
    let program = translator.program;
    let mut timers: Vec<Timer> = program.clocks.iter().map(|&step| Timer::Step(step)).collect();
    let mut by_operand = super::hash::Map::default();
    let delays = program.delays.iter().map(|delay| {
        let operand = conditions[delay.operand];
        let timer = *by_operand.entry(operand).or_insert_with(|| {
            timers.push(Timer::Operand);
            timers.len() - 1
        });
        Delay { operand, timer, waited: [delay.off, delay.on].map(|time| translator.reached(timer, time)) }
    });
    let delays = delays.collect();
    let countdowns = program.countdowns.iter().enumerate().map(|(index, countdown)| {
        timers.push(Timer::Countdown(index));
        Countdown { timer: timers.len() - 1, over: translator.reached(timers.len() - 1, countdown.time) }
    });
    let countdowns = countdowns.collect();
    (timers, delays, countdowns)
}
