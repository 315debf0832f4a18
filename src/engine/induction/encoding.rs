//! The obligations of an induction, as literals of one circuit.

use super::Hypothesis;
use crate::base::error::Result;
use crate::base::request::Undefined;
use crate::base::value::Value;
use crate::circuit::Lit;
use crate::engine::Problem;
use crate::engine::symbolic::initial::Initial;
use crate::engine::symmetry::{Swap, interchangeable_with, swaps};
use crate::finite::{Effects, Effort, Encoder, Sym, Transition};
use crate::model::{Action, Conjunct, Expr, Kind};
use crate::outcome::ObligationKind;

pub(crate) struct Encoding<'a> {
    pub encoder: Encoder<'a>,
    pub initial: Initial,
    /// Init, then each action, then the implication.
    pub cases: Vec<Case<'a>>,
}

/// The obligations that share their premises: one column of the table.
pub(crate) struct Case<'a> {
    pub kind: ObligationKind,
    pub action: Option<&'a Action>,
    /// That each conjunct of the hypothesis holds before. Empty for Init.
    pub premises: Vec<Lit>,
    /// That the state before is within the constraints.
    pub constrained: Lit,
    /// That the step is taken, or that the state is initial.
    pub taken: Lit,
    /// The condition that the action may need an undefined value.
    pub trouble: Lit,
    /// Those of the premises and of the step.
    pub effects: Vec<Effects>,
    pub before: Vec<Sym>,
    pub after: Vec<Sym>,
    pub goals: Vec<Goal<'a>>,
}

pub(crate) struct Goal<'a> {
    pub conjunct: &'a Conjunct,
    /// Unsatisfiable together with the premises if the obligation holds.
    pub failure: Lit,
    pub effects: Effects,
}

/// Which states the symbolic state before a step can be. It can always be any that a counterexample needs.
#[derive(Clone, Copy)]
pub(crate) enum Cover<'a> {
    /// As few as the hypothesis allows.
    Narrowest,
    /// With sets as large as the effort allows, for goals that are not known yet.
    Widest,
    /// With only these conjuncts of the hypothesis built in.
    Only(&'a [Expr]),
}

fn formulas<'c>(conjuncts: impl IntoIterator<Item = &'c Conjunct>) -> Vec<Expr> {
    conjuncts.into_iter().map(|conjunct| conjunct.formula).collect()
}

/// Whether the hypothesis has a `CHOOSE x \in S : TRUE`, which almost always breaks symmetry.
fn picks_arbitrarily(Problem { model, .. }: Problem<'_>, hypothesis: &Hypothesis) -> bool {
    let mut parts = hypothesis.conjuncts.iter().flat_map(|conjunct| model.reachable(conjunct.formula));
    parts.any(|part| matches!(model.kind(part), Kind::Choose(_, test) if matches!(model.kind(*test), Kind::Literal(_)) && !model.node(part).free.is_empty()))
}

impl<'a> Encoding<'a> {
    /// Encodes with symmetry reduction: of the instances of an action that differ only by a renaming of model values,
    /// one stands for all. Only the first attempt does so, since the encoder then has to treat whatever depends on the
    /// order of those values as possibly undefined.
    pub fn of(problem: Problem<'a>, hypothesis: &'a Hypothesis, effort: Effort) -> Result<Encoding<'a>> {
        if effort.level == 0 && !picks_arbitrarily(problem, hypothesis) {
            let classes = interchangeable_with(problem, &hypothesis.conjuncts);
            let reduced = Encoding::reduced(problem, hypothesis, Cover::Narrowest, effort, &classes)?;
            if !reduced.encoder.approximations().reads_order() {
                return Ok(reduced);
            }
        }
        Encoding::covering(problem, hypothesis, Cover::Narrowest, effort)
    }

    /// Encodes every instance of every action, with no symmetry reduction.
    pub fn covering(
        problem: Problem<'a>,
        hypothesis: &'a Hypothesis,
        cover: Cover<'_>,
        effort: Effort,
    ) -> Result<Encoding<'a>> {
        Encoding::reduced(problem, hypothesis, cover, effort, &[])
    }

    /// Encodes one of the instances of an action that differ only by a permutation within the `classes`.
    pub fn reduced(
        problem: Problem<'a>,
        hypothesis: &'a Hypothesis,
        cover: Cover<'_>,
        effort: Effort,
        classes: &[Vec<Value>],
    ) -> Result<Encoding<'a>> {
        let Problem { task, settings, .. } = problem;
        problem.budget.announce("encoding the obligations".into());
        let mut encoder = Encoder::new(problem.model, problem.budget, effort)
            .up_to_symmetry(classes)
            .with_arbitrary_values(settings.undefined == Undefined::Any);
        let stepping = generic_state(problem, &mut encoder, hypothesis, cover, effort, &task.constraints)?;
        let initial = Initial::encode(problem.task, &mut encoder)?;
        let mut encoding = Encoding { encoder, initial, cases: Vec::new() };
        let is_wanted = |names: &[String], name: &String| names.is_empty() || names.contains(name);
        let wanted = |goals: &'a [Conjunct]| goals.iter().filter(|goal| is_wanted(&settings.conjuncts, &goal.name));

        if is_wanted(&settings.actions, &task.init.name) {
            let state = Generic { state: encoding.initial.state.clone(), ..Generic::default() };
            let mut case =
                Case { taken: encoding.initial.holds, ..encoding.case(ObligationKind::Init, &state, &[], &[])? };
            if case.taken != Lit::FALSE {
                let goals = [&hypothesis.conjuncts, &task.initially, hypothesis.constraints_at_first.as_slice()];
                encoding.add_goals(&mut case, goals.into_iter().flat_map(wanted), false)?;
            }
            encoding.cases.push(case);
        }
        let of_step = || wanted(&task.steps).chain(wanted(hypothesis.constraints_on_step.as_slice()));
        for action in task.actions.iter().filter(|action| is_wanted(&settings.actions, &action.name)) {
            let mut case = encoding.case(ObligationKind::Step, &stepping, &hypothesis.conjuncts, &task.constraints)?;
            case.action = Some(action);
            if settings.settled_actions.contains(&action.name) {
                let settled = |conjunct| Goal { conjunct, failure: Lit::FALSE, effects: Effects::NONE };
                case.goals = wanted(&hypothesis.conjuncts).chain(of_step()).map(settled).collect();
            } else {
                encoding.take_step(&mut case, action, &swaps(classes))?;
                encoding.add_goals(&mut case, wanted(&hypothesis.conjuncts), false)?;
                encoding.add_goals(&mut case, of_step(), true)?;
            }
            encoding.cases.push(case);
        }
        if settings.actions.is_empty() && wanted(&hypothesis.consequences).next().is_some() {
            // A state that breaks a constraint is still reached, so the properties must hold there too.
            let state = if task.constraints.is_empty() {
                stepping
            } else {
                generic_state(problem, &mut encoding.encoder, hypothesis, cover, effort, &[])?
            };
            let mut case = encoding.case(ObligationKind::Implication, &state, &hypothesis.conjuncts, &[])?;
            encoding.add_goals(&mut case, wanted(&hypothesis.consequences), false)?;
            encoding.cases.push(case);
        }
        Ok(encoding)
    }

    fn case(
        &mut self,
        kind: ObligationKind,
        Generic { state, lenient }: &Generic,
        premises: &[Conjunct],
        constraints: &[Conjunct],
    ) -> Result<Case<'a>> {
        let encoder = &mut self.encoder;
        let (mut holds, mut effects) = (Vec::new(), Vec::new());
        for conjunct in premises.iter().chain(constraints) {
            let judgement = encoder.judge(conjunct.formula, state, None)?;
            let mut premise = judgement.may_hold(&mut encoder.circuit);
            if lenient.contains(&conjunct.formula) {
                let trouble = judgement.effects.any(&mut encoder.circuit);
                premise = encoder.circuit.or(premise, trouble);
            }
            holds.push(premise);
            effects.push(judgement.effects);
        }
        let constrained = encoder.circuit.all(holds.split_off(premises.len()));
        let (before, after) = (state.to_vec(), state.to_vec());
        Ok(Case {
            kind,
            action: None,
            premises: holds,
            constrained,
            taken: Lit::TRUE,
            trouble: Lit::FALSE,
            effects,
            before,
            after,
            goals: Vec::new(),
        })
    }

    fn take_step(&mut self, case: &mut Case<'a>, action: &Action, swaps: &[Swap]) -> Result<()> {
        let encoder = &mut self.encoder;
        let steps = encoder.transitions(action, &case.before)?;
        case.trouble = steps.effects.any(&mut encoder.circuit);
        case.effects.push(steps.effects);
        let is_least = |step: &&Transition| swaps.iter().all(|swap| step.label <= swap.apply_to_all(&step.label));
        let (after, _, taken) =
            encoder.take_one(&steps.all.iter().filter(is_least).collect::<Vec<_>>(), &case.before)?;
        case.taken = taken;
        if taken != Lit::FALSE {
            case.after = after;
        }
        Ok(())
    }

    fn add_goals(
        &mut self,
        case: &mut Case<'a>,
        goals: impl Iterator<Item = &'a Conjunct>,
        of_step: bool,
    ) -> Result<()> {
        let encoder = &mut self.encoder;
        for conjunct in goals {
            let judgement = match of_step {
                true => encoder.judge(conjunct.formula, &case.before, Some(&case.after))?,
                false => encoder.judge(conjunct.formula, &case.after, None)?,
            };
            let is_unchanged = !of_step
                && case.kind == ObligationKind::Step
                && encoder.reads_alike(conjunct.formula, &case.before, &case.after);
            let failure = if is_unchanged { Lit::FALSE } else { judgement.may_fail(&mut encoder.circuit) };
            case.goals.push(Goal { conjunct, failure, effects: judgement.effects });
        }
        Ok(())
    }
}

/// A state that can be any in which the hypothesis and the constraints hold.
#[derive(Clone, Default)]
struct Generic {
    state: Vec<Sym>,
    /// The premises that must also be taken to hold where they are undefined, or the state would not be general.
    lenient: Vec<Expr>,
}

fn generic_state(
    problem: Problem<'_>,
    encoder: &mut Encoder<'_>,
    hypothesis: &Hypothesis,
    cover: Cover<'_>,
    effort: Effort,
    constraints: &[Conjunct],
) -> Result<Generic> {
    let assumed = formulas(hypothesis.conjuncts.iter().chain(constraints));
    let actions: Vec<Expr> = problem.task.actions.iter().map(|action| action.formula).collect();
    let goals = formulas(hypothesis.conjuncts.iter().chain(&hypothesis.consequences).chain(&problem.task.steps));
    // What a step needs to leave a constraint undefined is what the state after it needs.
    let of_constraints = hypothesis.constraints_at_first.iter().filter(|_| !constraints.is_empty());
    let goals = [goals, formulas(of_constraints.chain(&problem.task.action_constraints))].concat();
    let bounding = match cover {
        Cover::Only(conjuncts) => [conjuncts, &formulas(constraints)].concat(),
        Cover::Narrowest | Cover::Widest => assumed.clone(),
    };
    let is_too_large_to_list = |variable: usize| {
        let mut trial = Encoder::new(problem.model, problem.budget, effort);
        trial.covering_state(&bounding, &mut |_, _| None).is_ok() && trial.sparse_variables()[variable]
    };
    let mut lenient = Vec::new();
    let state = encoder.covering_state(&bounding, &mut |encoder, variable| {
        if matches!(cover, Cover::Widest) {
            return None;
        }
        encoder.enough_members(variable, &assumed, &actions, &goals).or_else(|| {
            let counted = encoder.enough_members_if_defined(variable, &assumed, &actions, &goals);
            // Leniency can cost a verdict, so it is kept for a set that would otherwise have a picked size.
            let (count, conjuncts) = counted.filter(|_| is_too_large_to_list(variable))?;
            lenient.extend(conjuncts);
            Some(count)
        })
    })?;
    Ok(Generic { state: encoder.whole_state(state)?, lenient })
}
