//! One remote module: its requests, and what the scan and its poller tell each other.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::{Duration, Instant};
use std::{fmt, ops};

use super::request::{Failure, Span};
use crate::inspect::Signals;
use crate::modbus::field::{Field, Role};
use crate::modbus::image::Image;
use crate::modbus::spec::{self, Line, Owner, Table};
use crate::threads::lock;

/// An input or an output, and its line.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub field: Field,
    pub line: &'static Line,
}

/// The addresses of one request, and the points that have them.
pub(super) struct Block {
    pub span: Span,
    pub points: ops::Range<usize>,
}

/// Joins neighbours, but never across a gap: a module may refuse to read it, and it must not be written.
fn blocks(points: &[Point], most: fn(Table) -> u16) -> Vec<Block> {
    let mut blocks: Vec<Block> = Vec::new();
    for (index, Point { line, .. }) in points.iter().enumerate() {
        let width = line.encoding.width();
        match blocks.last_mut() {
            Some(Block { span, points })
                if span.table == line.table
                    && span.first.checked_add(span.count) == Some(line.address)
                    && span.count + width <= most(span.table) =>
            {
                span.count += width;
                points.end += 1;
            }
            _ => {
                let span = Span { table: line.table, first: line.address, count: width };
                blocks.push(Block { span, points: index..index + 1 });
            }
        }
    }
    blocks
}

/// Scans are numbered from 1, which is the writing of the safe values at the start.
pub(super) const FIRST_SCAN: u64 = 1;

/// What the chart wants of a module's outputs, as words for an [`Image`].
#[derive(Clone)]
pub(super) struct Wanted(pub Vec<u64>);

impl Wanted {
    /// The scan that last changed any of them.
    pub fn scan(&self) -> u64 {
        self.0[0]
    }

    pub fn raw(&self, output: usize) -> u32 {
        self.0[1 + 2 * output] as u32
    }

    /// The scan in which the output left its safe value, or 0 if it has that value.
    pub fn on_since(&self, output: usize) -> u64 {
        self.0[2 + 2 * output]
    }

    pub fn set(&mut self, scan: u64, output: usize, raw: u32, on_since: u64) {
        (self.0[0], self.0[1 + 2 * output], self.0[2 + 2 * output]) = (scan, u64::from(raw), on_since);
    }
}

pub(super) struct Module {
    pub spec: spec::Module,
    /// Where it is looked for, which need not be where the wiring says.
    pub address: String,
    /// The input that is wired to `online`.
    pub online: Option<Field>,
    pub inputs: Vec<Point>,
    pub outputs: Vec<Point>,
    /// The raw safe value of each output.
    pub safe: Vec<u32>,
    pub reads: Vec<Block>,
    pub writes: Vec<Block>,
    opened: Instant,

    // Written by the scan.
    pub wanted: Image,
    /// The last scan that switched one of its outputs off.
    pub last_off: AtomicU64,

    // Written by the poller.
    /// The time of the last whole poll, and then the raw value of each input.
    pub readings: Image,
    /// That time again. It is in microseconds since the opening, and 0 for none.
    answered_at: AtomicU64,
    /// The module has confirmed that what this scan wanted off is off.
    pub confirmed: AtomicU64,
    pub failure: Mutex<Option<Failure>>,
}

/// What a module is opened for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Control,
    ReadOnly,
    MakeSafe,
}

impl Module {
    pub fn new(all: &spec::Spec, index: usize, address: String, purpose: Purpose, safe: &impl Signals) -> Self {
        let (mut inputs, mut outputs, mut online) = (Vec::new(), Vec::new(), None);
        for line in all.lines {
            if line.owner == Owner::Online(index) {
                online = line.field(Role::Input);
            } else if line.owner == Owner::Module(index) {
                let point = |role| Some(Point { field: line.field(role)?, line });
                inputs.extend(point(Role::Input).filter(|_| purpose != Purpose::MakeSafe));
                outputs.extend(point(Role::Output).filter(|_| purpose != Purpose::ReadOnly));
            }
        }
        inputs.sort_by_key(|point| (point.line.table, point.line.address));
        outputs.sort_by_key(|point| (point.line.table, point.line.address));
        let encode = |point: &Point| point.line.encoding.encode(point.field.get(safe));
        let safe: Vec<u32> = outputs.iter().map(encode).collect();
        Self {
            spec: all.modules[index],
            address,
            online,
            reads: blocks(&inputs, Table::most_read),
            writes: blocks(&outputs, Table::most_written),
            opened: Instant::now(),
            wanted: Image::new(&all_safe(&safe).0),
            last_off: AtomicU64::new(if outputs.is_empty() { 0 } else { FIRST_SCAN }),
            readings: Image::new(&vec![0; 1 + inputs.len()]),
            answered_at: AtomicU64::new(0),
            confirmed: AtomicU64::new(0),
            failure: Mutex::new(None),
            inputs,
            outputs,
            safe,
        }
    }

    pub fn is_used(&self) -> bool {
        !self.inputs.is_empty() || !self.outputs.is_empty()
    }

    pub fn all_safe(&self) -> Wanted {
        all_safe(&self.safe)
    }

    /// The time as a poll is stamped with it.
    pub fn now(&self) -> u64 {
        self.opened.elapsed().as_micros() as u64 + 1
    }

    /// Whether more than the time-out has passed since `stamp`.
    pub fn is_stale(&self, stamp: u64) -> bool {
        Duration::from_micros(self.now().saturating_sub(stamp)) > self.spec.timeout
    }

    pub fn publish(&self, readings: &[u64]) {
        self.readings.write(readings);
        self.answered_at.store(readings[0], SeqCst);
    }

    pub fn has_answered(&self) -> bool {
        self.answered_at.load(SeqCst) != 0
    }

    pub fn is_offline(&self) -> bool {
        self.is_stale(self.answered_at.load(SeqCst))
    }

    /// Whether every output that was switched off up to `scan` is known to be off.
    pub fn has_switched_off(&self, scan: u64) -> bool {
        self.confirmed.load(SeqCst) >= scan.min(self.last_off.load(SeqCst))
    }

    /// Whether an output elsewhere that went on in `scan` must still wait for this module.
    pub fn holds_back(&self, scan: u64) -> bool {
        !self.has_switched_off(scan) && (self.online.is_none() || !self.is_offline())
    }

    /// Why its last poll failed.
    pub fn trouble(&self) -> String {
        let unknown = "it is polled too slowly: raise its `timeout`";
        lock(&self.failure).as_ref().map_or_else(|| unknown.to_owned(), Failure::to_string)
    }

    pub fn why_offline(&self) -> String {
        format!("{self} has given no valid answer for {:?}: {}", self.spec.timeout, self.trouble())
    }
}

fn all_safe(safe: &[u32]) -> Wanted {
    Wanted([FIRST_SCAN].into_iter().chain(safe.iter().flat_map(|&raw| [u64::from(raw), 0])).collect())
}

impl fmt::Display for Module {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` (Modbus unit {} at {})", self.spec.name, self.spec.unit, self.address)
    }
}
