//! Recursive operators and functions. A call is unrolled while its first test is evident. One that adds up a set, a
//! sequence or a range is a sum (`sums`). Any other applies a symbol whose axiom is the definition, and which is
//! unfolded at the terms in sight (`symbol`).
//!
//! Soundness: a definition such as `F(n) == F(n) + 1` would be a contradiction as an axiom. So in the axiom an inner call
//! applies the symbol only if its argument is smaller in a well-founded order (`descent`), and otherwise a second symbol
//! about which nothing is known. That defines a function whatever the second is. Where the second is read as the
//! operator itself, the first equals the operator wherever that is defined.

mod descent;
mod sums;
mod symbol;

use super::Translator;
use super::partial::Expected;
use super::scope::Scope;
use super::value::{Function, Set, Val, numbered};
use crate::base::error::Result;
use crate::base::value::Value;
use crate::first_order::logic::terms::{Head, Sort, Tag, Term};
use crate::model::{Expr, Kind, Level, Local, Op, Origin, Pattern};
use descent::{Descent, Order};
use std::cell::RefCell;
use std::rc::Rc;

/// How many calls deep a recursion is unrolled.
const MOST_UNROLLED: usize = 24;

/// A recursive definition, with values for the parameters that its own calls pass on unchanged.
pub(super) struct Recursion {
    pub body: Expr,
    scope: Scope,
    /// The other parameters, each with its position.
    varying: Vec<(usize, Pattern)>,
    /// Its own calls: of a function, its applications.
    calls: Vec<Expr>,
    /// Of a function.
    pub domain: Option<Val>,
}

/// One translation of the body, with what the inner calls give there.
pub(super) struct Frame {
    pub recursion: Rc<Recursion>,
    callee: Callee,
}

enum Callee {
    /// The body again, at this depth.
    Unrolled(usize),
    /// This value. The arguments are noted.
    Probe(Val, RefCell<Vec<Vec<Val>>>),
    /// The symbols, from a body whose own arguments are `current`. The outermost call had `start`.
    Symbols { symbols: Symbols, descent: Descent, current: Vec<Val>, start: Vec<Val> },
}

#[derive(Clone)]
struct Symbols {
    /// For a smaller argument, and for any other.
    pair: [usize; 2],
    /// The free variables of the body. They come before the arguments.
    parameters: Vec<Term>,
    /// The sorts of the arguments.
    sorts: Vec<Sort>,
    kind: Option<Tag>,
}

/// An expression that refers to a recursive definition.
pub(super) enum Site {
    /// A function, as a value.
    Function(Rc<Recursion>),
    /// A call from outside, with the arguments that vary.
    Outer(Rc<Recursion>, Vec<Expr>),
    Inner(Rc<Frame>, Vec<Expr>),
}

/// What has to be shown for a call to be defined.
pub(super) struct Duty {
    pub now: Term,
    /// For all values of these variables that satisfy the guard, the body is defined in this scope.
    pub body: Option<(Vec<Term>, Term, Scope)>,
}

impl Frame {
    pub fn has_call(&self, e: Expr) -> bool {
        self.recursion.calls.contains(&e)
    }
}

impl<'m> Translator<'m> {
    /// The parameters and the body of what `e` names, if that mentions itself.
    pub(super) fn recursive_definition(&self, e: Expr, scope: &Scope) -> Option<(&'m [Local], Expr)> {
        let (parameters, body) = match self.model.kind(e) {
            Kind::Call(id, _)
                if let own = self.model.definition(*id)
                    && own.recursive
                    && !matches!(own.origin, Origin::Constant) =>
            {
                (&own.parameters[..], own.body)
            }
            Kind::Local(local, _) => {
                let body = scope.let_body(*local).filter(|&body| self.model.node(body).free.contains(local))?;
                if let Kind::Lambda(parameters, body) = self.model.kind(body) {
                    (&parameters[..], *body)
                } else {
                    (&[][..], body)
                }
            }
            _ => return None,
        };
        (!self.references(e, body).is_empty()).then_some((parameters, body))
    }

    /// Whether evaluating `e` can come to a recursive definition.
    pub(super) fn can_recur(&self, e: Expr) -> bool {
        self.model.reachable(e).into_iter().any(|part| match self.model.kind(part) {
            Kind::Call(id, _) => self.model.definition(*id).recursive,
            Kind::Let(names, _) => names.iter().any(|own| self.model.node(own.1).free.contains(&own.0)),
            _ => false,
        })
    }

    /// The places in `body` that name the same as `e`, each with the expression just around it.
    fn references(&self, e: Expr, body: Expr) -> Vec<(Expr, Option<Expr>)> {
        let (mut found, mut pending) = (Vec::new(), vec![(body, None)]);
        while let Some((part, around)) = pending.pop() {
            let is_it = match (self.model.kind(e), self.model.kind(part)) {
                (Kind::Call(a, _), Kind::Call(b, _)) => a == b,
                (Kind::Local(a, _), Kind::Local(b, _)) => a == b,
                _ => false,
            };
            found.extend(is_it.then_some((part, around)));
            pending.extend(self.model.kind(part).children().into_iter().map(|child| (child, Some(part))));
        }
        found
    }

    /// Whether an argument is just this parameter, which may be an operator.
    fn passes_on(&self, argument: Expr, parameter: Local) -> bool {
        let is_name = |e: Expr, name: Local| matches!(self.model.kind(e), Kind::Local(own, all) if *own == name && all.is_empty());
        match self.model.kind(argument) {
            Kind::Lambda(names, body) if let Kind::Local(own, given) = self.model.kind(*body) => {
                *own == parameter
                    && given.len() == names.len()
                    && given.iter().zip(names).all(|(&e, &name)| is_name(e, name))
            }
            _ => is_name(argument, parameter),
        }
    }

    pub(super) fn site(&mut self, e: Expr, scope: &Scope) -> Result<Option<Site>> {
        let model = self.model;
        let arguments = |recursion: &Recursion, call: Expr| match &model.kind(call).children()[..] {
            [_, key] if recursion.domain.is_some() => vec![*key],
            all => recursion.varying.iter().map(|own| all[own.0]).collect(),
        };
        if !matches!(model.kind(e), Kind::Call(..) | Kind::Local(..) | Kind::Op(Op::Apply, _)) {
            return Ok(None);
        }
        if let Some(frame) = scope.frame_of(e) {
            return Ok(Some(Site::Inner(frame.clone(), arguments(&frame.recursion, e))));
        }
        let Some((parameters, body)) = self.recursive_definition(e, scope) else { return Ok(None) };
        let (references, inner) = (self.references(e, body), self.unfold_any(e, scope));
        let Some((_, scope)) = inner.filter(|_| model.node(body).level < Level::Action) else {
            return Err(self.obstacle(e, "a recursion that takes a step has no first-order form"));
        };
        let varies = |&(at, &parameter): &(usize, &Local)| {
            references.iter().any(|own| !self.passes_on(model.kind(own.0).children()[at], parameter))
        };
        let varying: Vec<_> =
            parameters.iter().enumerate().filter(varies).map(|(at, &own)| (at, Pattern::Name(own))).collect();
        if !varying.is_empty() {
            let calls = references.iter().map(|own| own.0).collect();
            let recursion = Rc::new(Recursion { body, scope, varying, calls, domain: None });
            return Ok(Some(Site::Outer(recursion.clone(), arguments(&recursion, e))));
        }
        let application = |&(own, around): &(Expr, Option<Expr>)| {
            around.filter(|&it| matches!(model.kind(it), Kind::Op(Op::Apply, sides) if sides[0] == own))
        };
        let (Kind::Function(bounds, body), Some(calls)) =
            (model.kind(body), references.iter().map(application).collect())
        else {
            return Err(self.obstacle(e, "this recursion has no argument that gets smaller"));
        };
        let mut sets = bounds.iter().map(|bound| self.value(bound.set, &scope)).collect::<Result<Vec<_>>>()?;
        let domain = Some(if sets.len() == 1 { sets.remove(0) } else { Set::Records(numbered(sets)).into() });
        let varying = bounds.iter().map(|bound| bound.pattern.clone()).enumerate().collect();
        Ok(Some(Site::Function(Rc::new(Recursion { body: *body, scope, varying, calls, domain }))))
    }

    /// The value of each varying parameter, from the values of the arguments that a [`Site`] has.
    pub(super) fn spread(&mut self, recursion: &Recursion, given: &[Val]) -> Result<Vec<Val>> {
        match given {
            [key] if recursion.domain.is_some() && recursion.varying.len() > 1 => {
                (1..=recursion.varying.len() as i64).map(|at| self.field(key, &Value::Int(at))).collect()
            }
            _ => Ok(given.to_vec()),
        }
    }

    pub(super) fn value_at(&mut self, site: Site, scope: &Scope) -> Result<Val> {
        match site {
            Site::Function(recursion) => Ok(Function::Recursive(recursion).into()),
            Site::Outer(recursion, given) => {
                self.values(&given, scope).and_then(|given| self.call(&recursion, &given, 0))
            }
            Site::Inner(frame, given) => {
                let given = self.values(&given, scope)?;
                if let Callee::Unrolled(depth) = frame.callee {
                    return self.call(&frame.recursion, &given, depth);
                }
                let arguments = self.spread(&frame.recursion, &given)?;
                match &frame.callee {
                    Callee::Symbols { symbols, descent, current, .. } => {
                        let is_smaller = self.is_smaller(*descent, &arguments, current)?;
                        self.inner_call(frame.recursion.body, symbols, is_smaller, &arguments)
                    }
                    Callee::Probe(result, calls) => {
                        calls.borrow_mut().push(arguments);
                        Ok(result.clone())
                    }
                    Callee::Unrolled(_) => Ok(self.undefined()),
                }
            }
        }
    }

    fn body_scope(
        &mut self,
        recursion: &Rc<Recursion>,
        arguments: &[Val],
        callee: Callee,
    ) -> Result<(Scope, Rc<Frame>)> {
        let frame = Rc::new(Frame { recursion: recursion.clone(), callee });
        let mut pairs = recursion.varying.iter().zip(arguments);
        let scope = pairs.try_fold(recursion.scope.with_frame(frame.clone()), |scope, (own, value)| {
            self.bind(&own.1, value, &scope)
        })?;
        Ok((scope, frame))
    }

    /// The test that the body starts with.
    fn first_test(&mut self, body: Expr, scope: &Scope) -> Result<Option<(Expr, Scope)>> {
        let (body, scope) = self.unfolded(body, scope)?;
        Ok(match self.model.kind(body) {
            Kind::Op(Op::If | Op::Or | Op::Implies, parts) => parts.first().map(|&test| (test, scope)),
            Kind::Case(arms, _) => arms.first().map(|arm| (arm.0, scope)),
            _ => None,
        })
    }

    /// The scope of the body, if the call is to be unrolled.
    fn unrolled(&mut self, recursion: &Rc<Recursion>, arguments: &[Val], depth: usize) -> Result<Option<Scope>> {
        let nothing = Callee::Probe(self.undefined(), RefCell::default());
        let (scope, _) = self.body_scope(recursion, arguments, nothing)?;
        let Some((test, scope)) = self.first_test(recursion.body, &scope)?.filter(|_| depth < MOST_UNROLLED) else {
            return Ok(None);
        };
        match self.formula(test, &scope)? {
            Term::TRUE | Term::FALSE => Ok(Some(self.body_scope(recursion, arguments, Callee::Unrolled(depth + 1))?.0)),
            _ => Ok(None),
        }
    }

    /// A call from outside the recursion, or from a body that was unrolled to this depth.
    pub(super) fn call(&mut self, recursion: &Rc<Recursion>, given: &[Val], depth: usize) -> Result<Val> {
        let arguments = self.spread(recursion, given)?;
        let by_definition = |this: &mut Self| {
            if let Some(scope) = this.unrolled(recursion, &arguments, depth)? {
                return this.value(recursion.body, &scope);
            }
            let (symbols, _) = this.symbols_for(recursion, &arguments)?;
            this.applied(&symbols, 0, &arguments)
        };
        let Some(sum) = self.as_sum(recursion, &arguments)? else { return by_definition(self) };
        // The body is known to add up only an argument of this kind.
        let expected = match self.descent(recursion)?.order {
            Order::Towards { .. } => Expected::Integer,
            Order::Subset => Expected::Set,
            Order::Shorter => Expected::Sequence,
        };
        let (fits, sum) = (self.has_kind(&arguments[0], expected)?, self.int(sum));
        self.lazy_choice(fits, |_| Ok(sum), by_definition)
    }

    /// What a call has to show, other than that its arguments are defined. An outer call shows by well-founded induction
    /// that the body is defined on a range of arguments, and an inner one that it goes down and stays in that range.
    pub(super) fn duty(&mut self, site: &Site, given: &[Val]) -> Result<Duty> {
        let (recursion, depth) = match site {
            Site::Function(recursion) | Site::Outer(recursion, _) => (recursion, 0),
            Site::Inner(frame, _) => match &frame.callee {
                Callee::Unrolled(depth) => (&frame.recursion, *depth),
                Callee::Probe(..) => return Ok(Duty { now: Term::FALSE, body: None }),
                Callee::Symbols { descent, current, start, .. } => {
                    let arguments = self.spread(&frame.recursion, given)?;
                    let parts = [
                        self.is_smaller(*descent, &arguments, current)?,
                        self.is_within(&frame.recursion, *descent, given, start)?,
                    ];
                    return Ok(Duty { now: self.terms.and(parts), body: None });
                }
            },
        };
        let mut variables = Vec::new();
        let key = recursion.domain.as_ref().map(|domain| self.any_member(domain, "key", &mut variables)).transpose()?;
        let start = self.spread(recursion, key.as_ref().map_or(given, std::slice::from_ref))?;
        if key.is_none()
            && let Some(scope) = self.unrolled(recursion, &start, depth)?
        {
            return Ok(Duty { now: Term::TRUE, body: Some((Vec::new(), Term::TRUE, scope)) });
        }
        let (symbols, descent) = self.symbols_for(recursion, &start)?;
        let (mut current, mut now) = (start.clone(), Term::TRUE);
        if key.is_none() {
            (variables, current) = self.any_arguments(&symbols.sorts);
            now = self.is_within(recursion, descent, given, &start)?;
        }
        let guard = self.is_within(recursion, descent, key.as_ref().map_or(&current, std::slice::from_ref), &start)?;
        if key.is_some() && symbols.sorts[descent.at] == Sort::Int {
            let counts = self.given(guard, |this| this.inspect(Head::Is(Tag::Int), &current[descent.at]))?;
            now = self.terms.forall(&variables, counts);
        }
        let (scope, _) =
            self.body_scope(recursion, &current.clone(), Callee::Symbols { symbols, descent, current, start })?;
        Ok(Duty { now, body: Some((variables, guard, scope)) })
    }

    fn any_arguments(&mut self, sorts: &[Sort]) -> (Vec<Term>, Vec<Val>) {
        let variables: Vec<Term> = sorts.iter().map(|&sort| self.terms.variable("argument", sort)).collect();
        (variables.clone(), variables.into_iter().map(|variable| self.as_kind(variable, None)).collect())
    }

    /// One of the pair of symbols, applied.
    fn applied(&mut self, symbols: &Symbols, which: usize, arguments: &[Val]) -> Result<Val> {
        let mut operands = symbols.parameters.clone();
        for (argument, &sort) in arguments.iter().zip(&symbols.sorts) {
            operands.push(if sort == Sort::Int { self.inspect(Head::IntOf, argument)? } else { self.term(argument)? });
        }
        let result = self.terms.apply(Head::Symbol(symbols.pair[which]), &operands);
        Ok(self.as_kind(result, symbols.kind))
    }

    fn inner_call(&mut self, body: Expr, symbols: &Symbols, is_smaller: Term, arguments: &[Val]) -> Result<Val> {
        for (argument, _) in arguments.iter().zip(&symbols.sorts).filter(|it| *it.1 == Sort::Int) {
            if self.evident_kind(argument)? != Some(Tag::Int) {
                return Err(self.obstacle(body, "an argument of this recursion may stop being an integer"));
            }
        }
        self.lazy_choice(
            is_smaller,
            |this| this.applied(symbols, 0, arguments),
            |this| this.applied(symbols, 1, arguments),
        )
    }
}
