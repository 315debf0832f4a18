//! The states that a search has reached, each kept whole and once.

use super::index::{Index, Tag, starts_with};
use super::pages::Pages;
use std::hint::black_box;

/// How many look-ups are prepared at once by [`Rows::prefetch`].
pub(super) const GROUP: usize = 64;

/// Rows of equal width, numbered in the order in which they were added.
pub(super) struct Rows {
    pub width: usize,
    /// Two rows are the same if they agree on this many first words.
    pub key_width: usize,
    words: Pages<u32>,
    index: Index,
}

impl Rows {
    pub fn new(width: usize, key_width: usize) -> Self {
        Rows { width, key_width, words: Pages::default(), index: Index::default() }
    }

    pub fn len(&self) -> usize {
        self.index.len()
    }

    #[inline]
    pub fn row(&self, number: usize) -> &[u32] {
        &self.words[number * self.width..][..self.width]
    }

    /// All the rows, one after the other.
    pub fn to_words(&self) -> Vec<u32> {
        self.words.to_vec()
    }

    /// Gives the tags of the first `count` of these rows, and reads the memory that looking them up will need. The
    /// reads do not depend on each other, so the processor waits for all of them at once.
    pub fn prefetch(&self, rows: &[u32], count: usize, tags: &mut Vec<Tag>) {
        tags.clear();
        tags.extend((0..count).map(|at| Tag::of(&rows[at * self.width..][..self.key_width])));
        let mut likely = [0; GROUP];
        likely.iter_mut().zip(&*tags).for_each(|(number, &tag)| *number = self.index.likely(tag));
        let word = |at: usize| self.words.get(at).copied().unwrap_or(0);
        let ends = likely.iter().take(count).map(|&number| number as usize * self.width);
        black_box(ends.fold(0, |all, start| all ^ word(start) ^ word(start + self.key_width.saturating_sub(1))));
    }

    /// The number of the row, if it is stored.
    #[inline]
    pub fn find(&self, tag: Tag, row: &[u32]) -> Option<usize> {
        let key = &row[..self.key_width];
        self.index.find(tag, |number| starts_with(self.row(number as usize), key)).map(|number| number as usize)
    }

    /// The number of the row, which is added if it is new.
    #[inline]
    pub fn insert(&mut self, tag: Tag, row: &[u32]) -> usize {
        self.find(tag, row).unwrap_or_else(|| {
            let number = self.len();
            self.index.add(tag, number as u32);
            self.words.extend_from_slice(row);
            number
        })
    }

    pub fn clear(&mut self) {
        self.words.clear();
        self.index.clear();
    }
}
