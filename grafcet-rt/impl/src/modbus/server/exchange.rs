//! What passes between the scan and the clients' threads: an image of each scan one way, and a queue of writes the other.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicU64};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use rmodbus::consts::ModbusErrorCode as Exception;

use super::Map;
use super::writes::{Change, Writes};
use crate::modbus::field::{Field, Role};
use crate::modbus::image::Image;
use crate::modbus::spec::{Line, Owner, Source};
use crate::scan::service::{Event, State, Subscriber};
use crate::threads::lock;
use crate::{Chart, RunError, RunErrorKind};

/// How long a request waits for the scan. Panels give up after about a second.
const PATIENCE: Duration = Duration::from_millis(400);

type Allows = fn(&Field, f64, Option<(f64, f64)>) -> bool;

pub(super) struct Exchange {
    pub map: Map,
    /// [`Field::allows`] for the chart.
    pub allows: Allows,
    /// The raw value of each line after the last scan.
    image: Image,
    /// The raw value of each line that is an output, once the outputs are safe.
    safe: Vec<Option<u32>>,
    /// If the scan finds this locked, it leaves the writes for the next one.
    writes: Mutex<Writes>,
    /// The number of the last batch of writes.
    accepted: AtomicU64,
    /// One more than the number of batches that the image shows, and 0 before the first scan.
    shown: AtomicU64,
    /// The exit code of a run that has failed, or 0.
    failure: AtomicU8,
}

impl Exchange {
    pub fn new<C: Chart>(map: Map) -> (Arc<Self>, Publisher) {
        let count = map.lines.len();
        let outputs = C::Outputs::default();
        let safe = |line: &&Line| Some(line.encoding.encode(line.field(Role::Output)?.get(&outputs)));
        let exchange = Arc::new(Self {
            allows: Field::allows::<C>,
            image: Image::new(&vec![0; count]),
            safe: map.lines.iter().map(safe).collect(),
            writes: Mutex::default(),
            accepted: AtomicU64::new(0),
            shown: AtomicU64::new(0),
            failure: AtomicU8::new(0),
            map,
        });
        let publisher = Publisher {
            exchange: Arc::clone(&exchange),
            taken: 0,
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
            let mut writes = lock(&self.writes);
            writes.add(changes, &self.map.lines).inspect(|&batch| self.accepted.store(batch, Relaxed)).is_some()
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
    /// How many batches of writes were taken.
    taken: u64,
    raw: Vec<u64>,
    active: Vec<bool>,
    has_scanned: bool,
}

impl<C: Chart> Subscriber<C> for Publisher {
    /// No write is taken for the first tick, in which a press would be no edge.
    fn supply(&mut self, inputs: &mut C::Inputs) {
        if self.has_scanned
            && let Ok(mut writes) = self.exchange.writes.try_lock()
            && let Some((batch, number)) = writes.take()
        {
            for &Change { line, value } in batch {
                if let Some(input) = self.exchange.map.lines[line].field(Role::Input) {
                    input.set(inputs, value);
                }
            }
            self.taken = number;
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Wiring;
    use crate::scan::trace::Trace;

    grafcet_macros::grafcet! {
        #[derive(Clone, Copy, Debug, Default, PartialEq)]
        enum Mode { #[default] Off, Auto }

        #[allow(grafcet::all)]
        chart Desk { input button; input limit: f32; input mode: Mode; initial step Idle; }
    }

    grafcet_macros::wiring! {
        wiring Served for Desk {
            button = server.coil(0);
            limit = server.holding(0), f32, range 0..=9;
            mode = server.holding(2);
            serve step Idle = holding(3);
        }
    }

    #[test]
    fn the_scan_sees_every_press_and_the_last_set_point_and_does_not_allocate() {
        let map = Map::of(Served::FIELD_BUS.unwrap().downcast_ref().unwrap()).unwrap();
        let (exchange, mut publisher) = Exchange::new::<Desk>(map);
        for (line, value) in [(1, 1.0), (0, 1.0), (0, 1.0), (1, 2.0), (0, 0.0), (2, 1.0), (2, 0.0)] {
            exchange.write(&[Change { line, value }]).unwrap();
        }
        let (chart, trace, mut inputs) = (Desk::new(), Trace::new::<Desk>(false), DeskInputs::default());
        let mut seen = [(false, 0.0, Mode::Off); 4];
        let counted = allocation_counter::measure(|| {
            for seen in &mut seen {
                Subscriber::<Desk>::supply(&mut publisher, &mut inputs);
                let (time, trace) = (Duration::ZERO, &trace);
                let state = State { time, chart: &chart, inputs: &inputs, fault: None, trace, simulator: None };
                publisher.notify(Event::Scanned { single: false }, &state);
                *seen = (inputs.button, inputs.limit, inputs.mode);
            }
        });
        assert_eq!(counted.count_total, 0);
        let (off, auto) = (Mode::Off, Mode::Auto);
        assert_eq!(seen, [(false, 0.0, off), (true, 2.0, off), (false, 2.0, auto), (false, 2.0, off)]);
    }
}
