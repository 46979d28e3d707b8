//! What a chart does, as "A tick" and "A round" of docs/language.md say it, with no thought for speed.
//!
//! It shares no code with the compiler or the engine, and must stay that way.

use std::collections::BTreeMap;

use crate::chart::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fault {
    Never,
    Unstable,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State {
    pub values: Vec<Value>,
    pub active: Vec<bool>,
    pub fault: Option<Fault>,
    started: bool,
    step_times: Vec<Value>,
    early: Vec<bool>,
    /// The named actions that are on, in the order in which they run.
    actions_on: Vec<usize>,
    operators: Vec<OperatorMemory>,
    /// The `never`s' own copy of each.
    rule_operators: Vec<OperatorMemory>,
    /// The `S`, `DS`, `SD` and `SL` associations that are set, by step and position.
    stored: BTreeMap<(usize, usize), Stored>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct OperatorMemory {
    value: bool,
    operand: bool,
    unchanged_for: Value,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Stored {
    age: Value,
    time_is_up: bool,
}

/// What happened inside one tick.
#[derive(Default)]
pub struct Events {
    pub activated: Vec<usize>,
    pub deactivated: Vec<usize>,
    pub rounds: Vec<Round>,
    pub broken_rules: Vec<usize>,
}

pub struct Round {
    pub active_before: Vec<bool>,
    pub cleared: Vec<usize>,
}

impl State {
    pub fn new(chart: &Chart) -> State {
        State {
            values: chart.signals.iter().map(|signal| signal.initial).collect(),
            active: vec![false; chart.steps.len()],
            fault: None,
            started: false,
            step_times: vec![0; chart.steps.len()],
            early: vec![false; chart.steps.len()],
            actions_on: Vec::new(),
            operators: vec![OperatorMemory::default(); chart.operators.len()],
            rule_operators: vec![OperatorMemory::default(); chart.operators.len()],
            stored: BTreeMap::new(),
        }
    }

    pub fn tick(&mut self, chart: &Chart, tick: &Tick) -> Events {
        let mut interpreter = Interpreter { chart, state: self, events: Events::default() };
        interpreter.tick(tick);
        interpreter.events
    }

    /// Whether the tick's inputs meet the chart's `assume`.
    pub fn is_assumed(chart: &Chart, tick: &Tick) -> bool {
        let state = &mut State { values: tick.inputs.clone(), ..State::new(chart) };
        let interpreter = Interpreter { chart, state, events: Events::default() };
        chart.assumption.iter().all(|fact| interpreter.holds(fact))
    }

    /// Drops what later ticks cannot tell: the inputs, and how far a time is past `horizon`.
    pub fn forget(&mut self, chart: &Chart, horizon: Value) {
        chart.signals_of(Role::Input).for_each(|(input, _)| self.values[input] = 0);
        let operators =
            self.operators.iter_mut().chain(&mut self.rule_operators).map(|memory| &mut memory.unchanged_for);
        let stored = self.stored.values_mut().map(|memory| &mut memory.age);
        self.step_times.iter_mut().chain(operators).chain(stored).for_each(|time| *time = horizon.min(*time));
    }

    pub fn active_names<'a>(&self, chart: &'a Chart) -> Vec<&'a str> {
        chart.steps.iter().zip(&self.active).filter(|(_, active)| **active).map(|(step, _)| &*step.name).collect()
    }
}

struct Interpreter<'a> {
    chart: &'a Chart,
    state: &'a mut State,
    events: Events,
}

impl<'a> Interpreter<'a> {
    fn tick(&mut self, tick: &Tick) {
        let inputs = ..tick.inputs.len();
        self.state.values[inputs].copy_from_slice(&tick.inputs);
        let resetting = self.chart.reset.as_ref().is_some_and(|condition| self.holds(condition));
        if resetting {
            *self.state = State::new(self.chart);
            self.state.values[inputs].copy_from_slice(&tick.inputs);
        }
        if self.state.fault.is_some() {
            return;
        }

        let first = !self.state.started;
        if first {
            self.start();
        } else {
            self.let_time_pass(tick.dt);
        }
        if self.chart.sfc && !first {
            self.round();
        } else if !self.chart.sfc && !resetting && !self.search_for_stability() {
            return self.fail(Fault::Unstable);
        }
        self.update_delays();
        self.drive_targets();

        self.as_rules(|rules| {
            rules.follow_operands();
            rules.update_edges();
            if first {
                rules.update_edges();
            }
            let nevers = rules.chart.nevers.iter().enumerate();
            rules.events.broken_rules = nevers.filter(|(_, rule)| rules.holds(rule)).map(|(index, _)| index).collect();
        });
        if !self.events.broken_rules.is_empty() {
            self.fail(Fault::Never);
        }
    }

    /// Does `work` with the `never`s' own operators in place of the chart's.
    fn as_rules(&mut self, work: impl FnOnce(&mut Self)) {
        std::mem::swap(&mut self.state.operators, &mut self.state.rule_operators);
        work(self);
        std::mem::swap(&mut self.state.operators, &mut self.state.rule_operators);
    }

    fn fail(&mut self, fault: Fault) {
        self.state.fault = Some(fault);
        for (index, output) in self.chart.signals_of(Role::Output) {
            self.state.values[index] = output.initial;
        }
    }

    fn let_time_pass(&mut self, dt: Value) {
        let State { step_times, active, operators, rule_operators, stored, .. } = &mut *self.state;
        step_times.iter_mut().zip(active).filter(|(_, active)| **active).for_each(|(time, _)| *time += dt);
        operators.iter_mut().chain(rule_operators).for_each(|memory| memory.unchanged_for += dt);
        stored.values_mut().for_each(|memory| memory.age += dt);
    }

    fn start(&mut self) {
        let nothing = self.state.active.clone();
        let initial: Vec<bool> = self.chart.steps.iter().map(|step| step.initial).collect();
        self.state.started = true;
        self.state.active.clone_from(&initial);
        self.apply_hierarchy(&initial);
        let (activated, _) = self.compare_with(&nothing);
        for body in self.entry_actions(&activated) {
            self.run(body);
        }
        self.update_qualifiers();
        self.update_delays();
        self.update_edges();
    }

    fn search_for_stability(&mut self) -> bool {
        let mut earlier = None;
        for round in 1..=1024 + self.chart.steps.len() {
            if !self.round() {
                return true;
            }
            // A state that comes back would use up the remaining rounds.
            if earlier.as_ref() == Some(&*self.state) {
                break;
            }
            if round.is_power_of_two() {
                earlier = Some(self.state.clone());
            }
        }
        false
    }

    /// Returns whether a step changed or a stored action ran.
    fn round(&mut self) -> bool {
        let chart = self.chart;
        self.update_delays();
        self.update_edges();

        let clearing = self.choose_transitions();
        let mut due: Vec<&[Statement]> = Vec::new();
        for (step, _, action) in chart.actions() {
            match action {
                Action::OnEvent(event, body) if self.state.active[step] && self.holds(event) => due.push(body),
                _ => {}
            }
        }

        let before = self.state.active.clone();
        clearing.iter().flat_map(|t| chart.preceding(t)).for_each(|step| self.state.active[step] = false);
        clearing.iter().flat_map(|t| chart.following(t)).for_each(|step| self.state.active[step] = true);
        self.apply_hierarchy(&before);
        let (activated, deactivated) = self.compare_with(&before);

        for (step, _, action) in chart.actions() {
            match action {
                Action::OnExit(body) if deactivated.contains(&step) => due.push(body),
                _ => {}
            }
        }
        due.extend(clearing.iter().filter_map(|transition| transition.action.as_deref()));
        due.extend(self.entry_actions(&activated));
        for body in &due {
            self.run(body);
        }

        self.update_qualifiers();
        before != self.state.active || !due.is_empty()
    }

    fn choose_transitions(&mut self) -> Vec<&'a Transition> {
        let chart = self.chart;
        let mut clearing: Vec<&Transition> = Vec::new();
        let mut round = Round { active_before: self.state.active.clone(), cleared: Vec::new() };
        for (index, transition) in chart.transitions.iter().enumerate() {
            let ready = |step: usize| {
                self.state.active[step] && self.state.step_times[step] >= self.time(&chart.steps[step].delay)
            };
            if !chart.preceding(transition).all(ready) || !self.holds(&transition.condition) {
                continue;
            }
            let some_step = chart.preceding(transition).chain(chart.following(transition)).next();
            let held = some_step.and_then(|step| chart.partial_of(step)).is_some_and(|partial| {
                !self.orders(partial).is_empty() || self.encloser(partial).is_some_and(|step| !self.state.active[step])
            });
            let mut taken = clearing.iter().flat_map(|earlier| chart.preceding(earlier));
            let shares_a_step = taken.any(|step| chart.preceding(transition).any(|own| own == step));
            if held || (chart.sfc && shares_a_step) {
                continue;
            }
            clearing.push(transition);
            round.cleared.push(index);
        }
        self.events.rounds.push(round);
        clearing
    }

    /// An enclosing step has just become active if it is not in `before`.
    fn apply_hierarchy(&mut self, before: &[bool]) {
        let chart = self.chart;
        for &partial in &chart.hierarchy {
            let (encloser, orders) = (self.encloser(partial), self.orders(partial));
            let shut = encloser.is_some_and(|step| !self.state.active[step]);
            let just_opened = encloser.is_some_and(|step| !before[step]);
            for step in chart.scopes[partial].steps.clone() {
                self.state.active[step] = match orders.first() {
                    _ if shut => false,
                    Some(Order::Steps(steps)) => steps.contains(&step),
                    Some(Order::Init) => chart.steps[step].initial,
                    Some(Order::Freeze) | None if just_opened => chart.steps[step].linked,
                    Some(Order::Freeze) | None => self.state.active[step],
                };
            }
        }
    }

    fn encloser(&self, partial: usize) -> Option<usize> {
        self.chart.steps.iter().position(|step| step.encloses.contains(&partial))
    }

    /// The orders that active steps give to `partial`.
    fn orders(&self, partial: usize) -> Vec<&'a Order> {
        let orders = self.chart.actions().filter_map(|(step, _, action)| match action {
            Action::Force(forced, order) if *forced == partial && self.state.active[step] => Some(order),
            _ => None,
        });
        orders.collect()
    }

    /// Returns the steps activated and deactivated since `before`, and sets their times.
    fn compare_with(&mut self, before: &[bool]) -> (Vec<usize>, Vec<usize>) {
        let changed = (0..before.len()).filter(|&step| before[step] != self.state.active[step]);
        let (activated, deactivated): (Vec<_>, Vec<_>) = changed.partition(|&step| self.state.active[step]);
        for &step in &activated {
            self.state.step_times[step] = 0;
            self.state.early[step] = false;
        }
        for &step in &deactivated {
            self.state.early[step] = self.state.step_times[step] < self.time(&self.chart.steps[step].min);
        }
        self.events.activated.extend(&activated);
        self.events.deactivated.extend(&deactivated);
        (activated, deactivated)
    }

    fn entry_actions(&self, activated: &[usize]) -> Vec<&'a [Statement]> {
        let bodies = self.chart.actions().filter_map(|(step, _, action)| match action {
            Action::OnEntry(body) if activated.contains(&step) => Some(&body[..]),
            _ => None,
        });
        bodies.collect()
    }

    fn update_delays(&mut self) {
        self.follow_operands();
        self.as_rules(Self::follow_operands);
    }

    fn follow_operands(&mut self) {
        for (index, operator) in self.chart.operators.iter().enumerate() {
            let Operator::Delay { on, operand, off } = operator else { continue };
            let operand = self.holds(operand);
            let wait = self.time(if operand { on } else { off });
            let memory = &mut self.state.operators[index];
            if operand != memory.operand {
                (memory.operand, memory.unchanged_for) = (operand, 0);
            }
            if memory.unchanged_for >= wait {
                memory.value = operand;
            }
        }
    }

    fn update_edges(&mut self) {
        for (index, operator) in self.chart.operators.iter().enumerate() {
            let (Operator::Rise(operand) | Operator::Fall(operand)) = operator else { continue };
            let operand = self.holds(operand);
            let value =
                operand != self.state.operators[index].operand && operand == matches!(operator, Operator::Rise(_));
            self.state.operators[index] = OperatorMemory { value, operand, unchanged_for: 0 };
        }
    }

    fn update_qualifiers(&mut self) {
        for (step, position, action) in self.chart.actions() {
            let Action::Drive(qualifier, target) = action else { continue };
            let (sets, time) = match qualifier {
                Qualifier::S => (true, 0),
                Qualifier::Ds(time) => (self.state.step_times[step] >= self.value(time), 0),
                Qualifier::Sd(time) | Qualifier::Sl(time) => (true, self.value(time)),
                _ => continue,
            };
            if self.is_reset(*target) {
                self.state.stored.remove(&(step, position));
            } else if sets && self.state.active[step] {
                self.state.stored.entry((step, position)).or_default();
            }
            if let Some(memory) = self.state.stored.get_mut(&(step, position)) {
                memory.time_is_up |= memory.age >= time;
            }
        }
    }

    fn is_reset(&self, target: Target) -> bool {
        self.chart.actions().any(|(step, _, action)| {
            self.state.active[step] && matches!(action, Action::Drive(Qualifier::R, reset) if *reset == target)
        })
    }

    fn association_is_on(&self, step: usize, position: usize, qualifier: &Qualifier) -> bool {
        let (active, t) = (self.state.active[step], self.state.step_times[step]);
        let stored = self.state.stored.get(&(step, position));
        match qualifier {
            Qualifier::N => active,
            Qualifier::If(condition) => active && self.holds(condition),
            Qualifier::R => false,
            Qualifier::P | Qualifier::P1 => self.events.activated.contains(&step),
            Qualifier::P0 => self.events.deactivated.contains(&step),
            Qualifier::L(time) => active && t < self.value(time),
            Qualifier::D(time) => active && t >= self.value(time),
            Qualifier::S | Qualifier::Ds(_) => stored.is_some(),
            Qualifier::Sd(_) => stored.is_some_and(|memory| memory.time_is_up),
            Qualifier::Sl(_) => stored.is_some_and(|memory| !memory.time_is_up),
        }
    }

    fn drive_targets(&mut self) {
        let mut signals = BTreeMap::new();
        let mut named = Vec::new();
        for (step, position, action) in self.chart.actions() {
            let Action::Drive(qualifier, target) = action else { continue };
            let on = self.association_is_on(step, position, qualifier) && !self.is_reset(*target);
            match (*target, qualifier) {
                (Target::Signal(signal), _) => *signals.entry(signal).or_insert(0) |= Value::from(on),
                (Target::Named(_), _) if !on => {}
                (Target::Named(action), Qualifier::P1) => named.push((0, action)),
                (Target::Named(action), Qualifier::P0) => named.push((2, action)),
                (Target::Named(action), _) => named.push((1, action)),
            }
        }
        for (signal, value) in signals {
            self.state.values[signal] = value;
        }
        named.sort_unstable();
        self.state.actions_on.clear();
        for (_, action) in named {
            if !self.state.actions_on.contains(&action) {
                self.state.actions_on.push(action);
            }
        }
        for action in self.state.actions_on.clone() {
            self.run(&self.chart.named_actions[action]);
        }
    }

    fn run(&mut self, body: &[Statement]) {
        for statement in body {
            match statement {
                Statement::Assign(signal, value) => self.state.values[*signal] = self.value(value),
                Statement::Add(signal, amount) => self.state.values[*signal] += amount,
                Statement::If(test, then, other) => self.run(if self.holds(test) { then } else { other }),
            }
        }
    }

    fn holds(&self, condition: &Expr) -> bool {
        self.value(condition) != 0
    }

    /// A time left out is zero.
    fn time(&self, time: &Option<Expr>) -> Value {
        time.as_ref().map_or(0, |time| self.value(time))
    }

    fn value(&self, expr: &Expr) -> Value {
        let (chart, state) = (self.chart, &*self.state);
        match expr {
            Expr::Bool(value) => (*value).into(),
            Expr::Number(value) | Expr::Time(value) => *value,
            Expr::Signal(signal) => state.values[*signal],
            Expr::Let(index) => self.value(&chart.lets[*index]),
            Expr::Operator(index) => state.operators[*index].value.into(),
            Expr::Active(Node::Step(step)) => state.active[*step].into(),
            Expr::Active(Node::Scope(scope)) => state.active[chart.scopes[*scope].steps.clone()].contains(&true).into(),
            Expr::IsOn(action) => state.actions_on.contains(action).into(),
            Expr::StepTime(step) => state.step_times[*step],
            Expr::Overdue(step) => (state.step_times[*step] > self.time(&chart.steps[*step].max)).into(),
            Expr::Early(step) => state.early[*step].into(),
            Expr::Not(inner) => (!self.holds(inner)).into(),
            Expr::Opaque(inner) => self.value(inner),
            Expr::Binary(left, operator, right) => {
                let (left, right) = (self.value(left), self.value(right));
                match *operator {
                    "&&" => left & right,
                    "||" => left | right,
                    "+" => left + right,
                    "*" => left * right,
                    "%" => left % right,
                    "==" => (left == right).into(),
                    "!=" => (left != right).into(),
                    "<" => (left < right).into(),
                    "<=" => (left <= right).into(),
                    ">" => (left > right).into(),
                    ">=" => (left >= right).into(),
                    other => unreachable!("no operator {other}"),
                }
            }
        }
    }
}
