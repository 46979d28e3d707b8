//! What continuous actions drive and hold: signals, elements of arrays, and named actions.

use std::collections::HashMap;

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;

use super::build::Builder;
use super::names::Entity;
use super::{ActionKind, Element, ElementId, Kind, Name, Role, SignalId, Target};
use crate::diagnostic::{Error, Place};
use crate::syntax::{self, text};

impl Builder {
    /// The target of `q;` or of a qualifier.
    pub(super) fn driven(&mut self, written: &syntax::Target) -> Option<Target> {
        let target = self.target(written)?;
        let is_bool = match target {
            Target::Signal(signal) => self.chart[signal].kind == Kind::Bool,
            Target::Element(_) => !self.type_of(target).is_some_and(|ty| self.is_other_than_bool(ty)),
            Target::Action(_) => true,
        };
        if is_bool {
            return Some(target);
        }
        let name = as_written(written);
        let help = match self.type_of(target) {
            Some(syn::Type::Array(_)) => format!("name one element, as in `{name}[0];`"),
            _ => {
                format!("give it a value: `hold {name} = …;` while the step is active, or `on entry {{ {name} = …; }}`")
            }
        };
        self.bad_target(&written.name, format!("`{name}` is not a `bool`, so a step cannot turn it on"), help)
    }

    /// The target of a `hold`.
    pub(super) fn held(&mut self, written: &syntax::Target) -> Option<Target> {
        let target = self.target(written)?;
        let noun = match target {
            Target::Action(_) => "a named action",
            Target::Signal(signal) if self.chart[signal].kind == Kind::Bool => "a `bool`",
            Target::Element(_) if self.type_of(target).is_some_and(|ty| Kind::of_type(ty) == Kind::Bool) => "a `bool`",
            _ => return Some(target),
        };
        let name = as_written(written);
        let message = format!("`{name}` is {noun}, which is on or off and takes no `hold`");
        self.bad_target(&written.name, message, format!("write `{name};` or `{name} if cond;`"))
    }

    pub(super) fn target(&mut self, written: &syntax::Target) -> Option<Target> {
        let name = &written.name;
        let Some(entity) = self.names.get(&name.text) else {
            let help = match name.text.split_once('.') {
                Some((whole, _)) if matches!(self.names.get(whole), Some(Entity::Signal(..))) => format!(
                    "an action cannot drive one field; write `hold {whole} = …;`, or `on entry {{ {} = …; }}`",
                    name.text
                ),
                Some(_) => "a target is an output, a variable or a named action of this chart".into(),
                None => format!("declare it: `output {};`", name.spelled()),
            };
            self.unknown(name, "output, variable or action", &help, |entity| {
                matches!(entity, Entity::Signal(_, Role::Output | Role::Var) | Entity::Element(_) | Entity::Action(_))
            });
            return None;
        };
        let mut target = match entity {
            Entity::Action(action) if written.indices.is_empty() => Target::Action(action),
            Entity::Signal(signal, Role::Output | Role::Var) => Target::Signal(signal),
            Entity::Element(element) => Target::Element(element),
            _ => {
                let message = format!("`{}` is {}, and no action can drive it", as_written(written), entity.noun());
                return self.bad_target(name, message, super::writes::advice(entity));
            }
        };
        if name.text.contains('.') {
            let message = format!("`{}` belongs to an instance, and only that can drive it", name.text);
            return self.bad_target(name, message, super::writes::THROUGH_AN_INPUT);
        }
        for index in &written.indices {
            target = Target::Element(self.element(target, name, index)?);
        }
        Some(target)
    }

    fn bad_target(&mut self, name: &Name, message: String, help: impl Into<String>) -> Option<Target> {
        if !self.names.unclear.contains(&name.text) {
            self.report.error(Error::BadTarget, name.place(), message, help);
        }
        None
    }

    /// The element of `array`, which is written as `name`, at `index`.
    fn element(&mut self, array: Target, name: &Name, index: &syn::Expr) -> Option<ElementId> {
        let (tokens, whole) = (index.to_token_stream(), self.chart.target_name(array).clone());
        if tokens.is_empty() {
            return None;
        }
        let (place, shown) = (Place::of(tokens.clone()), text(&tokens));
        let value = if self.mentions_chart(tokens) { None } else { self.chart.index_value(index) };
        let Some(value) = value else {
            let message = format!("the index `{shown}` of a target must be a constant that `grafcet!` can see");
            let help = format!(
                "write a number, or move the `const` into `grafcet!`; to choose at run time, write a line for each \
                element: `{}[0] if {shown} == 0;`",
                name.text
            );
            self.report.error(Error::BadTarget, place, message, help);
            return None;
        };
        let (signal, indices) = self.chart.target_path(array)?;
        let indices = [indices, &[value]].concat();
        match self.type_of(array) {
            Some(syn::Type::Array(ty)) => {
                if let Some(length) = self.chart.index_value(&ty.len).filter(|&length| value >= length) {
                    let message = format!("`{}` has no element {value}: its length is {length}", whole.text);
                    self.report.error(Error::BadTarget, place, message, "the first element has the index 0");
                    return None;
                }
            }
            ty if ty.is_some_and(|ty| Kind::of_type(ty) != Kind::Unknown) || self.chart[signal].ty.is_none() => {
                let help = format!("leave out the index, or declare it with a type such as `[bool; {}]`", value + 1);
                self.bad_target(name, format!("`{}` is not an array", whole.text), help);
                return None;
            }
            _ => {}
        }
        self.chart.indices.push((index.clone(), value));
        let elements = &mut self.chart.elements;
        let known = elements.iter().position(|element| element.signal == signal && element.indices == indices);
        Some(ElementId(known.unwrap_or_else(|| {
            elements.push(Element {
                name: Name { text: format!("{}[{shown}]", whole.text), ..whole },
                signal,
                indices,
            });
            elements.len() - 1
        })))
    }

    fn mentions_chart(&self, code: TokenStream) -> bool {
        let mut is_in_path = false;
        code.into_iter().any(|token| {
            let follows_colon = std::mem::replace(&mut is_in_path, token.to_string() == ":");
            match token {
                TokenTree::Ident(word) => !follows_colon && self.names.declares(&word.unraw().to_string()),
                TokenTree::Group(group) => self.mentions_chart(group.stream()),
                _ => false,
            }
        })
    }

    /// The declared type of `target`, if the invocation shows it.
    fn type_of(&self, target: Target) -> Option<&syn::Type> {
        let (signal, indices) = self.chart.target_path(target)?;
        let mut ty = self.chart.items.unaliased(self.chart[signal].ty.as_deref()?);
        for _ in indices {
            let syn::Type::Array(array) = ty else { return None };
            ty = self.chart.items.unaliased(&array.elem);
        }
        Some(ty)
    }

    /// A path that the invocation does not declare may be an alias of `bool`, which is for rustc to find.
    fn is_other_than_bool(&self, ty: &syn::Type) -> bool {
        match Kind::of_type(ty) {
            Kind::Unknown => {
                !matches!(ty, syn::Type::Path(_)) || self.chart.items.are_mentioned_in(ty.to_token_stream())
            }
            kind => kind != Kind::Bool,
        }
    }

    /// No part of a signal may belong to two targets, since each would overwrite the other.
    pub(super) fn check_overlaps(&mut self) {
        let chart = &self.chart;
        let mut uses = Vec::new();
        for action in chart.steps.iter().flat_map(|step| &step.actions) {
            match action.kind {
                ActionKind::Drive { target: target @ Target::Element(_), .. } => uses.push((target, false, action)),
                ActionKind::Hold { target, .. } => uses.push((target, true, action)),
                _ => {}
            }
        }
        let mut held: HashMap<(SignalId, &[usize]), Target> = HashMap::new();
        for &(target, _, _) in uses.iter().filter(|(_, is_hold, _)| *is_hold) {
            held.extend(chart.target_path(target).map(|path| (path, target)));
        }
        for (target, is_hold, action) in uses {
            let Some((signal, indices)) = chart.target_path(target) else { continue };
            let mut lengths = 0..indices.len() + usize::from(!is_hold);
            if let Some(&whole) = lengths.find_map(|length| held.get(&(signal, &indices[..length]))) {
                let [part, whole] = [target, whole].map(|target| &chart.target_name(target).text);
                let message = format!("`{part}` is driven here, but a `hold` gives all of `{whole}` its value");
                self.report.error(Error::BadTarget, action.about.place, message, "drive it whole, or only by element");
            }
        }
    }
}

fn as_written(target: &syntax::Target) -> String {
    let indices: String = target.indices.iter().map(|index| format!("[{}]", text(&index.to_token_stream()))).collect();
    target.name.spelled() + &indices
}
