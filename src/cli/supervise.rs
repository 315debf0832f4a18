//! Runs a check on a thread of its own, so that the program can answer even if that thread is stuck.

use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::machine::stack_bytes;
use crate::report::harmless;
use indicatif::{ProgressBar, ProgressStyle};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(100);
const QUIET_START: Duration = Duration::from_secs(1);
/// How long work that should stop has to hand in what it has found.
const GRACE: Duration = Duration::from_secs(2);

const PROGRESS_WIDTH: usize = 110;

/// A flag that Ctrl-C sets.
pub(super) fn interrupt_flag() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    let set = Arc::clone(&flag);
    if let Err(cause) = ctrlc::set_handler(move || set.store(true, Relaxed)) {
        tracing::warn!("Ctrl-C will end the program without a report: {cause}");
    }
    flag
}

pub(super) fn supervise<T: Send + 'static>(
    budget: &Budget,
    interrupt: &AtomicBool,
    show_progress: bool,
    work: impl FnOnce(&Budget) -> T + Send + 'static,
) -> Result<T> {
    let (sender, receiver) = mpsc::channel();
    let own = budget.clone();
    if let Err(cause) =
        std::thread::Builder::new().stack_size(stack_bytes()).spawn(move || sender.send(work(&own)).is_ok())
    {
        return Err(Error::GaveUp(Diagnostic::new(format!("cannot start a thread: {cause}"))));
    }
    let started = Instant::now();
    let mut progress = None;
    let mut overdue_since = None;
    let outcome = loop {
        match receiver.recv_timeout(POLL) {
            Ok(outcome) => break Ok(outcome),
            Err(RecvTimeoutError::Disconnected) => break Err(Error::Internal("the check panicked".into())),
            Err(RecvTimeoutError::Timeout) => {}
        }
        let overdue = interrupt.load(Relaxed) || budget.remaining() == Some(Duration::ZERO);
        let stuck = overdue && overdue_since.get_or_insert_with(Instant::now).elapsed() > GRACE;
        if (stuck || far_past_memory(budget))
            && let Err(error) = budget.check()
        {
            break Err(error);
        }
        if show_progress && started.elapsed() > QUIET_START {
            progress.get_or_insert_with(|| progress_line(started)).set_message(fitted(&budget.activity()));
        }
    };
    progress.iter().for_each(ProgressBar::finish_and_clear);
    outcome
}

/// Whether memory is so far over its limit that the whole check must end. A smaller excess is left to the engines,
/// since one of them can give up and leave room for another.
fn far_past_memory(budget: &Budget) -> bool {
    memory_stats::memory_stats().is_some_and(|used| used.physical_mem as u64 / 3 > budget.limits.memory / 2)
}

/// The lines of an activity, each cut to fit a narrow terminal.
fn fitted(activity: &str) -> String {
    let cut = |line: &str| match line.char_indices().nth(PROGRESS_WIDTH) {
        Some((end, _)) => format!("{}...", &line[..end]),
        None => line.into(),
    };
    harmless(activity).lines().map(cut).collect::<Vec<_>>().join("\n     ")
}

/// It draws nothing unless standard error is a terminal.
fn progress_line(started: Instant) -> ProgressBar {
    let style = ProgressStyle::with_template("{elapsed:>4} {msg}").unwrap_or_else(|_| ProgressStyle::default_spinner());
    ProgressBar::new_spinner().with_style(style).with_elapsed(started.elapsed())
}
