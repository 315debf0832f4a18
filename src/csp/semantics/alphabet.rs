//! Which events the sides of a `||` must take together.

use super::terms::Sharing;
use crate::base::budget::Budget;
use crate::base::error::Error;
use crate::base::source::Span;
use crate::csp::data::Data;
use crate::csp::model::{Action, Event, Label, Model, NodeId, Process, Scalar, Scalars};
use crate::eval::{Eval, Fault};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// How many different calls one side may reach before its alphabet is taken to be endless.
const MAX_CALLS: usize = 100_000;

/// Each side is a node with its locals.
pub(super) fn sharing(data: Data<'_>, sides: &[(NodeId, Scalars)], budget: &Budget) -> Eval<Sharing> {
    let mut names = FxHashMap::default();
    let (mut seen, mut shared) = (FxHashSet::default(), FxHashSet::default());
    for (node, _) in sides {
        let own = names.entry(*node).or_insert_with(|| event_names(data.model, *node));
        shared.extend(own.iter().copied().filter(|name| !seen.insert(*name)));
    }
    let mut owners: BTreeMap<Label, Vec<usize>> = BTreeMap::new();
    for (at, (node, locals)) in sides.iter().enumerate().filter(|(_, side)| !names[&side.0].is_disjoint(&shared)) {
        let walk = Walk { data, budget, shared: &shared, pending: Vec::new(), calls: FxHashSet::default() };
        walk.alphabet(*node, locals)?.into_iter().for_each(|label| owners.entry(label).or_default().push(at));
    }
    Ok(owners.into_iter().filter(|(_, sides)| sides.len() > 1).collect())
}

/// The event of a process, if it is a prefix that can synchronise.
fn plain_event(process: &Process) -> Option<&Event> {
    let Process::Prefix(prefix) = process else { return None };
    let Action::Event(event) = &prefix.action else { return None };
    prefix.program.is_none().then_some(event)
}

/// The names in an alphabet, which can be had without evaluating anything.
fn event_names(model: &Model, side: NodeId) -> FxHashSet<u32> {
    let (mut names, mut called, mut pending) = (FxHashSet::default(), FxHashSet::default(), vec![side]);
    while let Some(node) = pending.pop() {
        let process = &model.node(node).process;
        names.extend(plain_event(process).map(|event| event.symbol));
        pending.extend(process.children());
        if let Process::Call(id, _) = process
            && called.insert(*id)
        {
            match &model.definitions[*id].alphabet {
                Some(families) => names.extend(families.iter().map(|family| family.event.symbol)),
                None => pending.push(model.definitions[*id].body),
            }
        }
    }
    names
}

/// A part of a side, with its locals and the events that are hidden around it.
type Visit = (NodeId, Scalars, Rc<BTreeSet<Label>>);

struct Walk<'a> {
    data: Data<'a>,
    budget: &'a Budget,
    /// Only events with these names matter.
    shared: &'a FxHashSet<u32>,
    pending: Vec<Visit>,
    calls: FxHashSet<Visit>,
}

/// `None` for what only a run can tell.
fn if_known<T>(result: Eval<T>) -> Eval<Option<T>> {
    match result {
        Err(Fault::Undefined(_)) => Ok(None),
        other => other.map(Some),
    }
}

impl Walk<'_> {
    fn alphabet(mut self, side: NodeId, locals: &Scalars) -> Eval<BTreeSet<Label>> {
        let model = self.data.model;
        let mut alphabet = BTreeSet::new();
        self.pending.push((side, locals.clone(), Rc::default()));
        while let Some((id, mut locals, hidden)) = self.pending.pop() {
            self.budget.check()?;
            let node = model.node(id);
            locals.resize(node.scope, Scalar::UNKNOWN);
            let labels = self.visit(id, &locals, &hidden)?;
            alphabet.extend(labels.into_iter().filter(|label| !hidden.contains(label)));
            if self.calls.len() > MAX_CALLS {
                return Err(self.refuse(model.node(side).span, "the alphabet of this side of `||` seems to be endless"));
            }
        }
        Ok(alphabet)
    }

    /// The events of one node itself. Its parts are left for later.
    fn visit(&mut self, id: NodeId, locals: &Scalars, hidden: &Rc<BTreeSet<Label>>) -> Eval<Vec<Label>> {
        let (model, data) = (self.data.model, self.data.with(locals));
        let node = model.node(id);
        match &node.process {
            Process::Call(callee, arguments) => {
                let definition = &model.definitions[*callee];
                let needs = &model.node(definition.body).alphabet_needs;
                let mut values = Scalars::from_elem(Scalar::UNKNOWN, arguments.len());
                for at in (0..arguments.len()).filter(|at| definition.alphabet.is_some() || needs.contains(at)) {
                    values[at] = if_known(data.value(&arguments[at]))?.unwrap_or(Scalar::UNKNOWN);
                }
                if let Some(families) = &definition.alphabet {
                    return data.with(&values).labels(families, self.budget);
                }
                let visit = (definition.body, values, hidden.clone());
                self.pending.extend(self.calls.insert(visit.clone()).then_some(visit));
            }
            Process::Indexed(_, binders, body) => {
                let bindings = if_known(data.bindings(binders, self.budget))?.unwrap_or_else(|| vec![locals.clone()]);
                self.pending.extend(bindings.into_iter().map(|locals| (*body, locals, hidden.clone())));
            }
            Process::Hide(body, families) => {
                let labels = if_known(data.labels(families, self.budget))?;
                let labels =
                    labels.ok_or_else(|| self.refuse(node.span, "what this hides is not known when `||` starts"))?;
                self.pending.push((*body, locals.clone(), Rc::new(hidden.iter().cloned().chain(labels).collect())));
            }
            process => {
                self.pending.extend(process.children().iter().map(|&part| (part, locals.clone(), hidden.clone())))
            }
        }
        let Some(event) = plain_event(&node.process).filter(|event| self.shared.contains(&event.symbol)) else {
            return Ok(Vec::new());
        };
        match Data::new(model, &[]).with(locals).label(event) {
            Ok(label) => Ok(vec![label]),
            Err(_) => Err(self.refuse(event.span, "the fields of this shared event are not known when `||` starts")),
        }
    }

    fn refuse(&self, span: Span, message: &str) -> Fault {
        Error::from(self.data.model.error(span, message).help("give the process its events with #alphabet")).into()
    }
}
