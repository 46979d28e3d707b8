//! A step's times, enclosures and actions.

use super::build::Builder;
use super::declare::PendingStep;
use super::names::Entity;
use super::resolve::{Site, lone_ident, name_of};
use super::{About, Action, ActionKind, Expr, Kind, Meaning, Name, PartialId, Role, Situation, StepId, Target};
use crate::diagnostic::Error;
use crate::syntax::{self, show_time};

const TIME: Site = Site::Level("a time");

impl Builder {
    pub(super) fn fill_step(&mut self, id: StepId, PendingStep { attributes, encloses, actions }: PendingStep) {
        let [delay, min, max] =
            [attributes.delay, attributes.min, attributes.max].map(|time| time.map(|time| self.time(&time, TIME)));
        if let (Some(least), Some(most)) = (&min, &max)
            && let (Some(low), Some(high)) = (self.known_time(least), self.known_time(most))
            && low > high
        {
            let message = format!("`min` is {}, which is above the `max` of {}", show_time(low), show_time(high));
            self.report.error(Error::BadDuration, least.place.to(most.place), message, "swap them, or mend one");
        }
        let encloses = encloses.iter().filter_map(|name| self.enclose(id, name)).collect();
        let levels = self.chart[id].about.levels;
        let resolve = |syntax::Action { attributes, kind, place }| {
            let about = About { place, levels: levels.with(&attributes.levels), docs: attributes.docs };
            Some(Action { about, kind: self.action(kind)? })
        };
        let actions = actions.into_iter().filter_map(resolve).collect();
        let step = &mut self.chart.steps[id.0];
        (step.delay, step.min, step.max, step.encloses, step.actions) = (delay, min, max, encloses, actions);
    }

    pub(super) fn time(&mut self, written: &syntax::Expr, site: Site) -> Expr {
        let mut time = self.expression(written, site);
        let kind = self.chart.kind_of(&time.rust);
        if kind.is_number()
            || kind == Kind::Bool
            || matches!(*time.rust, syn::Expr::Unary(syn::ExprUnary { op: syn::UnOp::Neg(_), .. }))
        {
            let help = "write a time with its unit, such as `500ms`, or a name of type `Duration`";
            self.report.error(Error::BadDuration, time.place, format!("`{}` is not a time", time.text), help);
            *time.rust = self.stand_in();
        } else if self.chart.rests_on(&time, |meaning| matches!(meaning, Meaning::Overdue(_))) {
            let help = "store the time in a `var` of type `Duration`, and name that here";
            self.report.error(Error::BadDuration, time.place, "a time cannot depend on `.overdue`", help);
            *time.rust = self.stand_in();
        }
        time
    }

    /// The nanoseconds in `time`, if it is a literal or a `let` of one.
    fn known_time(&self, time: &Expr) -> Option<u64> {
        match self.chart[self.chart.reference(&time.rust)?].meaning {
            Meaning::Let(named) => self.known_time(&self.chart[named].value),
            _ => self.chart.literal_time(time),
        }
    }

    fn partial_named(&mut self, name: &Name) -> Option<PartialId> {
        self.look_up(name, "partial", |entity| if let Entity::Partial(id) = entity { Some(id) } else { None })
    }

    fn enclose(&mut self, step: StepId, name: &Name) -> Option<PartialId> {
        let Some(id) = self.partial_named(name) else {
            self.names.doubtful.insert("encloses".into());
            return None;
        };
        if let Some(owner) = self.chart[id].owner {
            let message = format!("`{}` is already enclosed by step `{}`", name.text, self.chart[owner].name.written());
            let help = "a partial has one enclosing step; to command it from several steps, use `force`";
            self.report.error(Error::EnclosureShape, name.place(), message, help);
            return None;
        }
        self.chart.partials[id.0].owner = Some(step);
        Some(id)
    }

    fn action(&mut self, written: syntax::ActionKind) -> Option<ActionKind> {
        Some(match written {
            syntax::ActionKind::Drive { qualifier, time, target, condition } => {
                let time = time.map(|time| self.time(&time, TIME));
                let target = self.target(&target);
                let condition =
                    condition.map(|condition| self.condition(&condition, Site::Level("a continuous action")));
                if qualifier.is_timed() != time.is_some() {
                    return None;
                }
                ActionKind::Drive { qualifier, time, target: target?, condition }
            }
            syntax::ActionKind::OnEntry(block) => ActionKind::OnEntry(self.statements(block)),
            syntax::ActionKind::OnExit(block) => ActionKind::OnExit(self.statements(block)),
            syntax::ActionKind::OnEvent(written, block) => {
                let word = written.rust.as_deref().and_then(lone_ident).map(name_of);
                if let Some(word) = word.filter(|word| !self.names.entities.contains_key(&word.text)) {
                    let help = "write `on entry`, `on exit`, or an edge such as `on rise(a)`";
                    self.report.syntax(word.place(), format!("there is no event `{}`", word.text), help);
                    self.statements(block);
                    return None;
                }
                let errors = self.report.diagnostics.len();
                let condition = self.condition(&written, Site::Trigger);
                if written.rust.is_some() && self.report.diagnostics.len() == errors && !self.chart.has_edge(&condition)
                {
                    let message = "an event action needs an edge, or it would run in every round without end";
                    let help = format!("write `on rise({})`, or use `on entry`", condition.text);
                    self.report.error(Error::MisplacedEdge, condition.place, message, help);
                }
                ActionKind::OnEvent(condition, self.statements(block))
            }
            syntax::ActionKind::Force { partial, situation } => {
                let partial = self.partial_named(&partial)?;
                let situation = match situation {
                    Situation::Steps(names) => {
                        Situation::Steps(names.iter().filter_map(|name| self.forced_step(partial, name)).collect())
                    }
                    Situation::Initial => Situation::Initial,
                    Situation::Frozen => Situation::Frozen,
                };
                ActionKind::Force { partial, situation }
            }
        })
    }

    fn target(&mut self, name: &Name) -> Option<Target> {
        let Some(&entity) = self.names.entities.get(&name.text) else {
            let help = format!("declare it: `output {};`", name.ident);
            self.unknown(name, "output, variable or action", &help, |entity| {
                matches!(entity, Entity::Signal(_, Role::Output | Role::Var) | Entity::Action(_))
            });
            return None;
        };
        let (message, help) = match entity {
            Entity::Action(action) => return Some(Target::Action(action)),
            Entity::Signal(signal, Role::Output | Role::Var) => {
                if self.chart[signal].kind == Kind::Bool {
                    return Some(Target::Signal(signal));
                }
                let message = format!("`{}` is not a `bool`, so a step cannot hold it on", name.text);
                (message, format!("store a value in it: `on entry {{ {} = …; }}`", name.ident))
            }
            _ => (
                format!("`{}` is {}, and no action can drive it", name.text, entity.noun()),
                super::writes::advice(entity).into(),
            ),
        };
        if !self.names.unclear.contains(&name.text) {
            self.report.error(Error::BadTarget, name.place(), message, help);
        }
        None
    }

    fn forced_step(&mut self, partial: PartialId, name: &Name) -> Option<StepId> {
        if name.text.eq_ignore_ascii_case("init") && !self.names.entities.contains_key(&name.text) {
            let help = format!("for its initial steps, write `force {} {{INIT}};`", self.chart[partial].name.text);
            self.report.error(Error::UnknownName, name.place(), format!("there is no step `{}`", name.text), help);
            return None;
        }
        let step = match self
            .look_up(name, "step", |entity| matches!(entity, Entity::Step(_) | Entity::Macro(_)).then_some(entity))?
        {
            Entity::Macro(expansion) => self.chart[expansion].entry?,
            Entity::Step(step) => step,
            _ => return None,
        };
        if self.chart[step].partial == Some(partial) {
            return Some(step);
        } else if [name, &self.chart[partial].name].iter().any(|name| self.names.unclear.contains(&name.text)) {
            return None;
        }
        let forced = &self.chart[partial];
        let own =
            crate::diagnostic::listed(self.chart.steps[forced.steps.clone()].iter().map(|step| step.name.written()));
        let message = format!("step `{}` is not in partial `{}`", name.written(), forced.name.text);
        let help = if own.is_empty() {
            "force the partial that it is in".into()
        } else {
            format!("choose among its steps: {own}")
        };
        self.report.error(Error::BadForce, name.place(), message, help);
        None
    }
}
