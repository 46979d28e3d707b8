//! A connection to a module or a gateway. Each request has a number, which its answer repeats.

use std::io::{self, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::deadline::Deadline;
use super::request::{Failure, Request};
use crate::modbus::mbap::{Frames, HEADER};

/// Connecting cannot be interrupted by a stop, so it is kept short.
const LONGEST_CONNECT: Duration = Duration::from_secs(1);

pub(super) struct Tcp {
    address: String,
    units: usize,
    connection: Option<Connection>,
    transaction: u16,
}

struct Connection {
    stream: TcpStream,
    frames: Frames,
    /// The units that have not answered since the last answer of any.
    silent: Vec<u8>,
}

impl Tcp {
    pub fn new(address: String, units: usize) -> Self {
        Self { address, units, connection: None, transaction: 0 }
    }

    pub fn exchange(&mut self, request: Request<'_>, deadline: Deadline<'_>) -> Result<Vec<u16>, Failure> {
        let connection = match &mut self.connection {
            Some(connection) => connection,
            closed => closed.insert(Connection::open(&self.address, deadline.wait()).map_err(|error| {
                Failure::Link(format!("cannot connect ({error}): check its power, cable and address"))
            })?),
        };
        // A connection can take so long that the run is over, and the request outdated, by the time it stands.
        if deadline.orders.quit.load(Relaxed) {
            return Err(Failure::Silence(deadline.wait()));
        }
        self.transaction = self.transaction.wrapping_add(1);
        let outcome = connection.exchange(request, self.transaction, deadline.renewed(Duration::ZERO));
        let is_lost = match outcome {
            Ok(_) | Err(Failure::Exception(..)) => {
                connection.silent.clear();
                false
            }
            Err(Failure::Silence(_)) => {
                if !connection.silent.contains(&request.unit) {
                    connection.silent.push(request.unit);
                }
                // At a stop the connection is kept, so that a module that wakes up finds the safe values last.
                connection.silent.len() == self.units && !deadline.is_hurried()
            }
            Err(_) => true,
        };
        if let Some(lost) = self.connection.take_if(|_| is_lost) {
            lost.abort();
        }
        outcome
    }
}

impl Connection {
    fn open(address: &str, wait: Duration) -> io::Result<Self> {
        let mut outcome = Err(io::ErrorKind::AddrNotAvailable.into());
        for candidate in address.to_socket_addrs()? {
            outcome = outcome.or_else(|_| TcpStream::connect_timeout(&candidate, wait.min(LONGEST_CONNECT)));
        }
        let stream = outcome?;
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(wait.min(LONGEST_CONNECT)))?;
        Ok(Self { stream, frames: Frames::new(), silent: Vec::new() })
    }

    fn exchange(&mut self, request: Request<'_>, number: u16, deadline: Deadline<'_>) -> Result<Vec<u16>, Failure> {
        let broken = |error| Failure::Link(format!("the connection broke ({error}): check its power and cable"));
        let sent = request.tcp_frame(number);
        self.stream.write_all(&sent).map_err(broken)?;
        while let Some(slice) = deadline.next_slice() {
            self.stream.set_read_timeout(Some(slice)).map_err(broken)?;
            self.frames.receive(&self.stream).map_err(broken)?;
            while let Some(frame) = self.frames.take().map_err(|_| Failure::Damaged)? {
                if frame[..2] != number.to_be_bytes() {
                    continue;
                }
                if frame[HEADER - 1] != request.unit {
                    return Err(Failure::Damaged);
                }
                return request.values_in(&sent[HEADER..], &frame[HEADER..]);
            }
        }
        Err(Failure::Silence(deadline.wait()))
    }

    /// Discards what is still unsent. The kernel would otherwise deliver an old write once a cut cable is mended.
    fn abort(self) {
        #[cfg(unix)]
        {
            use nix::sys::socket::{setsockopt, sockopt};
            let _ = setsockopt(&self.stream, sockopt::Linger, &libc::linger { l_onoff: 1, l_linger: 0 });
        }
    }
}
