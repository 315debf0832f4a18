//! The time, memory and threads that a check may use.

use super::error::{Diagnostic, Error, Result};
use super::machine::{default_memory, stack_bytes};
use super::turns::{Turn, Turns};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

const MEMORY_POLL_MILLIS: u64 = 50;

/// Bounds on one evaluation, far above what real specifications need.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// How deep operator calls may nest (`--max-recursion`).
    pub recursion: usize,
    /// How many elements of one set may be listed (`--max-set-size`).
    pub set_size: usize,
    /// Resident memory in bytes (`--memory`).
    pub memory: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Limits { recursion: 10_000, set_size: 1_000_000, memory: default_memory() }
    }
}

/// Shared by all the threads of one check; a clone stops when the original does.
#[derive(Clone, Debug)]
pub(crate) struct Budget {
    pub limits: Limits,
    pub jobs: usize,
    started: Instant,
    deadline: Option<Instant>,
    /// The user's interrupt first, then one flag for each enclosing [`Budget::child`].
    stops: Vec<Arc<AtomicBool>>,
    memory_polled_at: Arc<AtomicU64>,
    memory_exceeded: Arc<AtomicBool>,
    activity: Arc<Mutex<String>>,
    /// One for each enclosing [`Budget::metered`].
    meters: Vec<Arc<Meter>>,
    /// The thread's place among those that take turns.
    turn: Option<Arc<Turn>>,
}

/// Counts work in units of roughly 50 ns. Unlike the clock, it reads the same in every run.
#[derive(Debug)]
pub(crate) struct Meter {
    spent: AtomicU64,
    allowed: AtomicU64,
}

impl Meter {
    pub fn new(allowed: u64) -> Arc<Meter> {
        Arc::new(Meter { spent: AtomicU64::new(0), allowed: AtomicU64::new(allowed) })
    }

    pub fn spent(&self) -> u64 {
        self.spent.load(Relaxed)
    }

    /// Whether more work was spent than is allowed.
    pub fn has_run_out(&self) -> bool {
        self.spent() > self.allowed.load(Relaxed)
    }

    /// Forgets the work beyond this much.
    pub fn rewind(&self, spent: u64) {
        self.spent.fetch_min(spent, Relaxed);
    }

    /// Sets the total work that is allowed, including what has been spent.
    pub fn allow(&self, work: u64) {
        self.allowed.store(work, Relaxed);
    }
}

impl Default for Budget {
    fn default() -> Self {
        Budget::new(None, 1, Limits::default(), Arc::default())
    }
}

impl Budget {
    pub fn new(timeout: Option<Duration>, jobs: usize, limits: Limits, interrupt: Arc<AtomicBool>) -> Self {
        let started = Instant::now();
        Budget {
            limits,
            jobs: jobs.max(1),
            started,
            deadline: timeout.and_then(|timeout| started.checked_add(timeout)),
            stops: vec![interrupt],
            memory_polled_at: Arc::default(),
            memory_exceeded: Arc::default(),
            activity: Arc::default(),
            meters: Vec::new(),
            turn: None,
        }
    }

    /// A budget for part of the work, which can end or be cancelled without ending this one.
    pub fn child(&self, timeout: Option<Duration>) -> Budget {
        let own = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let mut child = self.clone();
        child.deadline = own.into_iter().chain(self.deadline).min();
        child.stops.push(Arc::default());
        child.memory_exceeded = Arc::default();
        child
    }

    /// A budget for one thread, whose work also counts on `meter` and ends when that runs out.
    pub fn metered(&self, meter: &Arc<Meter>) -> Budget {
        let mut child = Budget { jobs: 1, ..self.child(None) };
        child.meters.push(meter.clone());
        child
    }

    /// Does `work` on this thread, in turns with some others. A unit of its work takes `weight` times as long as theirs.
    pub fn in_turns<T>(&self, turns: &Arc<Turns>, weight: u64, work: impl FnOnce(&Budget) -> T) -> T {
        turns.take(weight, |turn| work(&Budget { turn: Some(turn), ..self.clone() }))
    }

    /// The work that is still allowed, and a budget that does not count it. Threads that work at the same time divide
    /// that between them, since the clock would decide their shares of one meter.
    pub fn unmetered(&self) -> (u64, Budget) {
        let left = self.meters.iter().map(|meter| meter.allowed.load(Relaxed).saturating_sub(meter.spent()));
        (left.min().unwrap_or(u64::MAX), Budget { meters: Vec::new(), ..self.clone() })
    }

    /// As [`Budget::check`], after counting some work.
    pub fn spend(&self, work: u64) -> Result<()> {
        for meter in &self.meters {
            meter.spent.fetch_add(work, Relaxed);
        }
        self.turn.iter().for_each(|turn| turn.count(work));
        self.check()
    }

    /// A budget for the little work that is due after the time has run out.
    pub fn without_deadline(&self) -> Budget {
        Budget { deadline: None, ..self.clone() }
    }

    /// Stops the work under this budget and its children.
    pub fn cancel(&self) {
        if let Some(stop) = self.stops.last() {
            stop.store(true, Relaxed);
        }
    }

    /// The time that is left, if there is a timeout.
    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Fails once the work has to stop. It reads the clock, so a hot loop calls it every few thousand turns.
    pub fn check(&self) -> Result<()> {
        let give_up = |why: &str| Err(Error::GaveUp(Diagnostic::new(why)));
        if self.stops.iter().any(|stop| stop.load(Relaxed)) {
            return give_up("interrupted");
        }
        if self.meters.iter().any(|meter| meter.has_run_out()) {
            return give_up("the work allowed for this attempt ran out");
        }
        let now = Instant::now();
        if self.deadline.is_some_and(|deadline| now >= deadline) {
            return give_up("time ran out; raise --timeout");
        }
        let millis = (now - self.started).as_millis() as u64;
        if millis >= self.memory_polled_at.load(Relaxed) + MEMORY_POLL_MILLIS {
            self.memory_polled_at.store(millis, Relaxed);
            if memory_stats::memory_stats().is_some_and(|used| used.physical_mem as u64 > self.limits.memory) {
                self.memory_exceeded.store(true, Relaxed);
            }
        }
        if self.memory_exceeded.load(Relaxed) {
            return give_up(&format!("more than {} MB of memory is needed; raise --memory", self.limits.memory >> 20));
        }
        Ok(())
    }

    /// Says what the check is doing now, for the progress line.
    pub fn announce(&self, activity: String) {
        tracing::debug!("{activity}");
        self.show(activity);
    }

    /// As [`Budget::announce`], with no entry in the log. Lines after the first are details.
    pub fn show(&self, activity: String) {
        if let Ok(mut current) = self.activity.lock() {
            *current = activity;
        }
    }

    /// What was last given to [`Budget::announce`].
    pub fn activity(&self) -> String {
        self.activity.lock().map(|activity| activity.clone()).unwrap_or_default()
    }
}

/// Runs `work(0)` to `work(count - 1)` at the same time, on stacks deep enough for the recursion limit.
pub(crate) fn in_parallel<T: Send>(count: usize, work: impl Fn(usize) -> T + Sync) -> Result<Vec<T>> {
    std::thread::scope(|scope| {
        let work = &work;
        let spawn =
            |index| std::thread::Builder::new().stack_size(stack_bytes()).spawn_scoped(scope, move || work(index));
        let threads: Vec<_> = (0..count).map(spawn).collect();
        let join = |thread: std::io::Result<std::thread::ScopedJoinHandle<T>>| {
            let thread =
                thread.map_err(|cause| Error::GaveUp(Diagnostic::new(format!("cannot start a thread: {cause}"))))?;
            thread.join().map_err(|_| Error::Internal("a worker thread panicked".into()))
        };
        let results: Vec<Result<T>> = threads.into_iter().map(join).collect();
        results.into_iter().collect()
    })
}

/// Runs two different jobs at the same time, as [`in_parallel`] does.
pub(crate) fn side_by_side<A: Send + Sync, B: Send + Sync>(
    first: impl Fn() -> A + Sync,
    second: impl Fn() -> B + Sync,
) -> Result<(A, B)> {
    let (a, b) = (OnceLock::new(), OnceLock::new());
    in_parallel(2, |job| if job == 0 { a.set(first()).is_ok() } else { b.set(second()).is_ok() })?;
    a.into_inner().zip(b.into_inner()).ok_or_else(|| Error::Internal("a thread gave no result".into()))
}

/// Runs `first` on this thread, and `second` on another if it `may_spawn`, or else afterwards.
pub(crate) fn alongside<A, B: Send>(
    may_spawn: bool,
    first: impl FnOnce() -> A,
    second: impl FnOnce() -> B + Send,
) -> Result<(A, B)> {
    if !may_spawn {
        return Ok((first(), second()));
    }
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(stack_bytes()).spawn_scoped(scope, second);
        let thread =
            thread.map_err(|cause| Error::GaveUp(Diagnostic::new(format!("cannot start a thread: {cause}"))))?;
        Ok((first(), thread.join().map_err(|_| Error::Internal("a worker thread panicked".into()))?))
    })
}

/// Frees a large structure on a thread that nobody waits for.
pub(crate) fn drop_in_background(garbage: impl Send + 'static) {
    // If no thread can be had, the closure is dropped here, and the garbage with it.
    let _ = std::thread::Builder::new().stack_size(stack_bytes()).spawn(move || drop(garbage));
}
