//! Tells systemd that the controller is up, and that scans are being completed.
//!
//! The socket never blocks, which the `sd-notify` crate does not offer: a busy systemd must not hold up a stop.

use std::time::{Duration, Instant};

pub(crate) struct Notifier {
    socket: Socket,
    /// How often the watchdog is fed, if there is one.
    interval: Option<Duration>,
    /// When systemd was last told, and how many scans had been completed by then.
    told: Option<(Instant, u64)>,
}

impl Notifier {
    /// `None` outside a service.
    pub fn from_environment() -> Option<Self> {
        let number = |name| std::env::var(name).ok()?.parse::<u64>().ok();
        let ours = number("WATCHDOG_PID").is_none_or(|pid| pid == u64::from(std::process::id()));
        let interval = number("WATCHDOG_USEC").filter(|_| ours).map(|limit| Duration::from_micros(limit / 4));
        Some(Self { socket: Socket::open(&std::env::var_os("NOTIFY_SOCKET")?)?, interval, told: None })
    }

    pub fn tell_progress(&mut self, scans: u64) {
        let message = match (self.told, self.interval) {
            (None, _) if scans > 0 => "READY=1",
            (Some((when, then)), Some(interval)) if scans > then && when.elapsed() >= interval => "WATCHDOG=1",
            _ => return,
        };
        if self.socket.send(message) {
            self.told = Some((Instant::now(), scans));
        }
    }
}

impl Drop for Notifier {
    fn drop(&mut self) {
        self.socket.send("STOPPING=1");
    }
}

#[cfg(target_os = "linux")]
struct Socket(std::os::unix::net::UnixDatagram, std::os::unix::net::SocketAddr);

#[cfg(target_os = "linux")]
impl Socket {
    fn open(name: &std::ffi::OsStr) -> Option<Self> {
        use std::os::linux::net::SocketAddrExt;
        use std::os::unix::net::{SocketAddr, UnixDatagram};

        let address = match name.as_encoded_bytes() {
            [b'@', name @ ..] => SocketAddr::from_abstract_name(name),
            _ => SocketAddr::from_pathname(name),
        };
        let socket = UnixDatagram::unbound().ok()?;
        socket.set_nonblocking(true).ok()?;
        Some(Self(socket, address.ok()?))
    }

    fn send(&self, message: &str) -> bool {
        self.0.send_to_addr(message.as_bytes(), &self.1).is_ok()
    }
}

/// There is no systemd here.
#[cfg(not(target_os = "linux"))]
enum Socket {}

#[cfg(not(target_os = "linux"))]
impl Socket {
    fn open(_: &std::ffi::OsStr) -> Option<Self> {
        None
    }

    fn send(&self, _: &str) -> bool {
        match *self {}
    }
}
