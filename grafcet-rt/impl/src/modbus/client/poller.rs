//! The thread of one connection or serial line, which polls its modules in turn.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, OnceLock};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use super::deadline::{Deadline, Orders};
use super::module::{Module, Wanted};
use super::request::{Failure, Request, Span};
use super::rtu::Rtu;
use super::tcp::Tcp;
use crate::threads::lock;

/// The pause after a failure that came at once, such as a refused connection.
const RETRY: Duration = Duration::from_millis(20);
/// At a stop, the silent modules of a line share this much time.
const HURRIED_ROUND: Duration = Duration::from_millis(1200);

pub(super) struct Shared {
    pub modules: Vec<Module>,
    pub orders: Orders,
    pub pollers: OnceLock<Vec<Thread>>,
    /// Lines for stderr, which another thread writes, since that may block.
    pub notices: SyncSender<String>,
}

impl Shared {
    /// Never blocks.
    pub fn wake_pollers(&self) {
        self.pollers.get().into_iter().flatten().for_each(Thread::unpark);
    }

    /// Whether an output that went on in `scan` may be driven: all that went off until then is off.
    pub fn may_switch_on(&self, scan: u64) -> bool {
        !self.modules.iter().any(|module| module.holds_back(scan))
    }
}

enum Transport {
    Tcp(Tcp),
    Rtu(Rtu),
}

/// A connection or a line, and how long it waits for an answer.
struct Link {
    transport: Transport,
    wait: Duration,
    hurried_wait: Duration,
}

impl Link {
    fn exchange(&mut self, request: Request<'_>, orders: &Orders) -> Result<Vec<u16>, Failure> {
        let deadline = Deadline { start: Instant::now(), usual: self.wait, hurried: self.hurried_wait, orders };
        match &mut self.transport {
            Transport::Tcp(tcp) => tcp.exchange(request, deadline),
            Transport::Rtu(rtu) => rtu.exchange(request, deadline),
        }
    }
}

/// A module as its poller knows it.
struct Unit {
    module: usize,
    wanted: Wanted,
    /// For each output, the `on_since` with which it was last allowed on.
    allowed: Vec<u64>,
    /// What each block was last written with.
    written: Vec<Vec<u16>>,
    next_poll: Instant,
    is_failing: bool,
    is_reported: bool,
}

pub(super) struct Poller {
    shared: Arc<Shared>,
    link: Link,
    units: Vec<Unit>,
    /// When the next of the offline modules may be tried.
    next_search: Instant,
}

impl Poller {
    /// The modules of these indices have one address.
    pub fn new(shared: &Arc<Shared>, indices: &[usize]) -> Self {
        let modules = || indices.iter().map(|&index| &shared.modules[index]);
        let Module { spec, address, .. } = &shared.modules[indices[0]];
        let spans = |module: &Module| module.reads.iter().chain(&module.writes).map(|block| block.span).collect();
        // The time-out must cover a wait for each module at once. RTU needs two more to get over a lost frame.
        let (transport, spare_waits) = match spec.serial {
            Some(serial) => {
                let units = modules().map(|module| (module.spec.unit, spans(module)));
                (Transport::Rtu(Rtu::new(address.clone(), serial, units)), 3)
            }
            None => (Transport::Tcp(Tcp::new(address.clone(), indices.len())), 1),
        };
        let timeout = modules().map(|module| module.spec.timeout).min().unwrap_or(spec.timeout);
        let count = indices.len() as u32;
        let link = Link { transport, wait: timeout / (count + spare_waits), hurried_wait: HURRIED_ROUND / (count + 1) };
        let unit = |(&index, module): (&usize, &Module)| Unit {
            module: index,
            wanted: module.all_safe(),
            allowed: vec![0; module.outputs.len()],
            written: vec![Vec::new(); module.writes.len()],
            next_poll: Instant::now(),
            is_failing: false,
            is_reported: false,
        };
        let units = indices.iter().zip(modules()).map(unit).collect();
        Self { shared: Arc::clone(shared), link, units, next_search: Instant::now() }
    }

    pub fn run(mut self) {
        while !self.shared.orders.quit.load(Relaxed) {
            // The modules that answer come first, and then the one that has waited longest.
            self.units.sort_by_key(|unit| (unit.is_failing, unit.next_poll));
            self.round();
            let next = self.units.iter().map(|unit| self.next_turn(unit)).min().unwrap_or_else(Instant::now);
            let is_hurried = self.shared.orders.hurry.load(Relaxed);
            thread::park_timeout(if is_hurried { RETRY } else { next.saturating_duration_since(Instant::now()) });
        }
    }

    fn next_turn(&self, unit: &Unit) -> Instant {
        let is_searched = unit.is_failing && self.shared.modules[unit.module].is_offline();
        if is_searched { unit.next_poll.max(self.next_search) } else { unit.next_poll }
    }

    fn round(&mut self) {
        for index in 0..self.units.len() {
            let (shared, start) = (&*self.shared, Instant::now());
            let (is_due, is_shared) = (start >= self.next_turn(&self.units[index]), self.units.len() > 1);
            let unit = &mut self.units[index];
            let module = &shared.modules[unit.module];
            let outcome = if shared.orders.hurry.load(Relaxed) {
                if module.has_switched_off(u64::MAX) {
                    continue;
                }
                unit.drive(&mut self.link, shared, true)
            } else if is_due {
                unit.poll(&mut self.link, shared)
            } else if !unit.is_failing {
                unit.drive(&mut self.link, shared, false)
            } else {
                continue;
            };
            let Err(failure) = outcome else { continue };
            (unit.is_failing, unit.next_poll) = (true, Instant::now() + RETRY);
            *lock(&module.failure) = Some(failure);
            if module.is_offline() {
                // Offline modules take at most a quarter of a shared line's time.
                self.next_search = Instant::now() + if is_shared { 3 * start.elapsed() } else { 4 * RETRY };
                unit.report(shared, false);
            }
        }
    }
}

impl Unit {
    /// Writes every output, since the module may have lost them in a restart, and reads every input.
    fn poll(&mut self, link: &mut Link, shared: &Shared) -> Result<(), Failure> {
        let module = &shared.modules[self.module];
        self.next_poll = Instant::now() + module.spec.poll;
        self.drive(link, shared, true)?;
        let mut readings = vec![module.now()];
        for block in &module.reads {
            if shared.orders.hurry.load(Relaxed) {
                return Ok(());
            }
            let request = Request { unit: module.spec.unit, span: block.span, values: None };
            let words = link.exchange(request, &shared.orders)?;
            for point in &module.inputs[block.points.clone()] {
                let from = usize::from(point.line.address - block.span.first);
                readings.push(point.line.encoding.join(&words[from..]).into());
            }
        }
        module.publish(&readings);
        self.is_failing = false;
        *lock(&module.failure) = None;
        self.report(shared, true);
        Ok(())
    }

    /// Breaks before it makes: the first pass switches off, which may be what the second was waiting for.
    fn drive(&mut self, link: &mut Link, shared: &Shared, everything: bool) -> Result<(), Failure> {
        let module = &shared.modules[self.module];
        module.wanted.read(0, &mut self.wanted.0);
        self.write(link, shared, everything)?;
        let before = module.confirmed.swap(self.wanted.scan(), SeqCst);
        if before < self.wanted.scan().min(module.last_off.load(SeqCst)) {
            shared.wake_pollers();
        }
        self.write(link, shared, false)
    }

    fn write(&mut self, link: &mut Link, shared: &Shared, everything: bool) -> Result<(), Failure> {
        let module = &shared.modules[self.module];
        let mut outcome = Ok(());
        for (index, block) in module.writes.iter().enumerate() {
            let mut words = Vec::new();
            for output in block.points.clone() {
                words.extend(module.outputs[output].line.encoding.split(self.value(output, shared)));
            }
            if everything || words != self.written[index] {
                match self.send(link, shared, block.span, &words) {
                    Ok(()) => self.written[index] = words,
                    Err(failure) if failure.is_refusal() => outcome = Err(failure),
                    Err(failure) => return Err(failure),
                }
            }
        }
        outcome
    }

    fn send(&self, link: &mut Link, shared: &Shared, span: Span, words: &[u16]) -> Result<(), Failure> {
        let request = Request { unit: shared.modules[self.module].spec.unit, span, values: Some(words) };
        link.exchange(request, &shared.orders).map(drop)
    }

    /// What an output is to be written with now. One that must wait keeps its safe value.
    fn value(&mut self, output: usize, shared: &Shared) -> u32 {
        let (module, since) = (&shared.modules[self.module], self.wanted.on_since(output));
        // An offline module holds no other back, but it does wait for itself.
        if self.allowed[output] != since && module.has_switched_off(since) && shared.may_switch_on(since) {
            self.allowed[output] = since;
        }
        if self.allowed[output] == since { self.wanted.raw(output) } else { module.safe[output] }
    }

    /// Tells of a module that the chart goes on without, and of its return.
    fn report(&mut self, shared: &Shared, is_online: bool) {
        let module = &shared.modules[self.module];
        let is_ending = shared.orders.hurry.load(Relaxed) || shared.orders.quit.load(Relaxed);
        if module.online.is_some() && self.is_reported == is_online && !is_ending {
            self.is_reported = !is_online;
            let _ = shared.notices.try_send(match is_online {
                true => format!("{module} is online again"),
                false => format!("warning: {}", module.why_offline()),
            });
        }
    }
}
