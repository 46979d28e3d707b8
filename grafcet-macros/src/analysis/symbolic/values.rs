//! Conditions and statements as gates.

use super::circuit::{Circuit, Doubt, Lit};
use super::machine::{Atom, Layout};
use super::numbers::Cases;
use crate::analysis::system::value::is_followed;
use crate::analysis::system::{Id, Statement, System, Term};
use crate::model::Kind;

/// The state part of the way through a move.
pub struct Values<'m> {
    pub system: &'m System<'m>,
    pub circuit: &'m mut Circuit,
    pub layout: &'m Layout,
    /// By latch.
    now: Vec<Lit>,
    /// By edge: that it rises, and that it falls.
    pub edges: Vec<[Lit; 2]>,
    pub locals: Vec<Local>,
    /// By term: its gate, and the version of `now` that it was made for.
    made: Vec<(Lit, usize)>,
    version: usize,
}

#[derive(Clone)]
pub enum Local {
    Truth(Lit),
    Number(Cases),
}

impl<'m> Values<'m> {
    pub fn new(system: &'m System<'m>, circuit: &'m mut Circuit, layout: &'m Layout, now: Vec<Lit>) -> Self {
        let (edges, locals) =
            (vec![[Lit::FALSE; 2]; system.edges.len()], vec![Local::Truth(Lit::FALSE); system.locals.len()]);
        Self {
            system,
            circuit,
            layout,
            now,
            edges,
            locals,
            made: vec![(Lit::FALSE, 0); system.terms.list.len()],
            version: 1,
        }
    }

    pub fn get(&self, latch: usize) -> Lit {
        self.now[latch]
    }

    pub fn set(&mut self, latch: usize, value: Lit) {
        self.version += usize::from(self.now[latch] != value);
        self.now[latch] = value;
    }

    pub fn set_if(&mut self, guard: Lit, latch: usize, value: Lit) {
        let value = self.circuit.mux(guard, value, self.now[latch]);
        self.set(latch, value);
    }

    pub fn step(&self, step: usize) -> Lit {
        self.now[self.layout.steps[step]]
    }

    /// Puts another state in place of this one.
    pub fn swap(&mut self, now: Vec<Lit>) -> Vec<Lit> {
        self.version += 1;
        std::mem::replace(&mut self.now, now)
    }

    pub fn snapshot(&self) -> Vec<Lit> {
        self.now.clone()
    }

    /// Something that these atoms read has changed, if `guard` holds.
    pub fn forget(&mut self, atoms: &[usize], guard: Lit) {
        for &atom in atoms {
            let free = self.circuit.free(None);
            self.set_if(guard, atom, free);
        }
    }

    pub fn atom(&mut self, atom: Atom, term: Id) -> Lit {
        match self.layout.atoms.get(&atom) {
            Some(&latch) => self.now[latch],
            None => self.circuit.free(Some(Doubt::Term(term))),
        }
    }

    pub fn truth(&mut self, id: Id) -> Lit {
        if self.made[id].1 == self.version {
            return self.made[id].0;
        }
        let (system, layout) = (self.system, self.layout);
        let lit = match system.terms.list[id] {
            Term::Const(value) => Lit::TRUE.is(value == 1),
            Term::Signal(signal) => self.now[layout.signals[signal].start],
            Term::Local(local) if let Local::Truth(lit) = self.locals[local] => lit,
            Term::Step(step) => self.step(step),
            Term::AnyOf(first, end) => self.circuit.any(layout.steps[first..end].iter().map(|&latch| self.now[latch])),
            Term::Target(target) => self.now[layout.on[target]],
            Term::Early(watch) => self.now[layout.early[watch]],
            Term::Edge(edge, rising) => self.edges[edge][usize::from(!rising)],
            Term::Delay(delay) => self.now[layout.delays[delay]],
            Term::Not(inner) => !self.truth(inner),
            Term::All(ref parts) | Term::Any(ref parts) => {
                let all = matches!(system.terms.list[id], Term::All(_));
                let parts: Vec<Lit> = parts.iter().map(|&part| self.truth(part).is(all)).collect();
                self.circuit.all(parts).is(all)
            }
            Term::If(condition, then, otherwise) => {
                let [condition, then, otherwise] = [condition, then, otherwise].map(|part| self.truth(part));
                self.circuit.mux(condition, then, otherwise)
            }
            Term::Compare(comparison, left, right) => self.compare(id, comparison, left, right),
            _ => self.atom(Atom::Opaque(id), id),
        };
        self.made[id] = (lit, self.version);
        lit
    }

    /// Makes sure that the next terms are read from the state as it is now.
    pub fn changed(&mut self) {
        self.version += 1;
    }

    pub fn run(&mut self, statements: &[Statement], guard: Lit) {
        for statement in statements.iter().filter(|_| guard != Lit::FALSE) {
            match *statement {
                Statement::Assign(signal, value) => {
                    let bits = match self.system.kind(signal) {
                        Kind::Bool => vec![self.truth(value)],
                        kind if is_followed(kind) => self.classify(signal, value),
                        _ => Vec::new(),
                    };
                    self.assign(signal, &bits, guard);
                }
                Statement::Let(local, value) => {
                    self.locals[local] = match self.system.terms.kinds[value] {
                        Kind::Bool => Local::Truth(self.truth(value)),
                        _ => Local::Number(self.cases(value)),
                    };
                    self.changed();
                }
                Statement::If(condition, ref then, ref otherwise) => {
                    let condition = self.truth(condition);
                    for (branch, taken) in [(then, condition), (otherwise, !condition)] {
                        let guard = self.circuit.and(guard, taken);
                        self.run(branch, guard);
                    }
                }
                Statement::Effect => self.forget(&self.layout.calling_atoms, guard),
                Statement::MayPanic => {}
            }
        }
    }

    pub fn assign(&mut self, signal: usize, bits: &[Lit], guard: Lit) {
        let layout = self.layout;
        layout.signals[signal].clone().zip(bits).for_each(|(latch, &bit)| self.set_if(guard, latch, bit));
        self.forget(&layout.signal_atoms[signal], guard);
        self.changed();
    }

    /// Free bits, each implying the one before.
    pub fn ladder(&mut self, length: usize, doubt: Option<Doubt>) -> Vec<Lit> {
        let mut below = Lit::TRUE;
        let rung = |_| {
            let free = self.circuit.free(doubt);
            below = self.circuit.and(below, free);
            below
        };
        (0..length).map(rung).collect()
    }
}
