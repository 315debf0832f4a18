//! Numbers for strings and model values.

use super::word::{MODEL_VALUE, STRING, Word};
use crate::base::value::{Atom, Value};
use crate::breadth_first::interner::Interner;
use crate::model::Model;
use rustc_hash::FxHashMap;
use std::cmp::Ordering;

/// The atoms of the model's text have the first numbers, in their order. Those that a search computes come after.
pub(in super::super) struct Atoms {
    written: Vec<Atom>,
    numbers: FxHashMap<Atom, u32>,
    computed: Interner<Atom>,
}

impl Atoms {
    pub(super) fn of(model: &Model) -> Atoms {
        let mut written = Vec::from_iter(model.atoms.values().copied());
        written.sort_unstable();
        Atoms { numbers: written.iter().copied().zip(0..).collect(), written, computed: Interner::default() }
    }

    /// The word of a Boolean, a small integer, a string or a model value.
    pub fn scalar(&self, value: &Value) -> Option<Word> {
        let (kind, atom) = match *value {
            Value::Bool(truth) => return Some(super::word::boolean(truth)),
            Value::Int(number) => return super::word::small(number),
            Value::Model(atom) => (MODEL_VALUE, atom),
            Value::Str(atom) => (STRING, atom),
            _ => return None,
        };
        let computed = || self.computed.number(&atom, || atom).checked_add(self.written.len() as u32);
        self.numbers.get(&atom).copied().or_else(computed).filter(|&number| number < MODEL_VALUE).map(|it| kind + it)
    }

    /// The text of a word that is a string or a model value.
    pub(super) fn atom(&self, word: Word) -> Atom {
        let number = (word % MODEL_VALUE) as usize;
        self.written.get(number).copied().unwrap_or_else(|| *self.computed.get((number - self.written.len()) as u32))
    }

    /// The order of two strings, or of two model values.
    #[inline]
    pub(super) fn compare(&self, a: Word, b: Word) -> Ordering {
        if ((a.max(b) % MODEL_VALUE) as usize) < self.written.len() {
            a.cmp(&b)
        } else {
            self.atom(a).cmp(&self.atom(b))
        }
    }
}
