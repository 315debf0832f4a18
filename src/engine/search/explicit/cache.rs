//! Direct-mapped caches from a few words to one. An entry holds its whole key, so a collision is only a miss.

use super::heap::Word;
use super::heap::word::is_young;
use crate::breadth_first::pages::Pages;

const FEWEST_ENTRIES: usize = 1 << 8;
/// A cache of this many words stays in the processor's own cache.
pub(super) const NEAR: usize = 1 << 16;
/// A look-up in one of this many may have to wait for memory.
pub(super) const FAR: usize = 1 << 22;

/// Entries of `WIDTH` words: an id that is not 0, the inputs padded with zeros, and last the result.
pub(super) struct Cache<const WIDTH: usize> {
    entries: Pages<[Word; WIDTH]>,
    most_words: usize,
    insertions: usize,
    /// The places that were given an entry with a young word. Once it is as long as `entries`, it stands for all.
    young: Vec<u32>,
}

fn has_young(entry: &[Word]) -> bool {
    entry[1..].iter().fold(false, |any, &word| any | is_young(word))
}

impl<const WIDTH: usize> Cache<WIDTH> {
    pub fn new(most_words: usize) -> Self {
        Cache { entries: Pages::zeroed(FEWEST_ENTRIES), most_words, insertions: 0, young: Vec::new() }
    }

    #[inline(always)]
    fn place(&self, key: &[Word; WIDTH]) -> usize {
        // The products do not wait for each other.
        let factors =
            std::iter::successors(Some(0x9e37_79b9_7f4a_7c15_u64), |it| Some(it.wrapping_mul(0xf135_7aea_2e62_a9c5)));
        let products = key[..WIDTH - 1].iter().zip(factors).map(|(&word, factor)| u64::from(word).wrapping_mul(factor));
        (products.fold(0, u64::wrapping_add) >> 40) as usize & (self.entries.len() - 1)
    }

    /// The result for a key, whose last word is ignored.
    #[inline(always)]
    pub fn get(&self, key: &[Word; WIDTH]) -> Option<Word> {
        let entry = &self.entries[self.place(key)];
        let difference = entry[..WIDTH - 1].iter().zip(key).fold(0, |all, (own, other)| all | (own ^ other));
        (difference == 0).then_some(entry[WIDTH - 1])
    }

    pub fn insert(&mut self, mut key: [Word; WIDTH], result: Word) {
        self.insertions += 1;
        if self.insertions > self.entries.len() / 2 && self.entries.len() * WIDTH < self.most_words {
            let larger = Pages::zeroed(self.entries.len() * 2);
            self.young.clear();
            let smaller = std::mem::replace(&mut self.entries, larger);
            smaller.iter().filter(|entry| entry[0] != 0).for_each(|&entry| self.put(entry));
        }
        key[WIDTH - 1] = result;
        self.put(key);
    }

    fn put(&mut self, entry: [Word; WIDTH]) {
        let place = self.place(&entry);
        self.entries[place] = entry;
        if has_young(&entry) && self.young.len() < self.entries.len() {
            self.young.push(place as u32);
        }
    }

    /// Drops every entry that has a young word.
    pub fn forget_young(&mut self) {
        let forget = |entry: &mut [Word; WIDTH]| {
            if has_young(entry) {
                *entry = [0; WIDTH];
            }
        };
        if self.young.len() == self.entries.len() {
            self.entries.iter_mut().for_each(forget);
        } else {
            self.young.iter().for_each(|&place| forget(&mut self.entries[place as usize]));
        }
        self.young.clear();
    }
}
