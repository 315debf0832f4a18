//! The axioms of the first-order encoding agree with the evaluator.
//!
//! The evaluator gives the values of some random expressions. Each test then claims that those are not the values, in
//! words that bring the axioms about the expressions into the query. A proof of that claim would mean that an axiom is
//! false of concrete values, or that the axioms contradict each other.

use super::generator::{Generator, PRELUDE, Type};
use super::{for_seeds, load, setting};
use crate::base::budget::Budget;
use crate::base::request::{Settings, SolverChoice};
use crate::base::value::Value;
use crate::engine::{Problem, unbounded};
use crate::eval::Evaluator;
use crate::model::{Model, Task};
use crate::solver;

fn module(definitions: &str, claim: &str) -> (Model, Task) {
    let behaviour = "CONSTANTS a, b, N\nVARIABLE n\nInit == n = 0\nNext == UNCHANGED n";
    let text =
        format!("---- MODULE Random ----{PRELUDE}{behaviour}\n{definitions}\nInv == n \\in {{0}} /\\ {claim}\n====\n");
    load(&text, "CONSTANT Node = {a, b} a = a b = b N = 9\nINIT Init\nNEXT Next\nINVARIANT Inv")
}

/// Fails if the invariant, which the evaluator finds to be false, is proved. Tells whether it is false.
fn stays_unproved(definitions: &str, claim: &str) -> bool {
    let (model, task) = module(definitions, claim);
    let budget = &Budget::default();
    let evaluator = Evaluator::new(&model, budget);
    let is_false =
        task.invariant.iter().any(|part| matches!(evaluator.holds(part.formula, &[Value::Int(0)]), Ok(false)));
    let problem = Problem { model: &model, task: &task, settings: &Settings::default(), budget };
    // The long strategies take most of a minute to fail.
    let is_long_run = std::env::var_os("INDCHECK_AXIOM_TRIALS").is_some();
    assert!(
        !(is_false && unbounded::is_proved_by_any(problem, is_long_run)),
        "this is false, and proved:\n{definitions}\n{claim}"
    );
    is_false
}

/// What is true of the value of `E`, as a formula that makes the encoder build an object for it.
fn facts_about(value: &Value) -> String {
    let measure = match value {
        Value::Set(members) => format!("IsFiniteSet(E) /\\ Cardinality(E) = {}", members.len()),
        Value::Seq(items) => format!("Len(E) = {0} /\\ Cardinality(DOMAIN E) = {0}", items.len()),
        _ => "TRUE".into(),
    };
    format!("E = {value} /\\ Cardinality({{E, {value}}}) = 1 /\\ {measure}")
}

fn has_z3() -> bool {
    let has_z3 = solver::has_integers(SolverChoice::Auto, &Budget::default());
    if !has_z3 {
        eprintln!("skipped: Z3 is not installed");
    }
    has_z3
}

#[test]
fn no_strategy_refutes_what_the_evaluator_computes() {
    let count = if has_z3() { setting("INDCHECK_AXIOM_TRIALS", 8) } else { return };
    let tried = for_seeds(count, |seed| {
        let mut generator = Generator::new(seed, Vec::new(), seed.is_multiple_of(2));
        let element = generator.some_type();
        let kind = generator.one_of(&[
            element.clone().set(),
            element.clone().set(),
            element.clone().seq(),
            element.table(),
            Type::Bool,
        ]);
        let definition = format!("E == {}", generator.expression(&kind, 2));
        let (model, _) = module(&definition, "TRUE");
        let body = model.definitions.iter().find(|own| own.name == "E").unwrap().body;
        let value = Evaluator::new(&model, &Budget::default()).constant(body);
        value.is_ok_and(|value| {
            stays_unproved(&definition, &format!("~(Node = {{a, b}} /\\ a # b /\\ {})", facts_about(&value)))
        })
    });
    assert!(2 * tried.iter().filter(|&&is_tried| is_tried).count() as u64 >= count);
}

const RECURSIONS: &str = r"
RECURSIVE Up(_, _), Down(_), Fact(_), Items(_), Weigh(_), Loops(_), Sizes(_)
Up(i, k) == IF i > k THEN 0 ELSE i + Up(i + 1, k)
Down(k) == IF k = 0 THEN 5 ELSE Down(k - 1) + 2 * k
Fact(k) == IF k <= 1 THEN 1 ELSE 2 * Fact(k - 2) + k
Items(s) == IF s = <<>> THEN 1 ELSE Head(s) + Items(Tail(s))
Weigh(S) == IF S = {} THEN 0 ELSE LET x == CHOOSE y \in S : TRUE IN x + Weigh(S \ {x})
Sizes(S) == IF S = {} THEN 0 ELSE LET x == CHOOSE y \in S : TRUE IN Cardinality(S) + Sizes(S \ {x})
Loops(k) == IF k = 100 THEN Loops(k) + 1 ELSE 0
Even[k \in Nat] == k = 0 \/ ~Even[k - 1]
Nine == [i \in 1..N |-> i]";

/// Expressions whose axioms cannot be simplified away, since they read the constant `N`.
const MEASURED: [&str; 24] = [
    r"{i \in 1..N : i % 2 = 0}",
    r"{i % 3 : i \in 1..N}",
    r"((1..N) \cup {0}) \ {N}",
    r"(2..N - 6) \X Node",
    "Up(3, N)",
    "Up(N + 1, 4)",
    "Down(N)",
    "Fact(N)",
    "Items(Nine)",
    "Items(Append(Tail(Nine), -4))",
    "Weigh(-2..N)",
    "Sizes(7..N)",
    "Even[N - 6]",
    "Loops(N + 90)",
    "2 ^ (N - 6)",
    "FoldSet(LAMBDA i, total : total - i, 3, 1..N)",
    "FoldSet(LAMBDA i, total : i - total, 3, 7..N)",
    "FoldSet(LAMBDA i, top : IF i > top THEN i ELSE top, 0, 1..N)",
    r"FoldSet(LAMBDA i, all : all /\ i < 9, TRUE, 1..N)",
    r"FoldSet(LAMBDA i, seen : (seen \ {i - 1}) \cup {i}, {}, 1..N)",
    "FoldLeft(LAMBDA total, i : IF i > 4 THEN total + i ELSE total, 0, Tail(Nine))",
    "SelectSeq(Append(Tail(Nine), 2), LAMBDA i : i < 4)",
    r"{Cardinality(Q) : Q \in {R \in SUBSET Node : 2 * Cardinality(R) > Cardinality(Node)}}",
    r"{f[1] : f \in [1..N - 7 -> [v : 0..1]]}",
];

#[test]
fn no_axiom_of_counts_sums_folds_or_recursions_refutes_the_evaluator() {
    for_seeds(if has_z3() { MEASURED.len() as u64 } else { return }, |at| {
        let definitions = format!("{RECURSIONS}\nE == {}", MEASURED[at as usize]);
        let (model, _) = module(&definitions, "TRUE");
        let body = model.definitions.iter().find(|own| own.name == "E").unwrap().body;
        let value = Evaluator::new(&model, &Budget::default()).constant(body).ok().unwrap();
        assert!(stays_unproved(
            &definitions,
            &format!("~(Node = {{a, b}} /\\ a # b /\\ N = 9 /\\ {})", facts_about(&value))
        ));
    });
}

/// Each claim is a theorem with the first text for `#1`, and false of the configured constants with the second.
const NEAR_MISSES: [(&str, [&str; 2]); 14] = [
    (r"\A A, B \in SUBSET Node : Cardinality(A) + Cardinality(B) #1 Cardinality(Node) => A \cap B # {}", [">", ">="]),
    (
        r"\A A, B \in SUBSET Node : Cardinality(A \cup B) + #1 = Cardinality(A) + Cardinality(B)",
        [r"Cardinality(A \cap B)", "0"],
    ),
    (r"\A A \in SUBSET Node : \A x \in #1 : Cardinality(A \cup {x}) = Cardinality(A) + 1", [r"Node \ A", "Node"]),
    (r"N > 0 => Cardinality({i \in 1..N : i > 0}) #1 N", ["=", "<"]),
    (r"N > 0 => Cardinality({#1 : i \in 1..N}) = N", ["i + 1", "i % 2"]),
    (r"N > 0 => Up(1, N + 1) = Up(1, N) + N + #1", ["1", "0"]),
    (r"N > 0 => Down(N) = Down(N - 1) + #1", ["2 * N", "N"]),
    (r"N > 0 => Items(Nine) = Items(Tail(Nine)) + #1", ["1", "2"]),
    (r"N > 0 => Weigh(1..N) = Weigh((1..N) \ {#1}) + N", ["N", "1"]),
    (r"N > 0 => Fact(N) >= #1", ["0", "1000"]),
    (r"N > 0 => Even[N + 1] = #1 Even[N]", ["~", ""]),
    (r"N > 0 => FoldSet(LAMBDA i, top : IF i > top THEN i ELSE top, 0, 1..N) = #1", ["N", "1"]),
    (r"N > 0 => FoldSet(LAMBDA i, seen : seen \cup {i}, {}, 1..N) = #1..N", ["1", "2"]),
    (r"N > 1 => Len(SelectSeq(Nine, LAMBDA i : i > 1)) = N - #1", ["1", "0"]),
];

#[test]
fn a_theorem_is_proved_and_its_near_miss_is_not() {
    for_seeds(if has_z3() { NEAR_MISSES.len() as u64 } else { return }, |at| {
        let (claim, [right, wrong]) = NEAR_MISSES[at as usize];
        assert!(stays_unproved(RECURSIONS, &format!("({})", claim.replace("#1", wrong))), "this is true: {claim}");
        let (model, task) = module(RECURSIONS, &format!("({})", claim.replace("#1", right)));
        let problem =
            Problem { model: &model, task: &task, settings: &Settings::default(), budget: &Budget::default() };
        assert!(unbounded::is_proved_by_any(problem, false), "this is not proved: {claim}");
    });
}

/// Two equal functions that are written differently, and that a filter applies outside their domain where no
/// evaluation gets to. The axioms about the two sets are in the query all the same.
#[test]
fn what_is_undefined_makes_no_axiom_false() {
    let pairs = [
        ("[i \\in 0..3 |-> 0]", "[[i \\in 0..3 |-> 0] EXCEPT ![N] = 1]"),
        ("[i \\in {1} |-> 0]", "[i \\in {1} |-> IF i = 1 THEN 0 ELSE 1]"),
        ("[i \\in {1} |-> 0]", "[(1 :> 0) EXCEPT ![N] = 1]"),
        ("[i \\in 1..2 |-> 0]", "SubSeq([i \\in 1..20 |-> IF i < 3 THEN 0 ELSE 1], 1, 2)"),
    ];
    let count = if has_z3() { setting("INDCHECK_AXIOM_TRIALS", 2).min(4) } else { return };
    for_seeds(count, |seed| {
        let (zero, one) = pairs[seed as usize % pairs.len()];
        let definitions = format!("With(f, v) == {{g \\in {{f}} : g[N] = v}}\nZero == {zero}\nOne == {one}");
        let claim = "(IF N < 3 THEN Cardinality({With(Zero, 0)}) = Cardinality({With(One, 1)}) + 1 ELSE N # 9)";
        assert!(stays_unproved(&definitions, claim));
    });
}
