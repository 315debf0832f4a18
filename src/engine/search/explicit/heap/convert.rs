//! Words to and from the evaluator's values.

use super::word::{FALSE, TRUE, Word, is_string, is_young};
use super::{Heap, Shape};
use crate::base::value::{State, Value};
use rustc_hash::FxHashMap;

/// A generation's conversions are forgotten when they are this many.
const MOST_REMEMBERED: usize = 1 << 16;

/// The objects that were given to the evaluator, so that its results, which share most of their parts, come back fast.
#[derive(Default)]
struct Remembered {
    values: FxHashMap<Word, Value>,
    /// By the address of a value's parts, which `values` keeps from being used again.
    words: FxHashMap<usize, Word>,
}

impl Remembered {
    fn clear(&mut self) {
        if !self.values.is_empty() {
            *self = Remembered::default();
        }
    }
}

/// For the old objects, and for the young.
#[derive(Default)]
pub(super) struct Conversions([Remembered; 2]);

impl Conversions {
    pub fn forget_young(&mut self) {
        self.0[1].clear();
    }
}

/// Empty collections of different kinds may share an address, so they have none.
fn address(value: &Value) -> Option<usize> {
    match value {
        Value::Seq(parts) | Value::Set(parts) => (!parts.is_empty()).then(|| parts.as_ptr().addr()),
        Value::Fun(pairs) => Some(pairs.as_ptr().addr()),
        _ => None,
    }
}

impl Heap {
    pub fn state(&mut self, words: &[Word]) -> State {
        words.iter().map(|&word| self.value(word)).collect()
    }

    /// The value of a word that has one.
    pub fn value(&mut self, word: Word) -> Value {
        if let Some(number) = self.objects.integer(word) {
            return Value::Int(number);
        }
        let generation = usize::from(is_young(word));
        let (shape, parts) = match (word, self.objects.object(word)) {
            (FALSE | TRUE, _) => return Value::Bool(word == TRUE),
            (_, None) if is_string(word) => return Value::Str(self.objects.atoms.atom(word)),
            (_, None) => return Value::Model(self.objects.atoms.atom(word)),
            _ if let Some(known) = self.conversions.0[generation].values.get(&word) => return known.clone(),
            (_, Some((shape, parts))) => (shape, parts.to_vec()),
        };
        let value = match shape {
            Shape::Function => {
                let keys = self.objects.members(parts[0]).unwrap_or_default().to_vec();
                Value::Fun(
                    keys.iter().zip(&parts[1..]).map(|(&key, &value)| (self.value(key), self.value(value))).collect(),
                )
            }
            Shape::Set => Value::Set(parts.iter().map(|&member| self.value(member)).collect()),
            _ => Value::Seq(parts.iter().map(|&item| self.value(item)).collect()),
        };
        let remembered = &mut self.conversions.0[generation];
        if remembered.values.len() == MOST_REMEMBERED {
            remembered.clear();
        }
        remembered.words.extend(address(&value).map(|address| (address, word)));
        remembered.values.insert(word, value.clone());
        value
    }

    pub(in super::super) fn word(&mut self, value: &Value) -> Option<Word> {
        let known =
            address(value).and_then(|address| self.conversions.0.iter().find_map(|own| own.words.get(&address)));
        match value {
            // A set and a sequence could share their parts.
            _ if let Some(&word) = known
                && self.objects.members(word).is_some() == matches!(value, Value::Set(_)) =>
            {
                Some(word)
            }
            Value::Int(number) => self.of_integer(*number),
            Value::Set(members) => self.collection(Shape::Set, None, members.iter()),
            Value::Seq(items) => self.collection(Shape::Sequence, None, items.iter()),
            Value::Fun(pairs) => {
                let domain = self.collection(Shape::Set, None, pairs.iter().map(|pair| &pair.0))?;
                self.collection(Shape::Function, Some(domain), pairs.iter().map(|pair| &pair.1))
            }
            scalar => self.objects.atoms.scalar(scalar),
        }
    }

    fn collection<'v>(
        &mut self,
        shape: Shape,
        domain: Option<Word>,
        parts: impl Iterator<Item = &'v Value>,
    ) -> Option<Word> {
        let start = self.begin();
        self.stack.extend(domain);
        for part in parts {
            let word = self.word(part)?;
            self.stack.push(word);
        }
        self.finish(shape, start)
    }
}
