//! The part of a model that makes the query true: the relevant literals, as tables.
//!
//! A true disjunction needs only one of its operands, and a lemma matters only if the terms that it was made for do.
//! What the model says of all other terms is an accident, and would lead to useless instances.

use super::lemmas::Lemmas;
use crate::first_order::logic::terms::{Head, Node, Sort, Tag, Term, Terms};
use crate::first_order::smt::script::constructor;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// The value of a term in a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Element {
    Bool(bool),
    Int(i64),
    /// Of the sort `Value`, with a number that tells those of one kind apart.
    Value(Tag, i64),
    /// Any other, such as an integer that is too large.
    Other(usize),
}

/// The table whose results are the integers that the query or a Skolem constant names.
pub(super) const NAMED_INTEGERS: Head = Head::Same;

pub(super) type Elements = SmallVec<[Element; 4]>;

/// One application, in the model.
pub(super) struct Row {
    pub term: Term,
    pub operands: Elements,
    pub result: Element,
    /// The cost at which it came about. Its operands count as no earlier in their columns.
    pub since: u32,
}

#[derive(Default)]
struct Table {
    /// In the order of their generations.
    rows: Vec<Row>,
    /// The first row with these operands.
    index: FxHashMap<Elements, usize>,
}

#[derive(Default)]
pub(super) struct Structure {
    /// The relevant terms.
    pub known: FxHashMap<Term, Element>,
    tables: IndexMap<Head, Table, FxBuildHasher>,
    /// The relevant quantifiers that are true.
    pub universal: Vec<Term>,
    /// Each relevant instance, as its quantifier and the values of the variables.
    pub instances: FxHashSet<(Term, Elements)>,
    /// The relevant equations between terms of the sort `Value` that are false.
    pub unequal: Vec<[Term; 2]>,
}

/// Whether the value of an application always follows from those of its operands.
pub(super) fn is_computed(head: Head) -> bool {
    use Head::*;
    matches!(head, Not | And | Or | Ite | Equal | AtMost | Add | Sub | Wrap(_) | Is(_) | Same)
}

/// The value of an interpreted operator that is not a connective, where it has one.
pub(super) fn compute(head: Head, operands: &[Element]) -> Option<Element> {
    use Element::{Bool, Int, Value};
    Some(match (head, operands) {
        (Head::Same, &[a]) => a,
        (Head::Equal, [a, b]) => Bool(a == b),
        (Head::AtMost, [Int(a), Int(b)]) => Bool(a <= b),
        (Head::Add, &[Int(a), Int(b)]) => Int(a.checked_add(b)?),
        (Head::Sub, &[Int(a), Int(b)]) => Int(a.checked_sub(b)?),
        (Head::Mul, &[Int(a), Int(b)]) => Int(a.checked_mul(b)?),
        (Head::Div, &[Int(a), Int(b)]) => Int(a.checked_div_euclid(b)?),
        (Head::Mod, &[Int(a), Int(b)]) => Int(a.checked_rem_euclid(b)?),
        (Head::Wrap(tag), &[Int(number)]) => Value(tag, number),
        (Head::Wrap(tag), &[Bool(truth)]) => Value(tag, truth.into()),
        (Head::Is(wanted), &[value]) => Bool(matches!(value, Value(tag, _) if tag == wanted)),
        (Head::IntOf, &[Value(Tag::Int, number)]) => Int(number),
        (Head::BoolOf, &[Value(Tag::Bool, number)]) => Bool(number != 0),
        _ => return None,
    })
}

/// Reads the words of a value. `others` numbers those that have no number of their own.
fn parse<'w>(words: &'w str, others: &mut FxHashMap<&'w str, usize>) -> Element {
    let scalar = |words: &str| match words.strip_prefix("- ") {
        Some(digits) => digits.parse::<i64>().ok().map(|number| Element::Int(-number)),
        None => words.parse().map(Element::Bool).ok().or_else(|| words.parse().map(Element::Int).ok()),
    };
    if let Some(scalar) = scalar(words) {
        return scalar;
    }
    let (first, rest) = words.split_once(' ').unwrap_or_default();
    let tags = [Tag::Int, Tag::Bool, Tag::String, Tag::Model, Tag::Set, Tag::Function];
    let count = others.len();
    let mut number = || *others.entry(words).or_insert(count);
    match tags.into_iter().find(|&tag| constructor(tag) == first) {
        Some(tag @ (Tag::Set | Tag::Function)) => Element::Value(tag, number() as i64),
        Some(tag) if let Some(value) = scalar(rest).and_then(|inner| compute(Head::Wrap(tag), &[inner])) => value,
        _ => Element::Other(number()),
    }
}

/// A model of all the ground terms, while its relevant part is picked out.
struct Justification<'a> {
    terms: &'a Terms,
    lemmas: &'a Lemmas,
    /// By slot.
    values: Vec<Element>,
    structure: Structure,
    /// For each lemma, how many of the terms that it waits for are relevant.
    arrived: Vec<usize>,
    due: std::collections::VecDeque<usize>,
}

impl Structure {
    /// `values` are those of the unknowns.
    pub fn of(terms: &Terms, lemmas: &Lemmas, values: &[String]) -> Structure {
        let (structure, arrived) = (Structure::default(), vec![0; lemmas.all.len()]);
        let due = (0..lemmas.all.len()).filter(|&at| lemmas.all[at].needs == 0).collect();
        let mut model = Justification { terms, lemmas, values: Vec::new(), structure, arrived, due };
        let (mut others, mut given) = (FxHashMap::default(), lemmas.unknowns.iter().zip(values).peekable());
        for (slot, term) in lemmas.slots.keys().enumerate() {
            let value = match given.next_if(|given| given.0 == term) {
                Some((_, words)) => parse(words, &mut others),
                None => model.computed(*term).unwrap_or(Element::Other(usize::MAX - slot)),
            };
            model.values.push(value);
        }
        while let Some(at) = model.due.pop_front() {
            model.follow(at);
        }
        let mut structure = model.structure;
        for table in structure.tables.values_mut() {
            table.rows.sort_by_cached_key(|row| lemmas.generation(row.term));
            table.index = table.rows.iter().enumerate().rev().map(|(at, row)| (row.operands.clone(), at)).collect();
        }
        structure
    }

    pub fn rows(&self, head: Head) -> &[Row] {
        self.tables.get(&head).map_or(&[], |table| &table.rows)
    }

    pub fn row(&self, head: Head, operands: &[Element]) -> Option<&Row> {
        let table = self.tables.get(&head)?;
        table.index.get(operands).map(|&at| &table.rows[at])
    }

    pub fn heads(&self) -> impl Iterator<Item = Head> {
        self.tables.keys().copied()
    }
}

impl Justification<'_> {
    fn value(&self, term: Term) -> Element {
        let value = self.lemmas.slots.get_index_of(&term).and_then(|slot| self.values.get(slot));
        value.copied().unwrap_or(Element::Other(usize::MAX))
    }

    fn is_true(&self, formula: Term) -> bool {
        self.value(formula) == Element::Bool(true)
    }

    fn values(&self, terms: &[Term]) -> Elements {
        terms.iter().map(|&term| self.value(term)).collect()
    }

    fn computed(&self, term: Term) -> Option<Element> {
        Some(match self.terms.node(term) {
            Node::Truth(truth) => Element::Bool(*truth),
            Node::Number(number) => Element::Int(*number),
            Node::Apply(Head::Not, parts) => Element::Bool(!self.is_true(parts[0])),
            Node::Apply(Head::And, parts) => Element::Bool(parts.iter().all(|&part| self.is_true(part))),
            Node::Apply(Head::Or, parts) => Element::Bool(parts.iter().any(|&part| self.is_true(part))),
            Node::Apply(Head::Ite, parts) => self.value(parts[if self.is_true(parts[0]) { 1 } else { 2 }]),
            Node::Apply(head, operands) => compute(*head, &self.values(operands))?,
            _ => return None,
        })
    }

    fn follow(&mut self, at: usize) {
        let lemma = &self.lemmas.all[at];
        match lemma.condition {
            Some((quantifier, truth)) if self.is_true(quantifier) != truth => return,
            Some((quantifier, true)) => _ = self.structure.instances.insert((quantifier, self.values(&lemma.binding))),
            _ => {}
        }
        self.justify(lemma.body);
    }

    /// Makes a term relevant, with all that its value depends on.
    fn justify(&mut self, term: Term) {
        let (terms, value) = (self.terms, self.value(term));
        if self.structure.known.insert(term, value).is_some() {
            return;
        }
        for &at in self.lemmas.waiting.get(&term).into_iter().flatten() {
            self.arrived[at] += 1;
            if self.arrived[at] == self.lemmas.all[at].needs {
                self.due.push_back(at);
            }
        }
        let truth = value == Element::Bool(true);
        match terms.node(term) {
            Node::Forall { .. } if truth => self.structure.universal.push(term),
            Node::Variable(..) | Node::Witness { .. } if terms.sort(term) == Sort::Int => {
                let row = Row { term, operands: Elements::new(), result: value, since: 0 };
                self.structure.tables.entry(NAMED_INTEGERS).or_default().rows.push(row);
            }
            Node::Apply(head @ (Head::And | Head::Or), parts) if truth == (*head == Head::Or) => {
                let reasons = parts.iter().filter(|&&part| self.value(part) == value);
                let burden = |part: &&Term| {
                    let inner = terms.operands(**part, Head::Not).map_or(**part, |negated| negated[0]);
                    (!self.structure.known.contains_key(&inner), terms.traits(inner).height)
                };
                if let Some(&reason) = reasons.min_by_key(burden) {
                    self.justify(reason);
                }
            }
            Node::Apply(Head::Ite, parts) => {
                self.justify(parts[0]);
                self.justify(parts[if self.is_true(parts[0]) { 1 } else { 2 }]);
            }
            Node::Apply(head, operands) => {
                operands.iter().for_each(|&operand| self.justify(operand));
                if *head == Head::Equal && !truth && terms.sort(operands[0]) == Sort::Value {
                    self.structure.unequal.push([operands[0], operands[1]]);
                }
                if !is_computed(*head) || matches!(head, Head::Is(_)) {
                    let since = self.lemmas.slots.get(&term).map_or(0, |rank| rank.earliest);
                    let row = Row { term, operands: self.values(operands), result: value, since };
                    self.structure.tables.entry(*head).or_default().rows.push(row);
                }
            }
            _ => {}
        }
    }
}
