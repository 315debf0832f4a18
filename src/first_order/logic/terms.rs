//! Terms of first-order logic, hash-consed.

use super::symbols::{Axiom, Symbol};
use crate::model::Expr;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Term(u32);

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);

    pub(in crate::first_order) fn truth(truth: bool) -> Term {
        Term(truth.into())
    }

    /// It differs from that of every other term.
    pub(in crate::first_order) fn number(self) -> u32 {
        self.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::first_order) enum Sort {
    Bool,
    Int,
    /// Any TLA+ value.
    Value,
}

/// The kinds of value, which exclude each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::first_order) enum Tag {
    Int,
    Bool,
    String,
    Model,
    Set,
    Function,
}

/// An operator of SMT-LIB or of `smt/values.smt2`, or a declared symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::first_order) enum Head {
    Not,
    And,
    Or,
    Ite,
    Equal,
    AtMost,
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Power,
    Wrap(Tag),
    Is(Tag),
    IntOf,
    BoolOf,
    Member,
    Domain,
    Apply,
    IsSequence,
    Length,
    IsFinite,
    Cardinality,
    /// `(set, summand)`, where the summand is a symbol with a comprehension.
    Sum,
    RecordKind,
    Undefined,
    /// True of everything. It makes its operand known to the lemmas about counting.
    Mention,
    /// The identity. It keeps the simplifier from rewriting an axiom by that very axiom.
    Same,
    /// An index into `Terms::symbols`.
    Symbol(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::first_order) enum Node {
    Truth(bool),
    Number(i64),
    /// In a query it is an arbitrary constant.
    Variable(Sort, usize),
    /// A variable of a quantifier. It is named by how high the quantifiers nest there and by its place among the
    /// variables, so formulas that differ only in the names of their bound variables are one term.
    Bound {
        sort: Sort,
        height: u32,
        index: usize,
    },
    /// The Skolem constant for a variable of a quantifier that has no free bound variables.
    Witness {
        quantifier: Term,
        variable: Term,
    },
    Apply(Head, Vec<Term>),
    Forall {
        variables: Vec<Term>,
        body: Term,
    },
}

impl Node {
    pub fn children(&self) -> &[Term] {
        match self {
            Node::Apply(_, operands) => operands,
            Node::Forall { body, .. } => std::slice::from_ref(body),
            _ => &[],
        }
    }
}

/// What is worked out once for each node.
#[derive(Clone)]
pub(in crate::first_order) struct Traits {
    pub sort: Sort,
    /// The free variables, in ascending order.
    pub free: SmallVec<[Term; 4]>,
    /// The greatest height of a quantifier in it, or 0.
    pub height: u32,
    /// Whether one of the free variables is a [`Node::Bound`].
    pub is_open: bool,
    /// Whether it mentions a symbol that reads the state.
    pub reads_state: bool,
    /// Whether it speaks of the size or the finiteness of a set.
    pub counts: bool,
}

/// A table of terms. One that is made by [`Terms::above`] adds to a finished table, which other threads may share.
pub(crate) struct Terms {
    below: Option<Arc<Terms>>,
    /// How many terms `below` has.
    first: usize,
    nodes: IndexSet<Node, FxBuildHasher>,
    traits: Vec<Traits>,
    variables: usize,
    pub(super) symbols: Vec<Symbol>,
    pub(super) axioms: FxHashMap<Head, Vec<Axiom>>,
    names: FxHashMap<Term, String>,
    places: FxHashMap<Term, Expr>,
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms = Terms::empty(None);
        terms.intern(Node::Truth(false));
        terms.intern(Node::Truth(true));
        terms
    }
}

impl Terms {
    fn empty(below: Option<Arc<Terms>>) -> Terms {
        Terms {
            first: below.as_ref().map_or(0, |below| below.count()),
            variables: below.as_ref().map_or(0, |below| below.variables),
            below,
            nodes: IndexSet::default(),
            traits: Vec::new(),
            symbols: Vec::new(),
            axioms: FxHashMap::default(),
            names: FxHashMap::default(),
            places: FxHashMap::default(),
        }
    }

    /// A table that starts with all the terms, symbols and axioms of `below`, which has none below itself. It can add
    /// only terms.
    pub(in crate::first_order) fn above(below: &Arc<Terms>) -> Terms {
        Terms::empty(Some(below.clone()))
    }

    /// The table that has the symbols.
    pub(super) fn lowest(&self) -> &Terms {
        self.below.as_deref().unwrap_or(self)
    }

    pub fn count(&self) -> usize {
        self.first + self.nodes.len()
    }

    #[inline]
    fn locate(&self, term: Term) -> (&Terms, usize) {
        match &self.below {
            Some(below) if (term.0 as usize) < self.first => (below, term.0 as usize),
            _ => (self, term.0 as usize - self.first),
        }
    }

    #[inline]
    pub(in crate::first_order) fn node(&self, term: Term) -> &Node {
        let (table, index) = self.locate(term);
        &table.nodes[index]
    }

    #[inline]
    pub(in crate::first_order) fn traits(&self, term: Term) -> &Traits {
        let (table, index) = self.locate(term);
        &table.traits[index]
    }

    pub(in crate::first_order) fn sort(&self, term: Term) -> Sort {
        self.traits(term).sort
    }

    /// The free variables, in ascending order.
    pub(in crate::first_order) fn free(&self, term: Term) -> &[Term] {
        &self.traits(term).free
    }

    pub(in crate::first_order) fn reads(&self, term: Term, variable: Term) -> bool {
        self.free(term).contains(&variable)
    }

    /// Whether the term depends on the constants alone.
    pub(in crate::first_order) fn is_rigid(&self, term: Term) -> bool {
        self.free(term).is_empty() && !self.traits(term).reads_state
    }

    /// The operands, if `term` applies `head`.
    pub(in crate::first_order) fn operands(&self, term: Term, head: Head) -> Option<&[Term]> {
        match self.node(term) {
            Node::Apply(own, operands) if *own == head => Some(operands),
            _ => None,
        }
    }

    /// The operands of a conjunction or a disjunction, as `head` says. Any other formula is its own only one.
    pub(in crate::first_order) fn parts(&self, formula: Term, head: Head) -> Vec<Term> {
        self.operands(formula, head).map_or_else(|| vec![formula], <[Term]>::to_vec)
    }

    /// What the user calls a variable or a literal.
    pub(in crate::first_order) fn name(&self, term: Term) -> Option<&str> {
        self.names.get(&term).or_else(|| self.lowest().names.get(&term)).map(String::as_str)
    }

    pub(in crate::first_order) fn set_name(&mut self, term: Term, name: &str) {
        self.names.entry(term).or_insert_with(|| name.into());
    }

    /// The expression that a quantifier or a condition of definedness came from.
    pub(in crate::first_order) fn place(&self, term: Term) -> Option<Expr> {
        self.lowest().places.get(&term).or_else(|| self.places.get(&term)).copied()
    }

    /// The first place that a formula is given stays.
    pub(in crate::first_order) fn set_place(&mut self, formula: Term, place: Option<Expr>) {
        if let Some(place) = place.filter(|_| ![Term::TRUE, Term::FALSE].contains(&formula)) {
            self.places.entry(formula).or_insert(place);
        }
    }

    /// The one term that has this node. It is not simplified.
    pub(in crate::first_order) fn intern(&mut self, node: Node) -> Term {
        if let Some(index) = self.below.as_ref().and_then(|below| below.nodes.get_index_of(&node)) {
            return Term(index as u32);
        }
        let (index, is_new) = self.nodes.insert_full(node);
        let term = Term((self.first + index) as u32);
        if is_new {
            self.traits.push(self.traits_of(term));
        }
        term
    }

    fn traits_of(&self, term: Term) -> Traits {
        let node = self.node(term);
        let (sort, free) = (self.sort_of(node), SmallVec::new());
        let mut own = Traits { sort, free, height: 0, is_open: false, reads_state: false, counts: false };
        for child in node.children().iter().map(|&child| self.traits(child)) {
            own.free.extend_from_slice(&child.free);
            own.height = own.height.max(child.height);
            own.reads_state |= child.reads_state;
            own.counts |= child.counts;
        }
        match node {
            Node::Variable(..) | Node::Bound { .. } => own.free.push(term),
            Node::Forall { variables, .. } => {
                own.free.retain(|variable| !variables.contains(variable));
                if let Node::Bound { height, .. } = self.node(variables[0]) {
                    own.height = own.height.max(*height);
                }
            }
            Node::Apply(Head::Symbol(symbol), _) => own.reads_state |= self.symbol(*symbol).reads_state,
            Node::Apply(Head::IsFinite | Head::Cardinality | Head::Sum, _) => own.counts = true,
            _ => {}
        }
        own.free.sort_unstable();
        own.free.dedup();
        own.is_open = own.free.iter().any(|&variable| matches!(self.node(variable), Node::Bound { .. }));
        own
    }

    fn sort_of(&self, node: &Node) -> Sort {
        use Head::*;
        match node {
            Node::Truth(_) | Node::Forall { .. } => Sort::Bool,
            Node::Number(_) => Sort::Int,
            Node::Variable(sort, _) | Node::Bound { sort, .. } => *sort,
            Node::Witness { variable, .. } => self.sort(*variable),
            Node::Apply(head, operands) => match head {
                Not | And | Or | Equal | AtMost | Is(_) | BoolOf | Member | IsSequence | IsFinite | Mention => {
                    Sort::Bool
                }
                Add | Sub | Mul | Div | Mod | Power | IntOf | Length | Cardinality | Sum | RecordKind => Sort::Int,
                Wrap(_) | Domain | Apply | Undefined | Same => Sort::Value,
                Ite => self.sort(operands[1]),
                Symbol(index) => self.symbol(*index).sort,
            },
        }
    }

    /// Whether the terms from this number on need only linear arithmetic.
    pub(in crate::first_order) fn is_linear(&self, first: usize) -> bool {
        self.nodes.iter().skip(first).all(|node| match node {
            Node::Apply(Head::Mul, sides) => sides.iter().any(|&side| self.as_number(side).is_some()),
            Node::Apply(Head::Div | Head::Mod, sides) => self.as_number(sides[1]).is_some(),
            _ => !matches!(node, Node::Apply(Head::Power, _)),
        })
    }

    /// A new variable, distinct from all others of that name.
    pub(in crate::first_order) fn variable(&mut self, name: &str, sort: Sort) -> Term {
        self.variables += 1;
        let variable = self.intern(Node::Variable(sort, self.variables));
        self.set_name(variable, name);
        variable
    }

    /// `term` and all that is below it, as far as `goes_on` is true of them. A term comes before its operands.
    pub(in crate::first_order) fn subterms(&self, term: Term, goes_on: impl Fn(Term) -> bool) -> Vec<Term> {
        let (mut found, mut pending) = (IndexSet::<Term, FxBuildHasher>::default(), vec![term]);
        while let Some(part) = pending.pop() {
            if goes_on(part) && found.insert(part) {
                pending.extend(self.node(part).children().iter().rev());
            }
        }
        found.into_iter().collect()
    }
}
