//! The order of words, which is that of their values: TLC's, as in `base::value`.

use super::word::{FALSE, MODEL_VALUE, ONE, STRING, TRUE, Word, as_small, is_object, is_string};
use super::{Objects, Shape};
use std::cmp::Ordering;

impl Objects {
    #[inline]
    pub fn compare(&self, a: Word, b: Word) -> Ordering {
        if a == b || as_small(a).is_some() && as_small(b).is_some() { a.cmp(&b) } else { self.compare_different(a, b) }
    }

    fn compare_different(&self, a: Word, b: Word) -> Ordering {
        match (self.object(a), self.object(b)) {
            (Some((shape, own)), Some((other_shape, other)))
                if shape == other_shape
                    && shape != Shape::Integer
                    && (shape != Shape::Function || own[0] == other[0]) =>
            {
                let first_difference = || own.iter().zip(other).find(|(a, b)| a != b);
                own.len()
                    .cmp(&other.len())
                    .then_with(|| first_difference().map_or(Ordering::Equal, |(&a, &b)| self.compare(a, b)))
            }
            (None, None) if a / MODEL_VALUE == b / MODEL_VALUE && (MODEL_VALUE..STRING + MODEL_VALUE).contains(&a) => {
                self.atoms.compare(a, b)
            }
            _ => self.kind_rank(a).cmp(&self.kind_rank(b)).then_with(|| match (self.entries(a), self.entries(b)) {
                (Some(own), Some(other)) => self.compare_functions(own, other),
                _ if is_object(a) || is_object(b) => self.integer(a).cmp(&self.integer(b)),
                _ => a.cmp(&b),
            }),
        }
    }

    fn compare_functions(&self, own: Entries<'_>, other: Entries<'_>) -> Ordering {
        let by_entry = |at: usize| {
            self.compare(own.key(at), other.key(at)).then_with(|| self.compare(own.values[at], other.values[at]))
        };
        let entries = || (0..own.values.len()).map(by_entry).find(|order| order.is_ne()).unwrap_or(Ordering::Equal);
        own.values.len().cmp(&other.values.len()).then_with(entries)
    }

    fn kind_rank(&self, word: Word) -> u8 {
        match self.object(word) {
            Some((Shape::Set, _)) => 5,
            Some((Shape::Sequence | Shape::Function, _)) => 4,
            Some((Shape::Integer, _)) => 2,
            None if is_string(word) => 3,
            None if as_small(word).is_some() => 2,
            None => u8::from(matches!(word, FALSE | TRUE)),
        }
    }

    /// The keys and values of a function or a sequence.
    #[inline(always)]
    pub fn entries(&self, function: Word) -> Option<Entries<'_>> {
        match self.object(function)? {
            (Shape::Sequence, values) => Some(Entries { keys: None, values }),
            (Shape::Function, [domain, values @ ..]) => Some(Entries { keys: Some(self.members(*domain)?), values }),
            _ => None,
        }
    }
}

/// A function, in the order of its keys.
#[derive(Clone, Copy)]
pub(in super::super) struct Entries<'h> {
    /// `None` for a sequence.
    pub keys: Option<&'h [Word]>,
    pub values: &'h [Word],
}

impl Entries<'_> {
    #[inline(always)]
    pub fn key(&self, at: usize) -> Word {
        self.keys.map_or(ONE + at as Word, |keys| keys[at])
    }
}
