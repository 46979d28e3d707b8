//! What passes between the scan and the clients' threads: an image of each scan one way, and a queue of writes the other.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicU64};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use rmodbus::consts::ModbusErrorCode as Exception;
use rtrb::{Consumer, Producer, RingBuffer};

use super::Map;
use crate::modbus::field::{Field, Role};
use crate::modbus::image::Image;
use crate::modbus::spec::{Line, Owner, Source};
use crate::scan::service::{Event, State, Subscriber};
use crate::threads::lock;
use crate::{Chart, RunError, RunErrorKind};

/// How many writes may wait for their scan.
const MOST_WAITING: u64 = 32;
/// How long a request waits for the scan. Panels give up after about a second.
const PATIENCE: Duration = Duration::from_millis(400);

/// One value of a write.
#[derive(Clone, Copy)]
pub(super) struct Change {
    /// The index in the map.
    pub line: usize,
    pub value: f64,
}

type Allows = fn(&Field, f64, Option<(f64, f64)>) -> bool;

/// `None` ends a write.
type Queued = Option<Change>;

pub(super) struct Exchange {
    pub map: Map,
    /// [`Field::allows`] for the chart.
    pub allows: Allows,
    /// The raw value of each line after the last scan.
    image: Image,
    /// The raw value of each line that is an output, once the outputs are safe.
    safe: Vec<Option<u32>>,
    queue: Mutex<Producer<Queued>>,
    /// How many writes were queued.
    accepted: AtomicU64,
    /// One more than the number of writes that the image shows, and 0 before the first scan.
    shown: AtomicU64,
    /// The exit code of a run that has failed, or 0.
    failure: AtomicU8,
}

impl Exchange {
    pub fn new<C: Chart>(map: Map) -> (Arc<Self>, Publisher) {
        let count = map.lines.len();
        let writable = map.lines.iter().filter(|line| line.owner == Owner::Writable).count();
        let (producer, queue) = RingBuffer::new(MOST_WAITING as usize * (writable + 1));
        let outputs = C::Outputs::default();
        let safe = |line: &&Line| Some(line.encoding.encode(line.field(Role::Output)?.get(&outputs)));
        let exchange = Arc::new(Self {
            allows: Field::allows::<C>,
            image: Image::new(&vec![0; count]),
            safe: map.lines.iter().map(safe).collect(),
            queue: Mutex::new(producer),
            accepted: AtomicU64::new(0),
            shown: AtomicU64::new(0),
            failure: AtomicU8::new(0),
            map,
        });
        let publisher = Publisher {
            exchange: Arc::clone(&exchange),
            queue,
            taken: 0,
            given: vec![None; count],
            raw: vec![0; count],
            active: vec![false; C::STEPS.len()],
            has_scanned: false,
        };
        (exchange, publisher)
    }

    pub fn fail(&self, error: &RunError) {
        self.failure.store(error.kind().code(), Relaxed);
    }

    /// Fills `raw` with the values of the lines from `first` on, all from one scan.
    pub fn read(&self, first: usize, raw: &mut [u64]) -> Result<(), Exception> {
        let lines = &self.map.lines[first..first + raw.len()];
        // A panel that reads back what it has just written should see it.
        let reads_back = lines.iter().any(|line| line.owner == Owner::Writable);
        let written = if reads_back { self.accepted.load(Relaxed) } else { 0 };
        self.wait_until(|| self.shown.load(Acquire) > written);
        let failure = self.failure.load(Relaxed);
        if self.shown.load(Acquire) == 0 {
            return Err(if failure == 0 { Exception::SlaveDeviceBusy } else { Exception::SlaveDeviceFailure });
        }
        self.image.read(first, raw);
        if failure != 0 {
            for ((raw, line), safe) in raw.iter_mut().zip(lines).zip(&self.safe[first..]) {
                match (line.source, safe) {
                    (Source::Fault, _) => *raw = line.encoding.encode(failure.into()).into(),
                    (_, &Some(safe)) => *raw = safe.into(),
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// Queues the changes of one request, for one scan.
    pub fn write(&self, changes: &[Change]) -> Result<(), Exception> {
        let is_queued = self.wait_until(|| {
            let mut queue = lock(&self.queue);
            if self.accepted.load(Relaxed) >= self.shown.load(Acquire).saturating_sub(1) + MOST_WAITING {
                return false;
            }
            let Ok(chunk) = queue.write_chunk_uninit(changes.len() + 1) else { return false };
            chunk.fill_from_iter(changes.iter().copied().map(Some).chain([None]));
            self.accepted.fetch_add(1, Relaxed);
            true
        });
        match (is_queued, self.failure.load(Relaxed)) {
            (true, 0) => Ok(()),
            (false, 0) => Err(Exception::SlaveDeviceBusy),
            _ => Err(Exception::SlaveDeviceFailure),
        }
    }

    /// Returns whether `done` came true in time. It polls, so that the scan has no thread to wake.
    fn wait_until(&self, mut done: impl FnMut() -> bool) -> bool {
        let mut start = None;
        while !done() {
            if self.failure.load(Relaxed) != 0 || start.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
                return false;
            }
            thread::sleep(Duration::from_millis(1));
        }
        true
    }
}

/// The server's part of the scan.
pub(super) struct Publisher {
    exchange: Arc<Exchange>,
    queue: Consumer<Queued>,
    /// How many writes were taken from the queue.
    taken: u64,
    /// What each line was given in this scan.
    given: Vec<Option<f64>>,
    raw: Vec<u64>,
    active: Vec<bool>,
    has_scanned: bool,
}

impl<C: Chart> Subscriber<C> for Publisher {
    /// Takes whole writes in their order, and leaves one that would undo another for the next scan. None is taken for
    /// the first tick, in which a press would be no edge.
    fn supply(&mut self, inputs: &mut C::Inputs) {
        if !self.has_scanned || self.queue.is_empty() {
            return;
        }
        self.given.fill(None);
        while let Ok(chunk) = self.queue.read_chunk(self.queue.slots().max(1)) {
            let (front, back) = chunk.as_slices();
            let write = front.iter().chain(back).map_while(|queued| *queued);
            if write.clone().any(|change| self.given[change.line].is_some_and(|given| given != change.value)) {
                return;
            }
            let mut length = 0;
            for Change { line, value } in write {
                if let Some(input) = self.exchange.map.lines[line].field(Role::Input) {
                    input.set(inputs, value);
                }
                self.given[line] = Some(value);
                length += 1;
            }
            chunk.commit(length + 1);
            self.taken += 1;
        }
    }

    fn notify(&mut self, event: Event, state: &State<'_, C>) {
        if !matches!(event, Event::Scanned { .. }) {
            return;
        }
        self.active.fill(false);
        state.chart.active_indices().for_each(|step| self.active[step] = true);
        let code = state.fault.map_or(0, |fault| RunErrorKind::Fault(fault).code());
        for (raw, line) in self.raw.iter_mut().zip(&self.exchange.map.lines) {
            let value = match line.source {
                Source::Field(field) => match field.role {
                    Role::Input => field.get(state.inputs),
                    Role::Output => field.get(state.chart.outputs()),
                    Role::Variable => field.get(state.chart.vars()),
                },
                Source::Step(step) => self.active[step].into(),
                Source::Fault => code.into(),
                Source::Unknown => f64::NAN,
            };
            *raw = line.encoding.encode(value).into();
        }
        self.exchange.image.write(&self.raw);
        self.exchange.shown.store(self.taken + 1, Release);
        self.has_scanned = true;
    }
}
