//! The small sets over which lemmas quantify: the constant sets of the specification, and ranges of numbers.

use super::classes::{Class, Classes, Part};
use super::{AtomCollector, Values};
use crate::base::budget::{Budget, Meter};
use crate::base::value::Value;
use crate::engine::prove::window::{Window, range};
use crate::eval::Evaluator;
use crate::model::{DefId, Expr, Kind, Level, Model, Op, Origin, is_writable};
use std::collections::BTreeSet;

const MOST_MEMBERS: usize = 32;
/// A range of numbers that the specification does not name has at most this many members.
const MOST_NUMBERS: i64 = 12;
/// How many special values, such as -1 or `None`, may be added to a sort.
const MOST_PADDING: usize = 2;
/// What may be listed, and the work that may be done, on the way to the value of one constant.
const MOST_LISTED: usize = 4096;
const WORK: u64 = 200_000;

#[derive(Clone)]
pub(in crate::engine::prove) struct Sort {
    pub set: Expr,
    /// In ascending order.
    pub members: Vec<Value>,
    pub class: Class,
    /// Whether `set` is written as an infinite one, of which the members are those within the window.
    pub is_infinite: bool,
    /// The name of a variable that ranges over it.
    pub initial: String,
}

impl Sort {
    pub fn contains(&self, value: &Value) -> bool {
        self.members.binary_search(value).is_ok()
    }

    /// A member with what tells it from the same value in another sort.
    pub fn element(&self, member: &Value) -> (usize, Value) {
        (if matches!(member, Value::Int(_)) { self.class } else { 0 }, member.clone())
    }

    /// Whether it has this value of this class.
    pub(super) fn has(&self, class: Class, value: &Value) -> bool {
        self.contains(value) && (class == self.class || !matches!(value, Value::Int(_)))
    }

    /// Whether every member of `other` is a member of this sort.
    pub fn includes(&self, other: &Sort) -> bool {
        other.members.iter().all(|member| self.has(other.class, member))
    }

    pub fn is_numeric(&self) -> bool {
        self.members.iter().all(|member| matches!(member, Value::Int(_)))
    }

    pub fn is_family(&self) -> bool {
        matches!(self.members.first(), Some(Value::Set(_)))
    }
}

pub(in crate::engine::prove) struct Sorts {
    /// No two have the same elements. Those that the specification has come first.
    pub all: Vec<Sort>,
    pub(super) declared: usize,
    /// The named constants that are not sorts, with their values.
    pub(super) constants: Vec<(Expr, Value)>,
    pub(super) classes: Classes,
    /// The greatest member of `Nat`, and whether that is only the window's.
    naturals: (i64, bool),
}

impl Sorts {
    /// `formulas` are those of the task. A named set comes before one that is written out.
    pub fn of(model: &mut Model, window: &Window, formulas: &[Expr], budget: &Budget) -> Sorts {
        let used: BTreeSet<Expr> = formulas.iter().flat_map(|&formula| model.reachable(formula)).collect();
        let (named, domains) = (named_constants(model, &used), bound_sets(model, &used, true));
        let quantified = bound_sets(model, &used, false);

        let meter = Meter::new(0);
        let mut budget = budget.metered(&meter);
        budget.limits.set_size = MOST_LISTED;
        let evaluator = Evaluator::new(model, &budget);
        let value = |expr: Expr| {
            meter.allow(meter.spent() + WORK);
            evaluator.constant(expr).ok()
        };
        let domains: Vec<Value> = domains.into_iter().filter_map(value).collect();
        let stand_ins =
            model.definitions.iter().filter(|own| !own.visible && own.name == "Nat" && own.written() != own.body);
        let stand_ins: Vec<Expr> = stand_ins.map(|definition| definition.body).collect();
        let naturals = match stand_ins.first().and_then(|&set| value(set)) {
            Some(Value::Set(members)) if let Some(&Value::Int(last)) = members.last() => (last, false),
            _ => (window.greatest, true),
        };
        let classes = Classes::new(model, window, formulas);
        let mut sorts = Sorts { all: Vec::new(), declared: 0, constants: Vec::new(), classes, naturals };
        let is_own = |&&expr: &&Expr| is_writable(model, expr) && window.written(expr).is_none();
        for &expr in named.iter().chain(&quantified).filter(is_own) {
            match value(expr) {
                Some(Value::Set(members)) if is_sort(model, expr, &members, &domains) => {
                    let set = sorts.classes.of(model, window, expr);
                    let class = sorts.classes.part(set, Part::Member);
                    let is_infinite = model.reachable(expr).iter().any(|&part| window.written(part).is_some());
                    let initial = initial(model, expr, &members);
                    sorts.add(Sort { set: expr, members: members.to_vec(), class, is_infinite, initial });
                }
                Some(other) if named.contains(&expr) => sorts.constants.push((expr, other)),
                _ => {}
            }
        }
        sorts.declared = sorts.all.len();
        sorts
    }

    /// The number of the sort that has these elements.
    pub(super) fn add(&mut self, sort: Sort) -> usize {
        self.all.iter().position(|known| known.members == sort.members && known.includes(&sort)).unwrap_or_else(|| {
            self.all.push(sort);
            self.all.len() - 1
        })
    }

    /// The sort of the specification that has most of the values; of several, the widest or else the narrowest.
    pub(super) fn best_for(&self, class: Class, values: &Values, widest: bool) -> Option<usize> {
        let shared = |sort: usize| values.iter().filter(|value| self.all[sort].has(class, value)).count();
        let size = |sort: usize| self.all[sort].members.len() as i64 * if widest { -1 } else { 1 };
        let fits =
            |&sort: &usize| shared(sort) > if self.all[sort].is_family() { values.len().saturating_sub(2) } else { 0 };
        (0..self.declared).filter(fits).min_by_key(|&sort| (std::cmp::Reverse(shared(sort)), size(sort)))
    }

    /// The widest sort of the specification that is of this class.
    pub(super) fn of_class(&self, class: Class) -> Option<usize> {
        let own = (0..self.declared).filter(|&sort| self.all[sort].class == class);
        own.min_by_key(|&sort| std::cmp::Reverse(self.all[sort].members.len()))
    }

    /// A constant that has this value.
    pub(super) fn name_of(&self, value: &Value) -> Option<Expr> {
        self.constants.iter().find(|constant| constant.1 == *value).map(|constant| constant.0)
    }
}

impl AtomCollector<'_> {
    /// Sorts that have as many of the values as possible, and the values that are in none of them.
    pub fn sorts_for(&mut self, class: Class, values: &Values) -> (Vec<usize>, Values) {
        let (mut rest, mut sorts) = (values.clone(), Vec::new());
        let is_count = |value: &Value| matches!(value, Value::Int(1..));
        let greatest = self.sorts.naturals.0.min(MOST_NUMBERS);
        if self.sorts.classes.is_unbounded(class) && values.iter().any(|value| matches!(value, Value::Int(_))) {
            rest.extend((1..=greatest).map(Value::Int));
        }
        let wanted = rest.clone();
        while let Some(sort) = self.sorts.best_for(class, &rest, true) {
            rest.retain(|value| !self.sorts.all[sort].has(class, value));
            sorts.push(sort);
        }
        if rest.iter().any(is_count)
            && let Some(numbers) = self.numbers(class, &wanted)
        {
            sorts.retain(|&sort| !self.sorts.all[sort].is_numeric());
            rest.extend(wanted.into_iter().filter(|value| matches!(value, Value::Int(_))));
            rest.retain(|value| !self.sorts.all[numbers].contains(value));
            sorts.push(numbers);
        }
        rest.retain(|value| values.contains(value));
        (sorts, rest)
    }

    /// A range that has the natural numbers among the values, if they are many enough to quantify over and few enough.
    pub fn numbers(&mut self, class: Class, values: &Values) -> Option<usize> {
        let mut numbers =
            values.iter().filter_map(|value| if let Value::Int(own @ 0..) = value { Some(*own) } else { None });
        let (low, (greatest, is_infinite)) = (numbers.next()?, self.sorts.naturals);
        let high = numbers.next_back().unwrap_or(low);
        if self.sorts.classes.is_unbounded(class) && high.max(greatest) <= MOST_NUMBERS {
            let set = self.window.naturals(self.model, true, high.max(greatest));
            return Some(self.range_sort(set, class, (0, high.max(greatest)), is_infinite, "n"));
        }
        (3..MOST_NUMBERS).contains(&(high - low)).then(|| {
            let set = range(self.model, low, high);
            let set = self.add(set);
            self.range_sort(set, class, (low, high), false, "n")
        })
    }

    /// The indices of the sequences whose keys have this class.
    pub fn indices(&mut self, class: Class, longest: usize) -> usize {
        let is_infinite = self.window.cuts_sequences();
        let last = if is_infinite { longest.max(self.window.longest) } else { longest } as i64;
        let set = if is_infinite {
            self.window.naturals(self.model, false, last)
        } else {
            let set = range(self.model, 1, last);
            self.add(set)
        };
        self.range_sort(set, class, (1, last), is_infinite, "i")
    }

    fn range_sort(&mut self, set: Expr, class: Class, (low, high): (i64, i64), is_infinite: bool, name: &str) -> usize {
        let (members, initial) = ((low..=high).map(Value::Int).collect(), free_letter(self.model, name));
        self.sorts.add(Sort { set, members, class, is_infinite, initial })
    }

    /// The sort with these further values, if they are few and can be written.
    pub fn padded(&mut self, sort: usize, further: &Values) -> Option<usize> {
        let spelt: Vec<Expr> = further.iter().map(|value| self.spelt(value)).collect::<Option<_>>()?;
        let base = self.sorts.all[sort].clone();
        (1..=MOST_PADDING).contains(&spelt.len()).then(|| {
            let listed = self.add(Kind::Op(Op::SetOf, spelt));
            let members = Values::from_iter(base.members.iter().chain(further).cloned()).into_iter().collect();
            let set = self.op(Op::Union, [base.set, listed]);
            self.sorts.add(Sort { set, members, ..base })
        })
    }

    /// A sort that has the members of all these.
    pub fn union(&mut self, sorts: &[usize]) -> usize {
        let mut sorts = sorts.to_vec();
        sorts.sort_by_key(|&sort| std::cmp::Reverse(self.sorts.all[sort].members.len()));
        let mut union = self.sorts.all[sorts[0]].clone();
        for other in sorts.iter().map(|&sort| self.sorts.all[sort].clone()).collect::<Vec<_>>() {
            if !union.includes(&other) {
                union.members = Values::from_iter(union.members.into_iter().chain(other.members)).into_iter().collect();
                (union.set, union.is_infinite) =
                    (self.op(Op::Union, [union.set, other.set]), union.is_infinite || other.is_infinite);
            }
        }
        self.sorts.add(union)
    }
}

/// The name for a variable that ranges over the set.
fn initial(model: &Model, set: Expr, members: &[Value]) -> String {
    let name =
        if let Kind::Call(id, _) = model.kind(set) { model.definition(*id).name.rsplit('!').next() } else { None };
    let letter = name.and_then(|name| name.chars().find(char::is_ascii_alphabetic)).unwrap_or('i');
    let is_family = matches!(members.first(), Some(Value::Set(_)));
    free_letter(model, &if is_family { letter.to_ascii_uppercase() } else { letter.to_ascii_lowercase() }.to_string())
}

/// The letter, or one that follows it if the model has that name.
fn free_letter(model: &Model, letter: &str) -> String {
    let is_free = |name: &String| {
        model.definitions.iter().all(|own| own.name != *name) && model.variables.iter().all(|own| own.name != *name)
    };
    let letters = letter.chars().flat_map(|first| (first..).take(3)).filter(char::is_ascii_alphabetic);
    letters.map(String::from).find(is_free).unwrap_or_else(|| letter.into())
}

/// A call of each constant that the formulas use, the declared ones first.
fn named_constants(model: &mut Model, used: &BTreeSet<Expr>) -> Vec<Expr> {
    let is_constant = |id: &DefId| {
        let definition = model.definition(*id);
        definition.parameters.is_empty()
            && model.node(definition.body).level == Level::Constant
            && used.contains(&definition.body)
    };
    let mut ids: Vec<DefId> = model.definition_ids().filter(is_constant).collect();
    ids.sort_by_key(|&id| matches!(model.definition(id).origin, Origin::Written));
    ids.into_iter().map(|id| model.add(Kind::Call(id, Vec::new()), model.definition(id).span)).collect()
}

/// The constant sets that are the domain of a function or, without `only_domains`, the range of any bound variable.
fn bound_sets(model: &Model, used: &BTreeSet<Expr>, only_domains: bool) -> Vec<Expr> {
    let sets = used.iter().flat_map(|&expr| match model.kind(expr) {
        Kind::Function(bounds, _) => bounds.iter().map(|bound| bound.set).collect(),
        Kind::Op(Op::FunctionSet, sides) => vec![sides[0]],
        _ if only_domains => Vec::new(),
        Kind::Forall(bounds, _) | Kind::Exists(bounds, _) => bounds.iter().map(|bound| bound.set).collect(),
        Kind::Op(Op::Range, _) => vec![expr],
        _ => Vec::new(),
    });
    sets.filter(|&set| model.node(set).level == Level::Constant && model.node(set).free.is_empty()).collect()
}

/// Tuples and records are taken apart instead, `S \cup {None}` is `S` and a constant, and the strings of an
/// enumeration are written out.
fn is_sort(model: &Model, set: Expr, members: &[Value], domains: &[Value]) -> bool {
    let (Some(first), true) = (members.first(), members.len() <= MOST_MEMBERS) else { return false };
    let definition = if let Kind::Call(id, _) = model.kind(set) { Some(model.definition(*id)) } else { None };
    if definition.is_some_and(|definition| !matches!(definition.origin, Origin::Written)) {
        return !matches!(first, Value::Bool(_) | Value::Seq(_) | Value::Fun(_));
    }
    let is_domain = domains.iter().any(|domain| matches!(domain, Value::Set(keys) if **keys == *members));
    let is_enumeration = |part: &Expr| matches!(model.kind(*part), Kind::Op(Op::SetOf, _));
    let body = definition.map_or(set, |definition| definition.body);
    let is_padded = matches!(model.kind(body), Kind::Op(Op::Union, parts) if parts.iter().any(is_enumeration));
    match first {
        _ if matches!(model.kind(body), Kind::Op(Op::Powerset, _)) => is_domain,
        Value::Bool(_) | Value::Seq(_) | Value::Fun(_) => false,
        Value::Str(_) => is_domain,
        _ => is_domain || !is_padded,
    }
}
