//! Steps, scopes, the hierarchy and transitions.

use super::{Construct, Generator, Size};
use crate::chart::*;

impl Generator {
    pub(super) fn lay_out_steps(&mut self) {
        let partials = self.some(Construct::Partials, if self.size == Size::Small { 2 } else { 3 });
        // `true` stands for a partial and `false` for a sequence outside any.
        let mut parts = vec![true; partials];
        if partials == 0 || self.chance(0.6) {
            parts.push(false);
        }
        self.rng.shuffle(&mut parts);
        // An instance's steps may lie on both sides of a partial.
        if self.depth > 0 && partials > 0 && self.chance(0.3) {
            parts.push(false);
        }
        let mut members = Vec::new();
        let (template, place) = (self.template(), self.rng.usize(..parts.len()));
        for (index, &is_partial) in parts.iter().enumerate() {
            if let Some(template) = template.as_ref().filter(|_| index == place) {
                for _ in 0..self.pick(&[1, 2]) {
                    members.push(self.lay_out_instance(template));
                }
            }
            let length = match self.size {
                Size::Small => self.rng.usize(2..=2 + 3 / parts.len()),
                Size::Medium => self.rng.usize(2..=4 + 4 / parts.len()),
                Size::Large => self.pick(&[70, 140, 300]) / parts.len(),
            };
            let first = self.chart.steps.len();
            let sequence = self.sequence(length, 2);
            if is_partial {
                members.push(self.close_scope("G", ScopeKind::Partial, first, sequence));
            } else {
                members.extend(sequence);
            }
        }
        self.close_scope("", ScopeKind::Body, 0, members);
    }

    fn sequence(&mut self, length: usize, depth: usize) -> Vec<Node> {
        let mut nodes = vec![self.step()];
        for _ in 1..length {
            let nests = depth > 0 && self.maybe(Construct::Macros, 0.8 / length as f64);
            nodes.push(if nests { self.macro_step(depth - 1) } else { self.step() });
        }
        nodes
    }

    fn step(&mut self) -> Node {
        let index = self.chart.steps.len();
        // Numbers do not follow the order written.
        let name = format!("{}{}", if self.chance(0.8) { "X" } else { "Step" }, (index + 1) ^ 5);
        let tag = self.tag();
        self.chart.steps.push(Step { tag, name, ..Step::default() });
        Node::Step(index)
    }

    fn macro_step(&mut self, depth: usize) -> Node {
        let first = self.chart.steps.len();
        let length = self.rng.usize(1..=2);
        let mut members = self.sequence(length, depth);
        members.push(self.step());
        let last = self.chart.steps.len() - 1;
        let (entry, exit) = if self.chance(0.8) { (first, last) } else { (last, first) };
        self.close_scope("M", ScopeKind::Macro { entry, exit }, first, members)
    }

    fn close_scope(&mut self, letter: &str, kind: ScopeKind, first: usize, members: Vec<Node>) -> Node {
        let index = self.chart.scopes.len();
        let steps = (first..self.chart.steps.len()).collect();
        self.chart.scopes.push(Scope { name: format!("{letter}{index}"), kind, steps, members });
        Node::Scope(index)
    }

    pub(super) fn arrange_hierarchy(&mut self) {
        let body = self.chart.scopes.len() - 1;
        let is_own = |scope: &Scope| scope.is_partial() && !scope.name.contains('.') && !scope.steps.is_empty();
        let mut partials: Vec<_> = (0..body).filter(|&scope| is_own(&self.chart.scopes[scope])).collect();
        self.rng.shuffle(&mut partials);
        let mut superiors: Vec<_> =
            (0..self.chart.steps.len()).filter(|&s| self.chart.partial_of(s).is_none()).collect();
        self.mark_steps(body, |step| step.initial = true);
        for &partial in &partials {
            let encloser = self.rng.choice(superiors.clone()).filter(|_| self.maybe(Construct::Enclosures, 0.6));
            if let Some(encloser) = encloser {
                self.chart.steps[encloser].encloses.push(partial);
            }
            let steps = self.chart.scopes[partial].steps.clone();
            if self.chart.scopes[partial].kind == ScopeKind::Instance {
                steps.iter().for_each(|&step| self.chart.steps[step].linked = self.chart.steps[step].initial);
            } else {
                if encloser.is_some() {
                    self.mark_steps(partial, |step| step.linked = true);
                }
                if encloser.is_none_or(|step| self.chart.steps[step].initial) {
                    self.mark_steps(partial, |step| step.initial = true);
                }
            }
            for _ in 0..self.some(Construct::Forcing, 3) {
                let Some(&superior) = self.rng.choice(&superiors) else { break };
                let order = self.order(partial);
                self.chart.steps[superior].actions.push(Action::Force(partial, order));
            }
            if self.maybe(Construct::Pauses, 0.8)
                && let Some(&superior) = self.rng.choice(&superiors)
            {
                self.chart.steps[superior].actions.push(Action::Force(partial, Order::Pause));
            }
            if self.chart.scopes[partial].kind == ScopeKind::Partial {
                superiors.extend(steps);
            }
        }
        self.chart.hierarchy = partials;
    }

    /// Marks one step of `scope`, and now and then more.
    fn mark_steps(&mut self, scope: usize, mark: fn(&mut Step)) {
        let mut members = self.chart.scopes[scope].members.clone();
        members.retain(|member| matches!(member, Node::Step(_)));
        self.rng.shuffle(&mut members);
        let count = 1 + usize::from(self.maybe(Construct::Forks, 0.3)) + members.len() / 20;
        for member in members.into_iter().take(count) {
            if let Node::Step(step) = member {
                mark(&mut self.chart.steps[step]);
            }
        }
    }

    fn order(&mut self, partial: usize) -> Order {
        let mut steps = self.chart.scopes[partial].steps.clone();
        self.rng.shuffle(&mut steps);
        steps.truncate(self.pick(&[0, 1, 1, 2]));
        match self.rng.u8(..4) {
            0 => Order::Init,
            1 => Order::Freeze,
            _ => Order::Steps(steps),
        }
    }

    pub(super) fn time_steps(&mut self) {
        for step in self.own_steps() {
            self.write_at(step);
            if self.maybe(Construct::StepDelays, 0.2) {
                self.chart.steps[step].delay = Some(self.time());
            }
            if self.maybe(Construct::Supervision, 0.3) {
                let min = self.rng.i64(1..=2);
                let max = min + self.rng.i64(0..=2);
                let (has_min, has_max) = self.pick(&[(true, true), (true, false), (false, true)]);
                self.chart.steps[step].min = has_min.then_some(Expr::Time(min * self.grain));
                self.chart.steps[step].max = has_max.then_some(Expr::Time(max * self.grain));
            }
        }
    }

    pub(super) fn add_transitions(&mut self) {
        for scope in 0..self.chart.scopes.len() {
            let Scope { name, kind, steps, .. } = &self.chart.scopes[scope];
            if name.contains('.') || *kind == ScopeKind::Instance {
                continue;
            }
            match kind {
                ScopeKind::Body => self.home = Home::Chart,
                _ => self.write_at(steps[0]),
            }
            for (mut from, to) in self.links(scope) {
                let condition = self.transition_condition(&from);
                let (tag, action) = (self.tag(), self.maybe(Construct::Stored, 0.25).then(|| self.statements()));
                let others =
                    if from.len() > 1 && self.maybe(Construct::FromEach, 0.5) { from.split_off(1) } else { Vec::new() };
                for from in [from].into_iter().chain(others.into_iter().map(|node| vec![node])) {
                    let (to, condition, action) = (to.clone(), condition.clone(), action.clone());
                    self.chart.transitions.push(Transition { tag, scope, from, to, condition, action });
                }
            }
        }
        // The instances' transitions came first, and the text has each scope's at its closing brace.
        self.chart.transitions.sort_by_key(|transition| transition.scope);
    }

    /// A ring through the members of `scope`, and further links of every shape.
    fn links(&mut self, scope: usize) -> Vec<(Vec<Node>, Vec<Node>)> {
        let Scope { kind, members, .. } = &self.chart.scopes[scope];
        let is_partial = |node: &Node| matches!(node, Node::Scope(s) if self.chart.scopes[*s].is_partial());
        let mut nodes: Vec<_> = members.iter().copied().filter(|node| !is_partial(node)).collect();
        let Some(&first) = nodes.first() else { return Vec::new() };
        match *kind {
            ScopeKind::Macro { entry, exit } if exit < entry => nodes.reverse(),
            ScopeKind::Macro { .. } => {}
            _ => nodes.push(first),
        }
        let mut links: Vec<_> = nodes.windows(2).map(|pair| (vec![pair[0]], vec![pair[1]])).collect();
        let shapes = [
            (Construct::Branches, 1, 1),
            (Construct::Branches, 1, 1),
            (Construct::Forks, 1, 2),
            (Construct::Forks, 2, 1),
            (Construct::Forks, 2, 3),
            (Construct::FromEach, 3, 1),
            (Construct::Sources, 0, 1),
            (Construct::Sources, 1, 0),
        ];
        nodes.truncate(links.len().max(2));
        for _ in 0..nodes.len() / 2 + 1 {
            let (construct, from, to) = self.pick(&shapes);
            if self.uses(construct) {
                let mut side = |count| self.rng.choose_multiple(nodes.iter().copied(), count);
                links.push((side(from), side(to)));
            }
        }
        self.rng.shuffle(&mut links);
        links
    }
}
