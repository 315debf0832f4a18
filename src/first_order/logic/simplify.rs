//! Building terms, with the rewrites that hold for all values of their operands.

use super::symbols::Meaning;
use super::terms::{Head, Node, Sort, Tag, Term, Terms};
use indexmap::IndexSet;

impl Terms {
    /// The application of `head`, simplified.
    pub(in crate::first_order) fn apply(&mut self, head: Head, operands: &[Term]) -> Term {
        self.simplified(head, operands).unwrap_or_else(|| self.intern(Node::Apply(head, operands.to_vec())))
    }

    fn simplified(&mut self, head: Head, operands: &[Term]) -> Option<Term> {
        match (head, operands) {
            (Head::And | Head::Or, _) => Some(self.junction(head, operands)),
            (Head::Not, &[Term::TRUE]) => Some(Term::FALSE),
            (Head::Not, &[Term::FALSE]) => Some(Term::TRUE),
            (Head::Not, &[a]) => Some(self.operands(a, Head::Not)?[0]),
            (Head::Ite, &[Term::TRUE, a, _] | &[Term::FALSE, _, a]) => Some(a),
            (Head::Ite, &[_, a, b]) if a == b => Some(a),
            (Head::Ite, &[condition, a, b]) if self.sort(a) == Sort::Bool => {
                let cases = [self.implies(condition, a), self.or([condition, b])];
                [a, b].iter().any(|case| [Term::TRUE, Term::FALSE].contains(case)).then(|| self.and(cases))
            }
            (Head::Ite, &[condition, a, b]) => {
                let ((tag, a), (_, b)) = self.wrapped(a).zip(self.wrapped(b)).filter(|(a, b)| a.0 == b.0)?;
                let inner = self.ite(condition, a, b);
                Some(self.apply(Head::Wrap(tag), &[inner]))
            }
            (Head::Equal, &[a, b]) => self.evident_equality(a, b),

            (Head::AtMost, &[a, b]) => match (self.lead(b, a), self.lead(a, b)) {
                (Some(0..), _) => Some(Term::TRUE),
                (_, Some(1..)) => Some(Term::FALSE),
                _ => None,
            },
            (Head::Add | Head::Sub | Head::Mul | Head::Power | Head::Div | Head::Mod, &[a, b]) => {
                self.calculated(head, a, b)
            }
            (Head::Member, &[element, set]) => {
                let inside = self.comprehension_at(set, element).filter(|&inside| self.sort(inside) == Sort::Bool);
                inside.or_else(|| self.by_cases(head, operands, 1))
            }
            (_, &[record, ..]) if let Some(answer) = self.about_record(head, record, operands) => Some(answer),
            (Head::Is(Tag::Set), &[value]) if self.operands(value, Head::Domain).is_some() => Some(Term::TRUE),
            (Head::Apply | Head::Domain | Head::Length | Head::IsSequence, _) => self.by_cases(head, operands, 0),
            (Head::IntOf | Head::BoolOf | Head::Is(_), &[value]) => match (head, self.wrapped(value)) {
                (Head::IntOf, Some((Tag::Int, inner))) | (Head::BoolOf, Some((Tag::Bool, inner))) => Some(inner),
                (Head::Is(wanted), Some((tag, _))) => Some(Term::truth(wanted == tag)),
                _ => self.by_cases(head, operands, 0),
            },
            _ => None,
        }
    }

    /// An integer as a term, if it is not just a number, plus a number.
    pub(in crate::first_order) fn offset(&self, integer: Term) -> (Option<Term>, i64) {
        match self.node(integer) {
            Node::Number(number) => (None, *number),
            Node::Apply(Head::Add, sides) if let Some(number) = self.as_number(sides[1]) => (Some(sides[0]), number),
            _ => (Some(integer), 0),
        }
    }

    /// A lower bound on `a - b`, where their forms give one.
    fn lead(&self, a: Term, b: Term) -> Option<i64> {
        let ((a, high), (b, low)) = (self.offset(a), self.offset(b));
        high.checked_sub(low).filter(|_| a == b || (b.is_none() && a.is_some_and(|a| self.is_length(a))))
    }

    /// Folds numbers, and moves one that is added to the outside of a sum.
    fn calculated(&mut self, head: Head, a: Term, b: Term) -> Option<Term> {
        if let (Head::Add | Head::Sub, (x, i), (y, j)) = (head, self.offset(a), self.offset(b)) {
            let total = if head == Head::Add { i.checked_add(j)? } else { i.checked_sub(j)? };
            let inverse = if head == Head::Add { Head::Sub } else { Head::Add };
            let rest = match (x, y) {
                (rest, None) => rest,
                (None, Some(_)) if head == Head::Add => y,
                _ if head == Head::Sub && x == y => None,
                (Some(x), Some(y))
                    if let Some(&[whole, part]) = self.operands(x, inverse)
                        && part == y =>
                {
                    Some(whole)
                }
                (_, Some(y)) => {
                    let x = x.unwrap_or_else(|| self.number(0));
                    Some(self.intern(Node::Apply(head, vec![x, y])))
                }
            };
            let (rest, own) = rest.map_or((None, 0), |rest| self.offset(rest));
            let total = total.checked_add(own)?;
            let number = self.number(total);
            return Some(match rest {
                None => number,
                Some(rest) if total == 0 => rest,
                Some(rest) => self.intern(Node::Apply(Head::Add, vec![rest, number])),
            });
        }
        let number = match (head, self.as_number(a), self.as_number(b)) {
            (Head::Mul, Some(1), _) => return Some(b),
            (Head::Mul, _, Some(1)) => return Some(a),
            (Head::Mul, Some(0), _) | (Head::Mul, _, Some(0)) => 0,
            (Head::Mul, a, b) => a?.checked_mul(b?)?,
            (Head::Div, a, b) => a?.checked_div_euclid(b?)?,
            (Head::Mod, a, b) => a?.checked_rem_euclid(b?)?,
            (_, Some(0), Some(0)) => return None,
            (_, a, b) => a?.checked_pow(b?.try_into().ok()?)?,
        };
        Some(self.number(number))
    }

    fn is_length(&self, term: Term) -> bool {
        matches!(self.meaning(term), Some((Meaning::Length, _))) || self.operands(term, Head::Length).is_some()
    }

    /// A field or the kind of a record that is written out.
    fn about_record(&self, head: Head, record: Term, operands: &[Term]) -> Option<Term> {
        let (Meaning::Record(keys), fields) = self.meaning(record)? else { return None };
        match head {
            Head::Apply => Some(fields[keys.iter().position(|&key| key == operands[1])?]),
            Head::Is(tag) => Some(Term::truth(tag == Tag::Function)),
            Head::Symbol(test) if let Meaning::RecordTest(wanted) = self.symbol(test).meaning => {
                Some(Term::truth(self.operands(record, Head::Symbol(wanted)).is_some()))
            }
            _ => None,
        }
    }

    /// Moves an IF out of one operand, so that each case can be simplified.
    fn by_cases(&mut self, head: Head, operands: &[Term], at: usize) -> Option<Term> {
        let &[condition, a, b] = self.operands(operands[at], Head::Ite)? else { return None };
        // Nests of IFs that share their branches would take exponential time.
        if [a, b].iter().all(|&case| self.operands(case, Head::Ite).is_some()) {
            return None;
        }
        let [a, b] = [a, b].map(|case| {
            let mut operands = operands.to_vec();
            operands[at] = case;
            self.apply(head, &operands)
        });
        Some(self.ite(condition, a, b))
    }

    fn evident_equality(&mut self, a: Term, b: Term) -> Option<Term> {
        match (a, b) {
            _ if a == b => Some(Term::TRUE),
            (Term::TRUE, other) | (other, Term::TRUE) => Some(other),
            (Term::FALSE, other) | (other, Term::FALSE) => Some(self.not(other)),
            _ if self.lead(a, b).max(self.lead(b, a)) > Some(0) => Some(Term::FALSE),
            (wrapped, value) | (value, wrapped)
                if let Some((Tag::Int, number)) = self.wrapped(wrapped)
                    && self.operands(number, Head::IntOf) == Some(&[value]) =>
            {
                Some(self.apply(Head::Is(Tag::Int), &[value]))
            }
            _ if let Some((a, b)) = self.wrapped(a).zip(self.wrapped(b)) => {
                Some(if a.0 == b.0 { self.equal(a.1, b.1) } else { Term::FALSE })
            }
            _ if let (Some((Meaning::Record(own), x)), Some((Meaning::Record(other), y))) =
                (self.meaning(a), self.meaning(b)) =>
            {
                let pairs: Vec<(Term, Term)> = x.iter().copied().zip(y.iter().copied()).collect();
                let mut same = vec![Term::truth(own == other)];
                same.extend(pairs.into_iter().map(|(x, y)| self.equal(x, y)));
                Some(self.and(same))
            }
            (cases, number) | (number, cases)
                if self.as_number(number).is_some()
                    && self
                        .operands(cases, Head::Ite)
                        .is_some_and(|it| it.iter().any(|&case| self.as_number(case).is_some())) =>
            {
                self.by_cases(Head::Equal, &[cases, number], 0)
            }
            _ => (b < a).then(|| self.intern(Node::Apply(Head::Equal, vec![b, a]))),
        }
    }

    fn junction(&mut self, head: Head, operands: &[Term]) -> Term {
        let (neutral, decisive) = (Term::truth(head == Head::And), Term::truth(head == Head::Or));
        let flat =
            operands.iter().flat_map(|operand| self.operands(*operand, head).unwrap_or(std::slice::from_ref(operand)));
        let flat: IndexSet<Term> = flat.copied().filter(|&operand| operand != neutral).collect();
        let decides = |&operand: &Term| {
            operand == decisive || self.operands(operand, Head::Not).is_some_and(|negated| flat.contains(&negated[0]))
        };
        match flat.len() {
            _ if flat.iter().any(decides) => decisive,
            0 => neutral,
            1 => flat[0],
            _ => self.intern(Node::Apply(head, flat.into_iter().collect())),
        }
    }

    /// `formula` without the conjuncts that are `known`, or that an earlier conjunct or a guard around them has stated.
    pub(in crate::first_order) fn without_repeats(&mut self, formula: Term, known: &mut IndexSet<Term>) -> Term {
        let outer = known.len();
        let shorter = match self.node(formula).clone() {
            _ if known.contains(&formula) => return Term::TRUE,
            Node::Apply(Head::And, mut parts) => {
                for part in &mut parts {
                    let whole = *part;
                    *part = self.without_repeats(whole, known);
                    known.insert(whole);
                }
                self.and(parts)
            }
            Node::Apply(Head::Or, mut parts) => {
                for part in &mut parts {
                    match self.operands(*part, Head::Not) {
                        Some(guard) => known.extend(self.parts(guard[0], Head::And)),
                        None => *part = self.without_repeats(*part, known),
                    }
                }
                self.or(parts)
            }
            // What is known of a variable outside a quantifier says nothing of it inside.
            Node::Forall { variables, body, .. } => {
                let is_outer = |fact: &Term| self.free(*fact).iter().all(|free| !variables.contains(free));
                let mut inside = known.iter().copied().filter(is_outer).collect();
                let body = self.without_repeats(body, &mut inside);
                self.forall(&variables, body)
            }
            _ => formula,
        };
        known.truncate(outer);
        self.set_place(shorter, self.place(formula));
        shorter
    }

    /// If the term wraps an integer, a Boolean or the like as a value: its kind, and what it wraps.
    pub(in crate::first_order) fn wrapped(&self, value: Term) -> Option<(Tag, Term)> {
        match self.node(value) {
            Node::Apply(Head::Wrap(tag), inner) => Some((*tag, inner[0])),
            _ => None,
        }
    }

    pub(in crate::first_order) fn as_number(&self, term: Term) -> Option<i64> {
        if let Node::Number(number) = self.node(term) { Some(*number) } else { None }
    }

    pub(in crate::first_order) fn number(&mut self, number: i64) -> Term {
        self.intern(Node::Number(number))
    }

    pub(in crate::first_order) fn not(&mut self, formula: Term) -> Term {
        self.apply(Head::Not, &[formula])
    }

    pub fn and(&mut self, formulas: impl AsRef<[Term]>) -> Term {
        self.junction(Head::And, formulas.as_ref())
    }

    pub fn or(&mut self, formulas: impl AsRef<[Term]>) -> Term {
        self.junction(Head::Or, formulas.as_ref())
    }

    pub(in crate::first_order) fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let refuted = self.not(premise);
        self.or([refuted, conclusion])
    }

    pub(in crate::first_order) fn ite(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        self.apply(Head::Ite, &[condition, then, otherwise])
    }

    pub(in crate::first_order) fn equal(&mut self, a: Term, b: Term) -> Term {
        self.apply(Head::Equal, &[a, b])
    }

    pub(in crate::first_order) fn at_most(&mut self, a: Term, b: Term) -> Term {
        self.apply(Head::AtMost, &[a, b])
    }

    pub(in crate::first_order) fn at_least(&mut self, a: Term, least: i64) -> Term {
        let least = self.number(least);
        self.at_most(least, a)
    }

    pub(in crate::first_order) fn between(&mut self, low: Term, number: Term, high: Term) -> Term {
        let sides = [self.at_most(low, number), self.at_most(number, high)];
        self.and(sides)
    }

    pub(in crate::first_order) fn plus(&mut self, a: Term, step: i64) -> Term {
        let step = self.number(step);
        self.apply(Head::Add, &[a, step])
    }

    /// How many integers there are from `low` to `high`.
    pub(in crate::first_order) fn span(&mut self, low: Term, high: Term) -> Term {
        if self.as_number(low) == Some(1) && self.is_length(high) {
            return high;
        }
        let (some, zero) = (self.at_most(low, high), self.number(0));
        let distance = self.apply(Head::Sub, &[high, low]);
        let count = self.plus(distance, 1);
        self.ite(some, count, zero)
    }
}
