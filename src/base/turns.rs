//! Lets more threads than `--jobs` share that many cores. Those that have done the least work go on, and the rest wait.
//! No result depends on it.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

/// A thread works this much, about 5 ms, before it looks whether another is due.
const TURN: u64 = 100_000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Activity {
    Waiting,
    Working,
    Ended,
}

#[derive(Debug)]
pub(crate) struct Turns {
    jobs: usize,
    /// The work of each thread, and what it is doing.
    threads: Mutex<Vec<(u64, Activity)>>,
    changed: Condvar,
}

/// One thread's part in the turns.
#[derive(Debug)]
pub(super) struct Turn {
    turns: Arc<Turns>,
    index: usize,
    weight: u64,
    unreported: AtomicU64,
}

/// Ends a thread's turns, also if it panics.
struct Leaving<'t>(&'t Turns, usize);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        self.0.threads()[self.1].1 = Activity::Ended;
        self.0.changed.notify_all();
    }
}

impl Turns {
    pub fn new(jobs: usize) -> Arc<Turns> {
        Arc::new(Turns { jobs, threads: Mutex::default(), changed: Condvar::new() })
    }

    fn threads(&self) -> MutexGuard<'_, Vec<(u64, Activity)>> {
        self.threads.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Does `work` as a new thread of the turns. It starts level with the one that is furthest behind.
    pub(super) fn take<T>(self: &Arc<Turns>, weight: u64, work: impl FnOnce(Arc<Turn>) -> T) -> T {
        let mut threads = self.threads();
        let least = threads.iter().filter(|thread| thread.1 != Activity::Ended).map(|thread| thread.0).min();
        threads.push((least.unwrap_or(0), Activity::Waiting));
        let leaving = Leaving(self, threads.len() - 1);
        self.wait(threads, leaving.1);
        work(Arc::new(Turn { turns: self.clone(), index: leaving.1, weight, unreported: AtomicU64::new(0) }))
    }

    fn wait(&self, threads: MutexGuard<'_, Vec<(u64, Activity)>>, own: usize) {
        let must_wait = |threads: &mut Vec<(u64, Activity)>| {
            let is_ahead = |&(at, &(work, activity)): &(usize, &(u64, Activity))| {
                activity == Activity::Working || activity == Activity::Waiting && (work, at) < (threads[own].0, own)
            };
            threads.iter().enumerate().filter(is_ahead).count() >= self.jobs
        };
        self.changed.notify_all();
        self.changed.wait_while(threads, must_wait).unwrap_or_else(PoisonError::into_inner)[own].1 = Activity::Working;
    }
}

impl Turn {
    /// Counts work, and waits if others are due.
    pub fn count(&self, work: u64) {
        if self.unreported.fetch_add(work, Relaxed) + work >= TURN / self.weight {
            let mut threads = self.turns.threads();
            if let (done, Activity::Working) = threads[self.index] {
                threads[self.index] = (done + self.unreported.swap(0, Relaxed) * self.weight, Activity::Waiting);
                self.turns.wait(threads, self.index);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{TURN, Turns};
    use crate::base::budget::{Budget, in_parallel};
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    #[test]
    fn no_more_threads_work_at_once_than_there_are_jobs() {
        for jobs in 1..=2 {
            let (turns, working, most) = (Turns::new(jobs), AtomicUsize::new(0), AtomicUsize::new(0));
            let work = |budget: &Budget| {
                for _ in 0..50 {
                    most.fetch_max(working.fetch_add(1, SeqCst) + 1, SeqCst);
                    std::thread::yield_now();
                    working.fetch_sub(1, SeqCst);
                    budget.spend(TURN).unwrap();
                }
            };
            in_parallel(4, |_| Budget::default().in_turns(&turns, 1, work)).unwrap();
            assert!((1..=jobs).contains(&most.into_inner()));
        }
    }
}
