//! A chart as plain data. Every list is in the order written, and items refer to each other by index.

mod text;

use std::ops::Range;

/// A boolean as 0 or 1, a number, or a time in nanoseconds.
pub type Value = i64;

pub const MILLISECOND: Value = 1_000_000;

#[derive(Default)]
pub struct Chart {
    pub name: String,
    pub sfc: bool,
    /// The inputs come first.
    pub signals: Vec<Signal>,
    /// Whether the signals are declared below the steps that use them.
    pub declares_last: bool,
    pub lets: Vec<Expr>,
    /// Edges and delays. Each comes after those in its operand.
    pub operators: Vec<Operator>,
    pub named_actions: Vec<Vec<Statement>>,
    pub steps: Vec<Step>,
    pub transitions: Vec<Transition>,
    /// In the order of their closing braces, so the chart's own body is the last.
    pub scopes: Vec<Scope>,
    /// The scopes that are partials, each after those that force or enclose it.
    pub hierarchy: Vec<usize>,
    pub nevers: Vec<Expr>,
    pub assumption: Option<Expr>,
    pub reset: Option<Expr>,
}

pub struct Signal {
    pub name: &'static str,
    pub role: Role,
    pub kind: Kind,
    pub initial: Value,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Input,
    Output,
    Var,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Bool,
    /// An integer of the named type.
    Number(&'static str),
    Time,
}

pub struct Scope {
    pub name: String,
    pub kind: ScopeKind,
    /// Its steps and those of the scopes in it.
    pub steps: Range<usize>,
    pub members: Vec<Node>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ScopeKind {
    Body,
    Partial,
    Macro { entry: usize, exit: usize },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Node {
    Step(usize),
    Scope(usize),
}

#[derive(Default)]
pub struct Step {
    pub name: String,
    pub initial: bool,
    pub linked: bool,
    pub encloses: Vec<usize>,
    pub delay: Option<Expr>,
    pub min: Option<Expr>,
    pub max: Option<Expr>,
    pub actions: Vec<Action>,
}

pub struct Transition {
    pub scope: usize,
    /// Empty for `source`.
    pub from: Vec<Node>,
    /// Empty for `sink`.
    pub to: Vec<Node>,
    pub condition: Expr,
    pub action: Option<Vec<Statement>>,
}

pub enum Action {
    Drive(Qualifier, Target),
    OnEntry(Vec<Statement>),
    OnExit(Vec<Statement>),
    OnEvent(Expr, Vec<Statement>),
    Force(usize, Order),
}

pub enum Qualifier {
    N,
    If(Expr),
    S,
    R,
    P,
    P1,
    P0,
    L(Expr),
    D(Expr),
    Ds(Expr),
    Sd(Expr),
    Sl(Expr),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Signal(usize),
    Named(usize),
}

pub enum Order {
    Steps(Vec<usize>),
    Init,
    Freeze,
}

pub enum Statement {
    Assign(usize, Expr),
    Add(usize, Value),
    If(Expr, Vec<Statement>, Vec<Statement>),
}

pub enum Operator {
    Rise(Expr),
    Fall(Expr),
    Delay { on: Option<Expr>, operand: Expr, off: Option<Expr> },
}

#[derive(Clone)]
pub enum Expr {
    Bool(bool),
    Number(Value),
    Time(Value),
    Signal(usize),
    Let(usize),
    Operator(usize),
    Active(Node),
    /// Whether a named action is on.
    IsOn(usize),
    StepTime(usize),
    Overdue(usize),
    Early(usize),
    Not(Box<Expr>),
    /// The operand, passed through a function that the macro cannot see into.
    Opaque(Box<Expr>),
    Binary(Box<Expr>, &'static str, Box<Expr>),
}

impl Expr {
    pub fn with(self, operator: &'static str, right: Expr) -> Expr {
        Expr::Binary(Box::new(self), operator, Box::new(right))
    }

    pub fn negated(self) -> Expr {
        Expr::Not(Box::new(self))
    }
}

/// The arguments of one call of `tick`.
#[derive(Clone)]
pub struct Tick {
    pub dt: Value,
    pub inputs: Vec<Value>,
}

impl Chart {
    pub fn signals_of(&self, role: Role) -> impl Iterator<Item = (usize, &Signal)> {
        self.signals.iter().enumerate().filter(move |(_, signal)| signal.role == role)
    }

    /// The named partial that holds `step`.
    pub fn partial_of(&self, step: usize) -> Option<usize> {
        self.scopes.iter().position(|scope| scope.kind == ScopeKind::Partial && scope.steps.contains(&step))
    }

    /// Every action with its step and its position in that step.
    pub fn actions(&self) -> impl Iterator<Item = (usize, usize, &Action)> {
        self.steps.iter().enumerate().flat_map(|(index, step)| {
            step.actions.iter().enumerate().map(move |(position, action)| (index, position, action))
        })
    }

    pub fn preceding(&self, transition: &Transition) -> impl Iterator<Item = usize> {
        transition.from.iter().map(|&node| self.entry_and_exit(node).1)
    }

    pub fn following(&self, transition: &Transition) -> impl Iterator<Item = usize> {
        transition.to.iter().map(|&node| self.entry_and_exit(node).0)
    }

    fn entry_and_exit(&self, node: Node) -> (usize, usize) {
        match node {
            Node::Step(step) => (step, step),
            Node::Scope(scope) => match self.scopes[scope].kind {
                ScopeKind::Macro { entry, exit } => (entry, exit),
                _ => unreachable!("only steps and macro-steps are linked"),
            },
        }
    }
}
