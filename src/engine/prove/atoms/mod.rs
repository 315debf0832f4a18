//! The atoms from which lemmas are made, and the collector that gathers them.
//!
//! `syntactic` takes atoms from the text of the specification. `structural` and `members` read the parts of a state,
//! `linear` fits arithmetic to the samples of `quantities`, `quantified` puts atoms under quantifiers, and `relations`
//! relates constants. `sorts` and `classes` say what the parameters range over, and `selection` keeps the useful atoms.

mod classes;
mod linear;
mod members;
mod quantified;
mod quantities;
mod relations;
mod selection;
mod sorts;
mod structural;
mod syntactic;

pub(super) use quantities::{SUM, has_varying_sum};
pub(super) use selection::select;
pub(super) use sorts::{Sort, Sorts};

use super::pool::SharedState;
use super::quorum::Quorum;
use super::window::Window;
use crate::base::budget::{Budget, Meter};
use crate::base::source::Span;
use crate::base::value::Value;
use crate::eval::Evaluator;
use crate::model::{Bound, DefId, Expr, Kind, Level, Local, Model, Op, Pattern, Task, is_writable, print};
use classes::{Class, Part};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::collections::BTreeSet;

type Values = BTreeSet<Value>;

/// The cost of a plain literal, against which all other costs are set.
pub(super) const LITERAL: u32 = 30;
/// What a quantifier, a tier or ten more nodes add to that.
const STEP: u32 = LITERAL / 3;
/// An atom with more instances than this is left out.
const MOST_INSTANCES: usize = 1500;
/// The same for an atom with more nodes than this, which nobody would want to read.
const LARGEST: usize = 80;
/// How many evaluations, and how much work, go into finding the values of one term.
const OBSERVATIONS: usize = 500;
const OBSERVING_WORK: u64 = 200_000;

/// How unlikely an atom is to be needed. The search starts with the plain ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Tier {
    /// Written in the specification, or a direct reading of a variable.
    Plain,
    /// A comparison of two terms, or a plain atom under one quantifier.
    Derived,
    Compound,
}

#[derive(Clone)]
pub(super) enum Meaning {
    /// With its free locals, one for each parameter.
    Formula(Expr, Vec<Local>),
    /// Its variables are the numbers of the parameters.
    Quorum(Quorum),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    State,
    /// It relates its parameters and reads no variable.
    Constant,
    /// It says that a set of members of this sort is a quorum. Only quorum atoms use it.
    Family(usize),
    /// A whole lemma that the search starts with.
    Given(DefId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// `x = y`
    Equality,
    /// `x < y`
    Order,
    /// `term = constant`, with a text that is the same for all the constants.
    Case(String),
    /// An equation or inequality that was fitted to the samples.
    Linear,
    Other,
}

/// A formula about one state, whose parameters range over sorts.
#[derive(Clone)]
pub(super) struct Atom {
    /// A text that is the same in every stage of the search.
    pub key: String,
    pub meaning: Meaning,
    pub sorts: Vec<usize>,
    pub tier: Tier,
    pub role: Role,
    pub form: Form,
    /// What it adds to the cost of a lemma.
    pub weight: u32,
    /// What it adds to that where a cube has it as false, and as true; `None` if no cube may.
    pub surcharges: [Option<u32>; 2],
    /// A bit for each parameter that has a value from the state where the atom is true.
    pub anchors: u32,
    /// A bit for each variable that it reads.
    pub reads: u64,
}

impl Atom {
    pub fn is_formula(&self) -> bool {
        matches!(self.meaning, Meaning::Formula(..))
    }

    /// Whether it is plain enough to be said of each member of a quorum.
    pub fn is_plain_test(&self) -> bool {
        self.is_formula() && self.weight < 2 * LITERAL && self.surcharges.iter().all(|own| own.unwrap_or(0) == 0)
    }

    /// What it costs where a lemma forbids it to have this truth.
    pub fn cost(&self, truth: bool) -> Option<u32> {
        Some(self.weight + self.surcharges[usize::from(truth)]?)
    }
}

/// What atoms are collected from.
pub(super) struct Material<'a> {
    pub task: &'a Task,
    /// The states from which the values of terms are read.
    pub states: &'a [SharedState],
    /// The lemmas that the search starts with, and the definitions that are to give no other atom.
    pub given: &'a [DefId],
    pub ignored: &'a FxHashSet<DefId>,
    pub tier: Tier,
    /// Whether to avoid what a proof for every size can seldom use.
    pub is_for_every_size: bool,
}

struct AtomCollector<'a> {
    pub model: &'a mut Model,
    pub window: &'a mut Window,
    pub sorts: &'a mut Sorts,
    pub states: &'a [SharedState],
    pub ignored: &'a FxHashSet<DefId>,
    pub sort_of: FxHashMap<Local, usize>,
    /// By their keys.
    pub atoms: IndexMap<String, Atom>,
    /// Formulas with one local that has no sort, each with that local and its class.
    pub open_tests: Vec<(Expr, Local, Class)>,
    tier: Tier,
    is_for_every_size: bool,
    budget: &'a Budget,
}

/// The goals, the types and the actions.
pub(super) fn formulas_of(task: &Task) -> Vec<Expr> {
    let goals = task.invariant.iter().chain(&task.always).chain(&task.steps).chain(&task.types);
    goals.map(|goal| goal.formula).chain(task.actions.iter().map(|action| action.formula)).collect()
}

/// Every atom of a specification up to a tier, lightest first.
pub(super) fn collect(
    model: &mut Model,
    window: &mut Window,
    sorts: &mut Sorts,
    material: &Material<'_>,
    budget: &Budget,
) -> Vec<Atom> {
    let &Material { task, states, given, ignored, tier, is_for_every_size } = material;
    let (sort_of, atoms, open_tests) = Default::default();
    let mut collector = AtomCollector {
        model,
        window,
        sorts,
        states,
        ignored,
        sort_of,
        atoms,
        open_tests,
        tier,
        is_for_every_size,
        budget,
    };
    for &id in given {
        let call = collector.add(Kind::Call(id, Vec::new()));
        let nodes = crate::model::written_parts(collector.model, collector.model.definition(id).body).count();
        let atom = collector.atom(format!("{id:?}"), call, Vec::new(), Tier::Plain, 4 * nodes as u32);
        collector.atoms.insert(atom.key.clone(), Atom { role: Role::Given(id), ..atom });
    }
    collector.add_declared_families();
    let formulas = formulas_of(task);
    let terms = collector.add_written_atoms(&formulas, task.init.formula);
    let leaves = collector.describe_state(&terms);
    collector.close_open_tests(&leaves);
    collector.fit_arithmetic(&leaves, &formulas, task.init.formula);
    collector.quantify(&leaves);
    collector.relate_constants();
    let mut atoms: Vec<Atom> = collector.atoms.into_values().collect();
    atoms.sort_by_key(|atom| (atom.weight, atom.tier));
    atoms
}

/// The locals that have a value from the state where the formula is true.
pub(super) fn anchored(model: &Model, formula: Expr) -> Vec<Local> {
    let local = |expr: Expr| if let Kind::Local(local, _) = model.kind(expr) { Some(*local) } else { None };
    let is_read = |expr: Expr| !matches!(model.kind(expr), Kind::Local(..) | Kind::Op(Op::Add | Op::Sub, _));
    match model.kind(formula) {
        Kind::Op(Op::And, parts) => parts.iter().flat_map(|&part| anchored(model, part)).collect(),
        Kind::Exists(bounds, body) if bounds.iter().all(|bound| model.node(bound.set).level == Level::State) => {
            anchored(model, *body)
        }
        Kind::Op(Op::Eq, sides) => [(sides[0], sides[1]), (sides[1], sides[0])]
            .into_iter()
            .filter_map(|(own, other)| local(own).filter(|own| is_read(other) && !model.node(other).free.contains(own)))
            .collect(),
        Kind::Op(Op::In, sides) if model.node(sides[1]).level == Level::State => match model.kind(sides[0]) {
            kind @ (Kind::Record(_) | Kind::Op(Op::Tuple, _)) => {
                kind.children().into_iter().filter_map(local).collect()
            }
            _ => local(sides[0]).into_iter().collect(),
        },
        Kind::Call(id, arguments) if !model.definition(*id).recursive => {
            let definition = model.definition(*id);
            let inner = if is_writable(model, definition.body) { anchored(model, definition.body) } else { Vec::new() };
            let passed = definition.parameters.iter().zip(arguments).filter(|pair| inner.contains(pair.0));
            passed.filter_map(|pair| local(*pair.1)).collect()
        }
        _ => Vec::new(),
    }
}

impl AtomCollector<'_> {
    pub fn add(&mut self, kind: Kind) -> Expr {
        self.model.add(kind, Span::default())
    }

    pub fn op<const N: usize>(&mut self, op: Op, operands: [Expr; N]) -> Expr {
        self.add(Kind::Op(op, operands.into()))
    }

    pub fn literal(&mut self, value: Value) -> Expr {
        self.add(Kind::Literal(value))
    }

    /// A new local of a class, and an expression that reads it.
    pub fn local(&mut self, name: &str, class: Class) -> (Local, Expr) {
        let local = self.model.add_local(name);
        self.sorts.classes.bind(local, class);
        (local, self.add(Kind::Local(local, Vec::new())))
    }

    /// A new parameter that ranges over the sort.
    pub fn parameter(&mut self, sort: usize) -> Expr {
        let Sort { initial, class, .. } = self.sorts.all[sort].clone();
        let (local, expr) = self.local(&initial, class);
        self.sort_of.insert(local, sort);
        expr
    }

    pub fn class_of(&mut self, term: Expr) -> Class {
        self.sorts.classes.of(self.model, self.window, term)
    }

    pub fn class_of_part(&mut self, term: Expr, part: Part) -> Class {
        let class = self.class_of(term);
        self.sorts.classes.part(class, part)
    }

    /// The class that each parameter gets from the body alone.
    pub fn classes_of_parameters(&mut self, id: DefId) -> Vec<Class> {
        let parameters = self.model.definition(id).parameters.clone();
        let unknown = self.literal(Value::Bool(true));
        let call = self.add(Kind::Call(id, vec![unknown; parameters.len()]));
        let otherwise = self.class_of(call);
        parameters.iter().map(|&parameter| self.sorts.classes.of_local(parameter).unwrap_or(otherwise)).collect()
    }

    /// A sort for a variable of which only the class is known.
    pub fn sort_of_class(&mut self, class: Class) -> Option<usize> {
        match self.sorts.of_class(class) {
            None if self.sorts.classes.is_index(class) => Some(self.indices(class, self.window.longest)),
            None if self.sorts.classes.is_unbounded(class) => self.numbers(class, &[Value::Int(0)].into()),
            sort => sort,
        }
    }

    pub fn exists(&mut self, local: Local, set: Expr, body: Expr) -> Expr {
        self.add(Kind::Exists(vec![Bound { pattern: Pattern::Name(local), set }], body))
    }

    pub fn forall(&mut self, local: Local, set: Expr, body: Expr) -> Expr {
        self.add(Kind::Forall(vec![Bound { pattern: Pattern::Name(local), set }], body))
    }

    /// The free locals with their sorts, if all have one and they have few enough values together.
    pub fn parameters(&self, expr: Expr) -> Option<Vec<(Local, usize)>> {
        let sorted = |local: &Local| Some((*local, *self.sort_of.get(local)?));
        let parameters: Vec<_> = self.model.node(expr).free.iter().map(sorted).collect::<Option<_>>()?;
        (self.instances(&parameters) <= MOST_INSTANCES && parameters.len() < 16).then_some(parameters)
    }

    fn instances(&self, parameters: &[(Local, usize)]) -> usize {
        parameters.iter().fold(1, |count, parameter| count.saturating_mul(self.sorts.all[parameter.1].members.len()))
    }

    /// A text that two expressions share if they differ only in the names of their locals, and the parameters in
    /// the order of that text. `None` if a lemma cannot contain the expression.
    pub fn signature(&self, expr: Expr) -> Option<(String, Vec<(Local, usize)>)> {
        let mut parameters = self.parameters(expr)?;
        if self.model.node(expr).level > Level::State || self.measure(expr).is_none() || !is_writable(self.model, expr)
        {
            return None;
        }
        let order = RefCell::new(IndexSet::new());
        let text = print(self.model, expr, &|local| Some(format!("_{}", order.borrow_mut().insert_full(local).0)));
        parameters.sort_by_key(|parameter| order.borrow().get_index_of(&parameter.0));
        let sorts: Vec<usize> = parameters.iter().map(|parameter| parameter.1).collect();
        Some((format!("{text} {sorts:?}"), parameters))
    }

    /// How many nodes and how many quantifiers it has, unless it is too large.
    fn measure(&self, expr: Expr) -> Option<(usize, usize)> {
        let (mut pending, mut nodes, mut quantifiers) = (vec![expr], 0, 0);
        while let Some(expr) = pending.pop().filter(|_| nodes <= LARGEST) {
            let kind = self.model.kind(expr);
            nodes += 1;
            quantifiers += usize::from(matches!(kind, Kind::Forall(..) | Kind::Exists(..)));
            pending.extend(kind.children());
        }
        (nodes <= LARGEST).then_some((nodes, quantifiers))
    }

    fn atom(&self, key: String, formula: Expr, parameters: Vec<(Local, usize)>, tier: Tier, weight: u32) -> Atom {
        let (model, (locals, sorts)): (&Model, (Vec<Local>, Vec<usize>)) = (self.model, parameters.into_iter().unzip());
        let variable = |part: Expr| if let Kind::Variable(own) = model.kind(part) { 1 << (own % 64) } else { 0 };
        let reads = model.reachable(formula).into_iter().map(variable).fold(0, |all, own| all | own);
        let anchored = anchored(model, formula);
        let is_fixed = |side: Expr| model.node(side).level == Level::Constant && model.node(side).free.is_empty();
        let form = match model.kind(formula) {
            Kind::Op(Op::Eq, sides) if reads != 0 && is_fixed(sides[1]) => {
                self.signature(sides[0]).map_or(Form::Other, |signature| Form::Case(signature.0))
            }
            _ => Form::Other,
        };
        // A quantifier that could be pulled out and become a variable of the lemma costs more, since such lemmas tend
        // to count the members of a small instance.
        let surcharges = match model.kind(formula) {
            Kind::Exists(..) => [Some(0), Some(LITERAL)],
            Kind::Forall(..) => [Some(LITERAL), Some(0)],
            _ => [Some(0); 2],
        };
        let anchors = locals.iter().enumerate().map(|(at, own)| u32::from(anchored.contains(own)) << at).sum();
        let role = if model.node(formula).level == Level::Constant { Role::Constant } else { Role::State };
        Atom {
            key,
            meaning: Meaning::Formula(formula, locals),
            sorts,
            tier,
            role,
            form,
            weight,
            surcharges,
            anchors,
            reads,
        }
    }

    /// Whether it counts, chooses or recurses on the state, or has many quantifiers. First-order provers are bad at those.
    fn is_hard(&self, formula: Expr) -> bool {
        let parts = self.model.reachable(formula);
        let is_quantifier = |part: &&Expr| {
            matches!(self.model.kind(**part), Kind::Forall(..) | Kind::Exists(..))
                && self.model.node(**part).level == Level::State
        };
        parts.iter().filter(is_quantifier).count() > 2
            || parts.into_iter().any(|part| {
                let node = self.model.node(part);
                match &node.kind {
                    Kind::Choose(..) => node.level == Level::State || !node.free.is_empty(),
                    Kind::Op(Op::Cardinality | Op::FoldSet | Op::FoldSeq | Op::Powerset, _) => {
                        node.level == Level::State
                    }
                    Kind::Call(id, _) => self.model.definition(*id).recursive,
                    _ => false,
                }
            })
    }

    /// Keeps the formula as an atom, if a lemma can contain it.
    pub fn offer(&mut self, formula: Expr, tier: Tier) {
        self.offer_and_get(formula, tier);
    }

    /// As [`AtomCollector::offer`], for a caller that knows more about the atom.
    pub fn offer_and_get(&mut self, formula: Expr, tier: Tier) -> Option<&mut Atom> {
        let (key, parameters) = (tier <= self.tier).then(|| self.signature(formula))??;
        if self.atoms.get(&key).is_none_or(|known| tier < known.tier) {
            let (nodes, quantifiers) = self.measure(formula)?;
            let base = if self.model.node(formula).level == Level::Constant { STEP } else { LITERAL };
            let families = parameters.iter().filter(|parameter| self.sorts.all[parameter.1].is_family()).count();
            let hardness = usize::from(self.is_hard(formula)) * if self.is_for_every_size { 15 } else { 1 };
            let weight =
                base + STEP * (quantifiers + tier as usize + families + hardness) as u32 + nodes as u32 * 2 / 3;
            self.atoms.insert(key.clone(), self.atom(key.clone(), formula, parameters, tier, weight));
        }
        self.atoms.get_mut(&key)
    }

    pub fn relate(&mut self, op: Op, left: Expr, right: Expr, tier: Tier) {
        let formula = self.op(op, [left, right]);
        self.offer(formula, tier);
    }

    /// Some of the values that a term takes in the states.
    pub fn observe(&self, term: Expr) -> Values {
        self.observe_up_to(term, OBSERVATIONS)
    }

    /// Enough values of a term to tell their kind.
    pub fn observe_a_few(&self, term: Expr) -> Values {
        self.observe_up_to(term, OBSERVATIONS / 20)
    }

    fn observe_up_to(&self, term: Expr, most: usize) -> Values {
        let Some(parameters) = self.parameters(term) else { return Values::new() };
        let budget = self.budget.metered(&Meter::new(OBSERVING_WORK));
        let evaluator = Evaluator::new(self.model, &budget);
        let mut random = fastrand::Rng::with_seed(1);
        let states = if self.model.node(term).level == Level::Constant { 1 } else { self.states.len() };
        let count = most.min(8 * states * self.instances(&parameters));
        let observation = |_| {
            let bind =
                |&(local, sort): &(Local, usize)| Some((local, random.choice(&self.sorts.all[sort].members)?.clone()));
            let bindings: Vec<_> = parameters.iter().map(bind).collect::<Option<_>>()?;
            evaluator.value_with(term, &bindings, random.choice(self.states)?).ok()
        };
        (0..count).take_while(|_| budget.check().is_ok()).filter_map(observation).collect()
    }

    /// `number + 1`
    pub fn successor(&mut self, number: Expr) -> Expr {
        let one = self.literal(Value::Int(1));
        self.op(Op::Add, [number, one])
    }

    /// The value as a literal or by the name of a constant.
    pub fn spelt(&mut self, value: &Value) -> Option<Expr> {
        match value {
            Value::Bool(_) | Value::Int(_) | Value::Str(_) => Some(self.literal(value.clone())),
            Value::Set(members) if members.is_empty() => Some(self.op(Op::SetOf, [])),
            Value::Seq(items) if items.is_empty() => Some(self.op(Op::Tuple, [])),
            _ => self.sorts.name_of(value),
        }
    }
}
