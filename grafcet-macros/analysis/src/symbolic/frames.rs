//! Property-directed reachability (IC3, after Bradley, and Eén, Mishchenko and Brayton).
//!
//! Frame `k` holds every state reached in `k` moves or fewer, and is kept as the cubes outside it.
//! When two frames are equal, no run leaves them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use grafcet_frontend::lists::{CollectVec, sort_by_key};

use super::abstraction::{Abstraction, latch_of};
use super::circuit::Lit;
use super::machine::Machine;
use super::prover::{Cube, Move, Verdict, trace};
use super::solver::{Exhausted, SatLit};
use crate::budget::Limit;
use crate::hash::Map;
use crate::ids::LatchId;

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
    /// How many cubes each latch has been needed in.
    uses: Map<LatchId, usize>,
}

enum Induction {
    /// No move leads into this part of the cube.
    Blocked(Cube),
    /// The solver has an example of a move that meets these goals, and so leads into the cube.
    Predecessor(Vec<Lit>),
}

struct Search<'s, 'a> {
    own: &'s mut Frames,
    abstraction: &'s mut Abstraction<'a>,
    machine: &'s Machine<'s>,
    limit: Limit,
}

impl Frames {
    pub fn new(abstraction: &mut Abstraction) -> Self {
        Self {
            frames: vec![Frame { switch: abstraction.solver.switch(), outside: Vec::new() }],
            told: 0,
            uses: Map::default(),
        }
    }

    pub fn search(
        &mut self,
        abstraction: &mut Abstraction,
        machine: &Machine,
        limit: Limit,
    ) -> Result<Verdict, Exhausted> {
        let mut search = Search { own: self, abstraction, machine, limit };
        loop {
            let bad = search.abstraction.bad;
            while search.can(search.top(), &[bad], None)? {
                let last = search.abstraction.explain(machine, &[bad]);
                if let Some(found) = search.block(last)? {
                    return Ok(found);
                }
            }
            if search.propagate()? {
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
        let goals = self.abstraction.load(self.machine, goals);
        while let Some(&latch) = self.abstraction.solver.latches.get(self.own.told) {
            self.own.told += 1;
            if let Some(initial) = self.abstraction.initial(self.machine, latch) {
                self.abstraction.forbid(
                    self.machine,
                    &[self.machine.latches[latch].now.is(!initial)],
                    self.own.frames[0].switch,
                );
            }
        }
        let assumptions: Vec<SatLit> =
            [self.own.frames[frame].switch].into_iter().chain(switch).chain(goals).collect_vec();
        self.abstraction.solver.solve(&assumptions, self.limit)
    }

    /// Whether it is inductive, relative to `frame`, that no state is in `cube`.
    fn relative_induction(&mut self, frame: usize, cube: &[Lit]) -> Result<Induction, Exhausted> {
        let (switch, goals) = (self.abstraction.solver.switch(), self.abstraction.next(self.machine, cube));
        self.abstraction.forbid(self.machine, cube, switch);
        let outcome = match self.can(frame, &goals, Some(switch)) {
            Ok(true) => Ok(Induction::Predecessor(goals)),
            Ok(false) => Ok(Induction::Blocked(self.needed_part(cube, &goals))),
            Err(exhausted) => Err(exhausted),
        };
        self.abstraction.solver.clause(vec![!switch]);
        outcome
    }

    /// After a no: the part of `cube` that the answer rests on, and that still leaves out where runs begin.
    fn needed_part(&mut self, cube: &[Lit], goals: &[Lit]) -> Cube {
        let mut needed = Cube::new();
        for (&lit, goal) in cube.iter().zip(self.abstraction.load(self.machine, goals)) {
            if self.abstraction.solver.needed(goal) {
                needed.push(lit);
            }
        }
        if self.abstraction.has_origin(self.machine, &needed) {
            needed.extend(cube.iter().find(|&&lit| self.abstraction.rules_out_origin(self.machine, lit)));
            needed.sort_unstable();
        }
        needed
    }

    /// Shows that no state in the top frame makes the `last` move, or finds a trace to it.
    fn block(&mut self, last: Move) -> Result<Option<Verdict>, Exhausted> {
        let (mut moves, mut queue) = (vec![(last, None)], BinaryHeap::from([(Reverse(self.top()), 0)]));
        while let Some((Reverse(frame), at)) = queue.pop() {
            let cube = moves[at].0.cube.clone();
            if frame == 0 || self.abstraction.has_origin(self.machine, &cube) {
                return Ok(Some(trace(&moves, at)));
            }
            let is_outside = |own: &Frame| own.outside.iter().any(|wider| contains(wider, &cube));
            let reached = match self.own.frames[frame..].iter().rposition(is_outside) {
                Some(further) => frame + further,
                None => match self.relative_induction(frame - 1, &cube)? {
                    Induction::Blocked(needed) => self.generalise(frame, needed)?,
                    Induction::Predecessor(goals) => {
                        queue.extend([(Reverse(frame), at), (Reverse(frame - 1), moves.len())]);
                        moves.push((self.abstraction.explain(self.machine, &goals), Some(at)));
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
    fn generalise(&mut self, mut frame: usize, mut cube: Cube) -> Result<usize, Exhausted> {
        let mut candidates = cube.clone();
        sort_by_key(&mut candidates, |&lit| self.own.uses.get(&latch_of(self.machine, lit)).copied().unwrap_or(0));
        let mut failures = 0;
        for lit in candidates {
            let wider: Cube = cube.iter().copied().filter(|&other| other != lit).collect_vec();
            if failures == PATIENCE || wider.len() == cube.len() || self.abstraction.has_origin(self.machine, &wider) {
                continue;
            }
            match self.relative_induction(frame - 1, &wider)? {
                Induction::Blocked(needed) => (cube, failures) = (needed, 0),
                Induction::Predecessor(_) => failures += 1,
            }
        }
        while frame < self.top()
            && let Induction::Blocked(needed) = self.relative_induction(frame, &cube)?
        {
            (cube, frame) = (needed, frame + 1);
        }
        for &lit in &cube {
            *self.own.uses.entry(latch_of(self.machine, lit)).or_default() += 1;
        }
        self.put_outside(frame, cube);
        Ok(frame)
    }

    fn put_outside(&mut self, frame: usize, cube: Cube) {
        for own in &mut self.own.frames[1..=frame] {
            self.abstraction.spend(4 * own.outside.len() + 4);
            own.outside.retain(|narrower| !contains(&cube, narrower));
        }
        self.abstraction.forbid(self.machine, &cube, self.own.frames[frame].switch);
        self.own.frames[frame].outside.push(cube);
    }

    /// Adds a frame and carries cubes forward. Returns whether two frames are then equal.
    fn propagate(&mut self) -> Result<bool, Exhausted> {
        let switch = self.abstraction.solver.switch();
        self.abstraction.solver.clause(vec![!self.own.frames[self.top()].switch, switch]);
        self.own.frames.push(Frame { switch, outside: Vec::new() });
        for frame in 1..self.top() {
            for cube in self.own.frames[frame].outside.clone() {
                if self.own.frames[frame].outside.contains(&cube)
                    && !self.can(frame, &self.abstraction.next(self.machine, &cube), None)?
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
