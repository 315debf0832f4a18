//! Quantifiers and capture-avoiding substitution.

use super::terms::{Head, Node, Sort, Tag, Term, Terms};
use rustc_hash::FxHashMap;

impl Terms {
    /// `\A variables : body`. A variable that the body equates with a term is replaced by it (the one-point rule).
    pub(in crate::first_order) fn forall(&mut self, variables: &[Term], mut body: Term) -> Term {
        while let Some(simpler) = variables.iter().find_map(|&variable| self.at_one_point(variable, body)) {
            body = simpler;
        }
        let variables: Vec<Term> = variables.iter().copied().filter(|&bound| self.reads(body, bound)).collect();
        if variables.is_empty() {
            return body;
        }
        let is_taken = |wanted: u32| {
            let mut outer = self.free(body).iter().filter(|free| !variables.contains(free));
            outer.any(|&free| matches!(self.node(free), Node::Bound { height, .. } if *height == wanted))
        };
        let height = (self.traits(body).height + 1..).find(|&height| !is_taken(height)).unwrap_or(u32::MAX);
        let bound = |(index, &variable)| self.intern(Node::Bound { sort: self.sort(variable), height, index });
        let bound: Vec<Term> = variables.iter().enumerate().map(bound).collect();
        let renamings: Vec<(Term, Term)> = variables.into_iter().zip(bound.clone()).filter(|it| it.0 != it.1).collect();
        let body = self.substitute_all(body, &renamings);
        self.intern(Node::Forall { variables: bound, body })
    }

    pub(in crate::first_order) fn exists(&mut self, variables: &[Term], body: Term) -> Term {
        let refuted = self.not(body);
        let never = self.forall(variables, refuted);
        self.not(never)
    }

    /// `\A variable : body` without the quantifier, if `body` is true wherever the variable differs from some term.
    fn at_one_point(&mut self, variable: Term, body: Term) -> Option<Term> {
        if !self.reads(body, variable) {
            return None;
        }
        let guards = self.parts(body, Head::Or).into_iter().filter_map(|part| self.operands(part, Head::Not));
        let guards: Vec<Term> = guards.flat_map(|negated| self.parts(negated[0], Head::And)).collect();
        let point = guards.into_iter().find_map(|guard| match *self.operands(guard, Head::Equal)? {
            [a, b] if !self.reads(b, variable) => self.solve(a, variable, b),
            [a, b] if !self.reads(a, variable) => self.solve(b, variable, a),
            _ => None,
        })?;
        // The equation stays in the body, where it says that there is a solution.
        Some(self.substitute(body, variable, point))
    }

    /// The only value of `variable` for which `side` can equal `target`, if the form of `side` shows it.
    pub(in crate::first_order) fn solve(&mut self, side: Term, variable: Term, target: Term) -> Option<Term> {
        if side == variable {
            return Some(target);
        }
        let Node::Apply(head, operands) = self.node(side) else { return None };
        let reads = |operand| self.reads(operand, variable);
        let (inner, head, operands) = match (head, &operands[..]) {
            (Head::Add, &[a, b] | &[b, a]) if reads(a) && !reads(b) => (a, Head::Sub, vec![target, b]),
            (Head::Sub, &[a, b]) if !reads(b) => (a, Head::Add, vec![target, b]),
            (Head::Sub, &[a, b]) if !reads(a) => (b, Head::Sub, vec![a, target]),
            (Head::Wrap(Tag::Int), &[a]) => (a, Head::IntOf, vec![target]),
            _ => return None,
        };
        let target = self.apply(head, &operands);
        self.solve(inner, variable, target)
    }

    /// The body of a quantifier for these values of its variables.
    pub(in crate::first_order) fn instantiate(&mut self, quantifier: Term, values: &[Term]) -> Term {
        let Node::Forall { variables, body } = self.node(quantifier) else { return quantifier };
        let (pairs, body) = (variables.iter().copied().zip(values.iter().copied()).collect::<Vec<_>>(), *body);
        self.substitute_all(body, &pairs)
    }

    /// The body of a quantifier for its Skolem constants, which make it false if anything does.
    pub(in crate::first_order) fn skolemize(&mut self, quantifier: Term) -> Term {
        let Node::Forall { variables, .. } = self.node(quantifier).clone() else { return quantifier };
        let witness = |variable| self.intern(Node::Witness { quantifier, variable });
        let witnesses: Vec<Term> = variables.into_iter().map(witness).collect();
        self.instantiate(quantifier, &witnesses)
    }

    pub(in crate::first_order) fn substitute(&mut self, term: Term, variable: Term, value: Term) -> Term {
        self.substitute_all(term, &[(variable, value)])
    }

    /// `term` with free variables replaced, all at the same time.
    pub(in crate::first_order) fn substitute_all(&mut self, term: Term, pairs: &[(Term, Term)]) -> Term {
        self.replace(term, pairs, &mut pairs.iter().copied().collect())
    }

    fn replace(&mut self, term: Term, pairs: &[(Term, Term)], done: &mut FxHashMap<Term, Term>) -> Term {
        if !pairs.iter().any(|pair| self.reads(term, pair.0)) {
            return term;
        }
        if let Some(&known) = done.get(&term) {
            return known;
        }
        let replaced = match self.node(term).clone() {
            Node::Apply(head, mut operands) => {
                operands.iter_mut().for_each(|operand| *operand = self.replace(*operand, pairs, done));
                self.apply(head, &operands)
            }
            Node::Forall { mut variables, body } => {
                let mut inner: Vec<(Term, Term)> = pairs.iter().copied().filter(|it| self.reads(term, it.0)).collect();
                for variable in &mut variables {
                    if inner.iter().any(|pair| self.reads(pair.1, *variable)) {
                        let fresh = self.variable("x", self.sort(*variable));
                        inner.push((std::mem::replace(variable, fresh), fresh));
                    }
                }
                let body = self.substitute_all(body, &inner);
                self.forall(&variables, body)
            }
            _ => term,
        };
        if self.sort(term) == Sort::Bool {
            self.set_place(replaced, self.place(term));
        }
        done.insert(term, replaced);
        replaced
    }

    /// What is left of `parts` without the names of their free variables, and those variables in the order of
    /// their first use. Two lists have the same outline only if they differ only in those names.
    pub(in crate::first_order) fn outline(&mut self, parts: &[Term]) -> (Vec<Term>, Vec<Term>) {
        let (mut order, mut done) = (Vec::new(), FxHashMap::default());
        (parts.iter().map(|&part| self.anonymous(part, &mut order, &mut done)).collect(), order)
    }

    fn anonymous(&mut self, term: Term, order: &mut Vec<Term>, done: &mut FxHashMap<Term, Term>) -> Term {
        if self.free(term).is_empty() {
            return term;
        }
        if let Some(&known) = done.get(&term) {
            return known;
        }
        let mut node = self.node(term).clone();
        let parts = match &mut node {
            Node::Variable(_, number) => {
                *number = usize::MAX - order.len();
                order.push(term);
                &mut []
            }
            Node::Apply(_, operands) => &mut operands[..],
            Node::Forall { body, .. } => std::slice::from_mut(body),
            _ => &mut [],
        };
        parts.iter_mut().for_each(|part| *part = self.anonymous(*part, order, done));
        let anonymous = self.intern(node);
        done.insert(term, anonymous);
        anonymous
    }
}
