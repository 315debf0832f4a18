//! Making young objects old. Only one thread is at work meanwhile, so it fetches ahead what it will look up.

use super::word::{OLD, Word, YOUNG, is_young};
use super::{Generation, read};
use crate::breadth_first::index::Tag;

/// How many look-ups are prepared at once.
const GROUP: usize = 32;
/// In the header of an object that is on the list.
const LISTED: Word = 1 << 30;

/// Lists the young objects that are in a word by their height, which this gives. An object's parts are lower than it is.
fn list(young: &mut [Word], word: Word, by_height: &mut Vec<Vec<u32>>, heights: &mut [u32]) -> usize {
    let address = (word - YOUNG) as usize;
    if young[address] & LISTED == 0 {
        let mut height = 0;
        for at in address + 1..address + 1 + read(young, address).1.len() {
            if is_young(young[at]) {
                height = height.max(1 + list(young, young[at], by_height, heights));
            }
        }
        by_height.resize(by_height.len().max(height + 1), Vec::new());
        by_height[height].push(address as u32);
        (young[address], heights[address]) = (young[address] | LISTED, height as u32);
    }
    heights[address] as usize
}

impl Generation {
    /// Replaces each of the young words by an old one. The header of a promoted object is overwritten with its old word.
    pub(super) fn promote(&mut self, young: &mut [Word], words: Vec<&mut Word>) -> Option<()> {
        let (mut by_height, mut heights) = (Vec::new(), vec![0; young.len()]);
        words.iter().for_each(|word| _ = list(young, **word, &mut by_height, &mut heights));
        let mut objects = Vec::with_capacity(GROUP);
        for group in by_height.iter().flat_map(|addresses| addresses.chunks(GROUP)) {
            for address in group.iter().map(|&address| address as usize) {
                young[address] &= !LISTED;
                let object = address..address + 1 + read(young, address).1.len();
                for at in address + 1..object.end {
                    if is_young(young[at]) {
                        young[at] = young[(young[at] - YOUNG) as usize];
                    }
                }
                objects.push((Tag::of(&young[object.clone()]), object));
            }
            std::hint::black_box(objects.iter().fold(0, |all, object| all ^ self.index.likely(object.0)));
            for (tag, object) in objects.drain(..) {
                young[object.start] = OLD + self.insert(tag, &young[object.clone()], OLD)?;
            }
        }
        words.into_iter().for_each(|word| *word = young[(*word - YOUNG) as usize]);
        Some(())
    }
}
