//! Formulas in the partial structure of a model, and the backtracking search for values that make a quantifier false.
//!
//! A predicate is false where its table has no row. A function has a value there that equals nothing else.

use super::domains::{Plan, Plans, Source, Step};
use super::lemmas::Lemmas;
use super::structure::{Element, Elements, Row, Structure, compute, is_computed};
use crate::first_order::logic::symbols::{Meaning, Topic};
use crate::first_order::logic::terms::{Head, Node, Sort, Tag, Term, Terms};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::ops::ControlFlow;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reading {
    Known(Element),
    /// It applies a function where the table has no row, whatever the unbound variables are.
    Absent,
    /// It depends on a variable that has no value yet.
    Unbound,
}

/// What becomes of a literal that needs an absent value to be true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Doubt {
    Holds,
    Fails,
    /// So does one that needs an absent value to differ from another, which its type may not allow.
    FailsEvenIfNegative,
}

/// A value for a variable, and how to make a term for it.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub value: Element,
    pub generation: u32,
    pub source: Source,
    /// The term for the hole of the source.
    pub entry: Option<Term>,
}

type FreeValues = SmallVec<[Option<Element>; 4]>;

/// What has been worked out for one structure.
#[derive(Default)]
pub(super) struct Memo {
    domains: FxHashMap<(Term, Term), Rc<[Choice]>>,
    readings: FxHashMap<Term, Reading>,
    truths: FxHashMap<(Term, bool, Doubt), bool>,
    /// The same for a quantifier, with the values of its free variables.
    searches: FxHashMap<(Term, bool, Doubt, FreeValues), bool>,
    /// The steps of evaluation that have not been charged yet.
    pub work: u64,
}

/// One call of [`Evaluator::search`] gives up after this many steps.
const LONGEST_SEARCH: u64 = 400_000;

pub(super) struct Evaluator<'a> {
    pub terms: &'a Terms,
    pub lemmas: &'a Lemmas,
    pub structure: &'a Structure,
    pub plans: &'a Plans,
    pub memo: &'a mut Memo,
    /// The bound variables that have values, the innermost last.
    pub bound: Vec<(Term, Element)>,
}

/// What a search does with the values that it finds.
pub(super) trait Visitor {
    /// The latest generation that is still of interest.
    fn latest(&self) -> u32;

    fn visit(&mut self, evaluator: &mut Evaluator<'_>, choices: &[Choice]) -> ControlFlow<()>;
}

/// Stops at the first values that it is given, or at the first that surely make `Some` formula false.
struct First(Option<Term>);

impl Visitor for First {
    fn latest(&self) -> u32 {
        u32::MAX
    }

    fn visit(&mut self, evaluator: &mut Evaluator<'_>, _: &[Choice]) -> ControlFlow<()> {
        match self.0.is_none_or(|body| evaluator.holds(body, false, Doubt::Fails)) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }
}

impl<'a> Evaluator<'a> {
    fn is_bound(&self, term: Term) -> bool {
        let traits = self.terms.traits(term);
        let has_value = |free: &Term| {
            self.bound.iter().any(|it| it.0 == *free) || !matches!(self.terms.node(*free), Node::Bound { .. })
        };
        !traits.is_open || traits.free.iter().all(has_value)
    }

    pub fn read(&mut self, term: Term) -> Reading {
        self.memo.work += 1;
        if self.terms.traits(term).is_open {
            return self.read_by_form(term);
        }
        if let Some(&value) = self.structure.known.get(&term) {
            return Reading::Known(value);
        }
        self.memo.readings.get(&term).copied().unwrap_or_else(|| {
            let reading = self.read_by_form(term);
            self.memo.readings.insert(term, reading);
            reading
        })
    }

    fn read_by_form(&mut self, term: Term) -> Reading {
        let terms = self.terms;
        match terms.node(term) {
            Node::Number(number) => Reading::Known(Element::Int(*number)),
            Node::Bound { .. } => {
                self.bound.iter().rfind(|it| it.0 == term).map_or(Reading::Unbound, |it| Reading::Known(it.1))
            }
            _ if terms.sort(term) == Sort::Bool => self.decide(term),
            Node::Apply(Head::Ite, parts) => match self.decide(parts[0]) {
                Reading::Known(truth) => self.read(parts[if truth == Element::Bool(true) { 1 } else { 2 }]),
                Reading::Unbound if parts[1..].iter().all(|&case| self.read(case) == Reading::Absent) => {
                    Reading::Absent
                }
                open => open,
            },
            Node::Apply(head, operands) => match self.read_all(operands) {
                Ok(values) => self.look_up(*head, &values).map_or(Reading::Absent, Reading::Known),
                Err(readings) if readings.contains(&Reading::Absent) => Reading::Absent,
                Err(_) if is_computed(*head) || matches!(head, Head::IntOf | Head::Mul | Head::Div | Head::Mod) => {
                    Reading::Unbound
                }
                Err(readings) if self.matching(*head, &readings).next().is_some() => Reading::Unbound,
                Err(_) => Reading::Absent,
            },
            _ => Reading::Absent,
        }
    }

    fn decide(&mut self, formula: Term) -> Reading {
        match [true, false].into_iter().find(|&truth| self.holds(formula, truth, Doubt::Fails)) {
            Some(truth) => Reading::Known(Element::Bool(truth)),
            None if self.is_bound(formula) => Reading::Absent,
            None => Reading::Unbound,
        }
    }

    /// The values of the terms or, if one has none, what is known of each.
    fn read_all(&mut self, operands: &[Term]) -> Result<Elements, SmallVec<[Reading; 6]>> {
        let mut values = Elements::new();
        for (at, &operand) in operands.iter().enumerate() {
            match self.read(operand) {
                Reading::Known(value) => values.push(value),
                open => {
                    let mut readings: SmallVec<_> = values.into_iter().map(Reading::Known).collect();
                    readings.push(open);
                    operands[at + 1..].iter().for_each(|&later| readings.push(self.read(later)));
                    return Err(readings);
                }
            }
        }
        Ok(values)
    }

    fn look_up(&self, head: Head, values: &[Element]) -> Option<Element> {
        compute(head, values).or_else(|| Some(self.structure.row(head, values)?.result))
    }

    /// The rows that agree with the operands that are known.
    fn matching<'r>(&mut self, head: Head, readings: &'r [Reading]) -> impl Iterator<Item = &'a Row> + use<'a, 'r> {
        let rows = self.structure.rows(head);
        self.memo.work += rows.len() as u64 / 4;
        let agrees =
            |(reading, value): (&Reading, &Element)| *reading == Reading::Unbound || *reading == Reading::Known(*value);
        rows.iter().filter(move |row| readings.iter().zip(&row.operands).all(agrees))
    }

    /// The earliest row that an application can stand for. That of a predicate must be true.
    pub fn row_for(&mut self, application: Term) -> Option<&'a Row> {
        let Node::Apply(head, operands) = self.terms.node(application) else { return None };
        let is_wanted = |row: &&Row| row.result != Element::Bool(false);
        match self.read_all(operands) {
            Ok(values) => self.structure.row(*head, &values).filter(is_wanted),
            Err(readings) => self.matching(*head, &readings).find(is_wanted),
        }
    }

    /// Whether the formula has this truth value, whatever the unbound variables are.
    pub fn holds(&mut self, formula: Term, truth: bool, doubt: Doubt) -> bool {
        self.memo.work += 1;
        if self.terms.traits(formula).is_open {
            return self.holds_by_form(formula, truth, doubt);
        }
        if let Some(&value) = self.structure.known.get(&formula) {
            return value == Element::Bool(truth);
        }
        self.memo.truths.get(&(formula, truth, doubt)).copied().unwrap_or_else(|| {
            let holds = self.holds_by_form(formula, truth, doubt);
            self.memo.truths.insert((formula, truth, doubt), holds);
            holds
        })
    }

    fn holds_by_form(&mut self, formula: Term, truth: bool, doubt: Doubt) -> bool {
        let terms = self.terms;
        let (head, parts) = match terms.node(formula) {
            Node::Truth(own) => return *own == truth,
            Node::Forall { body, .. } => return self.quantifier_holds(formula, *body, truth, doubt),
            Node::Apply(head, parts) => (*head, &parts[..]),
            _ => {
                return self.bound.iter().rfind(|it| it.0 == formula).map_or(!truth, |it| it.1 == Element::Bool(truth));
            }
        };
        match (head, parts) {
            (Head::Not, _) => self.holds(parts[0], !truth, doubt),
            (Head::And | Head::Or, _) if truth == (head == Head::And) => {
                parts.iter().all(|&it| self.holds(it, truth, doubt))
            }
            (Head::And | Head::Or, _) => parts.iter().any(|&part| self.holds(part, truth, doubt)),
            (Head::Ite, &[condition, a, b]) => self.holds_by_cases(condition, [(a, truth), (b, truth)], doubt),
            (Head::Equal, &[a, b]) if terms.sort(a) == Sort::Bool => {
                self.holds_by_cases(a, [(b, truth), (b, !truth)], doubt)
            }
            _ => self.literal_holds(head, parts, truth, doubt),
        }
    }

    fn quantifier_holds(&mut self, formula: Term, body: Term, truth: bool, doubt: Doubt) -> bool {
        let value = |free: &Term| self.bound.iter().rfind(|it| it.0 == *free).map(|it| it.1);
        let key = (formula, truth, doubt, self.terms.free(formula).iter().map(value).collect());
        if let Some(&known) = self.memo.searches.get(&key) {
            return known;
        }
        let holds = match truth {
            _ if !self.is_bound(formula) => self.holds(body, truth, doubt),
            true => self.search(formula, doubt, &mut First(None)).is_continue(),
            false => self.search(formula, Doubt::Holds, &mut First(Some(body))).is_break(),
        };
        self.memo.searches.insert(key, holds);
        holds
    }

    fn holds_by_cases(&mut self, condition: Term, [a, b]: [(Term, bool); 2], doubt: Doubt) -> bool {
        (self.holds(condition, false, doubt) || self.holds(a.0, a.1, doubt))
            && (self.holds(condition, true, doubt) || self.holds(b.0, b.1, doubt))
    }

    fn literal_holds(&mut self, head: Head, operands: &[Term], truth: bool, doubt: Doubt) -> bool {
        match self.read_all(operands) {
            Ok(values) if let Some(value) = self.look_up(head, &values) => value == Element::Bool(truth),
            // A definition may make it true.
            _ if matches!(head, Head::Symbol(_))
                && self.terms.axioms(head).iter().any(|it| it.topic == Topic::Unfolding) =>
            {
                doubt == Doubt::Holds && operands.iter().all(|&operand| self.is_bound(operand))
            }
            Ok(_) => !truth,
            Err(readings) if readings.contains(&Reading::Absent) => match head {
                Head::AtMost => doubt == Doubt::Holds,
                Head::Mention => !truth,
                Head::Equal if doubt == Doubt::FailsEvenIfNegative => false,
                Head::Equal if doubt == Doubt::Fails && operands.iter().any(|&it| self.lacks_choice(it)) => false,
                _ => !truth || doubt == Doubt::Holds,
            },
            Err(_) if truth || is_computed(head) || head == Head::BoolOf => false,
            Err(readings) => self.matching(head, &readings).all(|row| row.result == Element::Bool(false)),
        }
    }

    /// Whether the term reads a CHOOSE that has no value only because nothing has mentioned it. Its axiom may well make
    /// that value equal to another.
    fn lacks_choice(&mut self, term: Term) -> bool {
        let terms = self.terms;
        match terms.node(term) {
            Node::Apply(Head::Symbol(own), operands) if matches!(terms.symbol(*own).meaning, Meaning::Choice) => {
                self.read_all(operands).is_ok() && self.read(term) == Reading::Absent
            }
            Node::Apply(Head::Apply | Head::IntOf | Head::Wrap(_) | Head::Add, operands) => {
                operands.iter().any(|&operand| self.lacks_choice(operand))
            }
            _ => false,
        }
    }

    /// Visits the values of the variables for which the body of the quantifier does not hold.
    pub fn search(&mut self, quantifier: Term, doubt: Doubt, visitor: &mut dyn Visitor) -> ControlFlow<()> {
        let Some(plan) = self.plans.get(quantifier) else { return ControlFlow::Continue(()) };
        if self.holds(plan.body, true, doubt) {
            return ControlFlow::Continue(());
        }
        let end = self.memo.work + LONGEST_SEARCH;
        self.extend((quantifier, plan, doubt, end), &mut Vec::new(), visitor)
    }

    fn extend(
        &mut self,
        task @ (quantifier, plan, doubt, end): (Term, &Plan, Doubt, u64),
        choices: &mut Vec<Choice>,
        visitor: &mut dyn Visitor,
    ) -> ControlFlow<()> {
        let Some(step) = plan.steps.get(choices.len()) else { return visitor.visit(self, choices) };
        for &choice in self.domain(quantifier, step).iter() {
            if choice.generation > visitor.latest() || self.memo.work > end {
                break;
            }
            self.bound.push((step.variable, choice.value));
            choices.push(choice);
            let is_settled = step.checks.iter().any(|&check| self.holds(check, true, doubt));
            let flow = if is_settled { ControlFlow::Continue(()) } else { self.extend(task, choices, visitor) };
            choices.pop();
            self.bound.pop();
            flow?;
        }
        ControlFlow::Continue(())
    }

    /// The values to try for a variable, each once, the earliest first.
    fn domain(&mut self, quantifier: Term, step: &Step) -> Rc<[Choice]> {
        let key = (quantifier, step.variable);
        let fixed = self.memo.domains.get(&key).cloned().unwrap_or_else(|| {
            let found = self.choices(step, true, Vec::new());
            self.memo.domains.insert(key, found.clone());
            found
        });
        if step.is_fixed { fixed } else { self.choices(step, false, fixed.to_vec()) }
    }

    /// Adds the values of the sources that read no bound variable, or of the others.
    fn choices(&mut self, step: &Step, are_fixed: bool, mut found: Vec<Choice>) -> Rc<[Choice]> {
        let (terms, lemmas) = (self.terms, self.lemmas);
        let is_bound = |free: &Term| matches!(terms.node(*free), Node::Bound { height: 1.., .. });
        for &source in step.sources.iter().filter(|it| terms.free(it.recipe).iter().any(is_bound) != are_fixed) {
            let mut offer = |reading, entry: Option<Term>, since: u32| {
                let Reading::Known(value) = reading else { return };
                let generation =
                    lemmas.generation(entry.unwrap_or(source.recipe)).unwrap_or(0).max(since) + source.delay;
                let choice = Choice { value, generation, source, entry };
                match found.iter_mut().find(|other| other.value == value) {
                    Some(other) if other.generation <= generation => {}
                    Some(other) => *other = choice,
                    None => found.push(choice),
                }
            };
            let Some(((head, at), hole)) = source.column else {
                offer(self.read(source.recipe), None, 0);
                continue;
            };
            for row in self.structure.rows(head) {
                let (entry, value) =
                    at.map_or((row.term, row.result), |at| (terms.node(row.term).children()[at], row.operands[at]));
                self.bound.push((hole, value));
                // A constant set is seldom the subset that is wanted.
                let is_constant_set = matches!(value, Element::Value(Tag::Set, _))
                    && matches!(terms.node(entry), Node::Apply(Head::Symbol(own), _) if terms.symbol(*own).is_constant);
                offer(self.read(source.recipe), Some(entry), if is_constant_set { row.since + 4 } else { row.since });
                self.bound.pop();
            }
        }
        found.sort_by_key(|choice| choice.generation);
        found.into()
    }
}
