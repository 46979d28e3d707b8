//! Finds the latches that a trace wrongly took to be free.

use grafcet_frontend::index::IdVec;
use grafcet_frontend::lists::CollectVec;

use super::abstraction::latch_of;
use super::circuit::{Gate, Lit, Node};
use super::machine::{Machine, Role};
use super::prover::Move;
use crate::ids::LatchId;

/// Runs the whole circuit along `moves`, from the `initial` values. For each move, returns the
/// latches that it relies on and that then have another value.
pub fn spurious(machine: &Machine, moves: &[Move], initial: impl Fn(LatchId) -> Option<bool>) -> Vec<Vec<LatchId>> {
    let (nodes, latches) = (&machine.circuit.nodes[..], &machine.latches);
    let mut state: IdVec<LatchId, Option<bool>> = latches.ids().map(initial).collect();
    let mut spurious = Vec::new();
    for one in moves {
        let mut values = vec![false; nodes.len()].into_boxed_slice();
        for (latch, value) in latches.iter().zip(&state) {
            values[latch.now.node()] = value.unwrap_or(false);
        }
        let differs = |lit: &&Lit| state[latch_of(machine, **lit)] == Some(lit.is_negated());
        spurious.push(one.relies_on.iter().filter(differs).map_vec(|&lit| latch_of(machine, lit)));
        for lit in one.relies_on.iter().chain(&one.choices) {
            values[lit.node()] = !lit.is_negated();
        }
        evaluate(nodes, &mut values);
        for (index, latch) in latches.entries() {
            let is_chosen = match latch.role {
                Role::AtLeast(cell, _) => machine.system.is_input(cell),
                Role::Atom(_) => true,
                _ => false,
            };
            // An input is free until some move of the tick relies on it.
            let is_free = is_chosen
                && (one.ends_tick
                    || state[index].is_none() && !one.relies_on.iter().any(|lit| lit.node() == latch.now.node()));
            state[index] = (!is_free).then(|| values[latch.next.node()] != latch.next.is_negated());
        }
    }
    spurious
}

/// A gate comes after all that it reads. This is hot, and written for an unoptimised build.
fn evaluate(nodes: &[Node], values: &mut [bool]) {
    let mut at = 0;
    while at < nodes.len() {
        match &nodes[at] {
            Node::Gate(Gate::And(parts)) => {
                let mut held = 0;
                while held < parts.len() && values[parts[held].0 >> 1] != (parts[held].0 & 1 == 1) {
                    held += 1;
                }
                values[at] = held == parts.len();
            }
            Node::Gate(Gate::Mux(condition, then, otherwise)) => {
                let taken = if values[condition.0 >> 1] != (condition.0 & 1 == 1) { then } else { otherwise };
                values[at] = values[taken.0 >> 1] != (taken.0 & 1 == 1);
            }
            _ => {}
        }
        at += 1;
    }
}
