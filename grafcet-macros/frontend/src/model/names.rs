//! The one namespace of a chart.

use std::collections::{BTreeMap, HashSet};

use super::build::Builder;
use super::{ElementId, InstanceId, LetId, MacroId, Name, NamedActionId, PartialId, Role, SignalId, StepId};
use crate::diagnostic::{Error, nearest};

/// Past so many errors, a chart is not worth searching for near names.
const MAX_SUGGESTIONS: usize = 50;

#[derive(Clone, Copy)]
pub enum Entity {
    Signal(SignalId, Role),
    /// An output of an instance that is bound to an element of an array.
    Element(ElementId),
    Instance(InstanceId),
    Let(LetId),
    Step(StepId),
    Partial(PartialId),
    Macro(MacroId),
    Action(NamedActionId),
}

impl Entity {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Signal(_, Role::Input) => "an input",
            Self::Signal(_, Role::Output) | Self::Element(_) => "an output",
            Self::Instance(_) => "an instance",
            Self::Signal(_, Role::Var) => "a variable",
            Self::Let(_) => "a `let`",
            Self::Step(_) => "a step",
            Self::Partial(_) => "a partial",
            Self::Macro(_) => "a macro-step",
            Self::Action(_) => "a named action",
        }
    }
}

pub struct Names {
    /// The names in an instance are here as `first.Full`.
    entities: BTreeMap<String, Entity>,
    /// `first.` while the names of that instance are the ones in scope.
    pub prefix: String,
    /// Names that an error already reported may have hidden, of which nothing more is said.
    pub doubtful: HashSet<String>,
    /// Declared names whose meaning or type an error has left open.
    pub unclear: HashSet<String>,
}

impl Builder {
    /// Returns whether the name was free.
    pub(super) fn declare_name(&mut self, name: &Name, entity: Entity) -> bool {
        let Some(earlier) = self.names.get(&name.text) else {
            self.names.insert(&name.text, entity);
            return true;
        };
        let message = format!("`{}` is already declared, as {}", name.written(), earlier.noun());
        let help = match is_step_number(&name.text) {
            true => format!("rename or remove one; `{}` and `{}` are the same name", &name.text[1..], name.text),
            false => "rename or remove one; all names of a chart share one namespace".into(),
        };
        self.report.error(Error::DuplicateName, name.place(), message, help);
        self.names.unclear.insert(name.text.clone());
        false
    }

    /// What `name` stands for, if `accept` takes it. Otherwise says that a `noun` was wanted.
    pub(super) fn look_up<T>(&mut self, name: &Name, noun: &str, accept: impl Fn(Entity) -> Option<T>) -> Option<T> {
        let entity = self.names.get(&name.text);
        let accepted = entity.and_then(&accept);
        match entity {
            _ if accepted.is_some() || self.names.unclear.contains(&name.text) => {}
            Some(other) => {
                let message = format!("`{}` is {}, not a {noun}", name.written(), other.noun());
                let help = match other {
                    Entity::Instance(_) => format!(
                        "run it from a step, `step A encloses {0};`, and wait for one of its steps: `when {0}.Done`",
                        name.text
                    ),
                    _ => format!("name a {noun} here"),
                };
                self.report.error(Error::UnknownName, name.place(), message, help);
            }
            None => {
                let declaration =
                    format!("declare it: `{noun} {}{}`", name.written(), if noun == "step" { ";" } else { " { … }" });
                self.unknown(name, noun, &declaration, |entity| accept(entity).is_some());
            }
        }
        accepted
    }

    /// Reports an undeclared name, with the nearest one that `fits` or else with `help`.
    pub(super) fn unknown(&mut self, name: &Name, noun: &str, help: &str, fits: impl Fn(Entity) -> bool) {
        if self.names.doubtful.contains(&name.text) && !self.report.is_empty() {
            return;
        }
        let help = self.suggestion(name, &fits).unwrap_or(help.into());
        self.report.error(Error::UnknownName, name.place(), format!("there is no {noun} `{}`", name.written()), help);
    }

    pub(super) fn suggestion(&self, name: &Name, fits: &dyn Fn(Entity) -> bool) -> Option<String> {
        // Any two numbers are near each other.
        if is_step_number(&name.text) || self.report.diagnostics.len() >= MAX_SUGGESTIONS {
            return None;
        }
        let candidates = self.names.in_scope().filter(|&(_, entity)| fits(entity));
        nearest(&name.text, candidates.map(|(name, _)| name)).map(|near| format!("did you mean `{near}`?"))
    }
}

impl Names {
    pub fn new(doubtful: HashSet<String>) -> Self {
        Self { entities: BTreeMap::new(), prefix: String::new(), doubtful, unclear: HashSet::new() }
    }

    pub fn get(&self, name: &str) -> Option<Entity> {
        if self.prefix.is_empty() { self.get_whole(name) } else { self.get_whole(&format!("{}{name}", self.prefix)) }
    }

    /// Like [`Self::get`], for a name as the outermost chart knows it.
    pub fn get_whole(&self, name: &str) -> Option<Entity> {
        self.entities.get(name).copied()
    }

    pub fn declares(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    pub fn insert(&mut self, name: &str, entity: Entity) {
        self.entities.insert(format!("{}{name}", self.prefix), entity);
    }

    pub fn in_scope(&self) -> impl Iterator<Item = (&str, Entity)> {
        self.entities.iter().filter_map(|(name, &entity)| Some((name.strip_prefix(&self.prefix)?, entity)))
    }

    /// Whether an undeclared `name` is meant as a step, partial or macro-step, and not as a Rust constant:
    /// it looks like `Fill` or `M1`, or nearly like one that is declared.
    pub fn is_meant_as_step(&self, name: &str) -> bool {
        let stem = |name: &str| name.trim_end_matches(|c: char| c.is_ascii_digit()).len();
        let is_alike = |other: &str| {
            let numbered_alike = stem(name) < name.len() && stem(other) < other.len();
            numbered_alike && name[..stem(name)] == other[..stem(other)]
                || name.len() > 2 && strsim::osa_distance(name, other) == 1
        };
        let mut steps = self
            .in_scope()
            .filter(|(_, entity)| matches!(entity, Entity::Step(_) | Entity::Partial(_) | Entity::Macro(_)));
        let is_numbered_letter = stem(name) == 1 && name.len() > 1;
        name.starts_with(char::is_uppercase)
            && (name.contains(char::is_lowercase) || is_numbered_letter || steps.any(|(other, _)| is_alike(other)))
    }
}

pub fn is_step_number(name: &str) -> bool {
    name.strip_prefix('X').is_some_and(|digits| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
}
