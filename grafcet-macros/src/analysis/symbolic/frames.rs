//! Property-directed reachability (IC3, after Bradley, and Eén, Mishchenko and Brayton).
//!
//! Frame `k` holds every state reached in `k` moves or fewer, and is kept as the cubes outside it.
//! When two frames are equal, no run leaves them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::circuit::Lit;
use super::machine::Machine;
use super::prover::{Cube, Move, Verdict, View, latch_of, trace};
use super::solver::{Exhausted, SatLit};
use crate::analysis::budget::Limit;
use crate::analysis::hash::Map;

/// After so many latches in a row turn out to be needed in a cube, the rest are kept too.
const PATIENCE: usize = 3;

struct Frame {
    /// Puts the solver within this frame.
    switch: SatLit,
    /// The cubes that are outside this frame and not known to be outside the next.
    outside: Vec<Cube>,
}

pub struct Frames {
    frames: Vec<Frame>,
    /// How many of the solver's latches the first frame has been told of.
    told: usize,
    /// By latch: how many cubes it has been needed in.
    uses: Map<usize, usize>,
}

struct Search<'s, 'a> {
    own: &'s mut Frames,
    view: &'s mut View<'a>,
    machine: &'s Machine<'s>,
    limit: Limit,
}

impl Frames {
    pub fn new(view: &mut View) -> Self {
        Self {
            frames: vec![Frame { switch: view.solver.switch(), outside: Vec::new() }],
            told: 0,
            uses: Map::default(),
        }
    }

    pub fn search(&mut self, view: &mut View, machine: &Machine, limit: Limit) -> Result<Verdict, Exhausted> {
        let mut search = Search { own: self, view, machine, limit };
        loop {
            let bad = search.view.bad;
            while search.can(search.top(), &[bad], None)? {
                let last = search.view.explain(machine, &[bad]);
                if let Some(found) = search.block(last)? {
                    return Ok(found);
                }
            }
            if search.extend()? {
                return Ok(Verdict::Proved);
            }
        }
    }
}

impl Search<'_, '_> {
    fn top(&self) -> usize {
        self.own.frames.len() - 1
    }

    /// Whether a state in `frame` can make a move that meets `goals`.
    fn can(&mut self, frame: usize, goals: &[Lit], switch: Option<SatLit>) -> Result<bool, Exhausted> {
        let goals = self.view.load(self.machine, goals);
        while let Some(&latch) = self.view.solver.latches.get(self.own.told) {
            self.own.told += 1;
            if let Some(initial) = self.view.initial(self.machine, latch) {
                self.view.forbid(
                    self.machine,
                    &[self.machine.latches[latch].now.is(!initial)],
                    self.own.frames[0].switch,
                );
            }
        }
        let assumptions: Vec<SatLit> = [self.own.frames[frame].switch].into_iter().chain(switch).chain(goals).collect();
        self.view.solver.solve(&assumptions, self.limit)
    }

    /// A move into `cube` from elsewhere in `frame`, or else the part of the cube that rules one out.
    fn enter(&mut self, frame: usize, cube: &[Lit], explained: bool) -> Result<Result<Cube, Option<Move>>, Exhausted> {
        let (switch, goals) = (self.view.solver.switch(), self.view.next(self.machine, cube));
        self.view.forbid(self.machine, cube, switch);
        let outcome = self.can(frame, &goals, Some(switch)).map(|can| {
            if can {
                return Err(explained.then(|| self.view.explain(self.machine, &goals)));
            }
            let goals = self.view.load(self.machine, &goals);
            let mut needed: Cube = cube
                .iter()
                .zip(goals)
                .filter(|&(_, goal)| self.view.solver.needed(goal))
                .map(|(&lit, _)| lit)
                .collect();
            if self.view.has_origin(self.machine, &needed) {
                needed.extend(cube.iter().find(|&&lit| self.view.rules_out_origin(self.machine, lit)));
                needed.sort_unstable();
            }
            Ok(needed)
        });
        self.view.solver.clause(vec![!switch]);
        outcome
    }

    /// Shows that no state in the top frame makes the `last` move, or finds a trace to it.
    fn block(&mut self, last: Move) -> Result<Option<Verdict>, Exhausted> {
        let (mut moves, mut queue) = (vec![(last, None)], BinaryHeap::from([(Reverse(self.top()), 0)]));
        while let Some((Reverse(frame), at)) = queue.pop() {
            let cube = moves[at].0.cube.clone();
            if frame == 0 || self.view.has_origin(self.machine, &cube) {
                return Ok(Some(trace(&moves, at)));
            }
            let is_outside = |own: &Frame| own.outside.iter().any(|wider| contains(wider, &cube));
            let reached = match self.own.frames[frame..].iter().rposition(is_outside) {
                Some(further) => frame + further,
                None => match self.enter(frame - 1, &cube, true)? {
                    Ok(needed) => self.learn(frame, needed)?,
                    Err(earlier) => {
                        queue.extend([(Reverse(frame), at), (Reverse(frame - 1), moves.len())]);
                        moves.extend(earlier.map(|earlier| (earlier, Some(at))));
                        continue;
                    }
                },
            };
            // Looking for it in later frames too finds traces that are longer than there are frames.
            if reached < self.top() {
                queue.push((Reverse(reached + 1), at));
            }
        }
        Ok(None)
    }

    /// Widens a cube that is outside `frame`, and returns the last frame that it is outside of.
    fn learn(&mut self, mut frame: usize, mut cube: Cube) -> Result<usize, Exhausted> {
        let mut candidates = cube.clone();
        candidates.sort_by_key(|&lit| self.own.uses.get(&latch_of(self.machine, lit)).copied().unwrap_or(0));
        let mut failures = 0;
        for lit in candidates {
            let wider: Cube = cube.iter().copied().filter(|&other| other != lit).collect();
            if failures == PATIENCE || wider.len() == cube.len() || self.view.has_origin(self.machine, &wider) {
                continue;
            }
            match self.enter(frame - 1, &wider, false)? {
                Ok(needed) => (cube, failures) = (needed, 0),
                Err(_) => failures += 1,
            }
        }
        while frame < self.top()
            && let Ok(needed) = self.enter(frame, &cube, false)?
        {
            (cube, frame) = (needed, frame + 1);
        }
        cube.iter().for_each(|&lit| *self.own.uses.entry(latch_of(self.machine, lit)).or_default() += 1);
        self.put_outside(frame, cube);
        Ok(frame)
    }

    fn put_outside(&mut self, frame: usize, cube: Cube) {
        for own in &mut self.own.frames[1..=frame] {
            self.view.spend(4 * own.outside.len() + 4);
            own.outside.retain(|narrower| !contains(&cube, narrower));
        }
        self.view.forbid(self.machine, &cube, self.own.frames[frame].switch);
        self.own.frames[frame].outside.push(cube);
    }

    /// Adds a frame and carries cubes forward. Returns whether two frames are then equal.
    fn extend(&mut self) -> Result<bool, Exhausted> {
        let switch = self.view.solver.switch();
        self.view.solver.clause(vec![!self.own.frames[self.top()].switch, switch]);
        self.own.frames.push(Frame { switch, outside: Vec::new() });
        for frame in 1..self.top() {
            for cube in self.own.frames[frame].outside.clone() {
                if self.own.frames[frame].outside.contains(&cube)
                    && !self.can(frame, &self.view.next(self.machine, &cube), None)?
                {
                    self.put_outside(frame + 1, cube);
                }
            }
            if self.own.frames[frame].outside.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Whether every state of `narrower` is in `wider`.
fn contains(wider: &[Lit], narrower: &[Lit]) -> bool {
    let (mut found, mut at) = (0, 0);
    while found < wider.len() && at < narrower.len() && narrower[at].0 <= wider[found].0 {
        found += usize::from(narrower[at].0 == wider[found].0);
        at += 1;
    }
    found == wider.len()
}
