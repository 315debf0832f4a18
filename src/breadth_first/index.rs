//! A hash index of things that are stored elsewhere under a number.
//!
//! It is open addressing with linear probing, and keeps 32 bits of the hash beside each number. A look-up therefore
//! reads one cache line, which can be fetched ahead, and growing reads nothing but the index. `hashbrown` needs two
//! lines, and every stored thing to grow. The hash only filters: the caller compares what the numbers stand for.

use super::pages::Pages;

const FEWEST_SLOTS: usize = 16;
const EMPTY: u64 = 0;

/// The hash of some words.
#[derive(Clone, Copy)]
pub(crate) struct Tag(u32);

impl Tag {
    #[inline]
    pub fn of(words: &[u32]) -> Tag {
        let mix = |hash: u64, word: u64| {
            let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
            product as u64 ^ (product >> 64) as u64
        };
        let (pairs, last) = words.as_chunks::<2>();
        let hash = pairs
            .iter()
            .fold(0x243f_6a88_85a3_08d3, |hash, pair| mix(hash, u64::from(pair[0]) | u64::from(pair[1]) << 32));
        Tag((mix(hash, last.first().map_or(0, |&word| word.into())) >> 32) as u32)
    }
}

/// Whether `words` starts with `start`. These are a few words and most likely equal, which `memcmp` is slow for.
#[inline(always)]
pub(crate) fn starts_with(words: &[u32], start: &[u32]) -> bool {
    words.len() >= start.len() && words.iter().zip(start).all(|(a, b)| a == b)
}

#[derive(Clone)]
pub(crate) struct Index {
    /// The tag in the upper half, and the number plus one in the lower. Their count is a power of two.
    slots: Pages<u64>,
    len: usize,
}

impl Default for Index {
    fn default() -> Self {
        Index { slots: Pages::zeroed(FEWEST_SLOTS), len: 0 }
    }
}

impl Index {
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    fn home(&self, tag: Tag) -> usize {
        ((u128::from(tag.0) * self.slots.len() as u128) >> 32) as usize
    }

    /// The number that a look-up of `tag` would try first, or 0. Reading it brings the slot into the cache.
    #[inline]
    pub fn likely(&self, tag: Tag) -> u32 {
        let slot = self.slots[self.home(tag)];
        std::hint::select_unpredictable((slot >> 32) as u32 == tag.0, (slot as u32).saturating_sub(1), 0)
    }

    #[inline(always)]
    pub fn find(&self, tag: Tag, is_same: impl Fn(u32) -> bool) -> Option<u32> {
        let (slots, mut at) = (&self.slots[..], self.home(tag));
        loop {
            match slots[at] {
                EMPTY => return None,
                slot if (slot >> 32) as u32 == tag.0 && is_same(slot as u32 - 1) => return Some(slot as u32 - 1),
                _ => at = (at + 1) & (slots.len() - 1),
            }
        }
    }

    /// Adds a number, which is less than `u32::MAX`, for something that [`Index::find`] does not find.
    #[inline]
    pub fn add(&mut self, tag: Tag, number: u32) {
        if self.len >= self.slots.len() / 8 * 5 {
            self.grow();
        }
        self.len += 1;
        self.place(u64::from(tag.0) << 32 | u64::from(number + 1));
    }

    #[inline]
    fn place(&mut self, slot: u64) {
        let mut at = self.home(Tag((slot >> 32) as u32));
        while self.slots[at] != EMPTY {
            at = (at + 1) & (self.slots.len() - 1);
        }
        self.slots[at] = slot;
    }

    #[cold]
    fn grow(&mut self) {
        let larger = Pages::zeroed(self.slots.len() * 2);
        for &slot in std::mem::replace(&mut self.slots, larger).iter().filter(|&&slot| slot != EMPTY) {
            self.place(slot);
        }
    }

    /// Empties it, in time proportional to what it held.
    pub fn clear(&mut self) {
        if self.len < self.slots.len() / 16 {
            self.slots = Pages::zeroed((self.len * 4).next_power_of_two().max(FEWEST_SLOTS));
        } else {
            self.slots.fill(EMPTY);
        }
        self.len = 0;
    }
}
