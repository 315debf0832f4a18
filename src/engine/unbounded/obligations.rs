//! The obligations of an induction, as first-order queries.

use crate::base::error::{Diagnostic, Error, Result};
use crate::base::source::Span;
use crate::base::value::Value;
use crate::engine::Problem;
use crate::engine::induction::Hypothesis;
use crate::eval::Evaluator;
use crate::first_order::{Defined, Judgement, Premise, Query, Relevance, State, Steps, Term, Theory, Translator};
use crate::model::{Conjunct, DefId, Expr, Kind, Model, Op, Origin};
use crate::outcome::{Obligation, ObligationKind, Status};
use rustc_hash::FxHashMap;

/// One cell of the table or, with no conjunct, the claim that the action of a column is defined.
pub(super) struct ProofGoal {
    pub obligation: Obligation,
    pub queries: Vec<Query>,
    /// What is not essential to the claim, but is needed for everything in it to be defined.
    pub presumptions: Vec<Query>,
    /// Why it has no first-order form, if it has none.
    pub obstacle: Option<Error>,
}

impl ProofGoal {
    fn new(obligation: Obligation) -> ProofGoal {
        ProofGoal { obligation, queries: Vec::new(), presumptions: Vec::new(), obstacle: None }
    }

    pub fn is_about_action(&self) -> bool {
        self.obligation.conjunct.is_empty()
    }
}

pub(super) struct Obligations {
    pub theory: Theory,
    pub claims: Vec<ProofGoal>,
    /// That there is no initial state. It follows from any contradiction among the facts.
    pub vacuity: Query,
    /// For each action, that it has no step from a state that satisfies the invariant.
    pub never_fires: Vec<(Obligation, Query)>,
    pub warnings: Vec<Diagnostic>,
    /// Whether the configured constants satisfy every ASSUME.
    pub has_example: bool,
}

/// How the state before a step is encoded. Both ways give the same claims in the same order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sorts {
    /// By the types that the invariant states.
    Many,
    /// Each variable is any value.
    One,
}

/// What is known of a state or a step.
#[derive(Clone, Default)]
struct Premises {
    /// Each with the formula that it comes from, if that is a conjunct.
    truths: Vec<(Premise, Option<Expr>)>,
    /// That the premises are defined, as far as the induction proves it. These help only to show that something else is.
    defined: Vec<Premise>,
}

impl Premises {
    fn for_goal(&self, goal: Option<Expr>) -> Vec<Premise> {
        let ranked = |&(premise, source): &(Premise, Option<Expr>)| match source.is_some()
            && source == goal
            && premise.relevance != Relevance::Types
        {
            true => Premise { relevance: Relevance::Likely, ..premise },
            false => premise,
        };
        self.truths.iter().map(ranked).collect()
    }

    /// A presumption is not a premise of anything: if it were false, everything would follow from it.
    fn claim_defined(&self, translator: &mut Translator<'_>, defined: Defined, claim: &mut ProofGoal) {
        let premises = [&self.for_goal(None)[..], &self.defined].concat();
        claim.presumptions.push(translator.query(&premises, defined.presumable));
        claim.queries.push(translator.query(&premises, defined.essential));
    }
}

/// Whether a formula only says which sets some variables lie in.
fn states_types(model: &Model, formula: Expr) -> bool {
    match model.kind(formula) {
        Kind::Op(Op::In | Op::Subseteq, sides) => matches!(model.kind(sides[0]), Kind::Variable(_)),
        Kind::Op(Op::And, parts) => parts.iter().all(|&part| states_types(model, part)),
        Kind::Call(id, _) => !model.definition(*id).recursive && states_types(model, model.definition(*id).body),
        _ => false,
    }
}

struct Builder<'a> {
    problem: Problem<'a>,
    translator: Translator<'a>,
    before: State,
    claims: Vec<ProofGoal>,
    never_fires: Vec<(Obligation, Query)>,
    /// What the other obligations show of the state after every step. A property of steps may rest on it.
    established: Vec<(Expr, Relevance)>,
    /// The conjuncts that have no first-order form, with the reason.
    obstacles: FxHashMap<Expr, Error>,
}

/// A goal, and whether it is about the step and not about the state after it.
type Goal<'a> = (&'a Conjunct, bool);

impl Obligations {
    /// Translates Init, each action and the properties against each conjunct of the hypothesis.
    pub fn of(problem: Problem<'_>, hypothesis: &Hypothesis, sorts: Sorts) -> Result<Obligations> {
        let Problem { model, task, settings, budget } = problem;
        budget.announce("encoding the obligations for every size".into());
        let mut translator = Translator::new(model, settings.undefined, budget);
        translator.examples = examples(problem);
        translator.lists_small_sets = sorts == Sorts::Many;
        let before = match sorts {
            Sorts::Many => {
                translator.typed_state(&hypothesis.conjuncts.iter().map(|own| own.formula).collect::<Vec<_>>())?
            }
            Sorts::One => translator.any_state(),
        };
        let conjuncts = hypothesis.conjuncts.iter().map(|conjunct| (conjunct.formula, Relevance::Possible));
        let consequences = hypothesis.consequences.iter().map(|conjunct| (conjunct.formula, Relevance::Likely));
        let is_whole = settings.actions.is_empty() && settings.conjuncts.is_empty();
        let established = conjuncts.chain(consequences).filter(|_| is_whole).collect();
        let mut builder = Builder {
            established,
            problem,
            translator,
            before: before.clone(),
            claims: Vec::new(),
            never_fires: Vec::new(),
            obstacles: FxHashMap::default(),
        };
        let (warnings, mut example) = builder.assume()?;
        let invariant = builder.premises(Premises::default(), &hypothesis.conjuncts)?;
        let constrained = builder.premises(invariant.clone(), &task.constraints)?;
        let is_wanted = |name: &String| settings.actions.is_empty() || settings.actions.contains(name);
        let of_state = |conjunct| (conjunct, false);

        let initial = builder.translator.steps(task.init.formula, None);
        if is_wanted(&task.init.name) {
            let goals: Vec<Goal<'_>> = hypothesis
                .conjuncts
                .iter()
                .chain(&task.initially)
                .chain(&hypothesis.constraints_at_first)
                .map(of_state)
                .collect();
            let column = builder.column(ObligationKind::Init, Some((&task.init.name, task.init.span)));
            builder.add_steps(&column, &Premises::default(), &initial, &goals)?;
        }
        let of_step = task.steps.iter().chain(&hypothesis.constraints_on_step).map(|conjunct| (conjunct, true));
        let goals: Vec<Goal<'_>> = hypothesis.conjuncts.iter().map(of_state).chain(of_step).collect();
        let mut successors = Some(Vec::new());
        for action in task.actions.iter().filter(|action| is_wanted(&action.name)) {
            let steps = builder.translator.steps(action.formula, Some(&before));
            let column = builder.column(ObligationKind::Step, Some((&action.name, action.span)));
            builder.add_steps(&column, &constrained, &steps, &goals)?;
            successors = successors.zip(steps.ok()).map(|(earlier, steps)| [earlier, steps.branches].concat());
        }
        if settings.actions.is_empty() {
            let goals: Vec<Goal<'_>> = hypothesis.consequences.iter().map(of_state).collect();
            let column = builder.column(ObligationKind::Implication, None);
            builder.add_goals(&column, &invariant, Ok(&[(Term::TRUE, before.clone())]), &goals)?;
        }

        let (Builder { mut translator, claims, never_fires, .. }, has_example) = (builder, example.is_empty());
        // The configured values show that it contradicts nothing.
        for id in translator.constants().into_iter().filter(|_| has_example) {
            if matches!(translator.examples.get(&id), Some(Value::Set(_))) {
                translator.assume_finite(id)?;
            }
        }
        if let (Ok(initial), Some(successors), []) = (&initial, &successors, &settings.actions[..]) {
            let [first, later] =
                [&initial.branches, successors].map(|all| Vec::from_iter(all.iter().map(|own| &own.1)));
            translator.find_finite_variables(&before, &first, &later)?;
        }
        if let Ok(initial) = initial {
            let some_state = translator.terms.or(initial.branches.iter().map(|branch| branch.0).collect::<Vec<_>>());
            example.push(Premise::new(some_state, Relevance::Likely));
        }
        Ok(Obligations {
            theory: translator.finish()?,
            claims,
            vacuity: Query::new(&example, Term::FALSE),
            never_fires,
            warnings,
            has_example,
        })
    }

    /// How many claims have no first-order form.
    pub fn obstacles(&self) -> usize {
        self.claims.iter().filter(|claim| claim.obstacle.is_some()).count()
    }
}

/// The configured value of each constant that has one.
fn examples(Problem { model, budget, .. }: Problem<'_>) -> FxHashMap<DefId, Value> {
    let evaluator = Evaluator::new(model, budget);
    let example = |id: DefId| {
        let definition = model.definition(id);
        let is_plain = matches!(definition.origin, Origin::Constant) && definition.parameters.is_empty();
        let is_set = !matches!(model.kind(definition.body), Kind::Unsupported(_));
        Some((id, (is_plain && is_set).then(|| evaluator.constant(definition.body))?.ok()?))
    };
    model.definition_ids().filter_map(example).collect()
}

impl Builder<'_> {
    fn premises(&mut self, mut premises: Premises, conjuncts: &[Conjunct]) -> Result<Premises> {
        let Problem { model, task, budget, .. } = self.problem;
        for conjunct in conjuncts {
            let Judgement { truth, defined } = match self.translator.judge(conjunct.formula, &self.before, None) {
                Ok(judgement) => judgement,
                Err(obstacle) => {
                    budget.check()?;
                    self.obstacles.insert(conjunct.formula, obstacle);
                    continue;
                }
            };
            let is_types = task.types.as_ref().is_some_and(|types| types.name == conjunct.name)
                || states_types(model, conjunct.formula);
            let relevance = if is_types { Relevance::Types } else { Relevance::Possible };
            premises.truths.push((Premise::new(truth, relevance), Some(conjunct.formula)));
            premises.defined.push(Premise::new(defined.essential, Relevance::Unlikely));
        }
        Ok(premises)
    }

    /// An obligation of the column, with no conjunct yet.
    fn column(&self, kind: ObligationKind, action: Option<(&String, Span)>) -> Obligation {
        let position = action.map(|action| self.problem.model.sources.position(action.1));
        Obligation {
            kind,
            action: action.map(|action| action.0.clone()).unwrap_or_default(),
            action_position: position.clone(),
            conjunct: String::new(),
            conjunct_position: position.unwrap_or_default(),
            status: Status::Unknown,
            seconds: 0.0,
            counterexample: None,
        }
    }

    fn add_steps(
        &mut self,
        column: &Obligation,
        premises: &Premises,
        steps: &Result<Steps>,
        goals: &[Goal<'_>],
    ) -> Result<()> {
        let mut claim = ProofGoal { obstacle: steps.as_ref().err().cloned(), ..ProofGoal::new(column.clone()) };
        if let Ok(steps) = steps {
            premises.claim_defined(&mut self.translator, steps.defined, &mut claim);
            let guard = self.translator.terms.or(steps.branches.iter().map(|branch| branch.0).collect::<Vec<_>>());
            if column.kind == ObligationKind::Step {
                let fires = [premises.for_goal(None), vec![Premise::new(guard, Relevance::Likely)]].concat();
                self.never_fires.push((column.clone(), Query::new(&fires, Term::FALSE)));
            }
        }
        self.claims.push(claim);
        self.add_goals(column, premises, steps.as_ref().map(|steps| &steps.branches[..]).map_err(Error::clone), goals)
    }

    fn add_goals(
        &mut self,
        column: &Obligation,
        premises: &Premises,
        branches: Result<&[(Term, State)]>,
        goals: &[Goal<'_>],
    ) -> Result<()> {
        let Problem { model, settings, budget, .. } = self.problem;
        let is_wanted = |goal: &&Goal<'_>| settings.conjuncts.is_empty() || settings.conjuncts.contains(&goal.0.name);
        for &goal @ (conjunct, _) in goals.iter().filter(is_wanted) {
            let conjunct_position = model.sources.position(conjunct.span);
            let mut claim =
                ProofGoal::new(Obligation { conjunct: conjunct.name.clone(), conjunct_position, ..column.clone() });
            let added = branches
                .clone()
                .and_then(|all| all.iter().try_for_each(|branch| self.add_queries(premises, branch, goal, &mut claim)));
            budget.check()?;
            self.claims.push(ProofGoal { obstacle: added.err(), ..claim });
        }
        Ok(())
    }

    /// Adds to a claim what it says of one branch of its action.
    fn add_queries(
        &mut self,
        premises: &Premises,
        (guard, after): &(Term, State),
        (conjunct, of_step): Goal<'_>,
        claim: &mut ProofGoal,
    ) -> Result<()> {
        let (formula, is_premise) = (conjunct.formula, claim.obligation.kind == ObligationKind::Step && !of_step);
        let judgement = match of_step {
            _ if is_premise && self.translator.reads_alike(formula, &self.before, after) => return Ok(()),
            _ if let Some(obstacle) = self.obstacles.get(&formula) => return Err(obstacle.clone()),
            true => self.translator.judge(formula, &self.before, Some(after))?,
            false => self.translator.judge(formula, after, None)?,
        };
        let mut premises = premises.clone();
        premises.truths.push((Premise::new(*guard, Relevance::Likely), None));
        for &(fact, relevance) in
            self.established.iter().filter(|fact| of_step && !self.obstacles.contains_key(&fact.0))
        {
            if let Ok(judgement) = self.translator.judge(fact, after, None) {
                premises.truths.push((Premise::new(judgement.truth, relevance), None));
            }
        }
        claim.queries.push(self.translator.query(&premises.for_goal(Some(formula)), judgement.truth));
        premises.claim_defined(&mut self.translator, judgement.defined, claim);
        Ok(())
    }

    /// States the ASSUMEs. Where the configured values do not confirm one, the premises say what any values that do satisfy
    /// it should be like.
    fn assume(&mut self) -> Result<(Vec<Diagnostic>, Vec<Premise>)> {
        let Problem { model, budget, .. } = self.problem;
        let (evaluator, mut warnings, mut unconfirmed) = (Evaluator::new(model, budget), Vec::new(), Vec::new());
        for assumption in &model.assumptions {
            let mut warn = |what: &str| {
                let position = model.sources.position(assumption.span);
                warnings.push(Diagnostic::new(format!("the assumption {} {what}", assumption.name)).at(position));
            };
            let Ok(suitable) = self.translator.assume(assumption) else {
                budget.check()?;
                warn("has no first-order form, and is not used");
                continue;
            };
            if !matches!(evaluator.constant(assumption.formula), Ok(Value::Bool(true))) {
                unconfirmed.push(Premise::new(suitable, Relevance::Likely));
                warn("could not be confirmed for any constants; the solver found no contradiction in it");
            }
        }
        Ok((warnings, unconfirmed))
    }
}
