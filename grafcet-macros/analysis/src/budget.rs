//! Work is counted, never timed, so that a chart gets the same verdict on every machine.

use std::cell::Cell;

/// The usual budget. A unit is about what evaluating one term costs.
const USUAL: u64 = 200_000_000;

pub struct Budget {
    spent: Cell<u64>,
    total: u64,
}

/// The amount spent at which some piece of work is to stop.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Limit(u64);

impl Budget {
    pub fn new(factor: u64) -> Self {
        Self { spent: Cell::new(0), total: USUAL * factor }
    }

    /// A budget of its own, of so many thousandths of this one.
    pub fn part(&self, thousandths: u64) -> Self {
        Self { spent: Cell::new(0), total: self.total / 1000 * thousandths }
    }

    /// The thousandths that are not spent.
    pub fn left(&self) -> u64 {
        self.total.saturating_sub(self.spent.get()) / (self.total / 1000)
    }

    pub fn spend(&self, work: usize) {
        self.spent.set(self.spent.get() + work as u64);
    }

    /// A limit after so many thousandths of the whole budget.
    pub fn allow(&self, thousandths: u64) -> Limit {
        Limit(self.total.min(self.spent.get() + self.total / 1000 * thousandths))
    }

    /// Like [`Self::allow`], even if all is spent: a finding is worth explaining.
    pub fn grant(&self, thousandths: u64) -> Limit {
        Limit((self.spent.get() + self.total / 1000 * thousandths).min(self.total + self.total / 10))
    }

    pub fn is_past(&self, limit: Limit) -> bool {
        self.spent.get() >= limit.0
    }

    pub fn is_half_spent(&self) -> bool {
        self.spent.get() >= self.total / 2
    }

    pub fn is_spent(&self) -> bool {
        self.spent.get() >= self.total
    }
}
