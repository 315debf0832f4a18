//! Sets of words.

use super::word::{Word, as_small};
use super::{Heap, Objects, Shape};
use std::cmp::Ordering;

/// Up to this many words are searched one by one.
const FEW: usize = 8;
/// Up to this many are searched in blocks, which the processor compares at once.
const MANY: usize = 512;

impl Objects {
    /// The place of a word among the members of a set.
    #[inline(always)]
    pub fn position(&self, members: &[Word], word: Word) -> Option<usize> {
        if members.len() <= FEW {
            members.iter().position(|&member| member == word)
        } else {
            self.search(members, word)
        }
    }

    fn search(&self, members: &[Word], word: Word) -> Option<usize> {
        // That is its place in a range of integers.
        let guess = word.wrapping_sub(members[0]) as usize;
        if members.get(guess) == Some(&word) {
            return Some(guess);
        }
        if members.len() > MANY || as_small(word).is_some() {
            return members.binary_search_by(|&member| self.compare(member, word)).ok();
        }
        let (blocks, _) = members.as_chunks::<FEW>();
        let has_word = |block: &[Word; FEW]| block.iter().fold(false, |found, &member| found | (member == word));
        let start = FEW * blocks.iter().position(has_word).unwrap_or(blocks.len());
        members[start..].iter().position(|&member| member == word).map(|at| start + at)
    }

    #[inline(always)]
    pub fn contains(&self, set: Word, word: Word) -> Option<bool> {
        Some(self.position(self.members(set)?, word).is_some())
    }
}

impl Heap {
    /// As [`Heap::finish`], for members in any order and with repetitions.
    pub(in super::super) fn finish_set(&mut self, start: usize) -> Option<Word> {
        let Heap { objects, stack, .. } = self;
        if !stack[start + 1..].is_sorted_by(|&a, &b| objects.compare(a, b).is_lt()) {
            stack[start + 1..].sort_unstable_by(|&a, &b| objects.compare(a, b));
            let mut last = start + 1;
            for at in start + 2..stack.len() {
                last += usize::from(stack[at] != stack[last]);
                stack[last] = stack[at];
            }
            stack.truncate(last + 1);
        }
        self.finish(Shape::Set, start)
    }

    /// `set \cup {word}`
    pub(in super::super) fn with_member(&mut self, set: Word, word: Word) -> Option<Word> {
        if self.objects.contains(set, word)? {
            return Some(set);
        }
        let start = self.begin();
        let members = self.objects.members(set)?;
        let (before, after) =
            members.split_at(members.partition_point(|&member| self.objects.compare(member, word).is_lt()));
        self.stack.extend_from_slice(before);
        self.stack.push(word);
        self.stack.extend_from_slice(after);
        self.finish(Shape::Set, start)
    }

    /// `set \ {word}`
    pub(in super::super) fn without_member(&mut self, set: Word, word: Word) -> Option<Word> {
        let Some(at) = self.objects.position(self.objects.members(set)?, word) else { return Some(set) };
        let start = self.begin();
        let members = self.objects.members(set)?;
        self.stack.extend_from_slice(&members[..at]);
        self.stack.extend_from_slice(&members[at + 1..]);
        self.finish(Shape::Set, start)
    }

    pub(in super::super) fn union(&mut self, left: Word, right: Word) -> Option<Word> {
        match (self.objects.members(left)?, self.objects.members(right)?) {
            (_, []) => return Some(left),
            ([], _) => return Some(right),
            (_, &[member]) => return self.with_member(left, member),
            (&[member], _) => return self.with_member(right, member),
            _ => {}
        }
        let start = self.begin();
        let (mut a, mut b) = (self.objects.members(left)?, self.objects.members(right)?);
        while let (Some(&x), Some(&y)) = (a.first(), b.first()) {
            let order = self.objects.compare(x, y);
            self.stack.push(if order == Ordering::Greater { y } else { x });
            a = &a[usize::from(order.is_le())..];
            b = &b[usize::from(order.is_ge())..];
        }
        self.stack.extend_from_slice(a);
        self.stack.extend_from_slice(b);
        self.finish(Shape::Set, start)
    }

    /// `SUBSET set`, if that has at most `limit` members.
    pub(in super::super) fn powerset(&mut self, set: Word, limit: usize) -> Option<Word> {
        let base = self.objects.members(set)?.to_vec();
        1usize.checked_shl(u32::try_from(base.len()).ok()?).filter(|&size| size <= limit)?;
        let start = self.begin();
        // Combinations by size and then lexicographically come out in the order of values.
        for size in 0..=base.len() {
            let mut chosen = Vec::from_iter(0..size);
            loop {
                let subset = self.begin();
                self.stack.extend(chosen.iter().map(|&at| base[at]));
                let subset = self.finish(Shape::Set, subset)?;
                self.stack.push(subset);
                let Some(place) = (0..size).rfind(|&place| chosen[place] < base.len() - size + place) else { break };
                let first = chosen[place] + 1;
                chosen[place..].iter_mut().zip(first..).for_each(|(slot, at)| *slot = at);
            }
        }
        self.finish(Shape::Set, start)
    }

    /// The functions on `domain` whose values come from the `factors` in turn, if they are at most `limit`.
    pub(in super::super) fn product(&mut self, domain: Word, factors: &[Word], limit: usize) -> Option<Word> {
        let factors =
            factors.iter().map(|&set| Some(self.objects.members(set)?.to_vec())).collect::<Option<Vec<_>>>()?;
        let size = factors.iter().try_fold(1usize, |size, factor| size.checked_mul(factor.len()));
        let (start, mut places) = (self.begin(), vec![0; factors.len()]);
        for _ in 0..size.filter(|&size| size <= limit)? {
            let function = self.begin_function(domain)?;
            self.stack.extend(factors.iter().zip(&places).map(|(factor, &at)| factor[at]));
            let function = self.finish_function(function)?;
            self.stack.push(function);
            for (place, factor) in places.iter_mut().zip(&factors).rev() {
                *place = (*place + 1) % factor.len();
                if *place > 0 {
                    break;
                }
            }
        }
        self.finish(Shape::Set, start)
    }

    /// The set of `count` consecutive small integers.
    pub(in super::super) fn interval(&mut self, first: Word, count: usize) -> Option<Word> {
        let start = self.begin();
        self.stack.extend((first..).take(count));
        self.finish(Shape::Set, start)
    }
}
