//! From TLA+ expressions to first-order terms. A set or a function stays in the form in which it was written for as
//! long as it can (`value`), and becomes a symbol with axioms (`objects`) only when it must.

mod actions;
mod background;
mod choose;
mod constants;
mod counting;
mod definedness;
mod expressions;
mod folds;
mod functions;
mod objects;
mod operators;
mod partial;
mod quantifiers;
mod recursion;
pub(super) mod scope;
mod selection;
mod sets;
pub(super) mod steps;
mod strings;
mod typed;
mod value;
mod views;

use super::logic::assumption::Assumption;
use super::logic::terms::{Head, Sort, Term, Terms};
use super::smt::theory::Theory;
use crate::base::budget::Budget;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::request::Undefined;
use crate::base::value::{Atom, Value};
use crate::model::{DefId, Expr, Model};
use indexmap::{IndexMap, IndexSet};
use objects::RecordSymbols;
use rustc_hash::{FxHashMap, FxHashSet};
use scope::Scope;
use value::Val;

const DEEPEST: usize = 600;
/// For one formula or one action.
const MOST_STEPS: u64 = 3_000_000;
const STEPS_PER_POLL: u64 = 4096;

pub(crate) struct Translator<'m> {
    model: &'m Model,
    budget: Budget,
    pub terms: Terms,
    /// How many terms the axioms of the built-in symbols have.
    background: usize,
    /// Strings and model values are numbered by their place here.
    atoms: IndexSet<Atom>,
    /// The symbol of each CONSTANT.
    constants: IndexMap<DefId, usize>,
    /// The fresh model values whose fact has been stated.
    fresh: FxHashSet<DefId>,
    shapes: FxHashMap<Vec<Value>, RecordSymbols>,
    /// The symbol for each kind and outline of an object.
    objects: FxHashMap<(&'static str, Vec<Term>), usize>,
    /// The symbols that are known by their name and their sorts, such as those of a many-sorted state.
    named: FxHashMap<(String, Vec<Sort>, Sort), usize>,
    facts: Vec<Assumption>,
    counting_facts: IndexSet<Term>,
    spare_sets: IndexSet<Term>,
    /// The sets whose cardinality has been asked for.
    counted: Vec<Val>,
    /// What [`Translator::note_image`] has found: the formula, the image, and the set that includes it.
    images: Vec<(Expr, Val, Val)>,
    /// The symbols that have been made for the body of each recursion over one integer.
    recursions: FxHashMap<Expr, Vec<usize>>,
    /// A value for each constant that has one. The constant is taken to be of its kind.
    pub examples: FxHashMap<DefId, Value>,
    /// Whether an undefined value is some value that nobody knows; see `partial`.
    has_arbitrary_values: bool,
    /// Whether a function gives `undefined` outside its domain; see [`Translator::consistently`].
    checks_domains: bool,
    /// Whether short ranges, the subsets of small sets and the sizes of sets of known members are written out.
    pub lists_small_sets: bool,
    depth: usize,
    steps: u64,
}

impl<'m> Translator<'m> {
    /// A definition whose origin is `Constant` becomes a symbol. Every other stands for its body.
    pub fn new(model: &'m Model, undefined: Undefined, budget: &Budget) -> Self {
        let terms = background::terms_with_axioms();
        Translator {
            model,
            background: terms.count(),
            budget: budget.clone(),
            terms,
            atoms: IndexSet::new(),
            constants: IndexMap::new(),
            fresh: FxHashSet::default(),
            shapes: FxHashMap::default(),
            objects: FxHashMap::default(),
            named: FxHashMap::default(),
            facts: Vec::new(),
            counting_facts: IndexSet::new(),
            spare_sets: IndexSet::new(),
            counted: Vec::new(),
            images: Vec::new(),
            recursions: FxHashMap::default(),
            examples: FxHashMap::default(),
            has_arbitrary_values: undefined == Undefined::Any,
            checks_domains: undefined == Undefined::Any,
            lists_small_sets: false,

            depth: 0,
            steps: 0,
        }
    }

    /// Ends the translation, and hands over its terms with the assumptions that were made.
    pub fn finish(mut self) -> Result<Theory> {
        self.steps = 0;
        self.mention_images()?;
        self.facts.sort_by_key(|fact| fact.subject);
        let plain = self.constants.iter().filter(|own| self.terms.symbol(*own.1).parameters.is_empty());
        let plain: Vec<(DefId, usize)> = plain.map(|(&id, &symbol)| (id, symbol)).collect();
        Ok(Theory {
            constants: plain
                .into_iter()
                .map(|(id, symbol)| (id, self.terms.apply(Head::Symbol(symbol), &[])))
                .collect(),
            is_linear: self.terms.is_linear(self.background),
            terms: self.terms.into(),
            facts: self.facts,
            counting_facts: self.counting_facts.into_iter().collect(),
            spare_sets: self.spare_sets.into_iter().collect(),
        })
    }

    fn tick(&mut self) -> Result<()> {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return Err(Error::GaveUp(Diagnostic::new("the first-order formulas grow too large")));
        }
        if self.steps.is_multiple_of(STEPS_PER_POLL) { self.budget.spend(10 * STEPS_PER_POLL) } else { Ok(()) }
    }

    /// Each call that succeeds is matched by one of [`Translator::ascend`].
    fn descend(&mut self, e: Expr) -> Result<()> {
        self.tick()?;
        if self.depth == DEEPEST {
            return Err(self.obstacle(e, "a mutual recursion, or calls that nest this deep, have no first-order form"));
        }
        self.depth += 1;
        Ok(())
    }

    fn ascend(&mut self) {
        self.depth -= 1;
    }

    fn deeper<T>(&mut self, e: Expr, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.descend(e)?;
        let result = work(self);
        self.ascend();
        result
    }

    /// What `e` stands for, behind all names.
    fn unfolded(&mut self, e: Expr, scope: &Scope) -> Result<(Expr, Scope)> {
        match self.unfold(e, scope) {
            Some((body, scope)) => self.deeper(e, |this| this.unfolded(body, &scope)),
            None => Ok((e, scope.clone())),
        }
    }

    fn obstacle(&self, e: Expr, why: &str) -> Error {
        Error::GaveUp(
            Diagnostic::new(format!("no proof for every size can be tried: {why}")).at(self.model.position(e)),
        )
    }

    fn unsupported(&self, e: Expr) -> Error {
        self.obstacle(e, "this expression has no first-order form")
    }
}
