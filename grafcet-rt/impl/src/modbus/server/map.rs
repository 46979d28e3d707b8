//! The served values, in the order of their addresses.

use std::ops::Range;

use crate::modbus::spec::{Line, Owner, Spec, Table};

pub(in crate::modbus) struct Map {
    pub(super) lines: Vec<&'static Line>,
}

impl Map {
    /// `None` if the wiring serves nothing.
    pub fn of(spec: &Spec) -> Option<Self> {
        let mut lines: Vec<_> =
            spec.lines.iter().filter(|line| matches!(line.owner, Owner::Writable | Owner::Served)).collect();
        lines.sort_by_key(|line| (line.table, line.address));
        if lines.is_empty() { None } else { Some(Self { lines }) }
    }

    /// The lines that have `count` addresses from `first` on, if every one of these is served.
    pub(super) fn covering(&self, table: Table, first: u16, count: u16) -> Option<Range<usize>> {
        let start = self.lines.partition_point(|line| (line.table, line.end()) <= (table, first.into()));
        let (mut next, mut end) = (u32::from(first), start);
        while next < u32::from(first) + u32::from(count) {
            next = self.lines.get(end).filter(|line| line.table == table && u32::from(line.address) <= next)?.end();
            end += 1;
        }
        Some(start..end)
    }
}
