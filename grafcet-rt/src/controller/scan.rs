//! The loop itself. Nothing here allocates or waits for another thread, until the run ends.

use std::sync::Arc;
use std::time::Duration;

use super::gate::Gate;
use super::journal::Journal;
use super::log::Log;
use super::run::{Ending, Run};
use super::schedule::{Clock, next_deadline};
use super::simulation::{Command, Simulator};
use super::trace::Trace;
use super::{RunError, Settings, Supplier};
use crate::inspect::Signals;
#[cfg(feature = "monitor")]
use crate::monitor::{Feed, Frame};
use crate::{Chart, Fault};

/// What a scan thread is given. Unlike a chart's signals, all of it can be sent to another thread.
pub(super) struct Parts<C: Chart> {
    pub settings: Settings,
    pub run: Arc<Run>,
    pub hardware: Option<Arc<Gate<C>>>,
    pub simulator: Option<Simulator<C>>,
    pub supplier: Option<Supplier<C>>,
    pub consumer: Option<Arc<Gate<C>>>,
    #[cfg(feature = "monitor")]
    pub feed: Option<Feed>,
}

pub(super) struct Scanner<C: Chart> {
    parts: Parts<C>,
    chart: C,
    /// The inputs as the hardware, the plant and the user's code left them.
    sensed: C::Inputs,
    /// The sum of every `dt`.
    time: Duration,
    /// Only a simulation with a monitor goes on with a fault, so that it can be looked at and reset.
    fault: Option<Fault>,
    trace: Trace,
    journal: Journal<C>,
}

impl<C: Chart> Scanner<C> {
    pub fn new(parts: Parts<C>, log: Log) -> Self {
        let journal = Journal::new(log, parts.settings.log_changes);
        #[cfg_attr(not(feature = "monitor"), expect(unused_mut))]
        let mut trace = Trace::new::<C>();
        #[cfg(feature = "monitor")]
        if parts.feed.is_some() {
            trace.detail = Some(crate::monitor::Detail::new::<C>());
        }
        Self {
            parts,
            chart: C::default(),
            sensed: Default::default(),
            time: Duration::ZERO,
            fault: None,
            trace,
            journal,
        }
    }

    /// Scans until the run is over, and makes the outputs safe.
    pub fn run(&mut self, clock: &impl Clock) {
        let run = Arc::clone(&self.parts.run);
        if let Err(error) = self.keep_scanning(&run, clock) {
            run.fail(error);
        }
        for gate in [&self.parts.hardware, &self.parts.consumer].into_iter().flatten() {
            gate.close();
        }
    }

    fn keep_scanning(&mut self, run: &Run, clock: &impl Clock) -> Result<(), RunError> {
        let period = self.parts.settings.period;
        let last = self.parts.settings.stop_after.unwrap_or(Duration::MAX);
        let mut deadline = Duration::ZERO;
        while !run.is_over() {
            let start = clock.now();
            if start >= last {
                run.end(Ending::Requested("after the time given"));
            } else if start < deadline {
                clock.sleep_until(deadline.min(last));
            } else {
                if self.parts.simulator.is_some() {
                    self.simulate(run, start)?;
                } else {
                    run.watched(|| self.scan(start - self.time, false))?;
                }
                let end = clock.now();
                let next = next_deadline(end, period);
                let hurried = self.parts.simulator.as_ref().is_some_and(|simulator| simulator.pace.speed > 1.0);
                let overrun = next > deadline + period;
                run.statistics.record(start - deadline, end - start, overrun);
                if overrun && !hurried {
                    self.journal.overrun(self.time, start - deadline, end - start);
                }
                deadline = next;
            }
        }
        self.fault.map_or(Ok(()), |fault| Err(RunError::fault(fault)))
    }

    /// Reads, ticks and writes.
    fn scan(&mut self, dt: Duration, single: bool) -> Result<(), RunError> {
        self.time += dt;
        let Parts { hardware, simulator, supplier, .. } = &mut self.parts;
        if let Some(supply) = supplier {
            supply(&mut self.sensed);
        }
        if let Some(gate) = hardware {
            gate.pass(|port| port.read(&mut self.sensed, dt))?;
        }
        if let Some(simulator) = simulator {
            simulator.advance_plant(self.chart.outputs(), &mut self.sensed, dt);
        }
        // The gate lets nothing be read once the run is over, and stale inputs could raise a false fault.
        if self.parts.run.is_over() {
            return Ok(());
        }

        self.trace.clear();
        // A reset of the simulator drops every step, and no tick tells of that.
        self.trace.moved = dt.is_zero();
        let fault = self.chart.tick_observed(&self.inputs(), dt, &mut self.trace).err();
        let new_fault = fault.filter(|_| self.fault.is_none());
        self.fault = fault;
        let written = match fault {
            Some(fault) if !self.outlasts_faults() => Err(RunError::fault(fault)),
            _ => self.write(),
        };
        if let Err(error) = &written {
            self.parts.run.fail(error.clone());
        }

        if single {
            self.journal.rounds(self.time, &self.trace);
        }
        self.journal.tick(self.time, &self.chart, &self.trace);
        if let Some(fault) = new_fault {
            self.journal.log.line(self.time, format_args!("fault: {fault}"));
        }
        #[cfg(feature = "monitor")]
        self.publish(true, single);
        written
    }

    fn write(&self) -> Result<(), RunError> {
        let mut gates = [&self.parts.hardware, &self.parts.consumer].into_iter().flatten();
        gates.try_for_each(|gate| gate.pass(|port| port.write(self.chart.outputs())))
    }

    fn inputs(&self) -> C::Inputs {
        self.parts.simulator.as_ref().map_or(self.sensed, |simulator| simulator.overlay(self.sensed))
    }

    fn outlasts_faults(&self) -> bool {
        #[cfg(feature = "monitor")]
        return self.parts.simulator.is_some() && self.parts.feed.is_some();
        #[cfg(not(feature = "monitor"))]
        false
    }

    /// One period of a simulation: a line of commands, then as many scans as its pace asks for.
    fn simulate(&mut self, run: &Run, now: Duration) -> Result<(), RunError> {
        run.watched(|| self.obey(run));
        let Some(due) = self.parts.simulator.as_mut().map(|simulator| simulator.due(now)) else { return Ok(()) };
        for _ in (0..due.ticks).take_while(|_| !run.is_over()) {
            run.watched(|| self.scan(due.dt, due.single))?;
        }
        #[cfg(feature = "monitor")]
        if due.ticks == 0 {
            self.publish(false, false);
        }
        Ok(())
    }

    fn obey(&mut self, run: &Run) {
        let Some(simulator) = &mut self.parts.simulator else { return };
        let (log, mut show) = (&mut self.journal.log, false);
        simulator.obey(|command| {
            let prompt = if log.is_blank() { " >" } else { "" };
            log.add(self.time, format_args!("{prompt} {}", command.spelled(C::Inputs::NAMES)));
            match command {
                Command::Reset => {
                    self.chart.reset();
                    (self.sensed, self.fault) = (C::Inputs::default(), None);
                }
                Command::Show => show = true,
                Command::Quit => run.end(Ending::Requested("on request")),
                _ => {}
            }
        });
        log.send();
        if show {
            let inputs = self.inputs();
            self.journal.state(self.time, &self.chart, &inputs);
        }
    }

    #[cfg(feature = "monitor")]
    fn publish(&mut self, ticked: bool, single: bool) {
        let inputs = self.inputs();
        let Parts { feed: Some(feed), simulator, .. } = &mut self.parts else { return };
        feed.publish(&Frame {
            time: self.time,
            chart: &self.chart,
            inputs: &inputs,
            fault: self.fault,
            trace: &self.trace,
            ticked,
            single,
            steering: simulator.as_ref().map(|simulator| (simulator.pace, simulator.held.as_slice())),
        });
    }
}
