//! Making new expressions.

use super::{Bound, Expr, Kind, Level, Local, Model, Node, Op, Pattern, Update};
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

impl Substitution<'_> {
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

    fn all(&mut self, exprs: Vec<Expr>) -> Vec<Expr> {
        exprs.into_iter().map(|expr| self.copy(expr)).collect()
    }

    fn local(&self, local: Local) -> Local {
        self.renamed.get(&local).copied().unwrap_or(local)
    }

    fn locals(&self, locals: &[Local]) -> Vec<Local> {
        locals.iter().map(|local| self.local(*local)).collect()
    }

    fn bound(&mut self, bound: Bound) -> Bound {
        let pattern = match bound.pattern {
            Pattern::Name(local) => Pattern::Name(self.local(local)),
            Pattern::Tuple(locals) => Pattern::Tuple(self.locals(&locals)),
        };
        Bound { pattern, set: self.copy(bound.set) }
    }

    fn bounds(&mut self, bounds: Vec<Bound>) -> Vec<Bound> {
        bounds.into_iter().map(|bound| self.bound(bound)).collect()
    }

    fn fields<K>(&mut self, fields: Vec<(K, Expr)>) -> Vec<(K, Expr)> {
        fields.into_iter().map(|(key, value)| (key, self.copy(value))).collect()
    }

    fn let_name(&mut self, local: Local, body: Expr) -> (Local, Expr) {
        // The old body stands in while the new one, which may be recursive, is being made.
        self.model.let_bodies.insert(self.local(local), body);
        let name = (self.local(local), self.copy(body));
        self.model.let_bodies.insert(name.0, name.1);
        name
    }

    fn kind(&mut self, kind: Kind) -> Kind {
        match kind {
            Kind::Literal(_) | Kind::Variable(_) | Kind::Unsupported(_) => kind,
            Kind::Local(local, arguments) => Kind::Local(self.local(local), self.all(arguments)),
            Kind::Call(id, arguments) => Kind::Call(id, self.all(arguments)),
            Kind::Op(op, operands) => Kind::Op(op, self.all(operands)),
            Kind::Lambda(parameters, body) => Kind::Lambda(self.locals(&parameters), self.copy(body)),
            Kind::Let(names, body) => {
                Kind::Let(names.into_iter().map(|(local, body)| self.let_name(local, body)).collect(), self.copy(body))
            }
            Kind::Forall(bounds, body) => Kind::Forall(self.bounds(bounds), self.copy(body)),
            Kind::Exists(bounds, body) => Kind::Exists(self.bounds(bounds), self.copy(body)),
            Kind::Image(bounds, body) => Kind::Image(self.bounds(bounds), self.copy(body)),
            Kind::Function(bounds, body) => Kind::Function(self.bounds(bounds), self.copy(body)),
            Kind::Choose(bound, body) => Kind::Choose(self.bound(bound), self.copy(body)),
            Kind::Filter(bound, body) => Kind::Filter(self.bound(bound), self.copy(body)),
            Kind::Record(fields) => Kind::Record(self.fields(fields)),
            Kind::RecordSet(fields) => Kind::RecordSet(self.fields(fields)),
            Kind::Except(function, updates) => {
                let function = self.copy(function);
                let mut copy = |update: Update| Update {
                    path: self.all(update.path),
                    old: self.local(update.old),
                    value: self.copy(update.value),
                };
                Kind::Except(function, updates.into_iter().map(&mut copy).collect())
            }
            Kind::Case(arms, other) => {
                let arms = arms.into_iter().map(|arm| (self.copy(arm.0), self.copy(arm.1))).collect();
                Kind::Case(arms, other.map(|other| self.copy(other)))
            }
        }
    }
}
