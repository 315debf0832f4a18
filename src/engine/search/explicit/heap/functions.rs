//! Functions, records and sequences of words.

use super::word::{ONE, Word};
use super::{Heap, Objects, Shape};

/// A function that is being built: where it starts on the stack, and its shape.
#[derive(Clone, Copy)]
pub(in super::super) struct Unfinished(usize, Shape);

impl Objects {
    /// `function[key]`, if that is defined.
    #[inline(always)]
    pub fn apply(&self, function: Word, key: Word) -> Option<Word> {
        match self.object(function)? {
            (Shape::Sequence, items) => items.get(key.wrapping_sub(ONE) as usize).copied(),
            (Shape::Function, [domain, values @ ..]) => {
                values.get(self.position(self.members(*domain)?, key)?).copied()
            }
            _ => None,
        }
    }

    /// The place of a key among the keys of a function. The outer `None` is for a value that is no function.
    #[inline(always)]
    pub fn key_position(&self, function: Word, key: Word) -> Option<Option<usize>> {
        let entries = self.entries(function)?;
        Some(match entries.keys {
            Some(keys) => self.position(keys, key),
            None => Some(key.wrapping_sub(ONE) as usize).filter(|&at| at < entries.values.len()),
        })
    }
}

impl Heap {
    /// Starts a function on a set. Its values are then pushed in the order of that set.
    #[inline]
    pub(in super::super) fn begin_function(&mut self, domain: Word) -> Option<Unfinished> {
        let start = self.begin();
        let keys = self.objects.members(domain)?;
        // Only integers lie between two integers.
        if keys.first().is_none_or(|&first| first == ONE && keys[keys.len() - 1] == ONE + (keys.len() - 1) as Word) {
            return Some(Unfinished(start, Shape::Sequence));
        }
        self.stack.push(domain);
        Some(Unfinished(start, Shape::Function))
    }

    /// Starts a copy of a function, and tells where on the stack its first value is.
    #[inline]
    pub(in super::super) fn begin_copy(&mut self, function: Word) -> Option<(Unfinished, usize)> {
        let start = self.begin();
        let (shape @ (Shape::Sequence | Shape::Function), parts) = self.objects.object(function)? else { return None };
        self.stack.extend_from_slice(parts);
        Some((Unfinished(start, shape), start + 1 + usize::from(shape == Shape::Function)))
    }

    #[inline]
    pub(in super::super) fn finish_function(&mut self, Unfinished(start, shape): Unfinished) -> Option<Word> {
        self.finish(shape, start)
    }

    /// The function with these keys and values, in any order. Of two pairs with one key, the first counts.
    pub(in super::super) fn function(&mut self, pairs: &mut [(Word, Word)]) -> Option<Word> {
        pairs.sort_by(|a, b| self.objects.compare(a.0, b.0));
        let firsts = || pairs.chunk_by(|a, b| a.0 == b.0).map(|same| same[0]);
        let start = self.begin();
        self.stack.extend(firsts().map(|pair| pair.0));
        let domain = self.finish(Shape::Set, start)?;
        let function = self.begin_function(domain)?;
        self.stack.extend(firsts().map(|pair| pair.1));
        self.finish_function(function)
    }

    #[inline]
    pub(in super::super) fn domain(&mut self, function: Word) -> Option<Word> {
        match self.objects.object(function)? {
            (Shape::Sequence, items) => self.interval(ONE, items.len()),
            (Shape::Function, parts) => Some(parts[0]),
            _ => None,
        }
    }
}
