//! The numbers in a state, to which `linear` fits relations: numeric parts of variables, sizes of sets, counts and sums.

use super::members::columns;
use super::structural::{Leaf, are_numbers, parts};
use super::{Atom, AtomCollector, Form, Meaning, Role, Tier};
use crate::base::source::Span;
use crate::base::value::Value;
use crate::eval::Evaluator;
use crate::model::{Bound, DefId, Definition, Expr, Kind, Level, Local, Model, Op, Origin, Pattern, written_parts};

/// The name of the operator that adds up the values of a function. A module that uses it has to define it.
pub(in crate::engine::prove) const SUM: &str = "SumOfValues";
/// How many totals of collections are taken, and how many counts of related nodes.
const MOST_REMOTE: usize = 10;

/// A number in the state.
#[derive(Clone)]
pub(super) struct Quantity {
    pub term: Expr,
    pub parameters: Vec<(Local, usize)>,
    /// Whether it counts the nodes that pass a test, or is 1 where a flag is set.
    pub is_count: bool,
    /// Whether it is so seldom needed that only an equation may have it.
    pub is_remote: bool,
    /// A constant expression for its initial value, with that value.
    pub start: Option<(Expr, i128)>,
}

impl AtomCollector<'_> {
    /// The quantities, plainest first, and the conditions as quantities that are 0 or 1.
    pub fn quantities(&mut self, leaves: &[Leaf], init: Expr) -> (Vec<Quantity>, Vec<Quantity>) {
        let (mut numbers, mut counts, mut conditions) = (Vec::new(), Vec::new(), Vec::new());
        for leaf in leaves.iter().filter(|leaf| leaf.is_set || leaf.is_number()) {
            let term = if leaf.is_set { self.op(Op::Cardinality, [leaf.term]) } else { leaf.term };
            let parameters = self.parameters(term).filter(|_| self.model.node(term).level == Level::State);
            let start = initial_value(self.model, init, leaf.term)
                .map(|value| if leaf.is_set { self.op(Op::Cardinality, [value]) } else { value })
                .and_then(|value| self.with_value(value));
            numbers.extend(parameters.map(|parameters| Quantity {
                term,
                parameters,
                is_count: false,
                is_remote: false,
                start,
            }));
        }
        numbers.extend(leaves.iter().flat_map(|leaf| self.totals(leaf)));
        let mut summed = 0;
        while let Some(Quantity { term, mut parameters, is_remote, .. }) = numbers.get(summed).cloned() {
            if let Some((local, sort)) = parameters.pop().filter(|last| !self.sorts.all[last.1].is_infinite) {
                let bound = Bound { pattern: Pattern::Name(local), set: self.sorts.all[sort].set };
                let (function, sum) = (self.add(Kind::Function(vec![bound], term)), sum_operator(self.model));
                let term = self.add(Kind::Call(sum, vec![function]));
                numbers.push(Quantity { term, parameters, is_count: false, is_remote, start: None });
            }
            summed += 1;
        }
        let is_control = |atom: &&Atom| {
            let Meaning::Formula(formula, _) = atom.meaning else { return false };
            let is_flag = matches!(self.model.kind(formula), Kind::Variable(_) | Kind::Op(Op::Apply, _));
            let is_name = matches!(self.model.kind(formula), Kind::Op(_, sides) if !matches!(sides.last().map(|&last| self.model.kind(last)), Some(Kind::Literal(Value::Int(_)) | Kind::Op(..))));
            atom.role == Role::State
                && atom.tier == Tier::Plain
                && atom.sorts.len() <= 1
                && (is_flag || is_name && matches!(atom.form, Form::Case(_)))
        };
        for atom in self.atoms.values().filter(is_control).cloned().collect::<Vec<_>>() {
            let Meaning::Formula(test, locals) = atom.meaning else { continue };
            let [one, zero] = [1, 0].map(|number| self.literal(Value::Int(number)));
            let parameters: Vec<_> = locals.into_iter().zip(atom.sorts).collect();
            if let [(local, sort)] = parameters[..] {
                let set = self.sorts.all[sort].set;
                let passing = self.add(Kind::Filter(Bound { pattern: Pattern::Name(local), set }, test));
                let [term, all] = [passing, set].map(|counted| self.op(Op::Cardinality, [counted]));
                let start = self.with_value(all).filter(|all| self.with_value(term).is_some_and(|own| own.1 == all.1));
                counts.push(Quantity { term, parameters: Vec::new(), is_count: true, is_remote: false, start });
            }
            conditions.push(Quantity {
                term: self.op(Op::If, [test, one, zero]),
                parameters,
                is_count: true,
                is_remote: false,
                start: None,
            });
        }
        let (mut remote, numbers): (Vec<_>, Vec<_>) = numbers.into_iter().partition(|own| own.is_remote);
        remote.truncate(MOST_REMOTE);
        ([numbers, counts, remote, self.tallies(), conditions.clone()].concat(), conditions)
    }

    fn remote(&self, term: Expr, is_count: bool) -> Option<Quantity> {
        Some(Quantity { term, parameters: self.parameters(term)?, is_count, is_remote: true, start: None })
    }

    /// For a set or the length of a sequence: the sum of its members or items or of each of their fields, and how many
    /// of them have each tag.
    fn totals(&mut self, leaf: &Leaf) -> Vec<Quantity> {
        let class = self.class_of(leaf.term);
        let (local, read) = self.local(if leaf.is_set { "m" } else { "i" }, class);
        let (set, item, values) = match self.model.kind(leaf.term).clone() {
            _ if self.model.node(leaf.term).level != Level::State => return Vec::new(),
            _ if leaf.is_set => (leaf.term, read, leaf.values.clone()),
            Kind::Op(Op::Len, of) => {
                let items = self.observe(of[0]).iter().flat_map(parts).collect();
                (self.op(Op::Domain, [of[0]]), self.op(Op::Apply, [of[0], read]), items)
            }
            _ => return Vec::new(),
        };
        let mut fields = Vec::new();
        for (key, held) in columns(&values).0 {
            if values.iter().all(|own| own.pairs().is_some_and(|pairs| pairs.iter().any(|pair| pair.0 == key))) {
                let key = self.literal(key);
                fields.push((self.op(Op::Apply, [item, key]), held));
            }
        }
        let (bound, mut totals) = (Bound { pattern: Pattern::Name(local), set }, Vec::new());
        for (field, held) in [(item, values)].into_iter().chain(fields) {
            if are_numbers(&held) {
                let (function, sum) = (self.add(Kind::Function(vec![bound.clone()], field)), sum_operator(self.model));
                let term = self.add(Kind::Call(sum, vec![function]));
                totals.extend(self.remote(term, false));
            }
            for tag in held.iter().filter(|own| matches!(own, Value::Str(_)) && held.len() > 1) {
                let tag = self.literal(tag.clone());
                let test = self.op(Op::Eq, [field, tag]);
                let passing = self.add(Kind::Filter(bound.clone(), test));
                let term = self.op(Op::Cardinality, [passing]);
                totals.extend(self.remote(term, false));
            }
        }
        totals
    }

    /// How many nodes stand in a relation to another, as in `Cardinality({p \in Proc : holds[p] = o})`.
    fn tallies(&mut self) -> Vec<Quantity> {
        let is_plain = |atom: &&Atom| atom.role == Role::State && atom.tier == Tier::Plain && atom.sorts.len() == 2;
        let mut tallies = Vec::new();
        for atom in self.atoms.values().filter(is_plain).cloned().collect::<Vec<_>>() {
            let Meaning::Formula(test, locals) = atom.meaning else { continue };
            let is_relation = matches!(self.model.kind(test), Kind::Op(Op::Eq | Op::In | Op::Apply, _))
                && (atom.anchors != 0
                    || atom.form != Form::Other
                    || matches!(self.model.kind(test), Kind::Op(Op::Apply, _)));
            for place in (0..2).filter(|&place| is_relation && atom.anchors != 1 << place) {
                let sort = &self.sorts.all[atom.sorts[place]];
                if !sort.is_infinite && !sort.is_family() {
                    let bound = Bound { pattern: Pattern::Name(locals[place]), set: sort.set };
                    let passing = self.add(Kind::Filter(bound, test));
                    let term = self.op(Op::Cardinality, [passing]);
                    tallies.extend(self.remote(term, true));
                }
            }
        }
        tallies.truncate(MOST_REMOTE);
        tallies
    }

    /// The term with its value in the first state, which is an initial one.
    fn with_value(&self, term: Expr) -> Option<(Expr, i128)> {
        match Evaluator::new(self.model, self.budget).value_with(term, &[], self.states.first()?) {
            Ok(Value::Int(number)) => Some((term, number.into())),
            _ => None,
        }
    }
}

/// The `e` of a conjunct `variable = e` of the initial predicate, if it is made of named constants.
fn initial_value(model: &Model, init: Expr, variable: Expr) -> Option<Expr> {
    match (model.kind(init), model.kind(variable)) {
        (Kind::Op(Op::And, parts), _) => parts.iter().find_map(|&part| initial_value(model, part, variable)),
        (Kind::Call(id, arguments), _) if arguments.is_empty() && !model.definition(*id).recursive => {
            initial_value(model, model.definition(*id).body, variable)
        }
        (Kind::Op(Op::Eq, sides), Kind::Variable(wanted)) => {
            let is_named = written_parts(model, sides[1]).any(|part| matches!(model.kind(part), Kind::Call(..)));
            let is_it = matches!(model.kind(sides[0]), Kind::Variable(own) if own == wanted);
            (is_it && is_named && model.node(sides[1]).level == Level::Constant).then_some(sides[1])
        }
        _ => None,
    }
}

/// The operator [`SUM`], which is added to the model unless an earlier module has brought it.
fn sum_operator(model: &mut Model) -> DefId {
    let is_it = |id: &DefId| model.definition(*id).name == SUM && model.definition(*id).parameters.len() == 1;
    if let Some(known) = model.definition_ids().find(is_it) {
        return known;
    }
    let locals = ["f", "key", "sum"].map(|name| model.add_local(name));
    let mut add = |kind| model.add(kind, Span::default());
    let [function, key, sum] = locals.map(|local| add(Kind::Local(local, Vec::new())));
    let value = add(Kind::Op(Op::Apply, vec![function, key]));
    let more = add(Kind::Op(Op::Add, vec![sum, value]));
    let step = add(Kind::Lambda(locals[1..].into(), more));
    let operands = vec![step, add(Kind::Literal(Value::Int(0))), add(Kind::Op(Op::Domain, vec![function]))];
    let body = add(Kind::Op(Op::FoldSet, operands));
    let (name, span, parameters) = (SUM.into(), Span::default(), vec![locals[0]]);
    model.definitions.push(Definition {
        name,
        span,
        parameters,
        body,
        origin: Origin::Written,
        recursive: false,
        visible: true,
    });
    DefId(model.definitions.len() as u32 - 1)
}

/// Whether the formula has a sum over a set or a sequence of the state.
pub(in crate::engine::prove) fn has_varying_sum(model: &Model, formula: Expr) -> bool {
    let varies = |function: Expr| matches!(model.kind(function), Kind::Function(bounds, _) if model.node(bounds[0].set).level > Level::Constant);
    model.reachable(formula).into_iter().any(|part| {
        matches!(model.kind(part), Kind::Call(id, summed) if model.definition(*id).name == SUM && summed.iter().any(|&own| varies(own)))
    })
}
