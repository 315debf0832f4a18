//! Recursive operators and functions, as procedures that take values.
//!
//! Arguments are evaluated before the call. Where the evaluator would not have needed one that is undefined, the plan
//! gives up. A definition that could prime an argument, or takes an operator, is left to the evaluator.

use super::super::heap::Word;
use super::binders::{Frame, Runs};
use super::compiler::{Compiler, Context, Mode, NEVER, OUTER_SCOPES};
use super::{Machine, Term, cost};
use crate::model::{Expr, Kind, Local};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

pub(super) struct Procedure {
    frame: Frame,
    /// The registers of every scope in it, which a call gives back as it found them.
    registers: Vec<usize>,
    body: Term,
}

impl Procedure {
    fn call(&self, m: &mut Machine<'_>, arguments: &[Word]) -> Option<Word> {
        if m.call_depth >= m.budget.limits.recursion || m.stack.is_exhausted() {
            return None;
        }
        let saved = m.heap.stack.len();
        m.heap.stack.extend(self.registers.iter().map(|&register| m.registers[register]));
        m.registers[self.frame.variables.clone()].copy_from_slice(arguments);
        self.frame.enter(m, [])?;
        m.call_depth += 1;
        let result = self.body.get(m)?;
        m.call_depth -= 1;
        self.registers
            .iter()
            .zip(m.heap.stack.drain(saved..))
            .for_each(|(&register, word)| m.registers[register] = word);
        Some(result)
    }
}

/// A recursive name of a LET that is in scope.
#[derive(Clone)]
pub(super) struct Name {
    local: Local,
    body: Expr,
    /// It is different for every name that is ever in scope.
    pub id: usize,
    /// The innermost scope whose variables it can read.
    pub home: usize,
    pub reads_next: bool,
    /// The LETs that it depends on: its own, and those of the outer recursive names that it can call.
    groups: Vec<Expr>,
}

#[derive(Default)]
pub(super) struct Recursion {
    names: Vec<Name>,
    names_seen: usize,
    /// `None` while one is being compiled, and if that fails.
    pub procedures: Vec<Option<Procedure>>,
    /// The index of each procedure, or `None` if it has failed to compile.
    known: FxHashMap<Identity, Option<usize>>,
}

/// What tells one procedure from another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Identity {
    body: Expr,
    name: Option<usize>,
    is_primed: bool,
    has_key: bool,
}

impl Recursion {
    pub fn name(&self, local: Local) -> Option<&Name> {
        self.names.iter().rev().find(|name| name.local == local)
    }
}

/// What a recursive call refers to.
struct Callee {
    parameters: Vec<Local>,
    body: Expr,
    name: Option<Name>,
}

impl Compiler<'_> {
    /// The names of a LET that are mentioned before their definition ends.
    pub fn recursive_names(&self, names: &[(Local, Expr)]) -> Vec<Local> {
        let is_early =
            |at: usize| names[..=at].iter().any(|earlier| self.model.node(earlier.1).free.contains(&names[at].0));
        (0..names.len()).filter(|&at| is_early(at)).map(|at| names[at].0).collect()
    }

    /// Substitutes the other names of a LET, and gives the recursive ones and the body.
    pub fn without_plain_names(&mut self, names: Vec<(Local, Expr)>, body: Expr) -> Option<(Vec<(Local, Expr)>, Expr)> {
        let (recursive, mut plain, mut left) = (self.recursive_names(&names), Vec::new(), Vec::new());
        for (local, definition) in names {
            let definition = self.substituted(definition, &plain)?;
            if recursive.contains(&local) { &mut left } else { &mut plain }.push((local, definition));
        }
        Some((left, self.substituted(body, &plain)?))
    }

    /// Compiles the body of `e`, a LET with recursive names.
    pub fn recursive_let<T>(
        &mut self,
        e: Expr,
        names: Vec<(Local, Expr)>,
        body: Expr,
        compile: impl FnOnce(&mut Self, Expr) -> Option<T>,
    ) -> Option<T> {
        let (names, body) = self.without_plain_names(names, body)?;
        let nothing = self.add(Kind::Literal(crate::base::value::Value::Bool(true)), e);
        let group = self.add(Kind::Let(names.clone(), nothing), e);
        let (mut home, mut groups) = (0, vec![group]);
        for &local in &self.model.node(group).free {
            match self.binding(local) {
                Some((depth, _)) => home = home.max(depth),
                None => {
                    let outer = self.recursion.name(local)?;
                    home = home.max(outer.home);
                    groups.extend(&outer.groups);
                }
            }
        }
        let (reads_next, outer) = (!self.variable_reads(&groups).primed.is_empty(), self.recursion.names.len());
        for (local, body) in names {
            self.recursion.names_seen += 1;
            let id = self.recursion.names_seen;
            self.recursion.names.push(Name { local, body, id, home, reads_next, groups: groups.clone() });
        }
        let compiled = compile(self, body);
        self.recursion.names.truncate(outer);
        compiled
    }

    fn callee(&self, call: Expr) -> Option<(Callee, Vec<Expr>)> {
        match self.model.kind(call) {
            Kind::Call(id, arguments) => {
                let definition = Some(self.model.definition(*id)).filter(|definition| definition.recursive)?;
                Some((
                    Callee { parameters: definition.parameters.clone(), body: definition.body, name: None },
                    arguments.clone(),
                ))
            }
            Kind::Local(local, arguments) => {
                let name = self.recursion.name(*local)?;
                let (parameters, body) = match self.model.kind(name.body) {
                    Kind::Lambda(parameters, body) => (parameters.clone(), *body),
                    _ => (Vec::new(), name.body),
                };
                Some((Callee { parameters, body, name: Some(name.clone()) }, arguments.clone()))
            }
            _ => None,
        }
    }

    pub fn is_recursive_function(&self, e: Expr) -> bool {
        self.callee(e).is_some_and(|(callee, _)| matches!(self.model.kind(callee.body), Kind::Function(..)))
    }

    /// A call of a recursive definition. With a key, the definition is a function, of which that point is wanted.
    pub fn recursive_call(&mut self, call: Expr, key: Option<Expr>) -> Option<Term> {
        let (callee, mut arguments) = self.callee(call).filter(|(callee, own)| callee.parameters.len() == own.len())?;
        let roots = callee.name.as_ref().map_or(vec![callee.body], |name| name.groups.clone());
        let variables = self.variable_reads(&roots);
        let is_operator = |argument: &Expr| matches!(self.model.kind(*argument), Kind::Lambda(..));
        if variables.primes_names || arguments.iter().any(is_operator) {
            return None;
        }
        let mut reads = self.registers_of(&variables);
        for &group in roots.iter().filter(|_| callee.name.is_some()) {
            reads.extend(self.model.node(group).free.iter().filter_map(|&local| Some(self.binding(local)?.1)));
        }
        let index = self.procedure(&callee, key.is_some())?;
        self.reads.extend(reads.into_iter().map(|register| smallvec![register]));
        self.cost += cost::LOOP / 2;
        arguments.extend(key);
        let arguments = self.terms(&arguments, Mode::Value)?;
        Some(Term::of(move |m| {
            let values = arguments.iter().map(|argument| argument.get(m)).collect::<Option<SmallVec<[Word; 6]>>>()?;
            m.plans?.procedures[index].as_ref()?.call(m, &values)
        }))
    }

    /// The index of the callee's procedure. It is compiled at the first call, among the scopes that it can see.
    fn procedure(&mut self, callee: &Callee, has_key: bool) -> Option<usize> {
        let identity = Identity {
            body: callee.body,
            name: callee.name.as_ref().map(|name| name.id),
            is_primed: self.context.is_primed,
            has_key,
        };
        if let Some(&known) = self.recursion.known.get(&identity) {
            return known;
        }
        let index = self.recursion.procedures.len();
        self.recursion.procedures.push(None);
        self.recursion.known.insert(identity, Some(index));
        let hidden = self.scopes.split_off(callee.name.as_ref().map_or(0, |name| name.home + 1).max(OUTER_SCOPES));
        let (first_register, first_read, cost) = (self.scoped_registers.len(), self.reads.len(), self.cost);
        let count = callee.parameters.len() + usize::from(has_key);
        let compile = |own: &mut Self, first: usize| match own.model.kind(callee.body).clone() {
            Kind::Function(bounds, body) if has_key => own.point(&bounds, body, first + count - 1),
            _ => own.term(callee.body),
        };
        let context = Context { next_fixed_from: NEVER, ..self.context };
        let compiled = self.within(context, |own| own.scope((&callee.parameters, count), Runs::Often, compile));
        self.scopes.extend(hidden);
        self.reads.truncate(first_read);
        self.cost = cost;
        let registers = self.scoped_registers[first_register..].to_vec();
        self.recursion.known.insert(identity, compiled.as_ref().map(|_| index));
        let (frame, body) = compiled?;
        self.recursion.procedures[index] = Some(Procedure { frame, registers, body });
        Some(index)
    }
}
