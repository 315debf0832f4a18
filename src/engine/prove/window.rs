//! A finite window on a specification whose types are infinite.
//!
//! The search needs finitely many states. It gets a copy of the model in which `Nat`, `Int` and `Seq(S)` are cut down,
//! and it ignores the steps that leave them. Its lemmas mention no bound of the window, so they often hold beyond it.
//! Whether they do is for the final check to say.

use crate::base::budget::{Budget, Meter};
use crate::base::error::Result;
use crate::base::source::Span;
use crate::base::value::Value;
use crate::circuit::Lit;
use crate::engine::induction::Hypothesis;
use crate::engine::{Problem, sample};
use crate::eval::Evaluator;
use crate::finite::{Encoder, Sym};
use crate::model::{Bound, Expr, Kind, Model, Op, Origin, Pattern};
use indexmap::IndexMap;

/// A specification with fewer reachable states than this gets a window around all of them.
const FEW_STATES: usize = 300;
const SAMPLING_WORK: u64 = 2_000_000;

/// A conjunct that puts a variable in an infinite set.
struct OpenType {
    formula: Expr,
    variable: usize,
    /// The length of the longest sequence within the window.
    longest: usize,
}

pub(super) struct Window {
    /// The greatest member of `Nat` and `Int`.
    pub greatest: i64,
    /// The length of the longest member of `Seq(S)`.
    pub longest: usize,
    /// Each node that stands for an infinite set, with what it is written as.
    stand_ins: IndexMap<Expr, Kind>,
    types: Vec<OpenType>,
}

fn is_infinite(kind: &Kind) -> bool {
    matches!(kind, Kind::Op(Op::Nat | Op::Int | Op::Sequences, _))
}

/// Puts back each infinite set that the configuration replaces by a finite one.
pub(super) fn undo_stand_ins(model: &mut Model, budget: &Budget) {
    for at in 0..model.definitions.len() {
        let definition = &model.definitions[at];
        let Origin::Overridden { written } = definition.origin else { continue };
        let is_open = model.reachable(written).iter().any(|&part| is_infinite(model.kind(part)));
        let is_set = || matches!(Evaluator::new(model, budget).constant(definition.body), Ok(Value::Set(_)));
        if matches!(model.kind(written), Kind::Op(Op::Sequences, _))
            || is_open && model.is_value(definition) && is_set()
        {
            (model.definitions[at].body, model.definitions[at].origin) = (written, Origin::Written);
        }
    }
}

/// The greatest integer and the greatest length for a first window: a little more than the task mentions.
pub(super) fn first_size(Problem { model, task, budget, .. }: Problem<'_>) -> (i64, usize) {
    let parts: Vec<Expr> = task.formulas().flat_map(|formula| model.reachable(formula)).collect();
    let magnitude = |value: &Value| if let Value::Int(number) = value { number.saturating_abs() } else { 0 };
    let literal = |&part: &Expr| if let Kind::Literal(value) = model.kind(part) { magnitude(value) } else { 0 };
    let mut greatest = parts.iter().map(literal).max().unwrap_or(0);
    let budget = &budget.metered(&Meter::new(SAMPLING_WORK));
    let states = sample::sample(model, task, budget, FEW_STATES).unwrap_or_default();
    let are_all = states.len() < FEW_STATES && budget.check().is_ok();
    for value in states.iter().take(if are_all { FEW_STATES } else { 1 }).flatten() {
        greatest = value.scalars().into_iter().map(magnitude).fold(greatest, i64::max);
    }
    (greatest.saturating_add(1).clamp(3, 1 << 30), if task.constraints.is_empty() { 3 } else { 4 })
}

impl Window {
    /// Cuts down the infinite sets of the model.
    pub fn open(model: &mut Model, hypothesis: &Hypothesis, (greatest, longest): (i64, usize)) -> Window {
        let mut window = Window { greatest, longest, stand_ins: IndexMap::new(), types: Vec::new() };
        hypothesis.conjuncts.iter().for_each(|conjunct| window.find_types(model, conjunct.formula));
        for expr in (0..model.nodes.len() as u32).map(Expr) {
            let written = model.kind(expr).clone();
            let cut = match written {
                Kind::Op(Op::Nat, _) => range(model, 0, greatest),
                Kind::Op(Op::Int, _) => range(model, -greatest, greatest),
                Kind::Op(Op::Sequences, _) => {
                    let local = model.add_local("s");
                    let mut add = |kind| model.add(kind, Span::default());
                    let (set, read) = (add(written.clone()), add(Kind::Local(local, Vec::new())));
                    let sides =
                        vec![add(Kind::Op(Op::Len, vec![read])), add(Kind::Literal(Value::Int(longest as i64)))];
                    Kind::Filter(Bound { pattern: Pattern::Name(local), set }, add(Kind::Op(Op::LessEq, sides)))
                }
                _ => continue,
            };
            model.nodes[expr.0 as usize].kind = cut;
            window.stand_ins.insert(expr, written);
        }
        window
    }

    fn find_types(&mut self, model: &Model, formula: Expr) {
        let mut body = formula;
        while let Kind::Forall(_, inner) = model.kind(body) {
            body = *inner;
        }
        match model.kind(body) {
            Kind::Op(Op::And, parts) if body == formula => parts.iter().for_each(|&part| self.find_types(model, part)),
            Kind::Call(id, parts) if body == formula && parts.is_empty() && !model.definition(*id).recursive => {
                self.find_types(model, model.definition(*id).body)
            }
            Kind::Op(Op::In | Op::Subseteq | Op::And, _) => {
                let mut parts: Vec<Expr> = model.reachable(formula).into_iter().collect();
                parts.sort_unstable();
                let kinds = || parts.iter().map(|&part| model.kind(part));
                let has_sequences = kinds().any(|kind| matches!(kind, Kind::Op(Op::Sequences, _)));
                let longest = if has_sequences { self.longest } else { usize::MAX };
                for kind in kinds().filter(|_| kinds().any(is_infinite)) {
                    if let &Kind::Variable(variable) = kind {
                        self.types.push(OpenType { formula, variable, longest });
                    }
                }
            }
            _ => {}
        }
    }

    /// Whether some step may leave the window.
    pub fn is_partial(&self) -> bool {
        !self.types.is_empty()
    }

    /// The variables that a step may take out of it.
    pub fn variables(&self) -> Vec<usize> {
        self.types.iter().map(|own| own.variable).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    pub fn cuts_sequences(&self) -> bool {
        self.types.iter().any(|own| own.longest != usize::MAX)
    }

    /// What this node is written as, if it stands for an infinite set.
    pub fn written(&self, expr: Expr) -> Option<&Kind> {
        self.stand_ins.get(&expr)
    }

    /// A new node for `0..high` that is written as `Nat`, or without zero for `1..high` and `Nat \ {0}`.
    pub fn naturals(&mut self, model: &mut Model, has_zero: bool, high: i64) -> Expr {
        let (kind, mut written) = (range(model, i64::from(!has_zero), high), Kind::Op(Op::Nat, Vec::new()));
        let mut add = |kind| model.add(kind, Span::default());
        if !has_zero {
            let zero = add(Kind::Literal(Value::Int(0)));
            written = Kind::Op(Op::Difference, vec![add(written), add(Kind::Op(Op::SetOf, vec![zero]))]);
        }
        let expr = add(kind);
        self.stand_ins.insert(expr, written);
        expr
    }

    /// Gives the model its infinite sets back.
    pub fn close(&self, model: &mut Model) {
        self.stand_ins.iter().for_each(|(expr, written)| model.nodes[expr.0 as usize].kind = written.clone());
    }

    /// Whether the state breaks a type because the window is too small.
    pub fn is_outside(&self, evaluator: &Evaluator<'_>, state: &[Value]) -> bool {
        let breaks = |own: &OpenType| !matches!(evaluator.holds(own.formula, state), Ok(true));
        self.types.iter().any(|own| exceeds(&state[own.variable], self.greatest, own.longest) && breaks(own))
    }

    /// As [`Window::is_outside`], for a symbolic state.
    pub fn outside(&self, encoder: &mut Encoder<'_>, state: &[Sym]) -> Result<Lit> {
        let mut ways = Vec::new();
        for own in &self.types {
            let exceeds = encoder.exceeds(state[own.variable], self.greatest, own.longest)?;
            if exceeds != Lit::FALSE {
                let holds = encoder.judge(own.formula, state, None)?.truth;
                ways.push(encoder.circuit.and(exceeds, !holds));
            }
        }
        Ok(encoder.circuit.any(ways))
    }
}

/// `low..high`
pub(super) fn range(model: &mut Model, low: i64, high: i64) -> Kind {
    Kind::Op(Op::Range, [low, high].map(|end| model.add(Kind::Literal(Value::Int(end)), Span::default())).into())
}

fn exceeds(value: &Value, greatest: i64, longest: usize) -> bool {
    let has = |part: &Value| exceeds(part, greatest, longest);
    match value {
        Value::Int(number) => !(-greatest..=greatest).contains(number),
        Value::Seq(items) => items.len() > longest || items.iter().any(has),
        Value::Set(members) => members.iter().any(has),
        Value::Fun(pairs) => pairs.iter().any(|(key, value)| has(key) || has(value)),
        _ => false,
    }
}
