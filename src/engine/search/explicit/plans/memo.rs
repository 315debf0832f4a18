//! Memoization of compiled expressions on what they read.
//!
//! Soundness: code reads the state and the bound variables only through registers, and the compiler records each read
//! as a path. A key has the value of every path that starts outside the expression. Where a path goes on with a
//! variable that is bound inside, the key has its start and its other registers instead. So two runs of the code with one key see the same words. A path that is undefined
//! has been of no use to a run that succeeded. Keys are compared whole.

use super::super::cache::{Cache, FAR, NEAR};
use super::super::heap::Word;
use super::super::heap::word::UNDEFINED;
use super::compiler::Compiler;
use super::{Machine, Term, cost};
use smallvec::SmallVec;

/// A register, and the registers that it is applied to in turn.
pub(super) type Path = SmallVec<[usize; 4]>;

const WIDEST_KEY: usize = 14;
/// With more paths than this, a key has the variables that they start from instead, if those are fewer.
const MOST_PATHS: usize = 6;
/// A memo is judged whenever it has missed this often.
const TRIAL: u64 = 1024;
/// A result that costs this much goes in the large caches.
const COSTLY: u64 = 200;
const COST_OF_FAR_LOOK_UP: u64 = 25;

/// How one memo has done since it was last judged.
#[derive(Clone, Copy, Default)]
struct Account {
    /// For how many more uses it is bypassed.
    rest: u64,
    last_rest: u64,
    hits: u64,
    misses: u64,
    cost_of_misses: u64,
    is_far: bool,
}

impl Account {
    /// A memo that saves less than it costs is given a rest, each time a longer one.
    #[cold]
    fn judge(&mut self, inputs: usize) {
        let mean = self.cost_of_misses / self.misses;
        let look_up = 3 + 2 * inputs as u64 + if self.is_far { COST_OF_FAR_LOOK_UP } else { 0 };
        let pays = self.hits.saturating_mul(mean) > (self.hits + 2 * self.misses).saturating_mul(look_up);
        let rest = if pays { 0 } else { (2 * self.last_rest).clamp(2 * TRIAL, 256 * TRIAL) };
        *self = Account { rest, last_rest: rest, is_far: mean >= COSTLY, ..Account::default() };
    }
}

/// The memos of one thread. They share a near and a far cache for each width of key.
pub(super) struct Memos {
    accounts: Vec<Account>,
    narrow: [Cache<4>; 2],
    medium: [Cache<8>; 2],
    wide: [Cache<{ WIDEST_KEY + 2 }>; 2],
}

impl Memos {
    pub fn new(count: usize) -> Memos {
        let (narrow, medium, wide) =
            ([NEAR, FAR].map(Cache::new), [NEAR, FAR].map(Cache::new), [NEAR, FAR].map(Cache::new));
        Memos { accounts: vec![Account::default(); count], narrow, medium, wide }
    }

    pub fn forget_young(&mut self) {
        self.narrow.iter_mut().for_each(Cache::forget_young);
        self.medium.iter_mut().for_each(Cache::forget_young);
        self.wide.iter_mut().for_each(Cache::forget_young);
    }
}

/// The value of a path, if it has one.
#[inline(always)]
pub(super) fn follow(m: &Machine<'_>, path: &[usize]) -> Option<Word> {
    let mut value = m.registers[path[0]];
    for &key in &path[1..] {
        value = m.heap.objects.apply(value, m.registers[key])?;
    }
    Some(value)
}

struct Memo {
    id: usize,
    inputs: Vec<Path>,
    /// Of `term`, apart from what it counts itself.
    cost: u64,
    term: Term,
}

impl Memo {
    fn into_term<const WIDTH: usize>(
        self,
        caches: impl Fn(&mut Memos) -> &mut [Cache<WIDTH>; 2] + Send + Sync + 'static,
    ) -> Term {
        let Memo { id, mut inputs, cost, term } = self;
        let count = inputs.len();
        let registers = Vec::from_iter(inputs.extract_if(.., |path| path.len() == 1).map(|path| path[0]));
        let paths = Vec::from_iter(inputs.into_iter().map(Path::into_boxed_slice));
        Term::of(move |m| {
            let account = &mut m.memos.accounts[id];
            if account.rest > 0 {
                account.rest -= 1;
                m.cost += cost;
                return term.get(m);
            }
            let (which, mut key) = (usize::from(account.is_far), [0; WIDTH]);
            key[0] = id as Word + 1;
            for (word, &register) in key[1..].iter_mut().zip(&registers) {
                *word = m.registers[register];
            }
            for (word, path) in key[1 + registers.len()..].iter_mut().zip(&paths) {
                *word = follow(m, path).unwrap_or(UNDEFINED);
            }
            if let Some(known) = caches(&mut m.memos)[which].get(&key) {
                m.memos.accounts[id].hits += 1;
                return Some(known);
            }
            let before = m.cost;
            let result = term.get(m)?;
            m.cost += cost;
            caches(&mut m.memos)[which].insert(key, result);
            let account = &mut m.memos.accounts[id];
            account.cost_of_misses += m.cost - before;
            account.misses += 1;
            if account.misses == TRIAL {
                account.judge(count);
            }
            Some(result)
        })
    }
}

/// The start of a path, and each later register of it by itself. Together they decide its value.
fn cut(path: &[usize], length: usize) -> impl Iterator<Item = Path> {
    let start = (length > 0).then(|| Path::from_slice(&path[..length]));
    start.into_iter().chain(path[length..].chunks(1).map(Path::from_slice))
}

/// Cuts each path back to the shortest one that it starts with, until none starts with another.
fn shortest(mut paths: Vec<Path>) -> Vec<Path> {
    loop {
        paths.sort_unstable();
        let mut keys = Vec::new();
        paths.dedup_by(|longer, shorter| {
            longer.starts_with(shorter).then(|| keys.extend(cut(&longer[shorter.len()..], 0))).is_some()
        });
        if keys.is_empty() {
            return paths;
        }
        paths.append(&mut keys);
    }
}

impl Compiler<'_> {
    /// Removes the reads from this one on, and gives paths that cover them.
    pub fn take_reads(&mut self, first: usize) -> Vec<Path> {
        let mut paths = shortest(self.reads.split_off(first));
        paths.retain(|path| path.len() > 1 || !self.is_literal(path[0]));
        paths
    }

    /// Cuts the reads from this one on where they use a register of a scope that ends. What such a register holds
    /// comes from other reads.
    pub fn hide_reads(&mut self, first: usize, is_hidden: impl Fn(usize) -> bool) {
        for path in self.take_reads(first) {
            let visible = path.iter().position(|&register| is_hidden(register)).unwrap_or(path.len());
            self.reads.extend(cut(&path, visible).filter(|part| !is_hidden(part[0])));
        }
    }

    /// Puts a memo in front of the code, if that is costly enough.
    pub fn memoized(&mut self, compile: impl FnOnce(&mut Self) -> Option<Term>) -> Option<Term> {
        let (first, outer) = (self.reads.len(), self.cost);
        let term = compile(self)?;
        let cost = self.cost - outer;
        if cost < cost::LOOP {
            return Some(term);
        }
        let mut inputs = self.take_reads(first);
        self.reads.extend(inputs.iter().cloned());
        if inputs.len() > MOST_PATHS {
            let registers = inputs.iter().flatten().filter(|&&register| !self.is_literal(register));
            let whole = shortest(registers.map(|&register| Path::from_slice(&[register])).collect());
            inputs = if whole.len() < inputs.len() { whole } else { inputs };
        }
        if inputs.len() > WIDEST_KEY {
            return Some(term);
        }
        self.cost = outer + 3 + inputs.len() as u64 / 2;
        self.memos += 1;
        let memo = Memo { id: self.memos - 1, inputs, cost, term };
        Some(match memo.inputs.len() {
            0..=2 => memo.into_term(|memos| &mut memos.narrow),
            3..=6 => memo.into_term(|memos| &mut memos.medium),
            _ => memo.into_term(|memos| &mut memos.wide),
        })
    }
}
