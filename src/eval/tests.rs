use super::{Eval, Evaluator, Fault, Flow};
use crate::base::budget::{Budget, in_parallel};
use crate::base::error::Error;
use crate::base::request::Request;
use crate::base::value::Value;
use crate::model::{self, Expr, Model, Task};

/// A module with the variables `x` and `y`, and this text. It must define `Init` and `Next`.
pub(crate) fn load(text: &str, config: &str) -> (Model, Task) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("M.tla");
    let header = "---- MODULE M ----\nEXTENDS Integers, Sequences, FiniteSets, TLC\nVARIABLES x, y";
    std::fs::write(&path, format!("{header}\n{text}\n====")).unwrap();
    std::fs::write(path.with_extension("cfg"), format!("INIT Init NEXT Next {config}")).unwrap();
    model::load(&Request { model: path.display().to_string(), ..Request::default() }).unwrap()
}

const DEFINITIONS: &str = r"
Init == x = 1 /\ y = 2
Next == UNCHANGED <<x, y>>
Inv == x = x
vars == <<x, y>>
Ballot == Nat
Set(v, e) == v = e
Grows(v) == v' > v
Total == x + y
fib[n \in Nat] == IF n < 2 THEN n ELSE fib[n - 1] + fib[n - 2]
RECURSIVE Sum(_), Forever(_), Doubled(_, _)
Sum(S) == IF S = {} THEN 0 ELSE LET e == CHOOSE e \in S : TRUE IN e + Sum(S \ {e})
Forever(n) == Forever(n + 1)
Doubled(S, n) == IF n = 0 THEN 0 \in S ELSE Doubled(S \cup S, n - 1)
Twice(F(_), v) == F(F(v))
Types == [a |-> Nat, b |-> STRING]
";

/// Checks what `run` makes of each formula in the state `x = 1 /\ y = 2`. A fault need only start as expected.
fn check(cases: &[(&str, &str)], run: impl Fn(&Evaluator<'_>, Expr, &[Value]) -> Eval<String> + Sync) {
    let named: Vec<_> = cases.iter().enumerate().map(|(at, case)| format!("Case{at} == {}", case.0)).collect();
    let (model, _) = load(&format!("{DEFINITIONS}{}", named.join("\n")), "INVARIANT Inv");
    // Only so that a test fails where it would hang.
    let budget = Budget::default().child(Some(std::time::Duration::from_secs(60)));
    let wrong = |(at, (formula, expected)): (usize, &(&str, &str))| {
        let body = model.definitions.iter().find(|found| found.name == format!("Case{at}")).unwrap().body;
        let (found, is_fault) = match run(&Evaluator::new(&model, &budget), body, &[1, 2].map(Value::Int)) {
            Ok(text) => (text, false),
            Err(Fault::Undefined(what)) => (format!("undefined: {}", what.message), true),
            Err(Fault::Stop(error)) => {
                let (kind, what) =
                    (if let Error::GaveUp(_) = *error { "limit" } else { "refused" }, error.diagnostic());
                (format!("{kind}: {}; {}", what.message, what.help.unwrap_or_default()), true)
            }
        };
        let right = found == *expected || is_fault && !expected.is_empty() && found.starts_with(expected);
        (!right).then(|| format!("{formula}\n  gives {found}\n  not   {expected}"))
    };
    let wrong = in_parallel(1, |_| cases.iter().enumerate().filter_map(wrong).collect::<Vec<_>>()).unwrap().concat();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

fn values(cases: &[(&str, &str)]) {
    check(cases, |evaluator, e, state| Ok(evaluator.value(e, state)?.to_string()));
}

fn truths(formulas: &[&str]) {
    values(&formulas.iter().map(|formula| (*formula, "TRUE")).collect::<Vec<_>>());
}

fn list(enumerate: impl FnOnce(&mut dyn FnMut(&[Value]) -> Flow) -> Eval<()>) -> Eval<String> {
    let mut states = Vec::new();
    enumerate(&mut |state| {
        states.push(format!("{},{}", state[0], state[1]));
        Flow::Continue(())
    })?;
    Ok(states.join(" "))
}

#[test]
fn integers_are_exact_and_division_rounds_down() {
    values(&[
        (r"<<(-7) \div 2, 7 \div (-2), (-7) % 2, 2^10, (-1)^1001>>", "<<-4, -4, 1, 1024, -1>>"),
        (r"x \div 0", "undefined"),
        ("x % (-1)", "undefined"),
        ("0^0", "undefined"),
        ("2^63", "refused: the value of `2^63` does not fit"),
        ("x + TRUE", "undefined: an integer is needed"),
    ]);
}

#[test]
fn generated_sets_are_in_canonical_order() {
    truths(&[
        r"SUBSET (1..4) = {{e : e \in S} : S \in SUBSET (1..4)}",
        r"[{0, 1} -> {3, 4}] = {0 :> a @@ 1 :> b : b \in {4, 3}, a \in {4, 3}}",
        r"[q : {1, 2}, p : {3, 4}] = {[p |-> b, q |-> a] : a \in {1, 2}, b \in {3, 4}}",
        r"{1, 2} \X {3, 4} = {<<2, 4>>, <<2, 3>>, <<1, 4>>, <<1, 3>>}",
        r"[{} -> {1}] = {<<>>} /\ [{1} -> {}] = {} /\ Seq({}) = {<<>>}",
        r"[a \in 1..2, b \in {5} |-> a + b] = (<<2, 5>> :> 7 @@ <<1, 5>> :> 6)",
        r"{3, 1} \cup {2, 3, 0} = 0..3 /\ UNION {{2}, {1, 2}} = 1..2",
    ]);
}

#[test]
fn large_and_infinite_sets_are_not_listed() {
    truths(&[
        r"x \in Nat \ {0} /\ -x \notin Nat /\ x \in {n \in Int : n % 2 = 1}",
        r"[n \in 1..40 |-> n] \in [1..40 -> Nat] /\ <<1>> \notin [Nat -> Nat]",
        r"{[a |-> <<x>>]} \in SUBSET ([a : Seq(Nat)] \cup [b : STRING])",
        r"<<x, y>> \in UNION {[1..n -> Nat] : n \in 0..3}",
        r"Cardinality(SUBSET (1..50)) = 2^50 /\ ~IsFiniteSet(Nat \ {x})",
        r"[n \in Nat |-> n + x][7] = 8 /\ 7 \in DOMAIN [n \in Nat |-> n]",
        r"Nat \cap {-1, x} = {1} /\ Nat # {} /\ Ballot \subseteq Int /\ ~(Nat \subseteq {1})",
        r#"x \in Types.a /\ \A k \in DOMAIN Types : TRUE \notin Types[k]"#,
    ]);
    values(&[
        (
            r"\E b \in Ballot : b = x",
            "refused: `Nat` is infinite, and its elements would have to be listed; give Ballot",
        ),
        (r"{S \in SUBSET (1..30) : x \in S}", "limit: `SUBSET (1..30)` has more than"),
        ("Forever(0)", "limit: calls nest"),
    ]);
}

#[test]
fn values_of_different_kinds_are_unequal() {
    truths(&[r#"1 \notin {"a"}"#, r#""a" \notin Nat"#, r"3 \notin SUBSET {3}", r"{} # <<>>", r"x \notin [a : Nat]"]);
}

#[test]
fn evaluation_goes_from_the_left_and_stops_early() {
    values(&[
        (r"x = 1 \/ <<>>[1]", "TRUE"),
        (r"<<>>[1] \/ x = 1", "undefined: 1 is not in the domain"),
        (r"\E n \in {2, 1} : <<TRUE>>[n]", "TRUE"),
        (r"\A n \in {2, 1} : <<TRUE>>[n]", "undefined"),
        (r"LET unused == 1 \div 0 IN x", "1"),
        (r"CHOOSE S \in {{1, 2}, {3}} : TRUE", "{3}"),
        (r"CHOOSE n \in 1..3 : n > 3", "undefined"),
        ("CASE x = 0 -> 1 [] x = 2 -> 3", "undefined"),
        (r#"Assert(x = 0, "no")"#, r#"undefined: the assertion fails: "no""#),
    ]);
}

#[test]
fn recursion_takes_polynomial_time() {
    truths(&[
        "fib[80] = 23416728348467685",
        r"LET f[n \in 0..80] == IF n < 2 THEN x ELSE f[n - 1] + f[n - 2] IN f[79] = fib[80]",
        r"\A k \in 1..2 : LET f[n \in Nat] == IF n = 0 THEN k ELSE f[n - 1] IN f[3] = k",
        "Sum(x..300) = 45150",
        "~Doubled({x}, 80)",
    ]);
}

#[test]
fn functions_sequences_and_strings() {
    values(&[
        ("[<<1, <<2>>>> EXCEPT ![2][1] = @ + 1, ![3] = 0, ![1] = @ * 5]", "<<5, <<3>>>>"),
        ("[x EXCEPT ![1] = 0]", "undefined: a function is needed"),
        (r"SelectSeq(<<1, 2, 3>> \o <<4>>, LAMBDA n : n > y)", "<<3, 4>>"),
        (r#"<<Len("abc"), SubSeq("ab" \o "cd", 2, 3), SubSeq(<<>>, 5, 4)>>"#, r#"<<3, "bc", <<>>>>"#),
        ("SubSeq(<<1>>, 1, 2)", "undefined"),
        ("Tail(<<>>)", "undefined"),
        ("Twice(LAMBDA n : n * y, 3)", "12"),
    ]);
}

#[test]
fn enabled_leaves_open_variables_free() {
    truths(&[
        r"ENABLED (x' = 5) /\ ~ENABLED (x' \in {} /\ y' = 1)",
        r"ENABLED <<x' = x>>_vars /\ ~ENABLED <<x' = x>>_x",
        r"ENABLED ((x = 1 \/ 1 \div 0 = 1) /\ x' = 1)",
    ]);
}

#[test]
fn actions_assign_as_in_tlc() {
    let cases = [
        (r"x' \in {3, 4} /\ y' = x' + 1", "3,4 4,5"),
        (r"x' \subseteq {7} /\ UNCHANGED y", "{},2 {7},2"),
        (r"Set(x', 5) /\ Set(y', x')", "5,5"),
        (r"x' = 5 /\ x' = 6 /\ y' = 0", ""),
        (r"x' = 5 /\ UNCHANGED vars", ""),
        (r"(x = 1 \/ y = 2) /\ UNCHANGED vars", "1,2"),
        (r"(x = 1 \/ 1 \div 0 = 1) /\ UNCHANGED vars", "undefined"),
        (r"UNCHANGED vars /\ (x = 1 \/ 1 \div 0 = 1)", "1,2"),
        (r"(\A n \in 1..3 : n = 2 => x' = n) /\ IF x' = 2 THEN y' = 0 ELSE y' = 1", "2,0"),
        (r"[x' = 0 /\ y' = 0]_vars", "0,0 1,2"),
        (r"<<x' \in 1..2 /\ y' = y>>_vars", "2,2"),
        (r"x' \in 0..3 /\ y' \in 0..1 /\ UNCHANGED Total", "2,1 3,0"),
        ("x' = 1", "refused: `x' = 1` gives no value to y"),
        (r"y' = x' /\ x' = 1", "refused: the variable x is read before"),
    ];
    check(&cases, |evaluator, e, state| list(|visit| evaluator.successors(e, state, visit)));
}

#[test]
fn kept_values_follow_primes_and_assignments() {
    let cases = [
        (r"LET n == x' + 1 IN x' \in {3, 4} /\ y' = n", "3,4 4,5"),
        (r"LET n == x + 1 IN n = 2 /\ x' \in {3, 4} /\ y' = n'", "3,4 4,5"),
        (r"x' \in 0..2 /\ y' = y /\ Grows(x + y)", "2,2"),
        (r"Total = 3 /\ x' \in {3, 4} /\ y' = 0 /\ Total' = 4", "4,0"),
        (r"x' = 7 /\ LET n == x' IN n = 7 /\ ENABLED (x' = 8 /\ n = 8) /\ y' = n", "7,7"),
    ];
    check(&cases, |evaluator, e, state| list(|visit| evaluator.successors(e, state, visit)));
    let cases = [(r"LET n == x + 1 IN x \in 1..2 /\ y = n /\ Total > 0", "1,2 2,3"), ("x = 1", "refused")];
    check(&cases, |evaluator, e, _| list(|visit| evaluator.initial_states(e, visit)));
}
