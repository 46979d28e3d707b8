//! The ticks worth trying from a state. Each is meant to make one thing happen and no other.

use super::wish::{Wisher, candidates};
use super::{Explorer, Phase, State, Stimulus};
use crate::analysis::hash::Map;
use crate::analysis::system::value::is_followed;
use crate::analysis::system::{Id, Influence, System, Term};
use crate::lower::Action;

/// Past so many things to move one by one, the rest are moved only all at once.
const MAX_SINGLE_MOVES: usize = 200;

/// Which moves are wanted.
pub enum Focus<'f> {
    /// Those of these steps, which are in order.
    Steps(&'f [usize]),
    /// Those that can affect these conditions, which are wished for too; if steps are given, only theirs.
    Toward(&'f [Id], &'f Influence, Option<&'f [usize]>),
    /// All of them, and so many made at random.
    Everything(usize),
}

struct Moves<'a> {
    system: &'a System<'a>,
    wisher: Wisher<'a>,
    enabled: Vec<usize>,
    list: Vec<Stimulus>,
}

impl<'a> Explorer<'a> {
    pub fn wisher(&mut self, state: &State) -> Wisher<'a> {
        Wisher::new(self.system, self.budget, state, self.dice.fork())
    }

    pub(super) fn moves(&mut self, state: &State, focus: &Focus) -> Vec<Stimulus> {
        let system = self.system;
        let started = (!state.started).then(|| self.initial_situation());
        let view = started.as_ref().unwrap_or(state);
        let wisher = self.wisher(view);
        let mut moves = Moves { system, wisher, enabled: view.enabled(system), list: Vec::new() };
        let in_focus = |step: usize| match focus {
            Focus::Steps(steps) | Focus::Toward(.., Some(steps)) => steps.binary_search(&step).is_ok(),
            Focus::Toward(_, influence, _) => influence.sequences[system.sequence[step]],
            Focus::Everything(_) => true,
        };
        let transitions = &system.program.transitions;
        let is_chosen = |&index: &usize| {
            transitions[index].from.is_empty() || transitions[index].from.iter().any(|&step| in_focus(step))
        };
        let chosen: Vec<usize> = moves.enabled.iter().copied().filter(is_chosen).collect();

        if started.is_some() {
            moves.settle(&[]);
            moves.wisher.want(system.reset, true);
            moves.settle(&[]);
        }
        if let Focus::Toward(aim, ..) = focus {
            aim.iter().for_each(|&part| _ = moves.wisher.want_at_end(part, true));
            moves.settle(&[]);
            aim.iter().for_each(|&part| _ = moves.wisher.want(part, true));
            moves.add();
        }
        self.budget.spend(10 * self.spins.len() * chosen.len() + 20 * view.active.len());
        for spin in &self.spins {
            if chosen.iter().any(|index| spin.transitions.binary_search(index).is_ok()) {
                spin.inputs.iter().for_each(|&(input, least, most)| moves.wisher.set_within(input, least, most));
                spin.transitions.iter().for_each(|&index| _ = moves.wisher.try_for(system.receptive[index], true));
                moves.settle(&spin.transitions);
            }
        }
        for &index in chosen.iter().take(MAX_SINGLE_MOVES) {
            moves.wisher.may_leap = self.leaps[index];
            moves.clear(&[index]);
        }
        for step in view.active.iter().copied().filter(|&step| in_focus(step)).take(MAX_SINGLE_MOVES) {
            for (_, action) in &system.program.steps[step].actions {
                if let Action::Event { condition, .. } | Action::Drive { condition: Some(condition), .. } = *action {
                    moves.wisher.want(system.conditions[condition], true);
                    moves.settle(&[]);
                }
            }
            self.operators[step].iter().for_each(|&operator| moves.work(view, operator));
        }
        if chosen.len() > 1 {
            moves.clear(&chosen);
        }
        if let Focus::Toward(_, influence, _) = focus {
            influence.operators.iter().take(MAX_SINGLE_MOVES).for_each(|&operator| moves.work(view, operator));
        }
        if !matches!(focus, Focus::Steps(_)) || chosen.is_empty() {
            moves.settle(&[]);
        }
        moves.wait_for_countdowns(view);
        let at_random = match focus {
            Focus::Steps(_) => 0,
            Focus::Toward(..) => 2,
            Focus::Everything(count) => *count,
        };
        (0..at_random).for_each(|_| moves.at_random(&chosen, focus));
        moves.list
    }

    /// For the inputs of the first tick to be chosen by.
    pub fn initial_situation(&self) -> State {
        let mut state = State::new(self.system);
        state.active = self.system.program.initial_steps().collect();
        state.active.iter().for_each(|&step| state.steps[step] = true);
        state
    }
}

impl Moves<'_> {
    fn add(&mut self) {
        self.wisher.want(self.system.assumed, true);
        let stimulus = self.wisher.take();
        self.wisher.charge(3 * self.list.len());
        if !self.list.contains(&stimulus) {
            self.list.push(stimulus);
        }
    }

    /// Adds the tick wished for so far, in which if possible no transition clears but those `moving`.
    fn settle(&mut self, moving: &[usize]) {
        self.wisher.hold(&self.enabled, moving);
        self.add();
    }

    fn clear(&mut self, transitions: &[usize]) {
        let system = self.system;
        let (mut moving, mut taken) = (Vec::new(), Map::default());
        self.wisher.charge(40 * transitions.len());
        for &index in transitions {
            let from = &system.program.transitions[index].from;
            let has_rival = from.iter().any(|step| taken.contains_key(step));
            let condition = system.receptive[index];
            if !has_rival
                && if transitions.len() == 1 {
                    self.wisher.want(condition, true)
                } else {
                    self.wisher.try_for(condition, true)
                }
            {
                moving.push(index);
                taken.extend(from.iter().map(|&step| (step, ())));
            }
        }
        self.settle(&moving);
    }

    /// Takes an edge, delay or timer on to its next value.
    fn work(&mut self, state: &State, operator: Id) {
        match self.system.terms.list[operator] {
            Term::Delay(delay) => _ = self.wisher.want(operator, state.delays[delay] != 1),
            Term::Timer(timer) if state.is_running(self.system, timer) => {
                let now = state.timers[timer];
                let Some(&next) = self.system.timer_cuts[timer].iter().find(|&&cut| cut > now.into()) else { return };
                self.wisher.wait_until(timer, next);
            }
            _ => return,
        }
        self.settle(&[]);
    }

    fn wait_for_countdowns(&mut self, state: &State) {
        for countdown in
            self.system.countdowns.iter().filter(|countdown| state.phases[countdown.timer] == Phase::RUNNING)
        {
            self.wisher.want(countdown.over, true);
            self.settle(&[]);
        }
    }

    fn at_random(&mut self, chosen: &[usize], focus: &Focus) {
        let system = self.system;
        let mut moving = Vec::new();
        for _ in 0..self.wisher.roll(3).min(chosen.len()) {
            let index = chosen[self.wisher.roll(chosen.len())];
            moving.extend(self.wisher.try_for(system.receptive[index], true).then_some(index));
        }
        if self.wisher.roll(2) == 0 {
            self.wisher.hold(&self.enabled, &moving);
        }
        self.wisher.want(system.assumed, true);
        for &input in &system.inputs {
            let matters = !matches!(focus, Focus::Toward(_, influence, _) if !influence.signals[input]);
            if matters && is_followed(system.kind(input)) && self.wisher.roll(2) == 0 && !self.wisher.is_set(input) {
                let values = candidates(system.kind(input), &[1], &system.signal_cuts[input]);
                let value = values[self.wisher.roll(values.len())];
                self.wisher.set(input, value);
            }
        }
        self.add();
    }
}

impl Wisher<'_> {
    /// Wishes that no transition clears but those `moving`, and that the steps they enter stay.
    pub fn hold(&mut self, enabled: &[usize], moving: &[usize]) {
        let (system, mut moving) = (self.system, moving.to_vec());
        moving.sort_unstable();
        self.charge(10 * (enabled.len() + 4 * moving.len()));
        self.try_for(system.assumed, true);
        self.try_for(system.reset, false);
        let entered = moving.iter().flat_map(|&index| &system.program.transitions[index].to);
        let enclosed = entered
            .clone()
            .flat_map(|&step| &system.enclosed[step])
            .flat_map(|&partial| &system.program.partials[partial].linked);
        let following = entered.chain(enclosed).flat_map(|&step| &system.exits[step]);
        for index in enabled.iter().chain(following).filter(|index| moving.binary_search(index).is_err()) {
            self.try_for(system.receptive[*index], false);
        }
    }
}
