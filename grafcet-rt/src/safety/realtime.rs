//! FIFO priority and locked memory.

/// Below the kernel's interrupt threads, at 50, which the I2C and SPI transfers of a scan wait for.
pub(crate) const SCAN_PRIORITY: u8 = 45;
/// Above the scan, so that it can interrupt one that spins on a single core.
pub(crate) const WATCHDOG_PRIORITY: u8 = SCAN_PRIORITY + 1;

pub(crate) use system::{lock_memory, raise_priority};

#[cfg(target_os = "linux")]
mod system {
    use std::io;

    use rustix::mm::{MlockAllFlags, mlockall};
    use thread_priority::{
        Error, RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy, set_thread_priority_and_policy,
        thread_native_id,
    };

    pub fn raise_priority(priority: u8) -> Result<(), String> {
        let priority = ThreadPriority::Crossplatform(priority.try_into().map_err(|_| "no such priority")?);
        let fifo = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
        set_thread_priority_and_policy(thread_native_id(), priority, fifo).map_err(|error| match error {
            Error::OS(code) => io::Error::from_raw_os_error(code).to_string(),
            other => other.to_string(),
        })
    }

    /// A scan maps no new memory. Locking future pages as well would make other threads' allocations fail at the limit.
    pub fn lock_memory() -> Result<(), String> {
        mlockall(MlockAllFlags::CURRENT).map_err(|error| error.to_string())
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub fn raise_priority(_: u8) -> Result<(), String> {
        Err("it needs Linux".to_owned())
    }

    pub fn lock_memory() -> Result<(), String> {
        Err("it needs Linux".to_owned())
    }
}

/// Gives this thread the scan's priority and locks the memory. Returns a warning for each that is refused.
pub(crate) fn enter() -> impl Iterator<Item = String> {
    let warning = |what: &str, why: String, limit: &str| {
        format!(
            "warning: {what} was refused ({why}), so the scans run without it: set {limit} in the service's unit, or run as root"
        )
    };
    let priority = format!("LimitRTPRIO={WATCHDOG_PRIORITY}");
    [
        raise_priority(SCAN_PRIORITY).err().map(|why| warning("real-time priority", why, &priority)),
        lock_memory().err().map(|why| warning("locked memory", why, "LimitMEMLOCK=infinity")),
    ]
    .into_iter()
    .flatten()
}
