//! Canonical forms of states under a permutation group, by stabilizer refinement.
//!
//! The variables are taken in a fixed order, and each keeps only those permutations that make its value least. That step
//! is remembered for each value and set of permutations. So the first variables, which have few values, cost a look-up
//! each, and they usually leave one permutation for the rest. The result is the least image in that order of the
//! variables, and so the same for all the states of an orbit, and for no others.

use super::cache::{Cache, FAR};
use super::heap::word::{as_small, is_object};
use super::heap::{Heap, Shape, Values, Word};
use super::reduction::Group;
use crate::base::value::Value;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use std::cmp::Ordering;

/// A thread forgets its sets of permutations when they have this many members in all.
const MOST_REMEMBERED: usize = 1 << 24;
const IDENTITY: u32 = 0;

/// Finds canonical forms for one thread.
pub(super) struct Canonizer<'g> {
    group: &'g Group,
    /// The word of each point of the group.
    points: Vec<Word>,
    /// Sets of permutations, of which the first is the whole group.
    candidates: IndexSet<Vec<u32>, FxBuildHasher>,
    remembered: usize,
    /// From a set and a value to the set of those that make the value least.
    narrowed: Cache<4>,
    /// From a permutation and a value to its image.
    images: Cache<4>,
}

impl<'g> Canonizer<'g> {
    pub fn new(group: &'g Group, values: &Values) -> Self {
        Canonizer {
            group,
            points: group.points.iter().filter_map(|&point| values.atoms.scalar(&Value::Model(point))).collect(),
            candidates: IndexSet::from_iter([Vec::from_iter(0..group.permutations.len() as u32)]),
            remembered: 0,
            narrowed: Cache::new(FAR),
            images: Cache::new(FAR),
        }
    }

    pub fn forget_young(&mut self) {
        self.narrowed.forget_young();
        self.images.forget_young();
    }

    /// Appends the canonical form of `state` to `row`, with its variables taken in this order.
    pub fn canonize(&mut self, heap: &mut Heap, state: &[Word], order: &[usize], row: &mut Vec<Word>) -> Option<()> {
        if self.remembered > MOST_REMEMBERED {
            (self.remembered, self.narrowed) = (0, Cache::new(FAR));
            self.candidates.truncate(1);
        }
        let mut set = 0;
        for &variable in order {
            if self.candidates[set].len() == 1 {
                break;
            }
            set = self.narrow(heap, set, state[variable])?;
        }
        let permutation = self.candidates[set][0];
        state.iter().try_for_each(|&word| self.image(heap, permutation, word).map(|image| row.push(image)))
    }

    fn narrow(&mut self, heap: &mut Heap, set: usize, value: Word) -> Option<usize> {
        let key = [set as Word + 1, value, 0, 0];
        if let Some(known) = self.narrowed.get(&key) {
            return Some(known as usize);
        }
        let (mut least, mut kept) = (None, Vec::new());
        for at in 0..self.candidates[set].len() {
            let permutation = self.candidates[set][at];
            let image = self.image(heap, permutation, value)?;
            match least.map_or(Ordering::Less, |least| heap.objects.compare(image, least)) {
                Ordering::Less => {
                    least = Some(image);
                    kept.clear();
                    kept.push(permutation);
                }
                Ordering::Equal => kept.push(permutation),
                Ordering::Greater => {}
            }
        }
        let count = kept.len();
        let (smaller, is_new) = self.candidates.insert_full(kept);
        self.remembered += if is_new { count } else { 0 };
        self.narrowed.insert(key, smaller as Word);
        Some(smaller)
    }

    #[inline]
    fn image(&mut self, heap: &mut Heap, permutation: u32, value: Word) -> Option<Word> {
        if permutation == IDENTITY || as_small(value).is_some() {
            return Some(value);
        }
        if !is_object(value) {
            let point = self.points.iter().position(|&point| point == value);
            return Some(
                point.map_or(value, |point| self.points[self.group.permutations[permutation as usize][point]]),
            );
        }
        self.images.get(&[permutation, value, 0, 0]).or_else(|| self.image_of_object(heap, permutation, value))
    }

    fn image_of_object(&mut self, heap: &mut Heap, permutation: u32, value: Word) -> Option<Word> {
        let (shape, count) = heap.objects.object(value).map(|(shape, parts)| (shape, parts.len()))?;
        let (start, mut is_moved) = (heap.begin(), false);
        for at in 0..count {
            let part = heap.objects.part(value, at);
            let image = self.image(heap, permutation, part)?;
            is_moved |= image != part;
            heap.stack.push(image);
        }
        if shape == Shape::Function {
            is_moved |= self.reorder_values(heap, permutation, heap.objects.part(value, 0), start + 1)?;
        }
        let image = match shape {
            _ if !is_moved => {
                heap.stack.truncate(start);
                value
            }
            Shape::Set => heap.finish_set(start)?,
            _ => heap.finish(shape, start)?,
        };
        self.images.insert([permutation, value, 0, 0], image);
        Some(image)
    }

    /// The stack has the image of a domain at `first`, and then values in the order of the domain itself. Puts them in
    /// the order of its image, and tells whether any key is moved.
    fn reorder_values(&mut self, heap: &mut Heap, permutation: u32, domain: Word, first: usize) -> Option<bool> {
        let (values, mut is_moved) = (SmallVec::<[Word; 16]>::from_slice(&heap.stack[first + 1..]), false);
        for (at, value) in values.into_iter().enumerate() {
            let key = heap.objects.part(domain, at);
            let image = self.image(heap, permutation, key)?;
            if image != key || heap.stack[first] != domain {
                let place = heap.objects.position(heap.objects.members(heap.stack[first])?, image)?;
                (heap.stack[first + 1 + place], is_moved) = (value, true);
            }
        }
        Some(is_moved)
    }
}

/// An order of the variables in which the permutations are told apart early and cheaply: first those whose value in
/// this initial state mentions a moved model value, the smallest first. The others tend to be sets that grow.
pub(super) fn cheap_order(group: &Group, state: &[Value]) -> Vec<usize> {
    let is_point = |scalar: &&Value| matches!(scalar, Value::Model(atom) if group.points.contains(atom));
    let mut order = Vec::from_iter(0..state.len());
    order.sort_by_cached_key(|&variable| {
        let scalars = state[variable].scalars();
        (!scalars.iter().any(is_point), scalars.len())
    });
    order
}
