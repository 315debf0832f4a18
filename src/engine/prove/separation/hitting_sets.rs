//! The search for the literals of a separator.
//!
//! Each state of the table, under any map of the elements, has to differ from the target in one of them. So they are a
//! hitting set of the differences. There are too many differences to list, so this is an implicit hitting set search:
//! each difference is found when a candidate fails on it.

use super::{Elements, RARE, Separation};
use crate::engine::prove::atoms::LITERAL;
use crate::engine::prove::cube::Literal;
use crate::engine::prove::table::Rows;
use crate::engine::prove::vocabulary::Element;
use std::ops::RangeInclusive;

/// The greedy search gives up at this many literals.
const LONGEST: usize = 20;

/// How a state of the table, under some map of the elements, differs from the target.
pub(super) struct Difference {
    /// A bit for each of the first `width` candidates that is false there.
    literals: Vec<u64>,
    width: usize,
    /// The elements of the constant literals that the map breaks.
    constants: Vec<Elements>,
}

impl Difference {
    fn has(&self, candidate: usize) -> bool {
        self.literals.get(candidate / 64).is_some_and(|word| word >> (candidate % 64) & 1 == 1)
    }
}

/// A bit for each of the first `count` candidates, in enough words for `width`.
fn first(count: usize, width: usize) -> Vec<u64> {
    let word = |at: usize| u64::MAX.checked_shr((64 * (at + 1)).saturating_sub(count) as u32).unwrap_or(0);
    (0..width.div_ceil(64)).map(word).collect()
}

fn ones(words: &[u64]) -> impl Iterator<Item = usize> {
    words.iter().enumerate().flat_map(|(at, &word)| {
        let rests =
            std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1))).take_while(|&rest| rest != 0);
        rests.map(move |rest| 64 * at + rest.trailing_zeros() as usize)
    })
}

/// One search among the first `width` candidates.
struct Search<'s, 'a> {
    separation: &'s mut Separation<'a>,
    width: usize,
    /// For each difference, how many of those candidates it has.
    sizes: Vec<u32>,
    chosen: Vec<usize>,
    /// For each number of chosen candidates, their cost and their elements.
    sums: Vec<(u32, Elements)>,
    /// What the work of the table may grow to.
    allowed: u64,
    scratch: Vec<u64>,
}

impl<'a> Separation<'a> {
    /// Improves on the best separator with one that has the candidates of `base` and so many of the first `width`.
    pub(super) fn search(
        &mut self,
        base: &[usize],
        counts: RangeInclusive<usize>,
        width: usize,
        is_relevant: bool,
        work: u64,
    ) {
        let mut search = self.start(width, is_relevant, work);
        base.iter().for_each(|&candidate| search.push(candidate));
        for room in counts {
            if search.is_worthwhile(search.cost() + room as u32 * LITERAL) {
                search.choose(room, &[], 0, &first(width, width));
            }
        }
    }

    /// Takes the candidate that hits most differences for its cost, until the chosen ones make a lemma.
    pub(super) fn search_greedily(&mut self, width: usize) {
        let mut search = self.start(width, true, u64::MAX);
        while search.chosen.len() <= LONGEST {
            let unhit: Vec<&Difference> =
                search.separation.differences.iter().filter(|own| !search.hits(own)).collect();
            if unhit.is_empty() {
                if search.attempt() {
                    return;
                }
                continue;
            }
            let mut scores = vec![0; width];
            unhit
                .iter()
                .flat_map(|own| ones(&own.literals).take_while(|&at| at < width))
                .for_each(|at| scores[at] += 1000);
            search.separation.table.charge(unhit.len() * width / 32);
            let merit = |&at: &usize| scores[at] / search.separation.candidates[at].cost.max(1);
            let Some(best) = (0..width).rev().filter(|&at| scores[at] > 0).max_by_key(merit) else { return };
            search.push(best);
        }
    }

    fn start<'s>(&'s mut self, width: usize, is_relevant: bool, work: u64) -> Search<'s, 'a> {
        // The first difference only asks for a relevant candidate, or for any.
        let wanted = Difference {
            literals: first(if is_relevant { self.relevant } else { width }, width),
            width,
            constants: Vec::new(),
        };
        self.differences.splice(..self.differences.len().min(1), [wanted]);
        self.differences.retain(|own| own.width >= width);
        let allowed = self.table.work.get().saturating_add(work);
        let mut search = Search {
            separation: self,
            width,
            sizes: Vec::new(),
            chosen: Vec::new(),
            sums: vec![(0, 0)],
            allowed,
            scratch: Vec::new(),
        };
        search.sizes = search.separation.differences.iter().map(|own| search.size(own)).collect();
        search
    }
}

impl Search<'_, '_> {
    /// A difference that constant literals can hit is the last to branch on.
    fn size(&self, difference: &Difference) -> u32 {
        let within =
            difference.literals.iter().zip(first(self.width, self.width)).map(|(own, open)| (own & open).count_ones());
        within.sum::<u32>() + if difference.constants.is_empty() { 0 } else { 1 << 20 }
    }

    fn cost(&self) -> u32 {
        self.sums[self.chosen.len()].0
    }

    fn push(&mut self, candidate: usize) {
        let ((cost, elements), own) = (self.sums[self.chosen.len()], self.separation.candidates[candidate]);
        self.chosen.push(candidate);
        self.sums.push((cost + own.cost, elements | own.elements));
    }

    fn pop(&mut self) {
        self.chosen.pop();
        self.sums.pop();
    }

    fn hits(&self, difference: &Difference) -> bool {
        let elements = self.sums[self.chosen.len()].1;
        self.chosen.iter().rev().any(|&own| difference.has(own))
            || difference.constants.iter().any(|own| own & !elements == 0)
    }

    fn is_worthwhile(&self, cost: u32) -> bool {
        self.separation.table.work.get() < self.allowed
            && self.separation.best.as_ref().is_none_or(|best| cost + 2 < best.cost)
    }

    /// Adds up to `room` of the `open` candidates to those chosen. Of the first `seen` differences, only those of `outer`
    /// can still be unhit.
    fn choose(&mut self, room: usize, outer: &[usize], seen: usize, open: &[u64]) {
        if room == 1 && seen > 0 {
            return self.choose_last(outer, seen, open);
        }
        let differences = &self.separation.differences;
        let mut unhit: Vec<usize> =
            outer.iter().copied().chain(seen..differences.len()).filter(|&at| !self.hits(&differences[at])).collect();
        self.separation.table.charge(4 + (outer.len() + differences.len() - seen) / 4);
        if unhit.is_empty() {
            if self.attempt() {
                return;
            }
            unhit.push(self.separation.differences.len() - 1);
        }
        unhit.sort_by_key(|&at| self.sizes[at]);
        let seen = self.separation.differences.len();
        if room == 1 {
            return self.choose_last(&unhit, seen, open);
        } else if room == 0 || self.needs_more(room, &unhit, open) {
            return;
        }
        let mut open = open.to_vec();
        let options: Vec<u64> =
            self.separation.differences[unhit[0]].literals.iter().zip(&open).map(|(own, open)| own & open).collect();
        for candidate in ones(&options) {
            open[candidate / 64] &= !(1 << (candidate % 64));
            // The shorter cubes have been tried, so each place that is left will be filled.
            if self
                .is_worthwhile(self.cost() + self.separation.candidates[candidate].cost + (room as u32 - 1) * LITERAL)
            {
                self.push(candidate);
                self.choose(room - 1, &unhit, seen, &open);
                self.pop();
            }
        }
    }

    /// Whether more than `room` of the differences have no open candidate in common.
    fn needs_more(&mut self, room: usize, unhit: &[usize], open: &[u64]) -> bool {
        let (taken, mut count) = (&mut self.scratch, 0);
        taken.clear();
        taken.resize(open.len(), 0);
        for difference in
            unhit.iter().take(32).map(|&at| &self.separation.differences[at]).filter(|own| own.constants.is_empty())
        {
            if difference.literals.iter().zip(&*taken).all(|(own, taken)| own & taken == 0) {
                taken
                    .iter_mut()
                    .zip(&difference.literals)
                    .zip(open)
                    .for_each(|((taken, own), open)| *taken |= own & open);
                count += 1;
            }
        }
        count > room
    }

    fn choose_last(&mut self, outer: &[usize], seen: usize, open: &[u64]) {
        let (mut left, mut work) = (std::mem::take(&mut self.scratch), 16);
        left.clear();
        left.extend(open);
        let differences = &self.separation.differences;
        let unhit = outer.iter().copied().chain(seen..differences.len()).map(|at| &differences[at]);
        let is_left = unhit.filter(|own| own.constants.is_empty() && !self.hits(own)).all(|difference| {
            work += 4 + left.len() / 4;
            left.iter_mut().zip(&difference.literals).fold(0, |any, (left, own)| {
                *left &= own;
                any | *left
            }) != 0
        });
        self.separation.table.charge(work / 16);
        for candidate in ones(&left).take_while(|_| is_left) {
            if self.is_worthwhile(self.cost() + self.separation.candidates[candidate].cost) {
                self.push(candidate);
                self.separation.table.charge(2);
                if self.separation.differences.iter().rev().all(|own| self.hits(own)) {
                    self.attempt();
                }
                self.pop();
            }
        }
        self.scratch = left;
    }

    /// Whether the chosen candidates make a lemma. If not, there is a new difference that they do not hit.
    fn attempt(&mut self) -> bool {
        if !self.is_lemma() {
            return false;
        }
        let all = self.chosen.clone();
        let mut kept = all.clone();
        kept.sort_by_key(|&at| self.separation.candidates[at].cost);
        for at in (0..kept.len()).rev().take_while(|_| all.len() > 1) {
            let doubted = kept.remove(at);
            self.replace_chosen(&kept);
            // A part that is a lemma by itself is the better one, even if it has no relevant literal.
            if !self.separation.differences.iter().skip(1).all(|own| self.hits(own)) || !self.is_lemma() {
                kept.insert(at, doubted);
            }
        }
        self.replace_chosen(&kept);
        if let Some(found) = self.separation.completed(self.literals(), None, self.cost())
            && self.separation.best.as_ref().is_none_or(|best| found.cost < best.cost)
        {
            self.separation.best = Some(found);
        }
        self.replace_chosen(&all);
        true
    }

    fn replace_chosen(&mut self, candidates: &[usize]) {
        self.chosen.clear();
        self.sums.truncate(1);
        candidates.iter().for_each(|&candidate| self.push(candidate));
    }

    fn literals(&self) -> Vec<Literal> {
        let mut literals: Vec<Literal> =
            self.chosen.iter().map(|&at| self.separation.literal(&self.separation.candidates[at])).collect();
        literals.sort_by_key(|literal| (!literal.truth, literal.atom));
        literals
    }

    fn is_lemma(&mut self) -> bool {
        let separation = &*self.separation;
        let ground: Vec<_> =
            self.chosen.iter().map(|&at| separation.candidates[at]).map(|own| (own.ground, own.truth)).collect();
        let (mut images, mut rows) = (None, separation.table.rows_with(&ground));
        if rows.is_empty() {
            let Some((elements, found)) = separation.refutation(&self.literals(), None) else { return true };
            (images, rows) = (Some(completed(separation.vocabulary.identity(), &elements, &found.binding)), found.rows);
        }
        let rare = separation.table.states(&rows).next().filter(|_| rows.len() == 1 && rows[0].0 > RARE).cloned();
        let difference = self.difference(images.as_deref(), rows);
        self.sizes.push(self.size(&difference));
        self.separation.differences.push(difference);
        self.separation.rare.extend(rare);
        false
    }

    /// The difference from one of the rows. It is the one that agrees with the earliest candidates, so no other's
    /// difference is a subset of it.
    fn difference(&self, images: Option<&[Element]>, mut rows: Rows) -> Difference {
        let Separation { vocabulary, table, candidates, diagram, .. } = &*self.separation;
        let image = |ground: usize| {
            let own = &vocabulary.ground_atoms[ground];
            images.map_or(Some(ground), |images| vocabulary.image(own.atom, &own.arguments, images))
        };
        let mut literals = vec![0; self.width.div_ceil(64)];
        for (at, candidate) in candidates[..self.width].iter().enumerate() {
            let ground = image(candidate.ground);
            let agreeing = |word: usize| ground.map_or(0, |ground| table.word(ground, candidate.truth, word));
            if rows.iter().all(|&(word, bits)| bits & agreeing(word) == 0) {
                literals[at / 64] |= 1 << (at % 64);
            } else {
                rows.retain_mut(|(word, bits)| {
                    *bits &= agreeing(*word);
                    *bits != 0
                });
            }
        }
        let mut constants = Vec::<Elements>::new();
        for own in diagram.iter().filter(|_| images.is_some()) {
            let is_kept =
                image(own.ground).is_some_and(|ground| vocabulary.ground_atoms[ground].constant == Some(own.truth));
            if !is_kept && constants.iter().all(|known| known & !own.elements != 0) {
                constants.push(own.elements);
            }
        }
        table.charge(40 + self.width / 2);
        Difference { literals, width: self.width, constants }
    }
}

/// A map of all the elements that takes `from` to `to`, and is as near to a permutation as it can be.
fn completed(mut images: Vec<Element>, from: &[Element], to: &[Element]) -> Vec<Element> {
    for (&element, &image) in from.iter().zip(to) {
        if let Some(holder) = images.iter().position(|&held| held == image) {
            images.swap(element as usize, holder);
        }
    }
    from.iter().zip(to).for_each(|(&element, &image)| images[element as usize] = image);
    images
}
