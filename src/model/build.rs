//! Making new expressions.

use super::rewrite::Rewrite;
use super::{Expr, Kind, Level, Local, Model, Node, Op};
use crate::base::source::Span;
use rustc_hash::FxHashMap;

impl Op {
    /// The least level of an expression with this operator on top.
    pub(super) fn level(self) -> Level {
        match self {
            Op::Enabled => Level::State,
            Op::Prime | Op::Unchanged | Op::StepOrStutter | Op::ChangingStep => Level::Action,
            Op::Always | Op::Eventually | Op::LeadsTo | Op::WeakFairness | Op::StrongFairness => Level::Temporal,
            _ => Level::Constant,
        }
    }
}

impl Kind {
    /// The locals that this node itself binds.
    pub(super) fn binders(&self) -> Vec<Local> {
        match self {
            Kind::Lambda(parameters, _) => parameters.clone(),
            Kind::Let(names, _) => names.iter().map(|name| name.0).collect(),
            Kind::Forall(bounds, _) | Kind::Exists(bounds, _) | Kind::Image(bounds, _) | Kind::Function(bounds, _) => {
                bounds.iter().flat_map(|bound| bound.pattern.locals()).copied().collect()
            }
            Kind::Choose(bound, _) | Kind::Filter(bound, _) => bound.pattern.locals().to_vec(),
            Kind::Except(_, updates) => updates.iter().map(|update| update.old).collect(),
            _ => Vec::new(),
        }
    }
}

impl Model {
    pub fn add_local(&mut self, name: &str) -> Local {
        self.locals.push(name.to_string());
        Local(self.locals.len() as u32 - 1)
    }

    /// Adds a node, with its level and its free locals.
    pub fn add(&mut self, kind: Kind, span: Span) -> Expr {
        let mut level = match &kind {
            Kind::Variable(_) => Level::State,
            Kind::Op(op, _) => op.level(),
            other => self.body_behind(other).map_or(Level::Constant, |body| self.node(body).level),
        };
        let mut free = if let Kind::Local(local, _) = kind { vec![local] } else { Vec::new() };
        for child in kind.children() {
            free.extend(&self.node(child).free);
            if !matches!(kind, Kind::Op(Op::Enabled, _)) {
                level = level.max(self.node(child).level);
            }
        }
        let mut bound = kind.binders();
        bound.sort_unstable();
        free.retain(|local| bound.binary_search(local).is_err());
        free.sort_unstable();
        free.dedup();
        if let Kind::Let(names, _) = &kind {
            self.let_bodies.extend(names.iter().copied());
        }
        self.nodes.push(Node { kind, span, level, free: free.into() });
        Expr(self.nodes.len() as u32 - 1)
    }

    /// The body of the definition or LET name that a node calls.
    pub(super) fn body_behind(&self, kind: &Kind) -> Option<Expr> {
        match kind {
            Kind::Call(id, _) => Some(self.definition(*id).body),
            Kind::Local(local, _) => self.let_bodies.get(local).copied(),
            _ => None,
        }
    }

    /// `expr` with each of these locals replaced. An operator is replaced by a `Lambda`.
    pub fn substitute(&mut self, expr: Expr, replacements: impl IntoIterator<Item = (Local, Expr)>) -> Expr {
        let replacements = replacements.into_iter().collect();
        Substitution { model: self, replacements, renamed: FxHashMap::default(), done: FxHashMap::default() }.copy(expr)
    }
}

/// Copies only the nodes that change. A binder that is copied gets new locals, so nothing is captured.
struct Substitution<'a> {
    model: &'a mut Model,
    replacements: FxHashMap<Local, Expr>,
    renamed: FxHashMap<Local, Local>,
    done: FxHashMap<Expr, Expr>,
}

impl Rewrite for Substitution<'_> {
    fn copy(&mut self, expr: Expr) -> Expr {
        let node = self.model.node(expr);
        if !node.free.iter().any(|local| self.replacements.contains_key(local) || self.renamed.contains_key(local)) {
            return expr;
        }
        if let Some(done) = self.done.get(&expr) {
            return *done;
        }
        let (kind, span) = (node.kind.clone(), node.span);
        for local in kind.binders() {
            let name = self.model.local_name(local).to_string();
            self.renamed.insert(local, self.model.add_local(&name));
        }
        let copy = match kind {
            Kind::Local(local, arguments) if self.replacements.contains_key(&local) => {
                let (replacement, arguments) = (self.replacements[&local], self.all(arguments));
                match self.model.kind(replacement).clone() {
                    Kind::Lambda(parameters, body) => {
                        self.model.substitute(body, parameters.into_iter().zip(arguments))
                    }
                    _ => replacement,
                }
            }
            other => {
                let kind = self.kind(other);
                self.model.add(kind, span)
            }
        };
        self.done.insert(expr, copy);
        copy
    }

    fn local(&mut self, local: Local) -> Local {
        self.renamed.get(&local).copied().unwrap_or(local)
    }

    fn let_name(&mut self, local: Local, body: Expr) -> (Local, Expr) {
        // The old body stands in while the new one, which may be recursive, is being made.
        let local = self.local(local);
        self.model.let_bodies.insert(local, body);
        let body = self.copy(body);
        self.model.let_bodies.insert(local, body);
        (local, body)
    }
}
