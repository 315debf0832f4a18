//! Atoms that read the parts of a state, such as `pc[p] = "wait"`. They follow the structure of the sampled values.

use super::classes::{Class, Part};
use super::members::{are_records, columns};
use super::{AtomCollector, LITERAL, Tier, Values};
use crate::base::value::Value;
use crate::model::{Expr, Kind, Level, Op, Origin};

/// How many values of one place are written out.
pub(super) const MOST_LITERALS: usize = 48;
pub(super) const MOST_NUMBERS: usize = 8;
/// How many terms are compared with each other, and how many in pairs.
const MOST_COMPARED: usize = 24;
const MOST_PAIRED: usize = 4;

/// A term that has no parts to look into, with its values; for a set, with those of its members.
pub(super) struct Leaf {
    pub term: Expr,
    pub values: Values,
    pub class: Class,
    pub is_set: bool,
}

impl Leaf {
    pub fn is_number(&self) -> bool {
        !self.is_set && are_numbers(&self.values)
    }
}

impl AtomCollector<'_> {
    /// Describes the variables, the constants that are functions or relations, and `terms`.
    pub fn describe_state(&mut self, terms: &[Expr]) -> Vec<Leaf> {
        let mut leaves = Vec::new();
        for variable in 0..self.model.variables.len() {
            let (term, values) = (self.add(Kind::Variable(variable)), self.states.iter().map(|state| &state[variable]));
            self.describe(term, &values.cloned().collect(), Tier::Plain, &mut leaves);
        }
        self.compare_pairs(&leaves);
        for (constant, value) in self.sorts.constants.clone() {
            if matches!(value, Value::Fun(_) | Value::Seq(_) | Value::Set(_)) && self.is_declared(constant) {
                self.describe(constant, &[value].into(), Tier::Plain, &mut leaves);
            }
        }
        for &term in terms {
            let mut values = self.observe(term);
            values.retain(|value| !matches!(value, Value::Fun(_) | Value::Seq(_)));
            self.describe(term, &values, Tier::Derived, &mut leaves);
        }
        let compared = &leaves[..leaves.len().min(MOST_COMPARED)];
        for (at, left) in compared.iter().enumerate() {
            compared.iter().enumerate().for_each(|(other, right)| self.compare(left, right, at <= other));
        }
        leaves
    }

    fn is_declared(&self, constant: Expr) -> bool {
        let is_written = |id| matches!(self.model.definition(id).origin, Origin::Written);
        match *self.model.kind(constant) {
            Kind::Call(id, _) if is_written(id) => {
                matches!(self.model.kind(self.model.definition(id).body), Kind::Function(..))
            }
            _ => true,
        }
    }

    fn describe(&mut self, term: Expr, values: &Values, tier: Tier, leaves: &mut Vec<Leaf>) {
        let all = |is: fn(&Value) -> bool| values.iter().all(is);
        if values.is_empty() || self.parameters(term).is_none() {
        } else if all(|value| matches!(value, Value::Bool(_))) {
            self.offer(term, tier);
        } else if all(|value| matches!(value, Value::Set(_))) {
            self.describe_set(term, values, tier, leaves);
        } else if all(|value| matches!(value, Value::Fun(_) | Value::Seq(_))) {
            self.describe_function(term, values, tier, leaves);
        } else {
            self.describe_scalar(term, values, tier, leaves);
        }
    }

    fn describe_scalar(&mut self, term: Expr, values: &Values, tier: Tier, leaves: &mut Vec<Leaf>) {
        let class = self.class_of(term);
        leaves.push(Leaf { term, values: values.clone(), class, is_set: false });
        let (_, rest) = self.sorts_for(class, values);
        for form in self.forms(class, values).into_iter().chain(self.literals(&rest)) {
            self.relate(Op::Eq, term, form, tier);
            if are_numbers(values) && matches!(self.model.kind(form), Kind::Local(..)) {
                self.relate(Op::Less, form, term, tier);
                self.relate(Op::Less, term, form, tier);
            }
        }
        let (records, others): (Values, Values) =
            values.iter().cloned().partition(|value| matches!(value, Value::Fun(_)));
        if let Some(others) =
            others.iter().map(|value| self.spelt(value)).collect::<Option<Vec<_>>>().filter(|_| !records.is_empty())
        {
            let equalities: Vec<Expr> = others.into_iter().map(|other| self.op(Op::Eq, [term, other])).collect();
            let guards: Vec<Expr> = equalities.into_iter().map(|equality| self.op(Op::Not, [equality])).collect();
            for pattern in self.patterns(term, &records) {
                let test = self.add(Kind::Op(Op::And, [&guards[..], &pattern.tests].concat()));
                self.offer(test, pattern.tier.max(tier));
            }
        }
        // A number other than the least is seldom right for another instance.
        for (at, value) in
            values.iter().take(MOST_NUMBERS).chain(values.last()).enumerate().filter(|_| are_numbers(values))
        {
            let (limit, tier) = (self.literal(value.clone()), if at == 0 { tier } else { Tier::Compound });
            [Op::Eq, Op::GreaterEq, Op::LessEq].into_iter().for_each(|op| self.relate(op, term, limit, tier));
        }
    }

    fn describe_set(&mut self, term: Expr, values: &Values, tier: Tier, leaves: &mut Vec<Leaf>) {
        let (members, class): (Values, Class) =
            (values.iter().flat_map(parts).collect(), self.class_of_part(term, Part::Member));
        self.forms(class, &members).into_iter().for_each(|form| self.relate(Op::In, form, term, tier));
        let (member, read) = self.local("m", class);
        for pattern in self.patterns(read, &members) {
            let test = self.add(Kind::Op(Op::And, pattern.tests));
            let some = self.exists(member, term, test);
            // Where the whole member cannot be written, this is the way to quantify over the members.
            if let Some(atom) = self.offer_and_get(some, pattern.tier.max(tier)).filter(|_| !pattern.has_whole) {
                (atom.surcharges, atom.weight) =
                    ([Some(0); 2], atom.weight.min(LITERAL * 3 / 2 + atom.sorts.len() as u32));
            }
        }
        let empty = self.op(Op::SetOf, []);
        self.relate(Op::Eq, term, empty, tier);
        if let Some(sort) = self.sorts.best_for(class, &members, false) {
            self.relate(Op::Eq, term, self.sorts.all[sort].set, Tier::Derived);
            for (family, _) in self.family_sorts().into_iter().filter(|family| family.1 == sort) {
                let subset = self.parameter(family);
                self.relate(Op::Subseteq, subset, term, Tier::Derived);
                self.relate(Op::Eq, term, subset, Tier::Derived);
            }
        }
        leaves.push(Leaf { term, values: members, class, is_set: true });
    }

    fn describe_function(&mut self, term: Expr, values: &Values, tier: Tier, leaves: &mut Vec<Leaf>) {
        let (columns, is_total) = columns(values);
        let keys: Values = columns.keys().cloned().collect();
        let range: Values = columns.values().flatten().cloned().collect();
        let class = self.class_of_part(term, Part::Key);
        let sort =
            self.sorts.best_for(class, &keys, false).filter(|&sort| self.sorts.all[sort].members.iter().eq(&keys));
        if !is_total {
            return self.describe_partial(term, values, &keys, &range, leaves);
        }
        if sort.is_some() || !keys.iter().all(|key| matches!(key, Value::Str(_) | Value::Int(_))) {
            for key in self.exact_forms(class, &keys) {
                let part = self.op(Op::Apply, [term, key]);
                self.describe(part, &range, tier, leaves);
            }
        } else {
            for (key, values) in columns.iter().take(MOST_LITERALS) {
                let key = self.literal(key.clone());
                let part = self.op(Op::Apply, [term, key]);
                self.describe(part, values, tier, leaves);
            }
        }
    }

    /// A sequence, a bag, a record of several kinds, or another function whose domain varies.
    fn describe_partial(&mut self, term: Expr, values: &Values, keys: &Values, range: &Values, leaves: &mut Vec<Leaf>) {
        if are_records(values) {
            return self.describe_scalar(term, values, Tier::Plain, leaves);
        }
        let (domain, class) = (self.op(Op::Domain, [term]), self.class_of_part(term, Part::Key));
        let (index, read) = self.local("i", class);
        let item = self.op(Op::Apply, [term, read]);
        let tests = self.tests(item, range);
        let mut places = Vec::new();
        if values.iter().all(|value| matches!(value, Value::Seq(_))) {
            let (length, first) = (self.op(Op::Len, [term]), self.literal(Value::Int(1)));
            let lengths: Values = (0..=keys.len() as i64).map(Value::Int).collect();
            for limit in lengths.iter().skip(1) {
                let limit = self.literal(limit.clone());
                let bound = self.op(Op::LessEq, [length, limit]);
                self.offer_and_get(bound, Tier::Derived)
                    .into_iter()
                    .for_each(|atom| atom.surcharges = [Some(LITERAL); 2]);
            }
            let (empty, indices) = (self.op(Op::Tuple, []), self.indices(class, keys.len()));
            let any = self.parameter(indices);
            self.relate(Op::Eq, term, empty, Tier::Plain);
            self.relate(Op::Eq, length, any, Tier::Plain);
            let is_there = self.op(Op::In, [any, domain]);
            self.offer(is_there, Tier::Plain);
            leaves.push(Leaf { term: length, values: lengths, class, is_set: false });
            places.extend([(any, Tier::Plain), (first, Tier::Compound), (length, Tier::Compound)]);
        } else {
            let domains =
                values.iter().filter_map(Value::pairs).map(|pairs| pairs.into_iter().map(|pair| pair.0).collect());
            self.describe_set(domain, &domains.map(Value::set).collect(), Tier::Plain, leaves);
            places.extend(self.forms(class, keys).into_iter().map(|form| (form, Tier::Plain)));
        }
        for &(test, tier) in &tests {
            let somewhere = self.exists(index, domain, test);
            self.offer(somewhere, tier);
            for &(place, least) in &places {
                let (is_there, test) =
                    (self.op(Op::In, [place, domain]), self.model.substitute(test, [(index, place)]));
                self.relate(Op::And, is_there, test, tier.max(least));
            }
        }
    }

    /// `is_first` holds for one of the two orders of a pair, so that a symmetric relation is offered once.
    fn compare(&mut self, left: &Leaf, right: &Leaf, is_first: bool) {
        let are_numeric = are_numbers(&left.values) && are_numbers(&right.values);
        let is_plain = |value: &Value| !matches!(value, Value::Model(_)) || self.sorts.name_of(value).is_none();
        let is_constant = |leaf: &Leaf| self.model.node(leaf.term).level == Level::Constant;
        if !are_numeric && !left.values.intersection(&right.values).any(is_plain) {
            return;
        }
        let are_constant = is_constant(left) && is_constant(right);
        // Through a parameter two atoms can say as much, but a number outside the sorts has none.
        let is_unsorted =
            are_numeric && [left, right].iter().all(|own| self.sorts_for(own.class, &own.values).0.is_empty());
        let tier = match left.class == right.class {
            true if is_unsorted || are_constant => Tier::Plain,
            false if are_numeric => Tier::Compound,
            _ => Tier::Derived,
        };
        let (a, b) = (left.term, self.renamed(right.term));
        match (left.is_set, right.is_set) {
            (false, false) => {
                if is_first {
                    self.relate(Op::Eq, a, b, tier);
                }
                if are_numeric {
                    let next = self.successor(b);
                    self.relate(Op::Less, a, b, tier);
                    if left.class == right.class {
                        self.relate(Op::Eq, a, next, Tier::Compound);
                    }
                }
            }
            (false, true) => self.relate(Op::In, a, b, tier.max(Tier::Derived)),
            (true, true) => {
                self.relate(Op::Subseteq, a, b, Tier::Compound);
                if is_first {
                    self.relate(Op::Eq, a, b, tier.max(Tier::Derived));
                }
            }
            (true, false) => {}
        }
    }

    /// Orders two nodes by a pair of their numbers, such as a term and a version, or by one number and the node itself.
    fn compare_pairs(&mut self, leaves: &[Leaf]) {
        let node = |leaf: &Leaf| match self.parameters(leaf.term)?[..] {
            [(local, sort)] if leaf.is_number() => Some((leaf.term, local, sort)),
            _ => None,
        };
        let numbers: Vec<_> = leaves.iter().filter_map(node).take(MOST_PAIRED).collect();
        for &(major, local, sort) in &numbers {
            let nodes = [self.parameter(sort), self.parameter(sort)];
            let [a, b] = nodes.map(|node| self.model.substitute(major, [(local, node)]));
            let (is_less, is_equal) = (self.op(Op::Less, [a, b]), self.op(Op::Eq, [a, b]));
            let others = numbers.iter().filter(|other| other.0 != major && other.2 == sort);
            let mut minors: Vec<_> =
                others.map(|other| nodes.map(|node| self.model.substitute(other.0, [(other.1, node)]))).collect();
            minors.extend(self.sorts.all[sort].is_numeric().then_some(nodes));
            for minor in minors {
                let then = self.op(Op::Less, minor);
                let tie = self.op(Op::And, [is_equal, then]);
                self.relate(Op::Or, is_less, tie, Tier::Derived);
            }
        }
    }

    /// The term with parameters of its own.
    pub fn renamed(&mut self, term: Expr) -> Expr {
        let parameters = self.parameters(term).unwrap_or_default();
        let fresh: Vec<_> = parameters.into_iter().map(|(local, sort)| (local, self.parameter(sort))).collect();
        self.model.substitute(term, fresh)
    }
}

pub(super) fn are_numbers(values: &Values) -> bool {
    !values.is_empty() && values.iter().all(|value| matches!(value, Value::Int(_)))
}

/// The members of a set, or the values of a function.
pub(super) fn parts(value: &Value) -> Vec<Value> {
    match value {
        Value::Set(parts) | Value::Seq(parts) => parts.to_vec(),
        Value::Fun(pairs) => pairs.iter().map(|pair| pair.1.clone()).collect(),
        _ => Vec::new(),
    }
}
