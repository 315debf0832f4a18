//! From the text of a process to its term, as far as that takes no step.

use super::alphabet::sharing;
use super::terms::{Operator, Parts, Term, TermId, Terms};
use crate::csp::data::Data;
use crate::csp::model::{NodeId, Process, Scalar, Scalars};
use crate::csp::syntax::ast::Combinator;
use crate::eval::Eval;
use std::sync::OnceLock;

impl Terms<'_> {
    /// The term of a node. Whatever needs the state, or may be undefined, waits in a closure until it is asked for a step.
    pub fn start(&self, id: NodeId, locals: &[Scalar]) -> Eval<TermId> {
        let node = self.model.node(id);
        match &node.process {
            Process::Stop => return Ok(Self::STOP),
            Process::Skip => return Ok(Self::SKIP),
            Process::Prefix(_) | Process::Branch(..) | Process::Hide(..) => {}
            Process::Combined(Combinator::Parallel, _) | Process::Indexed(Combinator::Parallel, ..) => {}
            Process::Combined(..) | Process::Atomic(_) => {
                return self.open(id, Data::new(self.model, &[]).with(locals));
            }
            Process::Call(..) | Process::Indexed(..) => {
                if node.is_stateless
                    && let Ok(term) = self.open(id, Data::new(self.model, &[]).with(locals))
                {
                    return Ok(term);
                }
            }
        }
        let mut kept = Scalars::from_elem(Scalar::default(), node.scope);
        node.free.iter().for_each(|&slot| kept[slot] = locals[slot]);
        Ok(self.intern(Term::Closure(id, kept)))
    }

    /// The term of a node whose own expressions are evaluated now.
    fn open(&self, id: NodeId, data: Data<'_>) -> Eval<TermId> {
        let (combinator, sides) = match &self.model.node(id).process {
            Process::Call(callee, arguments) => return Ok(self.intern(Term::Call(*callee, data.values(arguments)?))),
            Process::Atomic(body) => return Ok(self.wrap(Operator::Atomic, self.start(*body, data.locals)?)),
            Process::Hide(body, events) => {
                return Ok(self.hiding(self.start(*body, data.locals)?, data.labels(events, self.budget())?));
            }
            Process::Combined(combinator, parts) => {
                (*combinator, parts.iter().map(|&part| (part, Scalars::from(data.locals))).collect::<Vec<_>>())
            }
            Process::Indexed(combinator, binders, body) => {
                self.budget().check()?;
                (
                    *combinator,
                    data.bindings(binders, self.budget())?.into_iter().map(|locals| (*body, locals)).collect(),
                )
            }
            _ => return self.start(id, data.locals),
        };
        let shared =
            if combinator == Combinator::Parallel { sharing(data, &sides, self.budget())? } else { Vec::new() };
        let parts = sides.iter().map(|(side, locals)| self.start(*side, locals)).collect::<Eval<Parts>>()?;
        Ok(self.combination(combinator, parts, &shared))
    }

    /// What a call, or a closure that is neither a prefix nor a branch, stands for in this state.
    pub(super) fn unfolded(&self, id: TermId, globals: &[Scalar]) -> Eval<TermId> {
        let entry = self.entry(id);
        match &entry.term {
            Term::Call(callee, arguments) => {
                self.sequel(&entry.sequels[0], self.model.definitions[*callee].body, arguments)
            }
            Term::Closure(node, locals) => {
                let open = |globals| self.open(*node, Data::new(self.model, globals).with(locals));
                entry.sequels[0].get_or_init(|| open(&[]).ok()).map_or_else(|| open(globals), Ok)
            }
            _ => Ok(id),
        }
    }

    /// [`Self::start`], done once.
    pub(super) fn sequel(&self, known: &OnceLock<Option<TermId>>, node: NodeId, locals: &[Scalar]) -> Eval<TermId> {
        if let Some(Some(term)) = known.get() {
            return Ok(*term);
        }
        let term = self.start(node, locals)?;
        known.get_or_init(|| Some(term));
        Ok(term)
    }
}
