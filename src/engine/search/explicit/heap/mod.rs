//! Hash-consed values (Goto, 1974) in two generations, so that equality and hashing cost one word, and threads share
//! values without locks.
//!
//! The *old* objects are those in stored states. They are shared, and do not change while threads work. What a thread
//! makes besides is *young*, and its own. At the end of a batch the young objects in new states are promoted, and the
//! rest are forgotten, together with everything that holds a young word.
//!
//! Invariant: an object is made young only if there is no such old one, and no young one outlives a promotion. So for
//! each thread a value has one word. Which word depends on the timing of threads, so nothing may be ordered by it.

mod atoms;
mod convert;
mod functions;
mod order;
mod promotion;
mod sets;
pub(super) mod word;

pub(crate) use word::Word;

use crate::base::error::{Diagnostic, Error, Result};
use crate::breadth_first::index::{Index, Tag, starts_with};
use crate::breadth_first::pages::Pages;
use crate::model::Model;
pub(super) use atoms::Atoms;
use convert::Conversions;
use std::sync::{Arc, Mutex, PoisonError};
use word::{OLD, YOUNG, as_small, is_young, small};

/// An object has fewer parts than this, so that the top bits of its header are free.
const MOST_PARTS: usize = 1 << 27;
/// A large integer is stored in three parts of this many bits.
const LIMB: u32 = 24;

/// An object is a header, with its shape and the number of its parts, and then the parts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// The members, in TLC's order.
    Set,
    /// A function whose domain is `1..n`: the items.
    Sequence,
    /// Any other function: its domain, and the values in the order of that.
    Function,
    /// An integer that does not fit in a word.
    Integer,
}

#[inline(always)]
fn read(words: &[Word], address: usize) -> (Shape, &[Word]) {
    let header = words[address];
    let shape = match header & 3 {
        0 => Shape::Set,
        1 => Shape::Sequence,
        2 => Shape::Function,
        _ => Shape::Integer,
    };
    (shape, &words[address + 1..][..(header >> 2) as usize])
}

/// The objects of one generation.
#[derive(Clone, Default)]
struct Generation {
    words: Pages<Word>,
    index: Index,
}

impl Generation {
    #[inline(always)]
    fn find(&self, tag: Tag, object: &[Word]) -> Option<u32> {
        self.index.find(tag, |address| starts_with(&self.words[address as usize..], object))
    }

    /// The address of an object, which is added if it is new and that stays below `end`.
    #[inline]
    fn insert(&mut self, tag: Tag, object: &[Word], end: Word) -> Option<u32> {
        self.find(tag, object).or_else(|| {
            let address = u32::try_from(self.words.len()).ok().filter(|&address| address < end)?;
            self.words.extend_from_slice(object);
            self.index.add(tag, address);
            Some(address)
        })
    }
}

pub(super) fn too_many_values() -> Error {
    Error::GaveUp(Diagnostic::new("the states have more values than can be numbered"))
}

/// What the threads of a search share.
pub(crate) struct Values {
    pub(super) atoms: Arc<Atoms>,
    old: Mutex<Arc<Generation>>,
    /// What a heap holds in place of the old objects while they grow.
    nothing: Arc<Generation>,
}

impl Values {
    pub(super) fn new(model: &Model) -> Values {
        Values { atoms: Atoms::of(model).into(), old: Mutex::default(), nothing: Arc::default() }
    }

    /// A heap for one thread. It knows the objects that are old now.
    pub fn heap(&self) -> Heap {
        let old = self.old.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let objects = Objects { atoms: self.atoms.clone(), old, young: Generation::default() };
        Heap { objects, stack: Vec::new(), conversions: Conversions::default() }
    }

    /// Makes every word in the rows of each heap an old one, and has the heaps forget their young objects.
    pub(super) fn promote(&self, mut heaps: Vec<(&mut Heap, Vec<&mut [Word]>)>) -> Result<()> {
        let mut old = self.old.lock().unwrap_or_else(PoisonError::into_inner);
        heaps.iter_mut().for_each(|(heap, _)| heap.objects.old = self.nothing.clone());
        let promoted = heaps.iter_mut().try_for_each(|(heap, rows)| {
            let young = Vec::from_iter(rows.iter_mut().flat_map(|row| row.iter_mut()).filter(|word| is_young(**word)));
            // The objects are copied only if some other heap is still in use.
            if young.is_empty() {
                Some(())
            } else {
                Arc::make_mut(&mut old).promote(&mut heap.objects.young.words, young)
            }
        });
        for (heap, _) in heaps {
            heap.objects.old = old.clone();
            heap.forget_young();
        }
        promoted.ok_or_else(too_many_values)
    }
}

/// The objects that one thread can read.
pub(super) struct Objects {
    atoms: Arc<Atoms>,
    old: Arc<Generation>,
    young: Generation,
}

impl Objects {
    #[inline(always)]
    pub fn object(&self, word: Word) -> Option<(Shape, &[Word])> {
        match word {
            OLD.. => Some(read(&self.old.words, (word - OLD) as usize)),
            YOUNG.. => Some(read(&self.young.words, (word - YOUNG) as usize)),
            _ => None,
        }
    }

    /// A part that an object is known to have.
    #[inline(always)]
    pub fn part(&self, object: Word, at: usize) -> Word {
        let words = if object >= OLD { &self.old.words } else { &self.young.words };
        words[(object - if object >= OLD { OLD } else { YOUNG }) as usize + 1 + at]
    }

    #[inline(always)]
    fn parts(&self, word: Word, wanted: Shape) -> Option<&[Word]> {
        self.object(word).filter(|object| object.0 == wanted).map(|object| object.1)
    }

    #[inline(always)]
    pub fn members(&self, set: Word) -> Option<&[Word]> {
        self.parts(set, Shape::Set)
    }

    #[inline(always)]
    pub fn items(&self, sequence: Word) -> Option<&[Word]> {
        self.parts(sequence, Shape::Sequence)
    }

    #[inline(always)]
    pub fn integer(&self, word: Word) -> Option<i64> {
        as_small(word).or_else(|| self.large_integer(word))
    }

    #[cold]
    fn large_integer(&self, word: Word) -> Option<i64> {
        self.parts(word, Shape::Integer)?.iter().try_fold(0, |high: i64, &limb| Some(high << LIMB | as_small(limb)?))
    }
}

/// The values of one thread. An operation gives `None` if an operand is of the wrong kind, or the heap is full.
pub(crate) struct Heap {
    pub(super) objects: Objects,
    /// The objects that are being built, each from its [`Heap::begin`] on.
    pub(super) stack: Vec<Word>,
    conversions: Conversions,
}

impl Heap {
    /// Starts an object, whose parts are then pushed on the stack.
    #[inline(always)]
    pub(super) fn begin(&mut self) -> usize {
        self.stack.push(0);
        self.stack.len() - 1
    }

    /// The word of the object that was begun at `start`, whose parts are in their final order.
    pub(super) fn finish(&mut self, shape: Shape, start: usize) -> Option<Word> {
        let count = Some(self.stack.len() - start - 1).filter(|&count| count < MOST_PARTS)?;
        self.stack[start] = (count as Word) << 2 | shape as Word;
        let (Objects { old, young, .. }, object) = (&mut self.objects, &self.stack[start..]);
        let tag = Tag::of(object);
        let has_young_part = object[1..].iter().fold(false, |any, &part| any | is_young(part));
        let word = match if has_young_part { None } else { old.find(tag, object) } {
            Some(address) => OLD + address,
            None => YOUNG + young.insert(tag, object, YOUNG)?,
        };
        self.stack.truncate(start);
        Some(word)
    }

    #[inline(always)]
    pub(super) fn of_integer(&mut self, number: i64) -> Option<Word> {
        small(number).or_else(|| self.of_large_integer(number))
    }

    #[cold]
    fn of_large_integer(&mut self, number: i64) -> Option<Word> {
        let (start, low) = (self.begin(), |bits: i64| bits & ((1 << LIMB) - 1));
        self.stack.extend([small(number >> (2 * LIMB))?, small(low(number >> LIMB))?, small(low(number))?]);
        self.finish(Shape::Integer, start)
    }

    /// How many words the young objects take.
    pub(super) fn young_size(&self) -> usize {
        self.objects.young.words.len()
    }

    pub(super) fn forget_young(&mut self) {
        self.objects.young.words.clear();
        self.objects.young.index.clear();
        self.conversions.forget_young();
    }
}
