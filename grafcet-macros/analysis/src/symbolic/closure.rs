//! Goes backward from the move asked about, until there are no more states that lead to it.
//! It is quick along one sequence, however long, and gives up among many parallel ones.

use super::abstraction::Abstraction;
use super::machine::Machine;
use super::prover::{Move, Verdict, trace};
use super::solver::{Exhausted, SatLit};
use crate::budget::Limit;

#[derive(Default)]
pub struct Closure {
    /// Each with the move that it leads to.
    moves: Vec<(Move, Option<usize>)>,
    /// The move whose predecessors are being listed, or `None` while the last moves are.
    current: Option<usize>,
    /// Keeps the solver out of the states listed so far.
    switch: Option<SatLit>,
}

impl Closure {
    /// `None` if it gives up.
    pub fn search(
        &mut self,
        abstraction: &mut Abstraction,
        machine: &Machine,
        limit: Limit,
    ) -> Result<Option<Verdict>, Exhausted> {
        const SPARE: usize = 24;
        const PER_STEP: usize = 3;
        let switch = *self.switch.get_or_insert_with(|| abstraction.solver.switch());
        loop {
            let goals = match self.current {
                None => vec![abstraction.bad],
                Some(at) if at == self.moves.len() => return Ok(Some(Verdict::Proved)),
                Some(at) => abstraction.next(machine, &self.moves[at].0.cube),
            };
            let assumptions = [vec![switch], abstraction.load(machine, &goals)].concat();
            if !abstraction.solver.solve(&assumptions, limit)? {
                self.current = Some(self.current.map_or(0, |at| at + 1));
                continue;
            }
            let found = abstraction.explain(machine, &goals);
            let is_first = abstraction.has_origin(machine, &found.cube);
            abstraction.forbid(machine, &found.cube, switch);
            self.moves.push((found, self.current));
            if is_first {
                return Ok(Some(trace(&self.moves, self.moves.len() - 1)));
            }
            if self.moves.len() > SPARE + PER_STEP * abstraction.visible_steps(machine) {
                return Ok(None);
            }
        }
    }

    pub fn retire(&self, abstraction: &mut Abstraction) {
        self.switch.inspect(|&switch| abstraction.solver.clause(vec![!switch]));
    }
}
