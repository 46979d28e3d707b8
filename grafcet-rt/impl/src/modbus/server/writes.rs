//! The clients' writes on their way to the scan, in batches of one scan each.

use crate::modbus::spec::{Line, Source};
use crate::shape::{Scalar, ScalarKind, Shape};

/// How many scans' worth of writes may wait.
const MOST_BATCHES: usize = 32;

/// One value of a write.
#[derive(Clone, Copy)]
pub(super) struct Change {
    /// The index in the map.
    pub line: usize,
    pub value: f64,
}

/// A ring, so that taking a batch frees no memory.
#[derive(Default)]
pub(super) struct Writes {
    batches: [Vec<Change>; MOST_BATCHES],
    /// How many batches were ever begun, and how many were taken.
    begun: u64,
    taken: u64,
}

/// A float or a time is a set-point, of which only the latest matters. Any other value may be a button or a command.
fn may_be_skipped(line: &Line) -> bool {
    let Source::Field(field) = line.source else { return false };
    matches!(field.shape, Shape::Scalar(Scalar { kind: ScalarKind::F32 | ScalarKind::F64 | ScalarKind::Time, .. }))
}

impl Writes {
    /// Adds one write to the last batch, or to a new one if it would undo something there. Returns the batch's number,
    /// from 1, or `None` if there is no room.
    pub fn add(&mut self, changes: &[Change], lines: &[&Line]) -> Option<u64> {
        let last = &self.batches[self.begun as usize % MOST_BATCHES];
        let undoes = |change: &Change| {
            find(last, change).is_ok_and(|index| last[index].value != change.value)
                && !may_be_skipped(lines[change.line])
        };
        if self.begun == self.taken || changes.iter().any(undoes) {
            if self.begun - self.taken == MOST_BATCHES as u64 {
                return None;
            }
            self.begun += 1;
            self.batches[self.begun as usize % MOST_BATCHES].clear();
        }
        let batch = &mut self.batches[self.begun as usize % MOST_BATCHES];
        for &change in changes {
            match find(batch, &change) {
                Ok(index) => batch[index] = change,
                Err(index) => batch.insert(index, change),
            }
        }
        Some(self.begun)
    }

    /// The oldest batch, and its number.
    pub fn take(&mut self) -> Option<(&[Change], u64)> {
        if self.taken == self.begun {
            return None;
        }
        self.taken += 1;
        Some((&self.batches[self.taken as usize % MOST_BATCHES], self.taken))
    }
}

/// A batch is sorted by line.
fn find(batch: &[Change], change: &Change) -> Result<usize, usize> {
    batch.binary_search_by_key(&change.line, |earlier| earlier.line)
}
