//! From formulas to plans: scopes, inlining, and the results that registers keep.
//!
//! Inlining substitutes the arguments, which keeps them lazy. An expression that is used twice, or that is inside a
//! loop whose variables it does not read, gets a register of the outermost scope that binds all that it reads. The
//! register is emptied whenever that scope is entered, and filled at the first use. So nothing is evaluated that the
//! evaluator would skip, and a kept result is never older than what it depends on.

use super::super::heap::word::UNSET;
use super::super::heap::{Atoms, Word};
use super::machine::Lifetime;
use super::memo::Path;
use super::recursion::Recursion;
use super::{Formulas, Plans, Term, cost};
use crate::base::machine::StackGuard;
use crate::base::value::Value;
use crate::model::{Expr, Kind, Level, Local, Model, Op};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use std::sync::Arc;

/// How many expressions the compilation of one formula may visit or add. The rest become leaves.
const FUEL: usize = 100_000;
/// The scopes of the state and of the step, which are always open.
pub(super) const OUTER_SCOPES: usize = 2;
/// In [`Context::next_fixed_from`]: the primed variables can change in every open scope.
pub(super) const NEVER: usize = usize::MAX;

/// How an expression is evaluated.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Mode {
    Value,
    /// As the guard of an action. As in TLC, every disjunct and witness is then tried, so that an undefined value in a
    /// later one is noticed.
    Guard,
}

/// An expression, with all that decides what its code is.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Occurrence {
    expr: Expr,
    mode: Mode,
    is_primed: bool,
    /// The register or the recursive definition that each free local stands for.
    bindings: SmallVec<[usize; 4]>,
}

/// A result that a register keeps, and what it reads.
struct Kept {
    register: usize,
    term: Arc<Term>,
    reads: Vec<Path>,
}

#[derive(Default)]
pub(super) struct Scope {
    pub locals: Vec<(Local, usize)>,
    kept: FxHashMap<Occurrence, Kept>,
    /// The registers to empty when it is entered.
    pub kept_registers: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Context {
    pub is_primed: bool,
    /// The code that is being made runs at most once each time that this scope is entered.
    pub runs_in: usize,
    /// The outermost scope within which the primed variables do not change.
    pub next_fixed_from: usize,
    pub is_under_enabled: bool,
}

pub(super) struct Compiler<'a> {
    pub model: Model,
    /// How many expressions the model had before inlining added any.
    written: usize,
    atoms: &'a Atoms,
    pub scopes: Vec<Scope>,
    pub context: Context,
    pub recursion: Recursion,
    /// All that the code so far reads from outside the scopes that have ended.
    pub reads: Vec<Path>,
    /// The cost of the code so far, without that of loop bodies and of what is behind a memo.
    pub cost: u64,
    pub memos: usize,
    /// The registers of the scopes that have ended.
    pub scoped_registers: Vec<usize>,
    /// The size of expressions as trees.
    pub sizes: FxHashMap<Expr, usize>,
    registers: Vec<Word>,
    literals: FxHashMap<Word, usize>,
    constants: FxHashMap<Expr, usize>,
    /// What was substituted for a name, or has been compiled before.
    shared: FxHashSet<Expr>,
    inlined: FxHashMap<Expr, Expr>,
    fuel: usize,
    stack: StackGuard,
}

impl Plans {
    pub(super) fn new(model: &Model, atoms: &Atoms, formulas: &Formulas) -> Plans {
        let mut compiler = Compiler {
            model: model.clone(),
            written: model.nodes.len(),
            atoms,
            scopes: std::iter::repeat_with(Scope::default).take(OUTER_SCOPES).collect(),
            context: Context { is_primed: false, runs_in: 0, next_fixed_from: NEVER, is_under_enabled: false },
            recursion: Recursion::default(),
            reads: Vec::new(),
            cost: 0,
            memos: 0,
            scoped_registers: Vec::new(),
            sizes: FxHashMap::default(),
            registers: vec![UNSET; 1 + 2 * model.variables.len()],
            literals: FxHashMap::default(),
            constants: FxHashMap::default(),
            shared: FxHashSet::default(),
            inlined: FxHashMap::default(),
            fuel: 0,
            stack: StackGuard::here(),
        };
        let actions = formulas.actions.iter().map(|&action| compiler.start(action)?.step(action)).collect();
        compiler.context.next_fixed_from = Lifetime::Step as usize;
        let both_ways = |&term: &Expr| {
            let Some(compiler) = compiler.start(term) else { return [None, None] };
            compiler.context.runs_in = usize::from(model.node(term).level > Level::State);
            [compiler.term(term), compiler.memoized(|own| own.leaf(term, Mode::Value))]
        };
        let terms = formulas.terms.iter().map(both_ways).collect();
        let Compiler { model, recursion, registers, constants, memos, .. } = compiler;
        let mut constants = Vec::from_iter(constants.into_values());
        constants.sort_unstable();
        Plans { model, actions, terms, procedures: recursion.procedures, registers, constants, memos }
    }
}

impl Compiler<'_> {
    /// The level of a search and the middle state of a composition are in no register, so such formulas get no plan.
    fn start(&mut self, formula: Expr) -> Option<&mut Self> {
        self.fuel = FUEL;
        self.reads.clear();
        let is_beyond = |part: &Expr| matches!(self.model.kind(*part), Kind::Op(Op::SearchLevel | Op::Compose, _));
        (!self.model.reachable(formula).iter().any(is_beyond)).then_some(self)
    }

    pub fn spend(&mut self, fuel: usize) -> Option<()> {
        self.fuel = self.fuel.saturating_sub(fuel);
        (self.fuel > 0 && !self.stack.is_exhausted()).then_some(())
    }

    /// Compiles in another context.
    pub fn within<T>(&mut self, context: Context, compile: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context, context);
        let compiled = compile(self);
        self.context = outer;
        compiled
    }

    pub fn is_constant(&self, e: Expr) -> bool {
        self.model.node(e).level == Level::Constant && self.model.node(e).free.is_empty()
    }

    /// What a call or a LET stands for, unless it is recursive.
    pub fn inlined(&mut self, e: Expr) -> Option<Expr> {
        if let Some(&body) = self.inlined.get(&e) {
            return self.spend(1).map(|()| body);
        }
        let body = match self.model.kind(e).clone() {
            Kind::Call(id, arguments) if !self.model.definition(id).recursive => {
                let definition = self.model.definition(id);
                let (body, parameters) = (definition.body, definition.parameters.clone());
                self.shared.extend(arguments.is_empty().then_some(body));
                self.substituted(body, &Vec::from_iter(parameters.into_iter().zip(arguments)))?
            }
            Kind::Let(names, body) if self.recursive_names(&names).is_empty() => {
                self.without_plain_names(names, body)?.1
            }
            _ => return None,
        };
        self.inlined.insert(e, body);
        Some(body)
    }

    pub fn substituted(&mut self, e: Expr, replacements: &[(Local, Expr)]) -> Option<Expr> {
        self.spend(2 + replacements.len())?;
        self.shared.extend(replacements.iter().map(|replacement| replacement.1));
        let before = self.model.nodes.len();
        let copy = self.model.substitute(e, replacements.iter().copied());
        self.fuel = self.fuel.saturating_sub(self.model.nodes.len() - before);
        Some(copy)
    }

    /// What is behind all the calls and LETs at the top of `e`.
    pub fn unfolded(&mut self, mut e: Expr) -> Expr {
        while let Some(body) = self.inlined(e) {
            e = body;
        }
        e
    }

    /// A new node, at the place of `beside`.
    pub fn add(&mut self, kind: Kind, beside: Expr) -> Expr {
        self.model.add(kind, self.model.node(beside).span)
    }

    /// The first of `count` new registers.
    pub fn new_registers(&mut self, count: usize) -> usize {
        self.registers.extend(std::iter::repeat_n(UNSET, count));
        self.registers.len() - count
    }

    pub fn variable_register(&self, variable: usize, is_primed: bool) -> usize {
        1 + variable + usize::from(is_primed) * self.model.variables.len()
    }

    /// The scope that binds a local, and its register.
    pub fn binding(&self, local: Local) -> Option<(usize, usize)> {
        let mut scopes = self.scopes.iter().enumerate().rev();
        scopes.find_map(|(depth, scope)| Some((depth, scope.locals.iter().find(|bound| bound.0 == local)?.1)))
    }

    pub fn is_literal(&self, register: usize) -> bool {
        self.registers[register] != UNSET
    }

    fn literal_register(&mut self, word: Word) -> usize {
        *self.literals.entry(word).or_insert_with(|| {
            self.registers.push(word);
            self.registers.len() - 1
        })
    }

    pub fn scalar(&self, value: &Value) -> Option<Word> {
        self.atoms.scalar(value)
    }

    /// The register of a scalar literal or of a variable of any kind, if `e` is one or a name for one.
    fn register(&mut self, e: Expr, is_primed: bool) -> Option<usize> {
        match self.model.kind(e) {
            Kind::Literal(value) => self.scalar(value).map(|word| self.literal_register(word)),
            Kind::Variable(variable) => Some(self.variable_register(*variable, is_primed)),
            Kind::Local(local, operands) if operands.is_empty() => self.binding(*local).map(|binding| binding.1),
            Kind::Op(Op::Prime, operand) if !is_primed => self.register(operand[0], true),
            Kind::Call(id, operands) if operands.is_empty() && !self.model.definition(*id).recursive => {
                self.register(self.model.definition(*id).body, is_primed)
            }
            _ => None,
        }
    }

    /// `e` as a register that is applied to registers, such as `log[i].term`.
    pub fn path(&mut self, e: Expr, is_primed: bool) -> Option<Path> {
        match self.model.kind(e) {
            Kind::Op(Op::Apply, parts) => {
                let (function, key) = (parts[0], parts[1]);
                let mut path = self.path(function, is_primed)?;
                path.push(self.register(key, is_primed)?);
                Some(path)
            }
            Kind::Op(Op::Prime, operand) if !is_primed => self.path(operand[0], true),
            _ => Some(smallvec![self.register(e, is_primed)?]),
        }
    }

    /// A closed constant expression. The evaluator computes it at its first use.
    fn constant(&mut self, e: Expr) -> Term {
        let known = self.constants.get(&e).copied();
        let register = known.unwrap_or_else(|| self.new_registers(1));
        self.constants.insert(e, register);
        let fill = Term::of(move |m| {
            let value = m.evaluator.constant(e).ok()?;
            m.registers[register] = m.heap.word(&value)?;
            Some(m.registers[register])
        });
        Term { register, ..fill }
    }

    /// The outermost scope in which the value of `e` is fixed, and what its free locals stand for.
    pub fn home(&self, e: Expr) -> Option<(usize, SmallVec<[usize; 4]>)> {
        let (node, Context { is_primed, next_fixed_from, .. }) = (self.model.node(e), self.context);
        let mut reads_next = node.level > if is_primed { Level::Constant } else { Level::State };
        let (mut home, mut bindings) = (0, SmallVec::new());
        for &local in &node.free {
            let (depth, binding) = self.binding(local).or_else(|| {
                let name = self.recursion.name(local)?;
                reads_next |= is_primed || name.reads_next;
                Some((name.home, name.id))
            })?;
            home = home.max(depth);
            bindings.push(binding);
        }
        let home = if reads_next { home.max(next_fixed_from) } else { home };
        (home < self.scopes.len()).then_some((home, bindings))
    }

    pub fn term(&mut self, e: Expr) -> Option<Term> {
        self.term_as(e, Mode::Value)
    }

    pub fn terms(&mut self, all: &[Expr], mode: Mode) -> Option<Vec<Term>> {
        all.iter().map(|&e| self.term_as(e, mode)).collect()
    }

    /// `None` only if `e` cannot even be a leaf.
    pub fn term_as(&mut self, e: Expr, mode: Mode) -> Option<Term> {
        if let Some(register) = self.register(e, self.context.is_primed) {
            self.reads.push(smallvec![register]);
            return Some(Term::in_register(register));
        }
        // A guard that only inlining has made constant still has all its alternatives tried.
        let is_inlined_guard = mode == Mode::Guard && e.0 as usize >= self.written && self.can_branch(e);
        if self.is_constant(e) && !is_inlined_guard {
            return Some(self.constant(e));
        }
        let mode = if self.can_branch(e) { mode } else { Mode::Value };
        let compile = |own: &mut Self| own.memoized(|own| own.by_kind(e, mode).or_else(|| own.leaf(e, mode)));
        let is_shared = !self.shared.insert(e);
        let Some((home, bindings)) = self.home(e).filter(|(home, _)| is_shared || *home < self.context.runs_in) else {
            return compile(self);
        };
        let occurrence = Occurrence { expr: e, mode, is_primed: self.context.is_primed, bindings };
        if !self.scopes[home].kept.contains_key(&occurrence) {
            let (first_read, cost) = (self.reads.len(), self.cost);
            let term = self.within(Context { runs_in: home, ..self.context }, compile)?.into();
            // Outside a loop, its cost is that of the code around it.
            self.cost =
                if home < self.context.runs_in { cost + (self.cost - cost).min(cost::LOOP / 4) } else { self.cost };
            let (register, reads) = (self.new_registers(1), self.take_reads(first_read));
            self.scopes[home].kept_registers.push(register);
            self.scopes[home].kept.insert(occurrence.clone(), Kept { register, term, reads });
        }
        let Kept { register, term, reads } = &self.scopes[home].kept[&occurrence];
        self.reads.extend(reads.iter().cloned());
        let (register, term) = (*register, term.clone());
        let fill = Term::of(move |m| {
            let word = term.get(m)?;
            m.registers[register] = word;
            if let Some(filled) = m.filled.get_mut(home) {
                filled.push(register);
            }
            Some(word)
        });
        Some(Term { register, ..fill })
    }
}
