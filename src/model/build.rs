//! Making new expressions.

use super::rewrite::Rewrite;
use super::{Expr, Kind, Level, Local, Model, Node, Op};
use crate::base::source::Span;
use rustc_hash::FxHashMap;

impl Op {
    /// The error for `Compose` or `SearchLevel` in an engine that does not have it.
    pub fn needs_search(self) -> String {
        let name = if self == Op::Compose { "\\cdot" } else { "TLCGet(\"level\")" };
        format!("`{name}` has a value only in a search of the states; use `explore` or `bmc` with the explicit engine")
    }

    /// The least level of an expression with this operator on top.
    pub(super) fn level(self) -> Level {
        match self {
            Op::Enabled | Op::SearchLevel => Level::State,
            Op::Compose | Op::Prime | Op::Unchanged | Op::StepOrStutter | Op::ChangingStep => Level::Action,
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
    /// A new bound variable or parameter, distinct from all others of that name.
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
    pub fn body_behind(&self, kind: &Kind) -> Option<Expr> {
        match kind {
            Kind::Call(id, _) => Some(self.definition(*id).body),
            Kind::Local(local, _) => self.let_bodies.get(local).copied(),
            _ => None,
        }
    }

    /// `expr` with each of these locals replaced. An operator is replaced by a `Lambda`.
    pub fn substitute(&mut self, expr: Expr, replacements: impl IntoIterator<Item = (Local, Expr)>) -> Expr {
        let replacements = replacements.into_iter().collect();
        Substitution::new(self, replacements).copy(expr)
    }

    /// The body of a LET with the definitions in place of their names, unless one of them is recursive.
    pub fn inline_let(&mut self, mut names: Vec<(Local, Expr)>, body: Expr) -> Option<Expr> {
        for at in 0..names.len() {
            let free = &self.node(names[at].1).free;
            if names[at..].iter().any(|later| free.binary_search(&later.0).is_ok()) {
                return None;
            }
            names[at].1 = self.substitute(names[at].1, names[..at].iter().copied());
        }
        Some(self.substitute(body, names))
    }

    /// The top node of `expr` with new locals for those that it binds.
    pub(super) fn with_new_binders(&mut self, expr: Expr) -> Kind {
        let (kind, mut substitution) = (self.kind(expr).clone(), Substitution::new(self, FxHashMap::default()));
        substitution.rename_binders(&kind);
        substitution.kind(kind)
    }
}

/// Copies only the nodes that change. A binder that is copied gets new locals, so nothing is captured.
struct Substitution<'a> {
    model: &'a mut Model,
    replacements: FxHashMap<Local, Expr>,
    renamed: FxHashMap<Local, Local>,
    done: FxHashMap<Expr, Expr>,
}

impl<'a> Substitution<'a> {
    fn new(model: &'a mut Model, replacements: FxHashMap<Local, Expr>) -> Self {
        Substitution { model, replacements, renamed: FxHashMap::default(), done: FxHashMap::default() }
    }

    fn rename_binders(&mut self, kind: &Kind) {
        for local in kind.binders() {
            let name = self.model.local_name(local).to_string();
            self.renamed.insert(local, self.model.add_local(&name));
        }
    }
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
        self.rename_binders(&kind);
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
