//! Connectives, conditionals and quantifiers.

use super::super::heap::word::{FALSE, TRUE, boolean};
use super::Term;
use super::binders::Runs;
use super::compiler::{Compiler, Context, Mode};
use super::memo::follow;
use crate::model::{Bound, Expr, Kind, Level, Op};

impl Compiler<'_> {
    /// Whether the evaluator may go into `e` to try its alternatives, when `e` is a guard.
    pub fn can_branch(&self, e: Expr) -> bool {
        use Op::*;
        match self.model.kind(e) {
            Kind::Op(Apply, _) => self.model.node(e).level > Level::State,
            Kind::Op(op, _) => matches!(op, And | Or | Implies | If | StepOrStutter | ChangingStep),
            Kind::Forall(..) | Kind::Exists(..) | Kind::Case(..) | Kind::Call(..) | Kind::Let(..) | Kind::Local(..) => {
                true
            }
            _ => false,
        }
    }

    pub fn conjunction(&mut self, parts: &[Expr], mode: Mode) -> Option<Term> {
        let parts = self.terms(parts, mode)?;
        Some(Term::of(move |m| {
            for part in &parts {
                if !part.holds(m)? {
                    return Some(FALSE);
                }
            }
            Some(TRUE)
        }))
    }

    pub fn disjunction(&mut self, parts: &[Expr], mode: Mode) -> Option<Term> {
        let parts = self.terms(parts, mode)?;
        Some(Term::of(move |m| {
            let mut result = false;
            for part in &parts {
                result |= part.holds(m)?;
                if result && mode == Mode::Value {
                    break;
                }
            }
            Some(boolean(result))
        }))
    }

    /// The first arm whose condition holds, or else `other`.
    pub fn conditional(&mut self, arms: &[(Expr, Expr)], other: Option<Term>, mode: Mode) -> Option<Term> {
        let arms =
            arms.iter().map(|arm| Some((self.term(arm.0)?, self.term_as(arm.1, mode)?))).collect::<Option<Vec<_>>>()?;
        Some(Term::of(move |m| {
            for (condition, arm) in &arms {
                if condition.holds(m)? {
                    return arm.get(m);
                }
            }
            other.as_ref()?.get(m)
        }))
    }

    pub fn implication(&mut self, premise: Expr, conclusion: Expr, mode: Mode) -> Option<Term> {
        let (premise, conclusion) = (self.term(premise)?, self.term_as(conclusion, mode)?);
        Some(Term::of(move |m| Some(boolean(!premise.holds(m)? || conclusion.holds(m)?))))
    }

    pub fn equality(&mut self, left: Expr, right: Expr, is_negated: bool) -> Option<Term> {
        let is_in_loop = self.home(left).is_none_or(|home| home.0 >= self.context.runs_in);
        let path = self.path(left, self.context.is_primed).filter(|path| path.len() > 1 && is_in_loop);
        let right = self.term(right)?;
        if let Some(path) = path {
            self.cost += 2 * (path.len() as u64 - 1);
            self.reads.push(path.clone());
            return Some(Term::of(move |m| Some(boolean((follow(m, &path)? == right.get(m)?) != is_negated))));
        }
        let left = self.term(left)?;
        Some(Term::of(move |m| Some(boolean((left.get(m)? == right.get(m)?) != is_negated))))
    }

    pub fn negation(&mut self, operand: Expr) -> Option<Term> {
        if let Kind::Op(Op::Eq, sides) = self.model.kind(operand) {
            return self.equality(sides[0], sides[1], true);
        }
        let operand = self.term(operand)?;
        Some(Term::of(move |m| Some(boolean(!operand.holds(m)?))))
    }

    pub fn comparison(
        &mut self,
        sides: &[Expr],
        test: impl Fn(i64, i64) -> bool + Send + Sync + 'static,
    ) -> Option<Term> {
        let (left, right) = (self.term(sides[0])?, self.term(sides[1])?);
        Some(Term::of(move |m| Some(boolean(test(left.integer(m)?, right.integer(m)?)))))
    }

    pub fn primed(&mut self, e: Expr) -> Option<Term> {
        let is_primed = Some(true).filter(|_| !self.context.is_primed)?;
        self.within(Context { is_primed, ..self.context }, |own| own.term(e))
    }

    /// `UNCHANGED e`, as a test. A tuple is compared item by item, and so is never made.
    pub fn unchanged(&mut self, e: Expr) -> Option<Term> {
        let (mut pairs, mut waiting) = (Vec::new(), vec![e]);
        while let Some(part) = waiting.pop() {
            let form = self.unfolded(part);
            match self.model.kind(form) {
                Kind::Op(Op::Tuple, items) => waiting.extend(items),
                _ => pairs.push((self.primed(part)?, self.term(part)?)),
            }
            self.spend(1)?;
        }
        Some(Term::of(move |m| {
            pairs.iter().try_fold(true, |same, (new, old)| Some(same & (new.get(m)? == old.get(m)?))).map(boolean)
        }))
    }

    /// `[A]_v` if `may_stutter`, and else `<<A>>_v`.
    pub fn subscripted(&mut self, parts: &[Expr], may_stutter: bool, mode: Mode) -> Option<Term> {
        let (action, unchanged) = (self.term_as(parts[0], mode)?, self.unchanged(parts[1])?);
        Some(Term::of(move |m| match (action.holds(m)?, may_stutter) {
            (true, true) if mode == Mode::Guard => unchanged.get(m).map(|_| TRUE),
            (true, true) => Some(TRUE),
            (false, true) => unchanged.get(m),
            (true, false) => Some(boolean(!unchanged.holds(m)?)),
            (false, false) => Some(FALSE),
        }))
    }

    pub fn exists(&mut self, bounds: &[Bound], body: Expr, mode: Mode) -> Option<Term> {
        let (bound, body) = self.first_existential(bounds, body)?;
        let (binder, body) = self.binder(&bound, Runs::Often, |own| own.term_as(body, mode))?;
        Some(match mode {
            Mode::Value => Term::of(move |m| binder.any(m, |m, _| body.holds(m)).map(boolean)),
            Mode::Guard => Term::of(move |m| {
                let mut found = false;
                binder.any(m, |m, _| body.holds(m).map(|holds| found |= holds).map(|()| false))?;
                Some(boolean(found))
            }),
        })
    }

    /// The first bound of an `\E`, and what is inside it.
    pub fn first_existential(&mut self, bounds: &[Bound], body: Expr) -> Option<(Bound, Expr)> {
        Some(match bounds.split_first()? {
            (only, []) => self.with_index(only, body),
            (first, rest) => (first.clone(), self.add(Kind::Exists(rest.to_vec(), body), body)),
        })
    }

    pub fn for_all(&mut self, bounds: &[Bound], body: Expr, mode: Mode) -> Option<Term> {
        let form = self.unfolded(body);
        let (bound, body) = match (bounds.split_first()?, self.model.kind(form).clone()) {
            ((only, []), Kind::Op(Op::Implies, sides)) => {
                let (bound, premise) = self.with_index(only, sides[0]);
                (bound, self.add(Kind::Op(Op::Implies, vec![premise, sides[1]]), body))
            }
            ((only, []), _) => (only.clone(), body),
            ((first, rest), _) => (first.clone(), self.add(Kind::Forall(rest.to_vec(), body), body)),
        };
        let (binder, body) = self.binder(&bound, Runs::Often, |own| own.term_as(body, mode))?;
        Some(Term::of(move |m| Some(boolean(!binder.any(m, |m, _| Some(!body.holds(m)?))?))))
    }

    pub fn choice(&mut self, bound: &Bound, body: Expr) -> Option<Term> {
        let (binder, body) = self.binder(bound, Runs::Often, |own| own.term(body))?;
        Some(Term::of(move |m| {
            let mut last = None;
            let found = binder.any(m, |m, member| {
                last = Some(member);
                body.holds(m)
            })?;
            last.filter(|_| found)
        }))
    }
}
