//! Qualifiers, continuous actions and holds.

use std::collections::BTreeMap;

use super::Interpreter;
use crate::chart::*;

impl Interpreter<'_> {
    pub(super) fn update_qualifiers(&mut self) {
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

    /// The value of each signal that some step holds.
    fn held_values(&mut self) -> BTreeMap<usize, Value> {
        let mut held: BTreeMap<usize, Vec<Value>> = BTreeMap::new();
        for (step, _, action) in self.chart.actions() {
            let Action::Hold { signal, value, condition } = action else { continue };
            let values = held.entry(*signal).or_default();
            if self.state.active[step] && condition.iter().all(|condition| self.holds(condition)) {
                values.push(self.value(value));
            }
        }
        self.events.holds_differ = held.values().any(|values| values.iter().any(|value| *value != values[0]));
        let first = |(signal, values): (usize, Vec<Value>)| {
            (signal, *values.first().unwrap_or(&self.chart.signals[signal].initial))
        };
        held.into_iter().map(first).collect()
    }

    pub(super) fn drive_targets(&mut self) {
        let mut signals = self.held_values();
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
}
