//! The symbolic value of an expression, read in one state, is the evaluator's value there.

use super::generator::{Generator, PRELUDE, Type};
use super::{for_seeds, load, setting};
use crate::base::budget::Budget;
use crate::base::value::Value;
use crate::circuit::{Assignment, Lit};
use crate::eval::{Evaluator, Fault};
use crate::finite::{Effort, Encoder};
use crate::solver::{Cadical, Solver, prefer};

const BATCH: u64 = 50;
const STATES: usize = 12;

pub(super) const VARIABLES: &str = r#"
VARIABLES n, big, flag, node, numbers, nodes, queue, table, msgs, last, owns
Init == /\ n \in -2..3 /\ big \in -40..60 /\ flag \in BOOLEAN /\ node \in Node
        /\ numbers \in SUBSET (0..3) /\ nodes \in SUBSET Node
        /\ queue \in UNION {[1..k -> 0..2] : k \in 0..3}
        /\ table \in [Node -> 0..2] /\ msgs \in SUBSET Message /\ last \in Message
        /\ owns \in [Node -> SUBSET (1..2)]
Next == UNCHANGED <<n, big, flag, node, numbers, nodes, queue, table, msgs, last, owns>>
"#;

pub(super) fn variables() -> Vec<(String, Type)> {
    use Type::*;
    let types = [
        Int,
        Int,
        Bool,
        Node,
        Int.set(),
        Node.set(),
        Int.seq(),
        Int.table(),
        Message.set(),
        Message,
        Int.set().table(),
    ];
    "big n flag node numbers nodes queue table msgs last owns".split(' ').map(String::from).zip(types).collect()
}

#[derive(Default)]
struct Tally {
    compared: usize,
    defined: usize,
    mismatches: Vec<String>,
}

fn compare_batch(seed: u64) -> Tally {
    let mut generator = Generator::new(seed, variables(), true);
    let random_expression = |_| {
        let (wanted, depth) =
            (if generator.random.bool() { Type::Bool } else { generator.some_type() }, generator.random.usize(1..5));
        (generator.expression(&wanted, depth), std::mem::take(&mut generator.may_be_skipped))
    };
    let texts: Vec<(String, bool)> = (0..BATCH).map(random_expression).collect();
    let definitions: String = texts.iter().enumerate().map(|(at, (text, _))| format!("E{at} == {text}\n")).collect();
    let (model, task) =
        load(&format!("---- MODULE Random ----{PRELUDE}{VARIABLES}{definitions}===="), "CONSTANT Node = {a, b}");

    let budget = Budget::default();
    let (evaluator, mut encoder) = (Evaluator::new(&model, &budget), Encoder::new(&model, &budget, Effort::default()));
    let ways = encoder.initial_states(task.init.formula).unwrap();
    let (state, _, is_initial) = encoder.take_one(&ways.all.iter().collect::<Vec<_>>(), &[]).unwrap();
    let (mut solver, inputs) = (
        Cadical::new(&budget),
        encoder.circuit.variables(&(0..encoder.circuit.size()).map(Lit::of_gate).collect::<Vec<_>>(), 0),
    );
    let random_state = |_| {
        let mut wishes: Vec<Lit> = inputs.iter().map(|input| input.negated_if(generator.random.bool())).collect();
        generator.random.shuffle(&mut wishes);
        assert!(solver.is_satisfiable(&encoder.circuit, &[is_initial]).unwrap());
        prefer(&mut solver, &encoder.circuit, &[is_initial], &wishes, 1000).unwrap()
    };
    let mut solutions: Vec<Assignment> = (0..STATES).map(random_state).collect();

    let mut tally = Tally::default();
    for (at, (text, may_be_skipped)) in texts.iter().enumerate() {
        let body = model.definitions.iter().find(|definition| definition.name == format!("E{at}")).unwrap().body;
        let Ok((symbolic, effects, false)) = encoder.translation(body, &state) else { continue };
        for solution in &mut solutions {
            let concrete = encoder.decode_state(&state, solution).unwrap();
            let [fault, maybe_undefined, unencoded] = [effects.undefined, effects.maybe_undefined, effects.unencoded]
                .map(|effect| solution.truth(&encoder.circuit, effect));
            let found = encoder.decode(symbolic, solution).filter(|_| !fault);
            let (agree, expected) = match evaluator.value(body, &concrete) {
                _ if unencoded => continue,
                Ok(expected) => (found.as_ref() == Some(&expected) || (fault && *may_be_skipped), expected.to_string()),
                Err(Fault::Undefined(what)) => (fault || maybe_undefined, what.message),
                Err(Fault::Stop(_)) => continue,
            };
            tally.compared += 1;
            tally.defined += usize::from(!fault && !maybe_undefined);
            if !agree {
                let state = Value::Seq(concrete.into());
                let found = found.map_or("undefined".into(), |value| value.to_string());
                tally.mismatches.push(format!("seed {seed}: {text}\nis {found}, not {expected}, in {state}"));
                break;
            }
        }
    }
    tally
}

#[test]
fn the_encoder_agrees_with_the_evaluator() {
    let batches = setting("INDCHECK_EXPRESSIONS", 3000) / BATCH;
    let tallies = for_seeds(batches, compare_batch);
    let mut mismatches: Vec<&str> = tallies.iter().flat_map(|tally| &tally.mismatches).map(String::as_str).collect();
    mismatches.sort_by_key(|mismatch| mismatch.len());
    assert!(
        mismatches.is_empty(),
        "{} mismatches; the shortest:\n{}",
        mismatches.len(),
        mismatches[..mismatches.len().min(12)].join("\n")
    );
    let (compared, defined) = tallies.iter().fold((0, 0), |sum, tally| (sum.0 + tally.compared, sum.1 + tally.defined));
    let total = (batches * BATCH) as usize * STATES;
    println!("{compared} of {total} comparisons were made, {defined} of them on defined values");
    assert!(10 * compared > 9 * total && 2 * defined > total);
}
