//! What the names in an expression stand for.

use super::Translator;
use super::recursion::Frame;
use super::value::Val;
use crate::base::error::Result;
use crate::base::value::Value;
use crate::model::{Expr, Kind, Local, Origin, Pattern};
use std::rc::Rc;

/// The value of each variable that has one.
#[derive(Clone, Default)]
pub(crate) struct State(pub(super) Rc<[Option<Val>]>);

impl State {
    /// A state in which no variable has a value yet.
    pub(super) fn blank(variables: usize) -> State {
        State(vec![None; variables].into())
    }

    pub(super) fn get(&self, variable: usize) -> Option<&Val> {
        self.0.get(variable)?.as_ref()
    }

    pub(super) fn with(&self, variable: usize, value: Val) -> State {
        let mut values = self.0.to_vec();
        values[variable] = Some(value);
        State(values.into())
    }

    pub(super) fn assigned(&self) -> usize {
        self.0.iter().flatten().count()
    }
}

enum Binding {
    Value(Val),
    /// An argument, which is read in the caller's names but in the state of its use.
    Argument(Expr, Locals),
    Let(Expr),
    /// The recursion whose body this is a scope of.
    Frame(Rc<Frame>),
}

/// No expression has this name.
const NAMELESS: Local = Local(u32::MAX);

type Locals = Option<Rc<(Local, Binding, Outer)>>;
struct Outer(Locals);

#[derive(Clone, Default)]
pub(super) struct Scope {
    locals: Locals,
    pub now: State,
    pub next: State,
}

impl Scope {
    pub fn of(now: &State, next: &State) -> Scope {
        Scope { locals: None, now: now.clone(), next: next.clone() }
    }

    /// The scope inside a prime, where variables are read in the next state.
    pub fn primed(&self) -> Scope {
        Scope { locals: self.locals.clone(), now: self.next.clone(), next: State::default() }
    }

    pub fn with_next(&self, next: State) -> Scope {
        Scope { next, ..self.clone() }
    }

    pub fn with_now(&self, now: State) -> Scope {
        Scope { now, ..self.clone() }
    }

    pub fn with_value(&self, local: Local, value: Val) -> Scope {
        self.clone().with(local, Binding::Value(value))
    }

    fn with(self, local: Local, binding: Binding) -> Scope {
        Scope { locals: Some(Rc::new((local, binding, Outer(self.locals)))), ..self }
    }

    pub fn with_frame(&self, frame: Rc<Frame>) -> Scope {
        self.clone().with(NAMELESS, Binding::Frame(frame))
    }

    fn links(&self) -> impl Iterator<Item = &(Local, Binding, Outer)> {
        std::iter::successors(self.locals.as_deref(), |link| link.2.0.as_deref())
    }

    fn binding(&self, local: Local) -> Option<&Binding> {
        self.links().find(|link| link.0 == local).map(|link| &link.1)
    }

    /// The recursion of which `e` is an inner call.
    pub fn frame_of(&self, e: Expr) -> Option<&Rc<Frame>> {
        self.links().find_map(|link| match &link.1 {
            Binding::Frame(frame) if frame.has_call(e) => Some(frame),
            _ => None,
        })
    }

    pub fn let_body(&self, local: Local) -> Option<Expr> {
        if let Binding::Let(body) = self.binding(local)? { Some(*body) } else { None }
    }

    pub fn value_of(&self, local: Local) -> Option<&Val> {
        if let Binding::Value(value) = self.binding(local)? { Some(value) } else { None }
    }
}

impl Translator<'_> {
    /// What a call, a LET or a name of an expression stands for, unless that is a recursion.
    pub(super) fn unfold(&self, e: Expr, scope: &Scope) -> Option<(Expr, Scope)> {
        self.unfold_any(e, scope).filter(|_| self.recursive_definition(e, scope).is_none())
    }

    pub(super) fn unfold_any(&self, e: Expr, scope: &Scope) -> Option<(Expr, Scope)> {
        let among = |locals: Locals| Scope { locals, ..scope.clone() };
        let pass = |inner: Scope, parameters: &[Local], arguments: &[Expr]| {
            let pairs = parameters.iter().zip(arguments);
            pairs.fold(inner, |inner, (&name, &given)| inner.with(name, Binding::Argument(given, scope.locals.clone())))
        };
        match self.model.kind(e) {
            Kind::Call(id, arguments) => {
                let definition = self.model.definition(*id);
                matches!(definition.origin, Origin::Written | Origin::Overridden { .. })
                    .then(|| (definition.body, pass(among(None), &definition.parameters, arguments)))
            }
            Kind::Let(names, body) => {
                Some((*body, names.iter().fold(scope.clone(), |inner, name| inner.with(name.0, Binding::Let(name.1)))))
            }
            Kind::Local(local, arguments) => {
                let (body, inner) = match scope.binding(*local)? {
                    Binding::Value(_) | Binding::Frame(_) => return None,
                    Binding::Argument(body, locals) => (*body, among(locals.clone())),
                    Binding::Let(body) => (*body, scope.clone()),
                };
                Some(match self.model.kind(body) {
                    Kind::Lambda(parameters, body) => (*body, pass(inner, parameters, arguments)),
                    _ => (body, inner),
                })
            }
            _ => None,
        }
    }

    /// The scope with the names of a pattern bound to a value, or to its components.
    pub(super) fn bind(&mut self, pattern: &Pattern, value: &Val, scope: &Scope) -> Result<Scope> {
        match pattern {
            Pattern::Name(local) => Ok(scope.with_value(*local, value.clone())),
            Pattern::Tuple(locals) => locals.iter().zip(1..).try_fold(scope.clone(), |scope, (&local, index)| {
                Ok(scope.with_value(local, self.field(value, &Value::Int(index))?))
            }),
        }
    }
}
