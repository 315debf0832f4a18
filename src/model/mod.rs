//! A TLA+ specification with its configuration applied, in the user's names and positions.

mod build;
pub(crate) mod builtin;
mod enabled;
mod expr;
mod fingerprint;
mod import;
mod levels;
mod library;
mod load;
mod outline;
mod print;
mod random;
mod resolve;
mod rewrite;
mod split;
mod standard;
mod task;
mod types;
mod writable;

pub(crate) use expr::{Bound, DefId, Expr, Kind, Level, Local, Node, Op, Pattern, Update};
pub(crate) use fingerprint::meaning;
pub(crate) use import::Joined;
pub(crate) use library::compiled_in_module;
pub(crate) use load::{load, warnings};
pub(crate) use outline::{Outline, outline};
pub(crate) use print::print;
pub(crate) use resolve::excluded_set;
pub(crate) use task::{Action, Conjunct, Task};
pub(crate) use types::variable_types;
pub(crate) use writable::{is_writable, needed_modules, written_parts};

use crate::base::source::{Position, Sources, Span};
use crate::base::value::{Atom, Value};
use rustc_hash::{FxHashMap, FxHashSet};

/// Where a definition's body comes from.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    /// The text of a module.
    Written,
    /// A CONSTANT. The body is its configured value, or `Unsupported` if it has none.
    Constant,
    /// The configuration replaced the body that was written, which reads the same parameters.
    Overridden { written: Expr },
    /// `CHOOSE v : v \notin S`, which stands for a model value of its own.
    Fresh { written: Expr },
}

/// An operator or a constant. Each INSTANCE has its own copies, which take its parameters first.
#[derive(Clone, Debug)]
pub(crate) struct Definition {
    /// As the root module would write it, such as `C!Next`.
    pub name: String,
    pub span: Span,
    pub parameters: Vec<Local>,
    pub body: Expr,
    pub origin: Origin,
    /// Whether it can reach itself through calls.
    pub recursive: bool,
    /// Whether the root module can call it by `name`, and it is not from a standard module.
    pub visible: bool,
}

impl Definition {
    /// The body before the configuration was applied.
    pub fn written(&self) -> Expr {
        match self.origin {
            Origin::Overridden { written } | Origin::Fresh { written } => written,
            Origin::Written | Origin::Constant => self.body,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Model {
    /// The root module's name.
    pub name: String,
    pub sources: Sources,
    pub nodes: Vec<Node>,
    /// The name of each [`Local`].
    pub locals: Vec<String>,
    pub definitions: Vec<Definition>,
    pub variables: Vec<Variable>,
    pub assumptions: Vec<Conjunct>,
    /// The predicate of `--cinit`. It is also the last of the assumptions.
    pub constant_init: Option<Conjunct>,
    /// The formulas of the assumptions that are written as AXIOM, which TLC does not evaluate.
    pub axioms: FxHashSet<Expr>,
    /// Every string, field name and model value in the text.
    pub atoms: FxHashMap<String, Atom>,
    /// The body of each LET name.
    pub let_bodies: FxHashMap<Local, Expr>,
    /// The definitions that stand for the right side of a `WITH x <- e`. No module can call them by name.
    pub substitutes: FxHashSet<DefId>,
    /// The definitions that the root module can call, and a module that extends it cannot.
    pub unexported: FxHashSet<DefId>,
    /// `Print` and `PrintT`, which write their first argument.
    pub prints: FxHashSet<DefId>,
    /// The definitions that stand for the random operators, and for those that read a file.
    deferred: FxHashMap<DefId, standard::Deferred>,
}

impl Model {
    pub fn node(&self, expr: Expr) -> &Node {
        &self.nodes[expr.0 as usize]
    }

    pub fn kind(&self, expr: Expr) -> &Kind {
        &self.node(expr).kind
    }

    pub fn definition(&self, id: DefId) -> &Definition {
        &self.definitions[id.0 as usize]
    }

    pub fn definition_ids(&self) -> impl DoubleEndedIterator<Item = DefId> + use<> {
        (0..self.definitions.len() as u32).map(DefId)
    }

    pub fn local_name(&self, local: Local) -> &str {
        &self.locals[local.0 as usize]
    }

    /// Where the expression is written.
    pub fn position(&self, expr: Expr) -> Position {
        self.sources.position(self.node(expr).span)
    }

    /// `K` and `T`, if this is `{[D -> T] : D \in SUBSET K}`, whose union is the partial functions from `K` to `T`.
    pub fn partial_functions(&self, family: Expr) -> Option<(Expr, Expr)> {
        let Kind::Image(bounds, functions) = self.kind(family) else { return None };
        let ([Bound { pattern: Pattern::Name(subset), set }], Kind::Op(Op::FunctionSet, sets)) =
            (&bounds[..], self.kind(*functions))
        else {
            return None;
        };
        let (Kind::Op(Op::Powerset, keys), Kind::Local(domain, _)) = (self.kind(*set), self.kind(sets[0])) else {
            return None;
        };
        (domain == subset && !self.node(sets[1]).free.contains(subset)).then_some((keys[0], sets[1]))
    }

    /// If this is a set such as `{[type |-> "req", clock |-> c] : c \in S}`, perhaps with an operator that makes the
    /// record, then each field with its set, or as an `Err` with its one value. Each bound variable is one field.
    pub fn record_image(&self, image: Expr) -> Option<Vec<(&Value, Result<Expr, &Value>)>> {
        let Kind::Image(bounds, body) = self.kind(image) else { return None };
        let name = |expr: Expr| match self.kind(expr) {
            Kind::Local(local, arguments) if arguments.is_empty() => Some(*local),
            _ => None,
        };
        let bound: Vec<Local> = bounds.iter().flat_map(|bound| bound.pattern.locals()).copied().collect();
        let is_apart = |own: &Bound| {
            matches!(own.pattern, Pattern::Name(_))
                && bound.iter().all(|local| !self.node(own.set).free.contains(local))
        };
        let (record, names) = match self.kind(*body) {
            _ if !bounds.iter().all(is_apart) => return None,
            Kind::Call(id, arguments) if arguments.iter().map(|&own| name(own)).eq(bound.iter().copied().map(Some)) => {
                (self.definition(*id).body, &self.definition(*id).parameters)
            }
            _ => (*body, &bound),
        };
        let Kind::Record(fields) = self.kind(record) else { return None };
        let is_one_field = |local: &Local| fields.iter().filter(|field| name(field.1) == Some(*local)).count() == 1;
        let content = |value: Expr| match self.kind(value) {
            Kind::Literal(only) => Some(Err(only)),
            _ => Some(Ok(bounds.get(names.iter().position(|&own| Some(own) == name(value))?)?.set)),
        };
        names
            .iter()
            .all(is_one_field)
            .then(|| fields.iter().map(|(key, value)| Some((key, content(*value)?))).collect())?
    }

    /// Which deferred operator an expression calls, unless the configuration replaces it, with its arguments.
    fn deferred_call(&self, expr: Expr) -> Option<(standard::Deferred, Vec<Expr>)> {
        let Kind::Call(id, arguments) = self.kind(expr) else { return None };
        let deferred = self.deferred.get(id).filter(|_| matches!(self.definition(*id).origin, Origin::Written))?;
        Some((*deferred, arguments.clone()))
    }

    /// `S` and `k`, if this is `{T \in SUBSET S : Cardinality(T) = k}`.
    pub fn subsets_of_size(&self, filter: Expr) -> Option<(Expr, Expr)> {
        let Kind::Filter(Bound { pattern: Pattern::Name(subset), set }, test) = self.kind(filter) else { return None };
        let (Kind::Op(Op::Powerset, base), Kind::Op(Op::Eq, sides)) = (self.kind(*set), self.kind(*test)) else {
            return None;
        };
        let Kind::Op(Op::Cardinality, counted) = self.kind(sides[0]) else { return None };
        let counts_subset = matches!(self.kind(counted[0]), Kind::Local(local, _) if local == subset);
        (counts_subset && !self.node(sides[1]).free.contains(subset)).then_some((base[0], sides[1]))
    }

    /// A string that is not in the text comes after all that are.
    pub fn atom(&self, text: &str) -> Atom {
        self.atoms.get(text).copied().unwrap_or_else(|| Atom::ranked(u32::MAX, text))
    }
}

#[cfg(test)]
mod tests;
