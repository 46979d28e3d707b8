//! A serial line, with any number of units on it.
//!
//! An RTU answer does not say which request it belongs to, but a unit answers in order. So each unit's unanswered
//! requests are kept, and an answer counts for the oldest of them that has its function. Where that leaves a doubt, a
//! *probe* ends it: a read with another function, whose answer shows that nothing older is still to come.

use std::io;
use std::time::{Duration, Instant};

use rmodbus::client::ModbusRequest;
use rmodbus::{ErrorKind, ModbusProto, guess_response_frame_len};
use serial2::{SerialPort, Settings, StopBits};

use super::deadline::Deadline;
use super::request::{EXCEPTION, Failure, Request, Span};
use crate::modbus::spec::{Parity, Serial, Table};

/// A unit that ignores probes is trusted again after at most this long a silence.
const LONGEST_DOUBT: Duration = Duration::from_secs(10);

pub(super) struct Rtu {
    path: String,
    serial: Serial,
    port: Option<SerialPort>,
    received: Vec<u8>,
    units: Vec<Peer>,
}

/// A unit, and the answers that it owes.
struct Peer {
    number: u8,
    /// What is wired, and so known to exist.
    spans: Vec<Span>,
    /// The functions of the unanswered requests, oldest first, each with how many of it were sent in a row.
    unanswered: Vec<(u8, u32)>,
    /// When the oldest of them was sent.
    waiting_since: Instant,
    probe: Option<Probe>,
    /// A bit for each function that it has ever answered.
    known_functions: u32,
}

#[derive(Clone, Copy)]
struct Probe {
    span: Span,
    /// Against the standard, some units say nothing to a function that they lack. One that has never answered the
    /// probe's is trusted again from this time on.
    give_up_at: Instant,
}

impl Peer {
    fn sent(&mut self, function: u8) {
        if self.unanswered.is_empty() {
            self.waiting_since = Instant::now();
        }
        match self.unanswered.last_mut() {
            Some((last, count)) if *last == function => *count = count.saturating_add(1),
            _ => self.unanswered.push((function, 1)),
        }
    }

    fn oldest(&self, function: u8) -> Option<usize> {
        self.unanswered.iter().position(|&(sent, _)| sent == function)
    }

    /// The requests before the one that is answered were lost.
    fn answered(&mut self, oldest: usize) {
        self.known_functions |= 1 << self.unanswered[oldest].0;
        self.unanswered[oldest].1 -= 1;
        self.unanswered.drain(..oldest + usize::from(self.unanswered[oldest].1 == 0));
    }

    /// Chooses a read whose answer cannot be mistaken for that to `request`.
    fn doubt(&mut self, request: &Request<'_>) {
        let wired = self.spans.iter().find(|span| request.values.is_some() || span.table != request.span.table);
        let table = match request.span.table {
            Table::Coil => Table::Discrete,
            Table::Discrete => Table::Coil,
            Table::Input => Table::Holding,
            Table::Holding => Table::Input,
        };
        let span = Span { count: 1, ..wired.copied().unwrap_or(Span { table, ..request.span }) };
        // If the unit is merely slow, its next answer comes no later than this one did.
        let silence = self.waiting_since.elapsed().mul_f32(1.5).min(LONGEST_DOUBT);
        self.probe = Some(Probe { span, give_up_at: Instant::now() + silence });
    }
}

impl Rtu {
    pub fn new(path: String, serial: Serial, units: impl Iterator<Item = (u8, Vec<Span>)>) -> Self {
        let unit = |(number, spans)| Peer {
            number,
            spans,
            unanswered: Vec::new(),
            waiting_since: Instant::now(),
            probe: None,
            known_functions: 0,
        };
        Self { path, serial, port: None, received: Vec::new(), units: units.map(unit).collect() }
    }

    pub fn exchange(&mut self, request: Request<'_>, deadline: Deadline<'_>) -> Result<Vec<u16>, Failure> {
        let mut port = match self.port.take() {
            Some(port) => port,
            None => open(&self.path, self.serial)?,
        };
        let outcome = self.converse(&mut port, request, deadline);
        let outcome =
            outcome.map_err(|error| Failure::Link(format!("the device failed ({error}): plug it in again")))?;
        self.port = Some(port);
        outcome
    }

    /// The outer error is the device's, and the inner one the unit's.
    fn converse(
        &mut self,
        port: &mut SerialPort,
        request: Request<'_>,
        deadline: Deadline<'_>,
    ) -> io::Result<Result<Vec<u16>, Failure>> {
        let unit = self.units.iter().position(|unit| unit.number == request.unit).expect("the unit is on this line");
        let silence = Err(Failure::Silence(deadline.wait()));
        // At a stop the safe values are sent even if their answer will be in doubt.
        if !self.end_doubt(port, unit, deadline)? && !deadline.is_hurried() {
            return Ok(silence);
        }
        let sent = request.rtu_frame();
        let Some(answer) = self.ask(port, unit, &request, deadline)? else { return Ok(silence) };
        if !self.units[unit].unanswered.is_empty() {
            self.units[unit].doubt(&request);
            return Ok(Err(Failure::Late));
        }
        Ok(request.values_in(&sent[1..], &answer[1..answer.len() - 2]))
    }

    /// Sends the unit's probe, if it has one. Returns whether the doubt is over.
    fn end_doubt(&mut self, port: &mut SerialPort, unit: usize, deadline: Deadline<'_>) -> io::Result<bool> {
        let Some(Probe { span, give_up_at }) = self.units[unit].probe else { return Ok(true) };
        let request = Request { unit: self.units[unit].number, span, values: None };
        let is_answered = self.ask(port, unit, &request, deadline)?.is_some();
        let unit = &mut self.units[unit];
        let may_lack_it =
            unit.unanswered.last().is_some_and(|&(function, _)| unit.known_functions >> function & 1 == 0);
        if is_answered {
            unit.probe = None;
        } else if may_lack_it && Instant::now() >= give_up_at {
            unit.probe = None;
            unit.unanswered.clear();
        }
        Ok(unit.probe.is_none())
    }

    /// Sends `request`, and returns the first frame from its unit that has its function.
    fn ask(
        &mut self,
        port: &mut SerialPort,
        unit: usize,
        request: &Request<'_>,
        deadline: Deadline<'_>,
    ) -> io::Result<Option<Vec<u8>>> {
        // A frame begins after a silence of 3.5 characters, and of no less than 1.75 ms.
        let gap = Duration::from_millis(self.time_for(4).as_millis().max(1) as u64 + 1);
        let patience = deadline.renewed(Duration::ZERO);
        while self.receive(port, gap)? {
            while self.take_frame().is_some() {}
            if patience.next_slice().is_none() {
                return Ok(None);
            }
        }
        self.received.clear();

        let sent = request.rtu_frame();
        self.units[unit].sent(sent[1]);
        port.write_all(&sent)?;
        let Span { table, count, .. } = request.span;
        let data = if table.holds_bits() { count.div_ceil(8) } else { 2 * count };
        let deadline = deadline.renewed(self.time_for(u32::from(data) + 17));
        while let Some(slice) = deadline.next_slice() {
            self.receive(port, slice)?;
            while let Some(frame) = self.take_frame() {
                if [frame[0], frame[1] & !EXCEPTION] == sent[..2] {
                    return Ok(Some(frame));
                }
            }
        }
        Ok(None)
    }

    /// How long so many characters take, at 11 bits each.
    fn time_for(&self, characters: u32) -> Duration {
        Duration::from_secs(11) * characters / self.serial.baud
    }

    /// Returns whether any bytes came within `wait`.
    fn receive(&mut self, port: &mut SerialPort, wait: Duration) -> io::Result<bool> {
        use io::ErrorKind::{Interrupted, TimedOut, UnexpectedEof, WouldBlock};

        let mut bytes = [0; 256];
        port.set_read_timeout(wait)?;
        match port.read(&mut bytes) {
            Ok(0) => Err(UnexpectedEof.into()),
            Ok(count) => {
                self.received.extend(&bytes[..count]);
                Ok(true)
            }
            Err(error) if matches!(error.kind(), TimedOut | WouldBlock | Interrupted) => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// The next sound frame that some unit owes. Frames are found by their content and not by the silence between
    /// them, which USB adapters distort.
    fn take_frame(&mut self) -> Option<Vec<u8>> {
        while let &[number, function, _, ..] = &self.received[..] {
            if let Some(unit) = self.units.iter_mut().find(|unit| unit.number == number)
                && let Some(oldest) = unit.oldest(function & !EXCEPTION)
                && let Ok(length) = guess_response_frame_len(&self.received, ModbusProto::Rtu)
                && has_sound_crc(self.received.get(..usize::from(length))?)
            {
                unit.answered(oldest);
                return Some(self.received.drain(..usize::from(length)).collect());
            }
            self.received.remove(0);
        }
        None
    }
}

/// rmodbus checks the CRC before all else, and has no function for it alone.
fn has_sound_crc(frame: &[u8]) -> bool {
    ModbusRequest::new(frame[0], ModbusProto::Rtu).parse_ok(frame) != Err(ErrorKind::FrameCRCError)
}

fn open(path: &str, serial: Serial) -> Result<SerialPort, Failure> {
    let configure = |mut settings: Settings| {
        settings.set_raw();
        settings.set_baud_rate(serial.baud)?;
        settings.set_stop_bits(if serial.stop_bits == 2 { StopBits::Two } else { StopBits::One });
        settings.set_parity(match serial.parity {
            Parity::None => serial2::Parity::None,
            Parity::Even => serial2::Parity::Even,
            Parity::Odd => serial2::Parity::Odd,
        });
        Ok(settings)
    };
    let opened = SerialPort::open(path, configure).and_then(|mut port| {
        port.set_write_timeout(Duration::from_millis(500))?;
        port.discard_buffers()?;
        Ok(port)
    });
    opened.map_err(|error| {
        let fix = match error.kind() {
            io::ErrorKind::NotFound => "plug it in, or correct its path",
            io::ErrorKind::PermissionDenied => "run `sudo usermod -aG dialout $USER` and log in again",
            _ => "check that it is a serial device that can have this baud rate and parity",
        };
        Failure::Link(format!("cannot open the device ({error}): {fix}"))
    })
}
