//! The one namespace of a chart.

use std::collections::{BTreeMap, HashSet};

use super::build::Builder;
use super::{LetId, MacroId, Name, NamedActionId, PartialId, Role, SignalId, StepId};
use crate::diagnostic::{Error, nearest};

/// Past so many errors, a chart is not worth searching for near names.
const MAX_SUGGESTIONS: usize = 50;

#[derive(Clone, Copy)]
pub enum Entity {
    Signal(SignalId, Role),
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
            Self::Signal(_, Role::Output) => "an output",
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
    pub entities: BTreeMap<String, Entity>,
    /// Names that an error already reported may have hidden, of which nothing more is said.
    pub doubtful: HashSet<String>,
}

impl Builder {
    /// Returns whether the name was free.
    pub(super) fn declare_name(&mut self, name: &Name, entity: Entity) -> bool {
        let Some(earlier) = self.names.entities.get(&name.text) else {
            self.names.entities.insert(name.text.clone(), entity);
            return true;
        };
        let message = format!("`{}` is already declared, as {}", name.written(), earlier.noun());
        let help = match is_step_number(&name.text) {
            true => format!("rename or remove one; `{}` and `{}` are the same name", &name.text[1..], name.text),
            false => "rename or remove one; all names of a chart share one namespace".into(),
        };
        self.report.error(Error::DuplicateName, name.place(), message, help);
        self.names.doubtful.insert(name.text.clone());
        false
    }

    /// What `name` stands for, if `accept` takes it. Otherwise says that a `noun` was wanted.
    pub(super) fn look_up<T>(&mut self, name: &Name, noun: &str, accept: impl Fn(Entity) -> Option<T>) -> Option<T> {
        let entity = self.names.entities.get(&name.text).copied();
        let accepted = entity.and_then(&accept);
        match entity {
            _ if accepted.is_some() || self.names.doubtful.contains(&name.text) => {}
            Some(other) => {
                let message = format!("`{}` is {}, not a {noun}", name.written(), other.noun());
                self.report.error(Error::UnknownName, name.place(), message, format!("name a {noun} here"));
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
        let candidates = self.names.entities.iter().filter(|(_, entity)| fits(**entity));
        // Any two numbers are near each other.
        let near = (!is_step_number(&name.text) && self.report.diagnostics.len() < MAX_SUGGESTIONS)
            .then(|| nearest(&name.text, candidates.map(|(name, _)| name.as_str())))
            .flatten();
        let help = near.map_or(help.into(), |near| format!("did you mean `{near}`?"));
        self.report.error(Error::UnknownName, name.place(), format!("there is no {noun} `{}`", name.written()), help);
    }
}

pub fn is_step_number(name: &str) -> bool {
    name.strip_prefix('X').is_some_and(|digits| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
}
