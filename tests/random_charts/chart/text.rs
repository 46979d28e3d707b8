//! Writes a chart in the language: one item a line, with no more parentheses than Rust needs.

use std::fmt::{self, Display, Formatter};
use std::time::Duration;

use super::*;

const PRODUCT: u8 = 5;
const UNARY: u8 = 6;

impl Display for Chart {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.sfc {
            writeln!(f, "#[semantics(sfc)]")?;
        }
        let mut parts = [self.declarations(), self.scope_lines(self.scopes.len() - 1)];
        if self.declares_last {
            parts.reverse();
        }
        let rules = self.nevers.iter().map(|rule| format!("never {};", self.expr(rule)));
        let lines = parts.into_iter().flatten().chain(rules).collect();
        f.write_str(&braced(format!("pub chart {}", self.name), lines).join("\n"))
    }
}

impl Kind {
    /// The value as Rust's `Debug` prints it.
    pub fn debug(self, value: Value) -> String {
        match self {
            Kind::Bool => (value != 0).to_string(),
            Kind::Number(_) => value.to_string(),
            Kind::Time => format!("{:?}", Duration::from_nanos(value.unsigned_abs())),
        }
    }
}

fn braced(head: String, lines: Vec<String>) -> Vec<String> {
    let inside = lines.into_iter().map(|line| format!("    {line}"));
    [format!("{head} {{")].into_iter().chain(inside).chain(["}".to_owned()]).collect()
}

fn list(items: impl Iterator<Item = String>, separator: &str) -> String {
    items.collect::<Vec<_>>().join(separator)
}

fn time_literal(nanoseconds: Value) -> String {
    let units = [("h", 3_600_000), ("min", 60_000), ("s", 1_000), ("ms", 1)];
    let whole = units.into_iter().find(|(_, size)| nanoseconds != 0 && nanoseconds % (size * MILLISECOND) == 0);
    match whole {
        Some((unit, size)) => format!("{}{unit}", nanoseconds / (size * MILLISECOND)),
        None => format!("{}us", nanoseconds as f64 / 1e3),
    }
}

impl Chart {
    fn declarations(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for Signal { name, role, kind, initial } in &self.signals {
            let keyword = match role {
                Role::Input => "input",
                Role::Output => "output",
                Role::Var => "var",
            };
            let (ty, value) = match kind {
                Kind::Bool => (String::new(), kind.debug(*initial)),
                Kind::Number(ty) => (format!(": {ty}"), kind.debug(*initial)),
                Kind::Time => (": Duration".to_owned(), time_literal(*initial)),
            };
            let value = if *initial == 0 { String::new() } else { format!(" = {value}") };
            lines.push(format!("{keyword} {name}{ty}{value};"));
        }
        lines.extend(self.assumption.iter().map(|fact| format!("assume {};", self.expr(fact))));
        lines.extend(self.reset.iter().map(|condition| format!("reset when {};", self.expr(condition))));
        for (index, value) in self.lets.iter().enumerate() {
            lines.push(format!("let named{index} = {};", self.expr(value)));
        }
        for (index, body) in self.named_actions.iter().enumerate() {
            lines.push(format!("action act{index} {}", self.block(body)));
        }
        lines
    }

    fn scope_lines(&self, index: usize) -> Vec<String> {
        let scope = &self.scopes[index];
        let mut lines = Vec::new();
        for &member in &scope.members {
            match member {
                Node::Step(step) => lines.push(self.step_line(step, scope.kind)),
                Node::Scope(inner) => {
                    let Scope { name, kind, .. } = &self.scopes[inner];
                    let keyword = if *kind == ScopeKind::Partial { "partial" } else { "macro" };
                    lines.extend(braced(format!("{keyword} {name}"), self.scope_lines(inner)));
                }
            }
        }
        let own = self.transitions.iter().filter(|transition| transition.scope == index);
        lines.extend(own.map(|transition| self.transition_line(transition)));
        lines
    }

    fn step_line(&self, index: usize, scope: ScopeKind) -> String {
        let step = &self.steps[index];
        let mut words = Vec::new();
        words.extend(step.delay.iter().map(|time| format!("#[delay({})]", self.expr(time))));
        let bounds = [("min", &step.min), ("max", &step.max)].into_iter();
        let bounds =
            list(bounds.filter_map(|(key, time)| Some(format!("{key} = {}", self.expr(time.as_ref()?)))), ", ");
        if !bounds.is_empty() {
            words.push(format!("#[supervise({bounds})]"));
        }
        let marks = [
            (step.initial, "initial"),
            (step.linked, "linked"),
            (matches!(scope, ScopeKind::Macro { entry, .. } if entry == index), "entry"),
            (matches!(scope, ScopeKind::Macro { exit, .. } if exit == index), "exit"),
        ];
        words.extend(marks.into_iter().filter(|(marked, _)| *marked).map(|(_, word)| word.to_owned()));
        words.push(format!("step {}", self.label(Node::Step(index))));
        if !step.encloses.is_empty() {
            words.push(format!("encloses {}", list(step.encloses.iter().map(|&g| self.label(Node::Scope(g))), ", ")));
        }
        match list(step.actions.iter().map(|action| self.action(action)), " ").as_str() {
            "" => words.join(" ") + ";",
            actions => format!("{} {{ {actions} }}", words.join(" ")),
        }
    }

    fn transition_line(&self, transition: &Transition) -> String {
        let side = |nodes: &[Node], none: &str| match nodes {
            [] => none.to_owned(),
            _ => list(nodes.iter().map(|&node| self.label(node)), ", "),
        };
        let end = transition.action.as_ref().map_or(";".to_owned(), |body| format!(" {}", self.block(body)));
        let (from, to) = (side(&transition.from, "source"), side(&transition.to, "sink"));
        format!("{from} -> {to} when {}{end}", self.expr(&transition.condition))
    }

    fn action(&self, action: &Action) -> String {
        match action {
            Action::Drive(qualifier, target) => self.association(qualifier, *target),
            Action::OnEntry(body) => format!("on entry {}", self.block(body)),
            Action::OnExit(body) => format!("on exit {}", self.block(body)),
            Action::OnEvent(event, body) => format!("on {} {}", self.expr(event), self.block(body)),
            Action::Force(partial, order) => {
                let situation = match order {
                    Order::Steps(steps) => list(steps.iter().map(|&step| self.label(Node::Step(step))), ", "),
                    Order::Init => "INIT".to_owned(),
                    Order::Freeze => "*".to_owned(),
                };
                format!("force {} {{{situation}}};", self.scopes[*partial].name)
            }
        }
    }

    fn association(&self, qualifier: &Qualifier, target: Target) -> String {
        let target = match target {
            Target::Signal(signal) => self.signals[signal].name.to_owned(),
            Target::Named(action) => format!("act{action}"),
        };
        let timed = |letters: &str, time: &Expr| format!("{letters}({}) {target};", self.expr(time));
        match qualifier {
            Qualifier::N if self.sfc => format!("N {target};"),
            Qualifier::N => format!("{target};"),
            Qualifier::If(condition) => format!("{target} if {};", self.expr(condition)),
            Qualifier::S => format!("S {target};"),
            Qualifier::R => format!("R {target};"),
            Qualifier::P => format!("P {target};"),
            Qualifier::P1 => format!("P1 {target};"),
            Qualifier::P0 => format!("P0 {target};"),
            Qualifier::L(time) => timed("L", time),
            Qualifier::D(time) => timed("D", time),
            Qualifier::Ds(time) => timed("DS", time),
            Qualifier::Sd(time) => timed("SD", time),
            Qualifier::Sl(time) => timed("SL", time),
        }
    }

    fn block(&self, body: &[Statement]) -> String {
        let statements = body.iter().map(|statement| match statement {
            Statement::Assign(signal, value) => format!("{} = {};", self.signals[*signal].name, self.expr(value)),
            Statement::Add(signal, amount) => format!("{} += {amount};", self.signals[*signal].name),
            Statement::If(test, then, other) if other.is_empty() => {
                format!("if {} {}", self.expr(test), self.block(then))
            }
            Statement::If(test, then, other) => {
                format!("if {} {} else {}", self.expr(test), self.block(then), self.block(other))
            }
        });
        format!("{{ {} }}", list(statements, " "))
    }

    fn node_name(&self, node: Node) -> &str {
        match node {
            Node::Step(step) => &self.steps[step].name,
            Node::Scope(scope) => &self.scopes[scope].name,
        }
    }

    fn label(&self, node: Node) -> String {
        self.node_name(node).trim_start_matches('X').to_owned()
    }

    fn expr(&self, expr: &Expr) -> String {
        self.operand(expr, 0)
    }

    /// `expr`, in parentheses if it binds less tightly than `needed`.
    fn operand(&self, expr: &Expr, needed: u8) -> String {
        let atom = |text: String| (text, UNARY);
        let (text, binding) = match expr {
            Expr::Bool(value) => atom(value.to_string()),
            Expr::Number(value) => atom(value.to_string()),
            Expr::Time(value) => atom(time_literal(*value)),
            Expr::Signal(signal) => atom(self.signals[*signal].name.to_owned()),
            Expr::Let(index) => atom(format!("named{index}")),
            Expr::Active(node) => atom(self.node_name(*node).to_owned()),
            Expr::IsOn(action) => atom(format!("act{action}")),
            Expr::StepTime(step) => atom(format!("{}.t", self.steps[*step].name)),
            Expr::Overdue(step) => atom(format!("{}.overdue", self.steps[*step].name)),
            Expr::Early(step) => atom(format!("{}.early", self.steps[*step].name)),
            Expr::Not(inner) => atom(format!("!{}", self.operand(inner, UNARY))),
            Expr::Opaque(inner) => atom(format!("core::convert::identity({})", self.expr(inner))),
            Expr::Operator(index) => match &self.operators[*index] {
                Operator::Rise(inner) => atom(format!("rise({})", self.expr(inner))),
                Operator::Fall(inner) => atom(format!("fall({})", self.expr(inner))),
                Operator::Delay { on, operand, off } => {
                    let parts = on.iter().chain([operand]).chain(off);
                    (list(parts.map(|part| self.operand(part, UNARY)), "/"), PRODUCT)
                }
            },
            Expr::Binary(left, operator, right) => {
                let (binding, chains) = match *operator {
                    "||" => (1, true),
                    "&&" => (2, true),
                    "+" => (4, true),
                    "*" | "%" => (PRODUCT, true),
                    _ => (3, false),
                };
                let left = self.operand(left, binding + u8::from(!chains));
                (format!("{left} {operator} {}", self.operand(right, binding + 1)), binding)
            }
        };
        if binding < needed { format!("({text})") } else { text }
    }
}
