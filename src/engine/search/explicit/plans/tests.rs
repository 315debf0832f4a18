use super::super::heap::{Values, Word};
use super::{Formulas, Machine};
use crate::base::budget::{Budget, in_parallel};
use crate::base::value::{State, Value};
use crate::eval::tests::load;
use crate::eval::{Evaluator, Fault, Flow};
use crate::model::{Expr, Model};
use indexmap::IndexSet;

/// Runs plans beside the evaluator.
pub(crate) struct Comparison<'a> {
    values: &'a Values,
    formulas: &'a Formulas,
    machine: Machine<'a>,
    evaluator: Evaluator<'a>,
}

/// Gives `trial` a comparison of these actions and terms.
pub(crate) fn comparing<T>(
    model: &Model,
    actions: &[Expr],
    terms: &[Expr],
    trial: impl FnOnce(&mut Comparison<'_>) -> T,
) -> T {
    let (budget, values, formulas) =
        (Budget::default(), Values::new(model), Formulas::new(actions.into(), terms.into()));
    let mut machine = Machine::new(model, &values, &formulas, &budget);
    machine.start_using_plans();
    trial(&mut Comparison { values: &values, formulas: &formulas, machine, evaluator: Evaluator::new(model, &budget) })
}

impl Comparison<'_> {
    fn words(&mut self, state: &[Value]) -> Vec<Word> {
        state.iter().map(|value| self.machine.heap.word(value).unwrap()).collect()
    }

    /// Ends a batch in which this state was found.
    pub fn store(&mut self, state: &[Value]) {
        let mut words = self.words(state);
        Machine::promote(self.values, vec![(&mut self.machine, vec![&mut words])]).unwrap();
    }

    /// Whether the plan of a term has a value, or how that differs from the evaluator's.
    pub fn term(&mut self, term: usize, state: &[Value], next: Option<&[Value]>) -> Result<bool, String> {
        let (words, next_words) = (self.words(state), next.map(|next| self.words(next)));
        self.machine.load(&words);
        let Some(word) = self.machine.planned_value(term, next_words.as_deref(), false) else { return Ok(false) };
        let (found, e) = (self.machine.heap.value(word), self.formulas.terms[term]);
        match next.map_or_else(|| self.evaluator.value(e, state), |next| self.evaluator.value_of_step(e, state, next)) {
            Ok(expected) if expected == found && self.machine.heap.word(&expected) == Some(word) => Ok(true),
            Err(Fault::Stop(_)) => Ok(false),
            expected => Err(format!("is {found}, not {expected:?}, in {}", Value::Seq(state.into()))),
        }
    }

    /// The successors by the evaluator, in the order of their first occurrence.
    pub fn successors(&self, action: Expr, state: &[Value]) -> Option<Vec<State>> {
        let mut all = IndexSet::new();
        let mut add = |next: &[Value]| (all.insert(next.to_vec()), Flow::Continue(())).1;
        self.evaluator.successors(action, state, &mut add).ok().map(|()| Vec::from_iter(all))
    }

    /// Whether the plan of an action gives the successors, or how they differ from the evaluator's.
    pub fn action(&mut self, action: usize, state: &[Value]) -> Result<bool, String> {
        let (words, mut rows) = (self.words(state), Vec::new());
        self.machine.load(&words);
        if self.machine.planned_successors(action, &mut rows).is_none() {
            return Ok(false);
        }
        let found: IndexSet<State> = rows.chunks(state.len()).map(|row| self.machine.heap.state(row)).collect();
        match (Vec::from_iter(found), self.successors(self.formulas.actions[action], state)) {
            (found, Some(expected)) if found == expected => Ok(true),
            (found, expected) => {
                Err(format!("leads to {found:?}, not {expected:?}, from {}", Value::Seq(state.into())))
            }
        }
    }
}

const DEFINITIONS: &str = r"
Init == x = [i \in 1..3 |-> 0] /\ y \in {{}, {<<1, 2>>}}
Later(e) == e'
Set(v, e) == v' = e
RECURSIVE Sum(_)
Sum(n) == IF n = 0 THEN 0 ELSE x[n] + Sum(n - 1)
Bump == \E i \in 1..3 : Set(x, [x EXCEPT ![i] = (@ + 1) % 3])
Wander == \/ Bump /\ UNCHANGED y
          \/ \E i \in 1..2 : y' \in {y \cup {<<i, x[i]>>}, {}} /\ UNCHANGED x
";

/// Compares the plan of `formula` with the evaluator in the states of a small system. The formula is an action, and
/// is also tested on that system's steps. Returns whether the plan ever gave the successors.
fn agrees(formula: &str) -> bool {
    let text = format!("{DEFINITIONS}Next == Wander\nF == {formula}\nTested == [][F]_<<>>");
    let (model, task) = load(&text, "PROPERTY Tested");
    let own = model.definitions.iter().find(|definition| definition.name == "F").unwrap().body;
    let compare = |comparison: &mut Comparison<'_>| {
        let (mut states, mut at, mut was_used) = (IndexSet::<State>::new(), 0, false);
        let mut add = |state: &[Value]| (states.insert(state.into()), Flow::Continue(())).1;
        comparison.evaluator.initial_states(task.init.formula, &mut add).unwrap();
        while let Some(state) = states.get_index(at).filter(|_| at < 300).cloned() {
            if at % 7 == 0 {
                comparison.store(&state);
            }
            was_used |= comparison.action(0, &state).unwrap_or_else(|why| panic!("{formula} {why}"));
            for action in &task.actions {
                for next in comparison.successors(action.formula, &state).unwrap() {
                    comparison.term(0, &state, Some(&next)).unwrap_or_else(|why| panic!("{formula} {why}"));
                    states.insert(next);
                }
            }
            at += 1;
        }
        was_used
    };
    in_parallel(1, |_| comparing(&model, &[own], &[own], compare)).unwrap()[0]
}

#[test]
fn a_plan_reads_all_that_the_evaluator_reads() {
    for guard in [
        r"\A i \in 1..3 : x[i] < 2",
        r"\E i \in 1..3 : x[(i % 3) + 1] > x[i]",
        r"x[x[1] + 1] = 1",
        r"Cardinality({i \in 1..3 : x[i] = x[1]}) = 2",
        r"\E <<i, v>> \in y : x[i] = v",
        r"\A i \in 0..3 : IF i = 0 THEN y # {} ELSE x[i] + x[1] < 4",
        r"Sum(3) > 2",
        r"LET a == x[2] b(k) == a + x[k] IN b(3) = 2",
        r"ENABLED (Bump /\ x'[1] = 0)",
        r"\E s \in SUBSET y : Cardinality(s) = x[3] + 1",
    ] {
        assert!(agrees(&format!("({guard}) /\\ Wander")), "{guard}");
        assert!(agrees(&format!("Wander /\\ ({guard})")), "{guard}");
    }
    for after in
        [r"Later(x[1]) = x[2]", r"LET a == x[1] IN a' > a", r"Sum(2)' = 2", r"UNCHANGED x[3]", r"x[x[1] + 1]' = 0"]
    {
        assert!(agrees(&format!("Wander /\\ ({after})")), "{after}");
    }
}

#[test]
fn a_plan_keeps_the_order_of_successors() {
    assert!(agrees(r"(x[1] = 0 \/ y' = {}) /\ y' \in {y, {}} /\ Bump"));
    assert!(agrees(r"Bump /\ (x'[1] = 1 => y' = {}) /\ UNCHANGED y"));
    assert!(agrees(r"Bump /\ CASE x[1] = 0 -> y' = {} [] x[1] = 1 -> UNCHANGED <<y, y>>"));
}

#[test]
fn a_plan_hides_no_undefined_value() {
    for guard in [r"TRUE \/ x[4] = 0", r"\E i \in 1..4 : x[i] = 0", r"LET k == 4 IN x[1] = 0 \/ x[k] = 0", "x[1]"] {
        assert!(!agrees(&format!("({guard}) /\\ Wander")), "{guard}");
    }
    assert!(!agrees("Bump"));
    assert!(!agrees(r"x'[1] = 0 /\ Wander"));
    assert!(!agrees(r"Bump /\ y' \subseteq y"));
}

#[test]
fn a_memo_has_the_keys_of_a_path_that_it_cuts() {
    for guard in [
        r"\A i \in 1..2 : (\E p \in y : p[i] = 1) => x[i] = 0",
        r"\E i \in 1..3 : x[i] = 1 /\ (\A j \in DOMAIN x : x[j] <= x[i] + 0 * Len(x))",
        r"\A i \in 1..2 : Cardinality({p \in y : p[1] = 1 /\ p[i] > 0}) < 2",
    ] {
        assert!(agrees(&format!("({guard}) /\\ Wander")), "{guard}");
    }
}

#[test]
fn recursion_gives_the_evaluator_s_values() {
    for value in [
        r"LET f[n \in Nat] == IF n = 0 THEN 0 ELSE x[n] + 2 * f[n - 1] IN f[3]",
        r"(LET f[n \in 0..3] == IF n < 2 THEN x[1] ELSE f[n - 1] + f[n - 2] IN f)[3]",
        r"LET RECURSIVE Most(_) Most(S) == IF S = {} THEN 0 ELSE LET p == CHOOSE q \in S : TRUE r == Most(S \ {p}) IN IF r > p[2] THEN r ELSE p[2] IN Most(y)",
        r"LET RECURSIVE Even(_), Odd(_) Even(n) == IF n = 0 THEN x[1] ELSE Odd(n - 1) Odd(n) == IF n = 0 THEN x[2] ELSE Even(n - 1) IN Even(x[3])",
        r"LET RECURSIVE Count(_) Count(n) == Cardinality({k \in 1..n : Count(k - 1) + x[k] > k}) IN Count(3)",
        r"Cardinality({i \in 1..3 : LET f[n \in 0..2] == IF n = 0 THEN x[i] ELSE f[n - 1] + i IN f[2] > 3})",
        r"LET f[n \in 0..3] == IF n = 0 THEN 0 ELSE x'[n] + f[n - 1] IN f[3]",
    ] {
        assert!(agrees(&format!("Bump /\\ y' = {{<<1, ({value})>>}}")), "{value}");
    }
}

#[test]
fn large_integers_and_computed_strings_keep_their_order() {
    for set in [
        r"{x[1] * 268435455, x[2] * 268435456, -268435457 * x[3], 4611686018427387903 * (x[1] - 1)}",
        r#"{ToString(x[1] + 9), ToString(x[2] * 7), "9", "a"}"#,
        r#"{x, y, x[1], "a", [a |-> x[2]], (2 :> x[3]), <<x[1]>>, x[2] = 0}"#,
    ] {
        assert!(agrees(&format!("Bump /\\ y' \\in {set}")), "{set}");
    }
}

#[test]
fn enabled_has_primed_variables_of_its_own() {
    for guard in [
        r"ENABLED <<Bump /\ x'[1] = 2>>_x",
        r"ENABLED <<x[1] = 1 /\ x' = x>>_<<x, y>>",
        r"~ENABLED <<x' = [x EXCEPT ![1] = 0]>>_x",
    ] {
        assert!(agrees(&format!("Wander /\\ x'[2] < 2 /\\ {guard} /\\ x'[1] < 2")), "{guard}");
    }
}
