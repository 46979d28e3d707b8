//! All the remote modules of a wiring, as the scan sees them. Reading and writing neither wait nor allocate.

use std::io::{self, Write};
use std::mem;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::{Arc, OnceLock, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::address::{Reservation, addresses, groups};
use super::module::{FIRST_SCAN, Module, Purpose, Wanted};
use super::poller::{Poller, Shared};
use crate::WiringError;
use crate::hardware::debounce::Debounce;
use crate::inspect::Signals;
use crate::modbus::spec::Spec;
use crate::threads::{spawn_bystander, spawn_small};
use crate::wiring::BoardAddresses;

/// How long a stop waits for the modules to confirm their safe values.
const STOP_LIMIT: Duration = Duration::from_millis(1500);
const QUIT_LIMIT: Duration = Duration::from_millis(500);

/// The scan's own copy of what it exchanges with one module.
struct Local {
    readings: Vec<u64>,
    /// Where the next readings go, until it is known that they are whole.
    spare: Vec<u64>,
    debounces: Vec<Debounce>,
    wanted: Wanted,
    is_changed: bool,
}

pub(super) struct Modules {
    shared: Arc<Shared>,
    locals: Vec<Local>,
    pollers: Vec<JoinHandle<()>>,
    scan: u64,
    /// Whether dropping this has anything left to do.
    may_be_unsafe: bool,
    _reservation: Reservation,
}

impl Modules {
    /// Starts the pollers, which begin by writing the safe values.
    pub fn open(
        spec: &Spec,
        moved: &BoardAddresses,
        purpose: Purpose,
        safe: &impl Signals,
    ) -> Result<Self, WiringError> {
        let addresses = addresses(spec, moved).map_err(WiringError)?.into_iter().enumerate();
        let modules: Vec<_> = addresses.map(|(index, at)| Module::new(spec, index, at, purpose, safe)).collect();
        let groups = groups(&modules)?;
        let _reservation = Reservation::take(&groups, &modules)?;
        let local = |module: &Module| Local {
            readings: vec![0; 1 + module.inputs.len()],
            spare: vec![0; 1 + module.inputs.len()],
            debounces: module
                .inputs
                .iter()
                .map(|input| Debounce::new(input.line.debounce.unwrap_or_default()))
                .collect(),
            wanted: module.all_safe(),
            is_changed: false,
        };
        let locals = modules.iter().map(local).collect();
        let (notices, lines) = mpsc::sync_channel(16);
        let print = || lines.into_iter().for_each(|line| drop(writeln!(io::stderr(), "{line}")));
        spawn_bystander("modbus notices", print).map_err(|error| WiringError(error.message))?;
        let shared = Arc::new(Shared { modules, orders: Default::default(), pollers: OnceLock::new(), notices });
        let may_be_unsafe = purpose == Purpose::Control;
        let mut opened = Self { shared, locals, pollers: Vec::new(), scan: FIRST_SCAN, may_be_unsafe, _reservation };
        for group in groups {
            let poller = Poller::new(&opened.shared, &group.modules);
            opened
                .pollers
                .push(spawn_small("modbus poller", || poller.run()).map_err(|error| WiringError(error.message))?);
        }
        opened.shared.pollers.get_or_init(|| opened.pollers.iter().map(|poller| poller.thread().clone()).collect());
        Ok(opened)
    }

    /// Waits until each module has answered a whole poll, or its time-out has passed.
    pub fn wait_for_answers(&mut self) {
        let modules = &self.shared.modules;
        let is_settled = |module: &Module| !module.is_used() || module.has_answered() || module.is_offline();
        wait_until(Duration::MAX, || modules.iter().all(is_settled));
        for (module, local) in modules.iter().zip(&mut self.locals) {
            module.readings.read(0, &mut local.readings);
        }
    }

    pub fn read<I: Signals>(&mut self, inputs: &mut I, dt: Duration) -> Result<(), WiringError> {
        for (module, local) in self.shared.modules.iter().zip(&mut self.locals) {
            if module.readings.try_read(0, &mut local.spare) {
                mem::swap(&mut local.readings, &mut local.spare);
            }
            let stamp = local.readings[0];
            let is_online = stamp != 0 && !module.is_stale(stamp);
            if let Some(online) = module.online {
                online.set(inputs, f64::from(is_online));
            } else if !is_online && module.is_used() {
                return Err(WiringError(module.why_offline()));
            }
            let initial = (!is_online).then(I::default);
            for ((input, &raw), debounce) in module.inputs.iter().zip(&local.readings[1..]).zip(&mut local.debounces) {
                let mut value = input.line.encoding.decode(raw as u32);
                if let Some(initial) = &initial {
                    *debounce = Debounce::new(input.line.debounce.unwrap_or_default());
                    value = input.field.get(initial);
                } else if input.line.debounce.is_some() {
                    value = f64::from(debounce.filter(value != 0.0, dt));
                }
                input.field.set(inputs, value);
            }
        }
        Ok(())
    }

    /// Takes in the outputs of a new scan and returns its number. The pollers get them with [`Modules::send`].
    pub fn prepare(&mut self, outputs: &impl Signals) -> u64 {
        self.scan += 1;
        self.may_be_unsafe = true;
        for (module, local) in self.shared.modules.iter().zip(&mut self.locals) {
            for (index, (output, &safe)) in module.outputs.iter().zip(&module.safe).enumerate() {
                let value = output.field.get(outputs);
                let raw = if value.is_nan() { safe } else { output.line.encoding.encode(value) };
                if raw == local.wanted.raw(index) {
                    continue;
                }
                let on_since = match local.wanted.on_since(index) {
                    _ if raw == safe => 0,
                    0 => self.scan,
                    since => since,
                };
                if raw == safe {
                    module.last_off.store(self.scan, SeqCst);
                }
                local.wanted.set(self.scan, index, raw, on_since);
                local.is_changed = true;
            }
        }
        self.scan
    }

    pub fn send(&mut self) {
        let mut any = false;
        for (module, local) in self.shared.modules.iter().zip(&mut self.locals) {
            if mem::take(&mut local.is_changed) {
                module.wanted.write(&local.wanted.0);
                any = true;
            }
        }
        if any {
            self.shared.wake_pollers();
        }
    }

    pub fn may_switch_on(&self, scan: u64) -> bool {
        self.shared.may_switch_on(scan)
    }

    /// Has the pollers write the safe values before all else, and returns at once.
    pub fn order_safe(&mut self) {
        self.scan += 1;
        for (module, local) in self.shared.modules.iter().zip(&mut self.locals) {
            for (index, &safe) in module.safe.iter().enumerate() {
                local.wanted.set(self.scan, index, safe, 0);
                module.last_off.store(self.scan, SeqCst);
            }
            local.is_changed = true;
        }
        self.send();
        self.shared.orders.hurry.store(true, Relaxed);
        self.shared.wake_pollers();
    }

    /// Waits for the end of what [`Modules::order_safe`] began.
    pub fn wait_until_safe(&mut self) -> Result<(), WiringError> {
        wait_until(STOP_LIMIT, || self.unconfirmed().next().is_none());
        self.shared.orders.hurry.store(false, Relaxed);
        self.may_be_unsafe = false;
        self.report_unconfirmed()
    }

    fn unconfirmed(&self) -> impl Iterator<Item = &Module> {
        self.shared.modules.iter().filter(|module| !module.has_switched_off(self.scan))
    }

    /// Explains the first module that has not confirmed its safe values, and names the others.
    pub fn report_unconfirmed(&self) -> Result<(), WiringError> {
        let mut modules = self.unconfirmed();
        let Some(first) = modules.next() else { return Ok(()) };
        let others: Vec<_> = modules.map(|module| module.spec.name).collect();
        let also = if others.is_empty() { String::new() } else { format!("; `{}` failed too", others.join("`, `")) };
        Err(WiringError(format!("{first} has not confirmed its safe values: {}{also}", first.trouble())))
    }
}

impl Drop for Modules {
    fn drop(&mut self) {
        if self.may_be_unsafe {
            self.order_safe();
            // There is no one left to tell. Whoever wants to know calls `make_safe` first.
            let _ = self.wait_until_safe();
        }
        self.shared.orders.hurry.store(true, Relaxed);
        self.shared.orders.quit.store(true, Relaxed);
        self.shared.wake_pollers();
        // One that is stuck in connecting, or in looking up a name, is left behind. It sends nothing more.
        wait_until(QUIT_LIMIT, || self.pollers.iter().all(JoinHandle::is_finished));
    }
}

fn wait_until(limit: Duration, done: impl Fn() -> bool) {
    let start = Instant::now();
    while !done() && start.elapsed() < limit {
        thread::sleep(Duration::from_millis(1));
    }
}
