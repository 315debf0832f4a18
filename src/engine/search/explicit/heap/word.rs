//! A value in 32 bits. Booleans, small integers, strings and model values are in the word itself; of any other value
//! it is the address in a heap.
//!
//! Invariant: a value has one word, so two words are equal exactly if their values are.

pub(crate) type Word = u32;

/// No value: a variable that has not been assigned, or a result that has not been computed.
pub(in super::super) const UNSET: Word = 0;
/// No value: what an application outside the domain gives in the key of a memo.
pub(in super::super) const UNDEFINED: Word = 1;
pub(in super::super) const FALSE: Word = 2;
pub(in super::super) const TRUE: Word = 3;

/// Each of these is the first word of its kind. The rest of the word is an index or an address.
pub(super) const MODEL_VALUE: Word = 1 << 27;
pub(super) const STRING: Word = 2 << 27;
const INTEGER: Word = 1 << 29;
pub(super) const YOUNG: Word = 1 << 30;
pub(super) const OLD: Word = 1 << 31;

/// The integers from minus this up to this, exclusive, are in the word. Their words are in their order.
pub(super) const SMALL: i64 = 1 << 28;
pub(in super::super) const ZERO: Word = INTEGER + SMALL as Word;
pub(in super::super) const ONE: Word = ZERO + 1;

#[inline(always)]
pub(in super::super) fn boolean(truth: bool) -> Word {
    FALSE + Word::from(truth)
}

#[inline(always)]
pub(in super::super) fn truth(word: Word) -> Option<bool> {
    (word | 1 == TRUE).then_some(word == TRUE)
}

#[inline(always)]
pub(in super::super) fn small(number: i64) -> Option<Word> {
    (-SMALL..SMALL).contains(&number).then(|| (number + i64::from(ZERO)) as Word)
}

#[inline(always)]
pub(in super::super) fn as_small(word: Word) -> Option<i64> {
    (INTEGER..YOUNG).contains(&word).then(|| i64::from(word) - i64::from(ZERO))
}

pub(in super::super) fn is_string(word: Word) -> bool {
    (STRING..STRING + MODEL_VALUE).contains(&word)
}

/// Whether the word is the address of an object.
#[inline(always)]
pub(in super::super) fn is_object(word: Word) -> bool {
    word >= YOUNG
}

/// Whether the word means something only to one thread, and only until the end of the batch.
#[inline(always)]
pub(in super::super) fn is_young(word: Word) -> bool {
    word >> 30 == 1
}
