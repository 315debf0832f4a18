//! Separators that speak of a quorum.
//!
//! The argument of a consensus protocol is that no quorum can still do something: each member has either done it or is
//! yet free to. Such a disjunction is learnt piece by piece. When a step completes the quorum that a lemma forbids, the
//! condition under which the last member could take that step becomes a further disjunct.

use super::{Candidate, Separation, Separator, elements_of};
use crate::engine::prove::cube::Literal;
use crate::engine::prove::quorum::{MEMBER, Quorum};
use crate::engine::prove::vocabulary::{Arguments, Element};

/// How many literals about the last member are tried, and how many disjuncts a quorum formula may have.
const MOST_TRIED: usize = 20;
const MOST_DISJUNCTS: usize = 6;

fn of_member(literal: &Literal, node: Element) -> Literal {
    literal.renamed(&mut |element| if element == node { MEMBER } else { element })
}

impl Separation<'_> {
    fn is_true(&self, literal: &Literal) -> bool {
        let ground = self.vocabulary.ground_atom(literal.atom, literal.variables.iter().copied());
        ground.and_then(|ground| self.target.row.get(ground)) == Some(&literal.truth)
    }

    fn is_gathered(&self, quorum: &Quorum) -> bool {
        quorum.ground(self.vocabulary, &self.vocabulary.identity()).evaluate(
            true,
            |part| self.target.row[part],
            |a, b| a && b,
        )
    }

    /// The failing lemma with a further disjunct in its quorum formula, if that alone keeps it from excluding the target.
    pub(super) fn extend_parent(&self) -> Option<Separator> {
        let (rest, failing): (Vec<Literal>, Vec<Literal>) =
            self.target.parent.iter().cloned().partition(|own| self.is_true(own));
        let [failing] = &failing[..] else { return None };
        let quorum = failing.quorum(self.vocabulary).filter(|own| own.disjuncts.len() < MOST_DISJUNCTS)?;
        let known = self.target.parent.iter().fold(0, |all, own| all | elements_of(&own.variables));
        let with = |disjunct: &[&Literal]| {
            let mut extended = quorum.clone();
            extended.disjuncts.retain(|own| !disjunct.iter().all(|literal| own.contains(literal)));
            extended.disjuncts.push(disjunct.iter().copied().cloned().collect());
            extended
        };
        let is_lemma = |disjunct: &[&Literal]| self.matching(&rest, Some(&with(disjunct))).is_none();
        for &node in &self.vocabulary.members[self.vocabulary.families[quorum.family].member_sort] {
            let bit = elements_of(&[node]);
            let is_about = |own: &&Candidate| {
                own.elements & bit != 0
                    && own.elements & !(known | bit) == 0
                    && self.vocabulary.atom_of(own.ground).is_plain_test()
            };
            let about = self.candidates[..self.relevant].iter().filter(is_about).take(MOST_TRIED);
            let about: Vec<Literal> = about.map(|own| of_member(&self.literal(own), node)).collect();
            let mut all: Vec<&Literal> = about.iter().collect();
            let is_of =
                |literal: &Literal| self.is_true(&literal.renamed(&mut |own| if own == MEMBER { node } else { own }));
            let was_member = quorum.disjuncts.iter().any(|disjunct| disjunct.iter().all(is_of));
            if was_member || all.is_empty() || !self.is_gathered(&with(&all)) || !is_lemma(&all) {
                continue;
            }
            let singles = about.iter().map(|own| vec![own]);
            let pairs =
                about.iter().enumerate().flat_map(|(at, own)| about[..at].iter().map(move |other| vec![other, own]));
            let disjunct = singles.chain(pairs).find(|own| is_lemma(own)).unwrap_or_else(|| {
                for at in (0..all.len()).rev() {
                    let doubted = all.remove(at);
                    if all.is_empty() || !is_lemma(&all) {
                        all.insert(at, doubted);
                    }
                }
                all
            });
            // What no node ever satisfies deserves a lemma of its own.
            let ground: Vec<Literal> =
                disjunct.iter().map(|own| own.renamed(&mut |own| if own == MEMBER { node } else { own })).collect();
            if self.refutation(&ground, None).is_some() {
                return Some(Separator {
                    literals: rest.clone(),
                    quorum: Some(with(&disjunct)),
                    cost: 0,
                    replaces_parent: true,
                });
            }
        }
        None
    }

    /// The separator with a quorum in place of several nodes, if the table allows that. It then does not depend on how
    /// many nodes a quorum has.
    pub(super) fn lift_to_quorum(&self, separator: &Separator) -> Option<Separator> {
        let vocabulary = self.vocabulary;
        let literals: Vec<&Literal> = separator.literals.iter().filter(|own| !vocabulary.is_constant(own)).collect();
        let known = literals.iter().fold(0, |all, own| all | elements_of(&own.variables));
        let is_known = |element: &Element| elements_of(&[*element]) & known != 0;
        for (number, family) in vocabulary.families.iter().enumerate() {
            let nodes: Vec<Element> = vocabulary.members[family.member_sort].iter().copied().filter(is_known).collect();
            let but_one = nodes.iter().map(|spared| nodes.iter().copied().filter(|node| node != spared).collect());
            for members in
                std::iter::once(nodes.clone()).chain(but_one).filter(|members: &Vec<Element>| members.len() > 1)
            {
                let count = |literal: &Literal| members.iter().filter(|node| literal.variables.contains(node)).count();
                if literals.iter().any(|own| count(own) > usize::from(vocabulary.atoms[own.atom].is_formula())) {
                    continue;
                }
                let about = |&node: &Element| {
                    literals
                        .iter()
                        .filter(|own| own.variables.contains(&node))
                        .map(|own| of_member(own, node))
                        .collect::<Vec<_>>()
                };
                let mut disjuncts: Vec<Vec<Literal>> = members.iter().map(about).collect();
                disjuncts.sort();
                disjuncts.dedup();
                let rest: Vec<Literal> =
                    literals.iter().filter(|own| count(own) == 0).map(|&own| own.clone()).collect();
                let is_fit =
                    |arguments: &Arguments| arguments.iter().all(|own| is_known(own) && !members.contains(own));
                for arguments in vocabulary.instances(family.sorts(vocabulary)).into_iter().filter(is_fit) {
                    for is_blocking in [false, true] {
                        let quorum = Quorum {
                            family: number,
                            arguments: arguments.clone(),
                            is_blocking,
                            disjuncts: disjuncts.clone(),
                        };
                        let is_lemma = self.is_gathered(&quorum) && self.refutation(&rest, Some(&quorum)).is_none();
                        // The quorum must be able to gather, and with one disjunct alone too. If not, the nodes are no quorum.
                        let gathers = |own: &Vec<Literal>| {
                            self.refutation(&[], Some(&Quorum { disjuncts: vec![own.clone()], ..quorum.clone() }))
                                .is_some()
                        };
                        if is_lemma && !rest.is_empty() && disjuncts.iter().all(gathers) {
                            let lifted = self.completed(rest, Some(quorum), 0);
                            return lifted.filter(|own| own.literals.len() < separator.literals.len());
                        }
                    }
                }
            }
        }
        None
    }
}
