//! Turns a clause into an implication under a universal quantifier, as a person would write it.
//!
//! A variable that a premise equates with a term gives way to that term (the one-point rule), and one that a premise
//! puts in a set of the state ranges over that set. This also rids a lemma of its quantifiers over `Nat`.

use super::merging::{Choice, Clause, are_cases};
use crate::base::source::Span;
use crate::base::value::Value;
use crate::engine::prove::atoms::{Form, Meaning, anchored};
use crate::engine::prove::cube::Literal;
use crate::engine::prove::quorum::{MEMBER, Quorum};
use crate::engine::prove::vocabulary::{Element, Vocabulary};
use crate::model::{Bound, Expr, Kind, Level, Local, Model, Op, Pattern, written_parts};

fn add(model: &mut Model, kind: Kind) -> Expr {
    model.add(kind, Span::default())
}

fn op(model: &mut Model, op: Op, operands: Vec<Expr>) -> Expr {
    match (op, &operands[..]) {
        (Op::And | Op::Or, &[only]) => only,
        _ => add(model, Kind::Op(op, operands)),
    }
}

fn new_local(model: &mut Model, name: &str) -> (Local, Expr) {
    let local = model.add_local(name);
    (local, add(model, Kind::Local(local, Vec::new())))
}

fn bound(local: Local, set: Expr) -> Bound {
    Bound { pattern: Pattern::Name(local), set }
}

fn reads(model: &Model, expr: Expr, local: Local) -> bool {
    model.node(expr).free.contains(&local)
}

/// The locals of an equation such as `queue[i] = [clock |-> c]`, which take their values from the fields of a term.
fn matched(model: &Model, formula: Expr) -> Vec<Local> {
    let local = |part: Expr| if let Kind::Local(local, _) = model.kind(part) { Some(*local) } else { None };
    match model.kind(formula) {
        Kind::Op(Op::Eq, sides) if matches!(model.kind(sides[1]), Kind::Record(_) | Kind::Op(Op::Tuple, _)) => {
            model.kind(sides[1]).children().into_iter().filter_map(local).collect()
        }
        _ => Vec::new(),
    }
}

fn negation(model: &mut Model, formula: Expr) -> Expr {
    match model.kind(formula).clone() {
        Kind::Op(Op::Less, sides) => op(model, Op::GreaterEq, sides),
        Kind::Op(Op::LessEq, sides) => op(model, Op::Greater, sides),
        Kind::Op(Op::Greater, sides) => op(model, Op::LessEq, sides),
        Kind::Op(Op::GreaterEq, sides) => op(model, Op::Less, sides),
        Kind::Op(Op::Not, operand) => operand[0],
        _ => op(model, Op::Not, vec![formula]),
    }
}

/// Makes the formulas of literals.
struct Speller<'a> {
    model: &'a mut Model,
    vocabulary: &'a Vocabulary,
    variables: Vec<Expr>,
}

impl Speller<'_> {
    /// The atom of a literal that is no quorum formula, with `member` for [`MEMBER`].
    fn atom(&mut self, atom: usize, variables: &[Element], member: Option<Expr>) -> Expr {
        let atom = &self.vocabulary.atoms[atom];
        let Meaning::Formula(formula, locals) = &atom.meaning else { return op(self.model, Op::And, Vec::new()) };
        let argument = |&own: &Element| if own == MEMBER { member } else { Some(self.variables[own as usize]) };
        let mut arguments: Vec<Expr> = variables.iter().filter_map(argument).collect();
        if atom.form == Form::Equality {
            arguments.sort_unstable();
        }
        self.model.substitute(*formula, locals.iter().copied().zip(arguments))
    }

    /// The literal, or with `truth` false its negation.
    fn literal(&mut self, literal: &Literal, truth: bool, member: Option<Expr>) -> Expr {
        let (formula, is_positive) = match literal.quorum(self.vocabulary) {
            Some(quorum) => (self.quorum(&quorum), quorum.is_blocking != truth),
            None => (self.atom(literal.atom, &literal.variables, member), literal.truth == truth),
        };
        if is_positive { formula } else { negation(self.model, formula) }
    }

    /// `\E Q \in F : \A q \in Q : ...`, which is the negation of a blocking formula.
    fn quorum(&mut self, quorum: &Quorum) -> Expr {
        let family = &self.vocabulary.families[quorum.family];
        let ((set, members), (node, read)) = (new_local(self.model, "Q"), new_local(self.model, "q"));
        let membership = self.atom(family.atom, &[&[MEMBER], &quorum.arguments[..]].concat(), Some(members));
        let sets = self.model.kind(membership).children()[1];
        let (outer, inner) = if quorum.is_blocking { (Op::And, Op::Or) } else { (Op::Or, Op::And) };
        let disjunct = |all: &Vec<Literal>| {
            let literals = all.iter().map(|own| self.literal(own, !quorum.is_blocking, Some(read))).collect();
            op(self.model, inner, literals)
        };
        let disjuncts = quorum.disjuncts.iter().map(disjunct).collect();
        let test = op(self.model, outer, disjuncts);
        let all = add(self.model, Kind::Forall(vec![bound(node, members)], test));
        add(self.model, Kind::Exists(vec![bound(set, sets)], all))
    }

    /// `term \in {...}` for cases of one term, whatever their truth.
    fn cases(&mut self, cases: &[Literal]) -> Expr {
        let sides = |own: &Literal| {
            let equation = self.atom(own.atom, &own.variables, None);
            self.model.kind(equation).children()
        };
        let sides: Vec<Vec<Expr>> = cases.iter().map(sides).collect();
        let set = op(self.model, Op::SetOf, sides.iter().map(|own| own[1]).collect());
        op(self.model, Op::In, vec![sides[0][0], set])
    }

    fn choice(&mut self, choice: &Choice, truth: bool) -> Expr {
        let [only] = &choice[..] else {
            let cases = self.cases(choice);
            return if truth == choice[0].truth { cases } else { negation(self.model, cases) };
        };
        self.literal(only, truth, None)
    }
}

#[derive(Clone, Copy)]
struct Premise {
    formula: Expr,
    /// Whether it only says that a term is in the sort of the variable that it replaces. The types may imply that.
    is_condition: bool,
}

struct Variable {
    local: Local,
    set: Expr,
    /// Whether it still ranges over its sort, and whether that is infinite.
    has_sort: bool,
    is_infinite: bool,
}

/// `\A variables : premises => conclusions`
pub(super) struct Draft {
    variables: Vec<Variable>,
    premises: Vec<Premise>,
    /// A disjunction.
    conclusions: Vec<Expr>,
}

impl Draft {
    pub fn of(model: &mut Model, vocabulary: &Vocabulary, clause: &Clause) -> Draft {
        let mut draft = Draft { variables: Vec::new(), premises: Vec::new(), conclusions: Vec::new() };
        let variables = (0..clause.ranges.len()).map(|at| draft.add_variable(model, vocabulary, clause, at)).collect();
        let mut speller = Speller { model, vocabulary, variables };
        let mut choices: Vec<Choice> = Vec::new();
        for choice in &clause.choices {
            match choices.iter_mut().find(|known| !choice[0].truth && are_cases(vocabulary, &known[0], &choice[0])) {
                Some(known) => known.extend(choice.iter().cloned()),
                None => choices.push(choice.clone()),
            }
        }
        // The higher its rank, the better a literal reads as the conclusion.
        let rank = |choice: &Choice| {
            let (literal, atom) = (&choice[0], &vocabulary.atoms[choice[0].atom]);
            match literal.quorum(vocabulary) {
                Some(quorum) => {
                    if quorum.is_blocking {
                        7
                    } else {
                        4
                    }
                }
                None if !literal.truth && !vocabulary.is_constant(literal) => 6,
                None if !literal.truth && atom.form == Form::Equality => 5,
                None if vocabulary.is_constant(literal) => 2,
                None if matches!(atom.form, Form::Case(_)) => 1,
                None if atom.anchors == 0 => 3,
                None => 0,
            }
        };
        choices.sort_by_key(|choice| [1, 0, 2, 3, 4, 5, 6, 7][rank(choice)]);
        let best = choices.iter().map(rank).max().unwrap_or(0);
        let mut first =
            choices.iter().position(|choice| rank(choice) >= 6).unwrap_or(choices.len() - usize::from(best >= 2));
        if !clause.alternatives.is_empty() {
            let conclusions = clause.alternatives.iter().map(|choice| speller.choice(choice, false)).collect();
            draft.conclusions.push(op(speller.model, Op::And, conclusions));
            first = choices.len();
        } else if first == 0 && choices.len() > 1 {
            first = 1;
        }
        for (at, choice) in choices.iter().enumerate() {
            let formula = speller.choice(choice, at < first);
            if at < first {
                draft.premises.push(Premise { formula, is_condition: false });
            } else {
                draft.conclusions.push(formula);
            }
        }
        draft.simplify(model);
        draft
    }

    fn add_variable(&mut self, model: &mut Model, vocabulary: &Vocabulary, clause: &Clause, variable: usize) -> Expr {
        let literals = clause.choices.iter().chain(&clause.alternatives).flatten();
        let places = literals.flat_map(|literal| literal.places(vocabulary));
        let mut sorts: Vec<usize> = places.filter(|place| place.0 as usize == variable).map(|place| place.1).collect();
        sorts.sort_by_key(|&sort| (vocabulary.members[sort].len(), sort));
        sorts.dedup();
        let least = &vocabulary.sorts[sorts[0]];
        let others = sorts.iter().filter(|&&other| !vocabulary.includes(other, sorts[0]));
        let set =
            others.fold(least.set, |set, &other| op(model, Op::Intersect, vec![set, vocabulary.sorts[other].set]));
        let (local, read) = new_local(model, &least.initial);
        self.variables.push(Variable { local, set, has_sort: true, is_infinite: least.is_infinite });
        read
    }

    fn simplify(&mut self, model: &mut Model) {
        let is_some = |premise: &Premise| {
            matches!(model.kind(premise.formula), Kind::Exists(bounds, _) if model.node(bounds[0].set).level == Level::State)
                && !anchored(model, premise.formula).is_empty()
        };
        // More quantifiers over one set would make the lemma slow to check.
        if let [only] = (0..self.premises.len()).filter(|&at| is_some(&self.premises[at])).collect::<Vec<_>>()[..] {
            self.open(model, only);
        }
        loop {
            let is_listed = |premise: &Premise| matches!(model.kind(premise.formula), Kind::Op(Op::And, _));
            if let Some(at) = self.premises.iter().position(is_listed) {
                self.open(model, at);
            } else if !(0..self.premises.len()).any(|at| self.eliminate(model, at)) {
                let is_wanted = |local: &Local| {
                    self.variables.iter().any(|own| own.local == *local && own.has_sort && own.is_infinite)
                };
                let anchors = |at: &usize| {
                    let Premise { formula, is_condition } = self.premises[*at];
                    !is_condition && anchored(model, formula).iter().chain(&matched(model, formula)).any(is_wanted)
                };
                if !(0..self.premises.len())
                    .filter(anchors)
                    .collect::<Vec<_>>()
                    .into_iter()
                    .any(|at| self.open(model, at))
                {
                    return;
                }
            }
        }
    }

    /// Puts the parts of a premise in its place, with a new variable for a member that it speaks of.
    fn open(&mut self, model: &mut Model, at: usize) -> bool {
        let mut member = |model: &mut Model, name: &str, set: Expr| {
            let (local, read) = new_local(model, name);
            self.variables.push(Variable { local, set, has_sort: false, is_infinite: false });
            read
        };
        let parts = match model.kind(self.premises[at].formula).clone() {
            Kind::Op(Op::And, parts) => parts,
            Kind::Exists(bounds, body) if let [Bound { pattern: Pattern::Name(local), set }] = bounds[..] => {
                let name = model.local_name(local).to_string();
                let read = member(model, &name, set);
                vec![model.substitute(body, [(local, read)])]
            }
            Kind::Call(id, arguments) => {
                let definition = model.definition(id).clone();
                vec![model.substitute(definition.body, definition.parameters.into_iter().zip(arguments))]
            }
            Kind::Op(relation @ (Op::In | Op::Eq), sides) => {
                let mut fields = match model.kind(sides[usize::from(relation == Op::Eq)]).clone() {
                    Kind::Record(fields) => fields,
                    Kind::Op(Op::Tuple, items) => (1..).map(Value::Int).zip(items).collect(),
                    _ => return false,
                };
                fields.sort_by_key(|field| !matches!(model.kind(field.1), Kind::Literal(Value::Str(_))));
                let read = if relation == Op::Eq { sides[0] } else { member(model, "m", sides[1]) };
                let equation = |(key, value): (Value, Expr)| {
                    let key = add(model, Kind::Literal(key));
                    let field = op(model, Op::Apply, vec![read, key]);
                    op(model, Op::Eq, vec![field, value])
                };
                fields.into_iter().map(equation).collect()
            }
            _ => return false,
        };
        self.premises.splice(at..=at, parts.into_iter().map(|formula| Premise { formula, is_condition: false }));
        true
    }

    /// Uses a premise `term = x` or `x \in S` to say what `x` is.
    fn eliminate(&mut self, model: &mut Model, at: usize) -> bool {
        let Premise { formula, is_condition: false } = self.premises[at] else { return false };
        let Kind::Op(relation @ (Op::Eq | Op::In), sides) = model.kind(formula).clone() else { return false };
        let variable = |side: Expr| {
            self.variables.iter().position(|own| {
                own.has_sort && matches!(model.kind(side), Kind::Local(local, _) if *local == own.local)
            })
        };
        let ways =
            [(sides[0], sides[1]), (sides[1], sides[0])].into_iter().take(if relation == Op::Eq { 2 } else { 1 });
        let Some((number, read, other)) = ways.filter_map(|(own, other)| Some((variable(own)?, own, other))).next()
        else {
            return false;
        };
        let Variable { local, set, is_infinite, .. } = self.variables[number];
        let is_ranged = |own: Local| self.variables.iter().any(|variable| reads(model, variable.set, own));
        let is_last = self.conclusions.is_empty() && self.premises.iter().filter(|own| !own.is_condition).count() == 1;
        if reads(model, other, local) || is_ranged(local) || is_last && !is_infinite {
            return false;
        }
        let condition = if relation == Op::In {
            // A range cannot wait for the premises that make it defined.
            let is_plain = |own: &Local| {
                self.variables
                    .iter()
                    .all(|variable| variable.local != *own || model.node(variable.set).level == Level::Constant)
            };
            if model.node(other).level != Level::State || !model.node(other).free.iter().all(is_plain) {
                return false;
            }
            self.variables[number] = Variable { local, set: other, has_sort: false, is_infinite: false };
            op(model, Op::In, vec![read, set])
        } else {
            let formulas = self.premises.iter().map(|own| own.formula).chain(self.conclusions.iter().copied());
            let parts = formulas.flat_map(|own| written_parts(model, own));
            let uses = parts.filter(|&part| matches!(model.kind(part), Kind::Local(own, _) if *own == local)).count();
            if !is_infinite && (uses - 1) * written_parts(model, other).count() > 12 {
                return false;
            }
            self.variables.remove(number);
            op(model, Op::In, vec![other, set])
        };
        self.premises[at] = Premise { formula: condition, is_condition: true };
        let waiting: Vec<Premise> = self.premises.extract_if(..at, |own| reads(model, own.formula, local)).collect();
        let place = at + 1 - waiting.len();
        self.premises.splice(place..place, waiting);
        let formulas = self.premises.iter_mut().map(|own| &mut own.formula).chain(&mut self.conclusions);
        formulas
            .filter(|_| relation == Op::Eq)
            .for_each(|formula| *formula = model.substitute(*formula, [(local, other)]));
        true
    }

    /// For each condition, that it follows from the premises before it.
    pub fn claims(&self, model: &mut Model) -> Vec<Expr> {
        let conditions = (0..self.premises.len()).filter(|&at| self.premises[at].is_condition);
        conditions.map(|at| self.implication(model, &self.premises[..at], self.premises[at].formula)).collect()
    }

    /// Drops each condition whose claim is true.
    pub fn drop_conditions(&mut self, verdicts: &mut impl Iterator<Item = bool>) {
        self.premises.retain(|own| !(own.is_condition && verdicts.next() == Some(true)));
    }

    pub fn formula(mut self, model: &mut Model) -> Expr {
        if self.conclusions.is_empty() {
            self.conclusions.extend(self.premises.pop().map(|last| negation(model, last.formula)));
        }
        let conclusion = op(model, Op::Or, self.conclusions.clone());
        self.implication(model, &self.premises, conclusion)
    }

    fn implication(&self, model: &mut Model, premises: &[Premise], mut body: Expr) -> Expr {
        if !premises.is_empty() {
            let premise = op(model, Op::And, premises.iter().map(|own| own.formula).collect());
            body = op(model, Op::Implies, vec![premise, body]);
        }
        // The range of one variable of a quantifier cannot read another, so each layer gets a quantifier of its own.
        let (mut layers, mut left): (Vec<Vec<Bound>>, Vec<&Variable>) = (Vec::new(), self.variables.iter().collect());
        left.retain(|own| {
            !own.has_sort
                || reads(model, body, own.local)
                || self.variables.iter().any(|other| reads(model, other.set, own.local))
        });
        while !left.is_empty() {
            let locals: Vec<Local> = left.iter().map(|own| own.local).collect();
            let is_ready = |own: &mut &Variable| {
                layers.len() > locals.len() + 8 || locals.iter().all(|&local| !reads(model, own.set, local))
            };
            let mut bounds: Vec<Bound> = left.extract_if(.., is_ready).map(|own| bound(own.local, own.set)).collect();
            let sets: Vec<Expr> = bounds.iter().map(|own| own.set).collect();
            bounds.sort_by_key(|own| sets.iter().position(|&set| set == own.set));
            layers.push(bounds);
        }
        layers
            .into_iter()
            .rev()
            .filter(|bounds| !bounds.is_empty())
            .fold(body, |body, bounds| add(model, Kind::Forall(bounds, body)))
    }
}
