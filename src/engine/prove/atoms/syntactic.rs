//! Atoms and terms that are taken from the text of the specification: its guards, its properties and its definitions.

use super::classes::{Class, Part};
use super::structural::Leaf;
use super::{AtomCollector, Tier, Values};
use crate::base::value::Value;
use crate::model::{Bound, DefId, Expr, Kind, Level, Local, Op, Origin, Pattern, print};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// Definitions can double a formula at each level, so the walk stops after this many nodes.
const FUEL: usize = 30_000;

struct SyntaxWalk<'d, 'a> {
    collector: &'d mut AtomCollector<'a>,
    /// What has been walked, by signature.
    seen: FxHashSet<String>,
    called: FxHashSet<DefId>,
    terms: IndexMap<String, Expr>,
    /// The sort of the first bound variable with each name.
    sort_by_variable_name: FxHashMap<String, usize>,
    /// The sort of the members of each set, by signature.
    ranges: FxHashMap<(String, Class), Option<usize>>,
    fuel: usize,
}

impl AtomCollector<'_> {
    /// Adds the atoms of these formulas and of the unused definitions. Returns the computed terms in them, such as
    /// `Cardinality(votes)`, which are later compared with each other.
    pub fn add_written_atoms(&mut self, formulas: &[Expr], init: Expr) -> Vec<Expr> {
        let mut walk = SyntaxWalk {
            collector: self,
            seen: FxHashSet::default(),
            called: FxHashSet::default(),
            terms: IndexMap::new(),
            sort_by_variable_name: FxHashMap::default(),
            ranges: FxHashMap::default(),
            fuel: FUEL,
        };
        formulas.iter().for_each(|&formula| walk.formula(formula));
        walk.other_definitions(init);
        walk.terms.into_values().collect()
    }
}

impl AtomCollector<'_> {
    /// Keeps a call that has one argument with no sort, such as the `new` of `Overlap(config[s], new)`.
    fn note_open_test(&mut self, formula: Expr) {
        let node = self.model.node(formula);
        let open: Vec<Local> = node.free.iter().copied().filter(|local| !self.sort_of.contains_key(local)).collect();
        if let (&[local], Kind::Call(..), Level::State) = (&open[..], &node.kind, node.level) {
            self.open_tests.extend(self.sorts.classes.of_local(local).map(|class| (formula, local, class)));
        }
    }

    /// Applies each such call to the parts of the state that its argument is compared with or stored in.
    pub fn close_open_tests(&mut self, leaves: &[Leaf]) {
        for (formula, local, class) in std::mem::take(&mut self.open_tests) {
            for leaf in leaves {
                if self.class_of(leaf.term) == class {
                    let term = self.renamed(leaf.term);
                    let test = self.model.substitute(formula, [(local, term)]);
                    self.offer(test, Tier::Plain);
                }
            }
        }
    }
}

impl SyntaxWalk<'_, '_> {
    /// Calls each definition with parameters of its own. Each takes the sort of what it is compared with, or that
    /// which its name has elsewhere, or in a definition that nothing calls that of another parameter.
    fn other_definitions(&mut self, init: Expr) {
        let initial = self.collector.model.reachable(init);
        for id in self.collector.model.definition_ids().rev() {
            let definition = self.collector.model.definition(id).clone();
            let (is_called, is_closed) = (self.called.contains(&id), definition.parameters.is_empty());
            let level = self.collector.model.node(definition.body).level;
            let is_new =
                definition.visible && !initial.contains(&definition.body) && !self.collector.ignored.contains(&id);
            if !is_new
                || level > Level::State
                || is_closed && is_called
                || level == Level::Constant && (is_closed || is_called)
            {
                continue;
            }
            let classes = self.collector.classes_of_parameters(id);
            let mut sorts = Vec::new();
            for (&parameter, class) in definition.parameters.iter().zip(classes) {
                let name = self.collector.model.local_name(parameter);
                let stem = name.trim_end_matches(|last: char| last.is_ascii_digit());
                let by_name = self.sort_by_variable_name.get(name).or(self.sort_by_variable_name.get(stem)).copied();
                let of_class = |sort: &usize| self.collector.sorts.all[*sort].class == class;
                let by_class = by_name.filter(of_class).or_else(|| self.collector.sort_of_class(class));
                sorts.push(by_class.or(by_name.filter(|_| !is_called)));
            }
            let usual = sorts.iter().find_map(|sort| *sort).filter(|_| !is_called);
            let arguments = sorts.into_iter().map(|sort| Some(self.collector.parameter(sort.or(usual)?)));
            let Some(arguments) = arguments.collect() else { continue };
            let call = self.collector.add(Kind::Call(id, arguments));
            match self.collector.observe_a_few(call).first() {
                Some(Value::Bool(_)) => self.formula(call),
                Some(_) => self.term(call),
                None => {}
            }
        }
    }

    fn is_new(&mut self, expr: Expr) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0 && self.collector.signature(expr).is_none_or(|signature| self.seen.insert(signature.0))
    }

    fn formula(&mut self, formula: Expr) {
        if !self.is_new(formula) {
            return;
        }
        match self.collector.model.kind(formula).clone() {
            Kind::Op(op @ (Op::And | Op::Or | Op::Not | Op::Implies | Op::Equiv | Op::If), parts) => {
                parts.iter().for_each(|&part| self.formula(part));
                match op {
                    Op::And => self.project(&parts),
                    Op::Not => {}
                    _ => self.collector.offer(formula, Tier::Compound),
                }
            }
            Kind::Op(Op::StepOrStutter | Op::ChangingStep, parts) => self.formula(parts[0]),
            Kind::Op(Op::Unchanged, _) => {}
            Kind::Forall(bounds, body) | Kind::Exists(bounds, body) => {
                self.collector.offer(formula, Tier::Plain);
                self.bind(&bounds);
                self.formula(body);
            }
            Kind::Case(arms, other) => {
                arms.into_iter().flat_map(<[Expr; 2]>::from).chain(other).for_each(|part| self.formula(part));
            }
            kind => {
                self.collector.add_counting_family(formula);
                self.collector.note_open_test(formula);
                let body = self.unfolded(formula);
                if !body.is_some_and(|body| self.is_list_of_names(body) || self.is_flag(body)) {
                    self.collector.offer(formula, Tier::Plain);
                }
                match body {
                    Some(body) => self.formula(body),
                    None => kind.children().into_iter().for_each(|operand| self.term(operand)),
                }
            }
        }
    }

    /// A Boolean variable is clearer than another name for it.
    fn is_flag(&self, formula: Expr) -> bool {
        match self.collector.model.kind(formula) {
            Kind::Op(Op::Not, operand) => self.is_flag(operand[0]),
            kind => matches!(kind, Kind::Variable(_)),
        }
    }

    /// Such as `TypeOK /\ Safe`, whose parts make better lemmas than the whole.
    fn is_list_of_names(&self, formula: Expr) -> bool {
        let model = &*self.collector.model;
        let is_name = |part: &Expr| matches!(model.kind(*part), Kind::Call(_, arguments) if arguments.is_empty());
        matches!(model.kind(formula), Kind::Op(Op::And, parts) if parts.iter().any(|part| is_name(part) || self.is_list_of_names(*part)))
    }

    fn term(&mut self, term: Expr) {
        if !self.is_new(term) {
            return;
        }
        let kind = self.collector.model.kind(term).clone();
        if self.is_computed(term)
            && let Some((text, _)) = self.collector.signature(term)
        {
            self.terms.insert(text, term);
        }
        match kind {
            Kind::Filter(bound, test) | Kind::Choose(bound, test) => {
                self.bind(&[bound]);
                self.formula(test);
            }
            Kind::Image(bounds, body) | Kind::Function(bounds, body) => {
                self.bind(&bounds);
                self.term(body);
            }
            Kind::Op(Op::If, parts) => {
                self.formula(parts[0]);
                parts[1..].iter().for_each(|&part| self.term(part));
            }
            Kind::Op(Op::And | Op::Or | Op::Not | Op::Implies, parts) => {
                parts.into_iter().for_each(|part| self.formula(part));
            }
            _ => match self.unfolded(term) {
                Some(body) => self.term(body),
                None => kind.children().into_iter().for_each(|part| self.term(part)),
            },
        }
    }

    /// Whether it is more than a constant, or a part of a variable that parameters and fields pick out.
    fn is_computed(&self, term: Expr) -> bool {
        let model = &*self.collector.model;
        let node = model.node(term);
        let is_simple =
            |key: Expr| matches!(model.kind(key), Kind::Local(..) | Kind::Literal(_) | Kind::Op(Op::Tuple, _));
        match &node.kind {
            _ if node.level == Level::Constant && node.free.is_empty() => false,
            Kind::Op(Op::Apply, parts) => !is_simple(parts[1]) || self.is_computed(parts[0]),
            Kind::Call(_, arguments) => node.level == Level::State || !arguments.is_empty(),
            Kind::Op(Op::Cardinality | Op::Mod, _) => true,
            _ => false,
        }
    }

    fn unfolded(&mut self, expr: Expr) -> Option<Expr> {
        let model = &mut *self.collector.model;
        let before = model.nodes.len();
        let body = match model.kind(expr).clone() {
            Kind::Call(id, arguments) => {
                self.called.insert(id);
                let definition = model.definition(id).clone();
                if definition.recursive || matches!(definition.origin, Origin::Constant | Origin::Fresh { .. }) {
                    return None;
                }
                model.substitute(definition.body, definition.parameters.into_iter().zip(arguments))
            }
            Kind::Let(names, body) => model.inline_let(names, body)?,
            _ => return None,
        };
        self.fuel = self.fuel.saturating_sub((model.nodes.len() - before) / 8);
        Some(body)
    }

    /// Gives each bound variable the sort of the values that it takes.
    fn bind(&mut self, bounds: &[Bound]) {
        for bound in bounds {
            self.term(bound.set);
            let Pattern::Name(local) = bound.pattern else { continue };
            let text = self.collector.signature(bound.set).map(|signature| signature.0);
            let text = text.unwrap_or_else(|| print(self.collector.model, bound.set, &|_| None));
            let collector = &mut *self.collector;
            let class = collector.class_of_part(bound.set, Part::Member);
            collector.sorts.classes.bind(local, class);
            let sort = *self.ranges.entry((text, class)).or_insert_with(|| {
                let members = |set: Value| if let Value::Set(members) = set { members.to_vec() } else { Vec::new() };
                let members: Values = collector.observe(bound.set).into_iter().flat_map(members).collect();
                collector.add_family(bound.set, &members);
                collector.sorts.best_for(class, &members, false).or_else(|| collector.sort_of_class(class))
            });
            if let Some(sort) = sort {
                self.collector.sort_of.insert(local, sort);
                self.sort_by_variable_name.entry(self.collector.model.local_name(local).into()).or_insert(sort);
            }
        }
    }

    /// Adds `\E p : guards` for each parameter `p`, since a state often records that the guards of a step held for some
    /// value of it.
    fn project(&mut self, conjuncts: &[Expr]) {
        let guards: Vec<Expr> =
            conjuncts.iter().copied().filter(|&part| self.collector.signature(part).is_some()).collect();
        let locals: BTreeSet<Local> =
            guards.iter().flat_map(|&guard| self.collector.model.node(guard).free.to_vec()).collect();
        for local in locals {
            let reads = |guard: &Expr| self.collector.model.node(*guard).free.contains(&local);
            let readers: Vec<Expr> = guards.iter().copied().filter(reads).collect();
            if readers.len() > 1 {
                let body = self.collector.add(Kind::Op(Op::And, readers));
                let projection = self.collector.for_some(local, body);
                self.collector.offer(projection, Tier::Derived);
            }
        }
    }
}
