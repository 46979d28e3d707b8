//! Carries lines from the scan to a writer that may block.

use std::fmt::{self, Write as _};
use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rtrb::{Consumer, Producer, RingBuffer};

use super::run::spawn_bystander;

const QUEUE_BYTES: usize = 128 << 10;
const LINE_BYTES: usize = 16 << 10;
/// The writer polls, since waking it would cost the scan a system call.
const POLL: Duration = Duration::from_millis(20);
/// How long the end of a run waits for output that nobody reads.
const PATIENCE: Duration = Duration::from_secs(1);

/// The scan's end of the log. A line that does not fit is counted and dropped.
pub(super) struct Log {
    queue: Producer<u8>,
    line: String,
    decimals: usize,
    dropped: Arc<AtomicU64>,
}

/// The writer's end of the log.
pub(super) struct Drain {
    queue: Consumer<u8>,
    dropped: Arc<AtomicU64>,
}

pub(super) fn queue(period: Duration) -> (Log, Drain) {
    let (producer, consumer) = RingBuffer::new(QUEUE_BYTES);
    let dropped = Arc::default();
    let decimals = if period < Duration::from_millis(1) { 6 } else { 3 };
    let line = String::with_capacity(LINE_BYTES);
    let log = Log { queue: producer, line, decimals, dropped: Arc::clone(&dropped) };
    (log, Drain { queue: consumer, dropped })
}

impl Log {
    pub fn is_blank(&self) -> bool {
        self.line.is_empty()
    }

    /// Adds to the line of `time`.
    pub fn add(&mut self, time: Duration, text: fmt::Arguments<'_>) {
        if self.line.is_empty() {
            let fraction = time.subsec_nanos() / 10_u32.pow(9 - self.decimals as u32);
            let _ = write!(self.line, "{:6}.{fraction:0width$} ", time.as_secs(), width = self.decimals);
        }
        let _ = self.write_fmt(text);
    }

    /// Ends the line, if anything was added to it.
    pub fn send(&mut self) {
        if !self.is_blank() {
            self.line.push('\n');
            if self.queue.push_entire_slice(self.line.as_bytes()).is_err() {
                self.dropped.fetch_add(1, Relaxed);
            }
        }
        self.line.clear();
    }

    pub fn line(&mut self, time: Duration, text: fmt::Arguments<'_>) {
        self.add(time, format_args!(" {text}"));
        self.send();
    }
}

impl fmt::Write for Log {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        const CUT: &str = "…";
        let room = (LINE_BYTES - CUT.len() - 1).saturating_sub(self.line.len());
        if text.len() <= room {
            self.line.push_str(text);
        } else if !self.line.ends_with(CUT) {
            self.line.push_str(&text[..text.floor_char_boundary(room)]);
            self.line.push_str(CUT);
        }
        Ok(())
    }
}

impl Drain {
    /// Writes what is queued. Lines that the writer refuses are gone.
    pub fn write_to(&mut self, writer: &mut impl Write) -> io::Result<()> {
        let Ok(chunk) = self.queue.read_chunk(self.queue.slots()) else { return Ok(()) };
        let (first, second) = chunk.as_slices();
        let written = if chunk.is_empty() {
            Ok(())
        } else {
            writer.write_all(first).and_then(|()| writer.write_all(second)).and_then(|()| writer.flush())
        };
        chunk.commit_all();
        match self.dropped.swap(0, Relaxed) {
            0 => written,
            count => writeln!(writer, "warning: {count} lines of the log were dropped, as they were not read in time"),
        }
    }
}

/// The thread that writes the log.
pub(super) struct Writer {
    last_words: Arc<OnceLock<String>>,
    thread: JoinHandle<()>,
}

impl Writer {
    /// `closed` is called when the reader has gone away.
    pub fn start(
        mut drain: Drain,
        mut writer: Box<dyn Write + Send>,
        heading: String,
        closed: impl Fn() + Send + 'static,
    ) -> Result<Self, super::RunError> {
        let last_words = Arc::<OnceLock<String>>::default();
        let awaited = Arc::clone(&last_words);
        let thread = spawn_bystander("log", move || {
            let check = |written: io::Result<()>| {
                if written.is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
                    closed();
                }
            };
            check(writer.write_all(heading.as_bytes()).and_then(|()| writer.flush()));
            loop {
                let words = awaited.get();
                check(drain.write_to(&mut writer));
                match words {
                    Some(words) => break check(writer.write_all(words.as_bytes()).and_then(|()| writer.flush())),
                    None => thread::park_timeout(POLL),
                }
            }
        })?;
        Ok(Self { last_words, thread })
    }

    pub fn finish(self, last_words: String) {
        self.last_words.get_or_init(|| last_words);
        self.thread.thread().unpark();
        wait_a_while_for(&self.thread);
    }
}

/// Writes a line to stderr, and gives up waiting if that is blocked.
pub(crate) fn complain(line: String) {
    let write = move || drop(writeln!(io::stderr(), "{line}"));
    match spawn_bystander("stderr", write.clone()) {
        Ok(thread) => wait_a_while_for(&thread),
        Err(_) => write(),
    }
}

fn wait_a_while_for(thread: &JoinHandle<()>) {
    let start = Instant::now();
    while !thread.is_finished() && start.elapsed() < PATIENCE {
        thread::sleep(Duration::from_millis(1));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drained(drain: &mut Drain) -> String {
        let mut bytes = Vec::new();
        drain.write_to(&mut bytes).unwrap();
        String::from_utf8(bytes).unwrap()
    }

    #[test]
    fn a_full_queue_drops_whole_lines_and_says_how_many() {
        let (mut log, mut drain) = queue(Duration::from_millis(10));
        for _ in 0..10_000 {
            log.line(Duration::from_millis(1250), format_args!("Idle -> Fill"));
        }
        let text = drained(&mut drain);
        let kept = text.lines().filter(|&line| line == "     1.250  Idle -> Fill").count();
        assert_eq!(text.lines().count(), kept + 1);
        assert!(text.contains(&format!("warning: {} lines of the log were dropped", 10_000 - kept)));
    }

    #[test]
    fn an_endless_line_is_cut_and_the_buffer_does_not_grow() {
        let (mut log, mut drain) = queue(Duration::from_micros(500));
        for _ in 0..10_000 {
            log.add(Duration::from_micros(1500), format_args!(" arrêt"));
        }
        log.send();
        let text = drained(&mut drain);
        assert!(text.starts_with("     0.001500  arrêt") && text.ends_with("…\n"));
        assert_eq!(log.line.capacity(), LINE_BYTES);
    }
}
