//! Tries a trace of the machine on the chart.

use super::circuit::Lit;
use super::machine::{Atom, Machine, Role};
use super::prover::{Move, Trace, latch_of};
use crate::analysis::concrete::{Explorer, Sample, Wisher};
use crate::analysis::system::value::{self, Value};
use crate::analysis::system::{Event, Term};

/// Runs the ticks that come nearest to `trace`, and returns whether they had one of `events`, which are in order.
pub fn replay(
    machine: &Machine,
    explorer: &mut Explorer,
    trace: &Trace,
    origin: Option<&Sample>,
    events: &[Event],
) -> bool {
    let system = machine.system;
    let mut sample = origin.unwrap_or(&explorer.samples[0]).clone();
    for tick in trace.0.split_inclusive(|one| one.ends_tick) {
        let view = if sample.state.started { sample.state.as_ref().clone() } else { explorer.initial_situation() };
        let mut wisher = explorer.wisher(&view);
        set_inputs(machine, &mut wisher, tick);
        for &lit in tick.iter().flat_map(|one| &one.relies_on) {
            match machine.latches[latch_of(machine, lit)].role {
                Role::Atom(Atom::Opaque(term)) => drop(wisher.try_for(term, !lit.is_negated())),
                Role::Atom(Atom::Less(left, right)) => want_order(machine, &mut wisher, lit, [left, right], tick),
                _ => {}
            }
        }
        for &lit in tick[0].relies_on.iter().filter(|lit| !lit.is_negated()) {
            if let Role::Elapsed(timer, cut) = machine.latches[latch_of(machine, lit)].role {
                wisher.wait_until(timer, cut);
            }
        }
        wisher.want(system.assumed, true);
        wisher.hold(&view.enabled(system), &[]);
        let after = explorer.advance(&sample, wisher.take());
        if explorer.ticker.events.iter().any(|event| events.binary_search(event).is_ok()) {
            return true;
        }
        let Some(after) = after else { return false };
        sample = after;
    }
    false
}

fn set_inputs(machine: &Machine, wisher: &mut Wisher, tick: &[Move]) {
    let system = machine.system;
    let mut bounds: Vec<(usize, Value, Value)> = Vec::new();
    for &lit in tick.iter().flat_map(|one| &one.relies_on) {
        let Role::AtLeast(signal, cut) = machine.latches[latch_of(machine, lit)].role else { continue };
        if !system.is_input(signal) {
            continue;
        }
        let at = bounds.iter().position(|bound| bound.0 == signal).unwrap_or_else(|| {
            let (least, most) = value::range(system.kind(signal));
            bounds.push((signal, least, most));
            bounds.len() - 1
        });
        let (_, least, most) = bounds[at];
        let narrower =
            if lit.is_negated() { (signal, least, most.min(cut - 1)) } else { (signal, least.max(cut), most) };
        if narrower.1 <= narrower.2 {
            bounds[at] = narrower;
        }
    }
    bounds.into_iter().for_each(|(signal, least, most)| wisher.set_within(signal, least, most));
}

/// Wishes for each comparison of two numbers to come out as the trace has their order.
fn want_order(machine: &Machine, wisher: &mut Wisher, lit: Lit, sides: [usize; 2], tick: &[Move]) {
    use crate::analysis::system::value::Comparison::{AtMost, Equal, Less};
    let opposite = machine.latches[machine.layout.atoms[&Atom::Less(sides[1], sides[0])]].now;
    let is_equal = lit.is_negated() && tick.iter().any(|one| one.relies_on.contains(&!opposite));
    for (id, term) in machine.system.terms.list.iter().enumerate() {
        let Term::Compare(comparison, left, right) = *term else { continue };
        let wanted = match comparison {
            Less if [left, right] == sides => !lit.is_negated(),
            AtMost if [right, left] == sides => lit.is_negated(),
            Equal if [left, right] == sides || [right, left] == sides => is_equal,
            _ => continue,
        };
        wisher.try_for(id, wanted);
    }
}
