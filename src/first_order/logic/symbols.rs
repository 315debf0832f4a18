//! Uninterpreted symbols, and the axiom schemas that are instantiated for their applications.

use super::terms::{Head, Node, Sort, Term, Terms};

/// When an axiom is instantiated for an application of its symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::first_order) enum Topic {
    /// At once. Such an axiom must not lead to ever new applications.
    Basic,
    /// Once the application is asked to be finite.
    Finiteness,
    /// Once it is counted, or summed over.
    Size,
    /// Once a model gives members to an equal set.
    Members,
    /// Once a model has the domain of an equal function.
    Domain,
    /// Once a model depends on the application.
    Unfolding,
    /// As `Unfolding`, but only when likelier instances have not helped.
    Rare,
}

/// `body` is true for all values of `parameters`, which are the operands of an application.
#[derive(Clone)]
pub(in crate::first_order) struct Axiom {
    pub topic: Topic,
    pub parameters: Vec<Term>,
    pub body: Term,
}

/// What the simplifier knows of a symbol.
#[derive(Clone, Default)]
pub(in crate::first_order) enum Meaning {
    #[default]
    Unknown,
    /// An integer that is never negative.
    Length,
    /// A CHOOSE.
    Choice,
    /// The record or tuple that has its operands under these keys.
    Record(Vec<Term>),
    /// Whether a value can be made by this symbol, which is a `Record`.
    RecordTest(usize),
    /// The set of the values of `variable` that satisfy `body`, or the summand that is `body` at each of them.
    Comprehension { parameters: Vec<Term>, variable: Term, body: Term },
}

pub(in crate::first_order) struct Symbol {
    pub name: String,
    pub parameters: Vec<Sort>,
    pub sort: Sort,
    /// Whether it stands for a CONSTANT, or for a CHOOSE that depends on nothing else.
    pub is_constant: bool,
    /// Whether it is part of a many-sorted state, or is defined in terms of one.
    pub reads_state: bool,
    pub meaning: Meaning,
}

impl Terms {
    /// Declares an uninterpreted symbol, and returns its number.
    pub(in crate::first_order) fn declare(&mut self, name: &str, parameters: Vec<Sort>, sort: Sort) -> usize {
        let (name, meaning) = (name.into(), Meaning::Unknown);
        self.symbols.push(Symbol { name, parameters, sort, is_constant: false, reads_state: false, meaning });
        self.symbols.len() - 1
    }

    pub(in crate::first_order) fn symbol(&self, index: usize) -> &Symbol {
        &self.lowest().symbols[index]
    }

    pub(in crate::first_order) fn symbol_mut(&mut self, index: usize) -> &mut Symbol {
        &mut self.symbols[index]
    }

    /// The meaning of the symbol that the term applies, with the operands.
    pub(in crate::first_order) fn meaning(&self, term: Term) -> Option<(&Meaning, &[Term])> {
        let Node::Apply(Head::Symbol(symbol), operands) = self.node(term) else { return None };
        Some((&self.symbol(*symbol).meaning, operands))
    }

    /// The body of the comprehension that `object` is, at `element`.
    pub(in crate::first_order) fn comprehension_at(&mut self, object: Term, element: Term) -> Option<Term> {
        let (Meaning::Comprehension { parameters, variable, body }, operands) = self.meaning(object)? else {
            return None;
        };
        let pairs = parameters.iter().copied().zip(operands.iter().copied()).chain([(*variable, element)]);
        let (pairs, body) = (pairs.collect::<Vec<_>>(), *body);
        Some(self.substitute_all(body, &pairs))
    }

    /// States that `body` holds for all values of its free variables. `trigger` applies something to distinct variables.
    pub(in crate::first_order) fn axiom(&mut self, topic: Topic, trigger: Term, body: Term) {
        let Node::Apply(head, parameters) = self.node(trigger).clone() else { return };
        let others: Vec<Term> = self.free(body).iter().copied().filter(|free| !parameters.contains(free)).collect();
        let body = self.forall(&others, body);
        let is_variable = |&operand: &Term| matches!(self.node(operand), Node::Variable(..));
        if body != Term::TRUE && parameters.iter().all(is_variable) {
            self.axioms.entry(head).or_default().push(Axiom { topic, parameters, body });
        }
    }

    /// States that an application is never negative, in a form that the simplifier, which knows it, leaves alone.
    pub(in crate::first_order) fn state_length(&mut self, length: Term) {
        let (zero, negated) = (self.number(0), self.number(-1));
        let negated = self.apply(Head::Mul, &[negated, length]);
        let is_natural = self.at_most(negated, zero);
        self.axiom(Topic::Basic, length, is_natural);
    }

    pub(in crate::first_order) fn axioms(&self, head: Head) -> &[Axiom] {
        self.lowest().axioms.get(&head).map_or(&[], Vec::as_slice)
    }

    /// The instances for `application` of the axioms on this topic.
    pub(in crate::first_order) fn axioms_for(&mut self, application: Term, topic: Topic) -> Vec<Term> {
        let Node::Apply(head, operands) = self.node(application) else { return Vec::new() };
        let pairs = |axiom: &Axiom| axiom.parameters.iter().copied().zip(operands.iter().copied()).collect();
        let wanted = self.axioms(*head).iter().filter(|axiom| axiom.topic == topic);
        let wanted: Vec<(Term, Vec<_>)> = wanted.map(|axiom| (axiom.body, pairs(axiom))).collect();
        wanted.into_iter().map(|(body, pairs)| self.substitute_all(body, &pairs)).collect()
    }
}
