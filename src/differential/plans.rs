//! The plans of the explicit search give the evaluator's values and successors, or give up.

use super::expressions::{VARIABLES, variables};
use super::generator::{Generator, PRELUDE, Type};
use super::{for_seeds, load, setting};
use crate::base::budget::Budget;
use crate::base::value::{State, Value};
use crate::engine::search::explicit::plans::tests::comparing;
use crate::eval::Evaluator;
use crate::model::{Expr, Model};

const BATCH: usize = 50;
const STATES: usize = 40;

/// The values of each variable, as in the Init of [`VARIABLES`].
const RANGES: &str = r"Ranges == <<-2..3, -40..60, BOOLEAN, Node, SUBSET (0..3), SUBSET Node, UNION {[1..k -> 0..2] : k \in 0..3},
    [Node -> 0..2], SUBSET Message, Message, [Node -> SUBSET (1..2)]>>
";

fn body(model: &Model, name: &str) -> Expr {
    model.definitions.iter().find(|definition| definition.name == name).unwrap().body
}

/// An action with a guard, a choice, and a test of the next state.
fn random_action(generator: &mut Generator) -> String {
    let [guard, other, later] = [3, 2, 2].map(|depth| generator.expression(&Type::Bool, depth));
    let (choices, number) = (generator.expression(&Type::Int.set(), 2), generator.expression(&Type::Int, 2));
    format!(
        r"({guard}) /\ (n' \in ({choices}) \/ (({other}) /\ n' = ({number})))
           /\ UNCHANGED <<big, flag, node, numbers, nodes, queue, table, msgs, last, owns>> /\ ({later})'"
    )
    .replace('\n', " ")
}

/// How many comparisons had a result, and the mismatches. The states differ in one variable at a time, so that a memo
/// whose key lacks that variable is found out.
fn compare_batch(seed: u64) -> (usize, Vec<String>) {
    let mut generator = Generator::new(seed, variables(), seed.is_multiple_of(2));
    let mut texts = Vec::new();
    for at in 0..BATCH {
        let (wanted, depth) = (generator.some_type(), generator.random.usize(1..5));
        texts.push(if at < BATCH / 5 { random_action(&mut generator) } else { generator.expression(&wanted, depth) });
    }
    let definitions: String = texts.iter().enumerate().map(|(at, text)| format!("E{at} == {text}\n")).collect();
    let (model, _) = load(
        &format!("---- MODULE Random ----{PRELUDE}{VARIABLES}{RANGES}{definitions}===="),
        "CONSTANT Node = {a, b}",
    );
    let ranges = Evaluator::new(&model, &Budget::default()).constant(body(&model, "Ranges")).unwrap().pairs().unwrap();
    let mut pick = |variable: usize| match &ranges[variable].1 {
        Value::Set(members) => members[generator.random.usize(..members.len())].clone(),
        other => panic!("{other} is no set"),
    };
    let formulas = Vec::from_iter((0..BATCH).map(|at| body(&model, &format!("E{at}"))));
    comparing(&model, &formulas[..BATCH / 5], &formulas, |comparison| {
        let (mut state, mut compared, mut mismatches) =
            (State::from_iter((0..ranges.len()).map(&mut pick)), 0, Vec::new());
        for round in 0..STATES {
            let mut next = state.clone();
            next[round % ranges.len()] = pick(round % ranges.len());
            if round % 4 == 0 {
                comparison.store(&state);
            }
            for (at, text) in texts.iter().enumerate() {
                let as_action = if at < BATCH / 5 { comparison.action(at, &state) } else { Ok(true) };
                match as_action.and(comparison.term(at, &state, Some(&next))) {
                    Ok(has_value) => compared += usize::from(has_value),
                    Err(why) => mismatches.push(format!("seed {seed}: {text}\n{why}")),
                }
            }
            state = next;
        }
        (compared, mismatches)
    })
}

#[test]
fn the_plans_agree_with_the_evaluator() {
    let batches = setting("INDCHECK_EXPRESSIONS", 3000) / BATCH as u64;
    let (compared, mismatches): (Vec<usize>, Vec<Vec<String>>) = for_seeds(batches, compare_batch).into_iter().unzip();
    let shortest = mismatches.iter().flatten().min_by_key(|mismatch| mismatch.len());
    assert!(shortest.is_none(), "{}", shortest.map_or("", String::as_str));
    assert!(2 * compared.iter().sum::<usize>() > batches as usize * BATCH * STATES);
}
