//! False claims that a first-order proof must not accept. Each is false only beyond the finite instances that are
//! tried, so nothing but the translation stands between it and `holds`.

use crate::unbounded::check;

#[track_caller]
fn stays_unproved(body: &str, config: &str, flags: &str) {
    if let Some(finished) = check(body, config, flags) {
        assert!(matches!(finished.code, 3 | 4), "{}", finished.stdout);
    }
}

#[test]
fn a_variable_that_holds_an_infinite_set_is_no_contradiction() {
    let body = r"CONSTANT N
VARIABLES free, used
Few == 0..3
From(k) == {n \in Nat : n >= k}
Init == free = From(0) /\ used = {}
Next == \E n \in 1..N : used' = used \cup {n} /\ \E k \in Nat : free' = From(k)
Inv == free \in {From(k) : k \in Nat} /\ used \subseteq 1..N /\ Cardinality(used) <= 10";
    stays_unproved(body, "CONSTANTS N = 2 Nat <- Few", "--unbounded");
}

#[test]
fn a_recursion_is_a_sum_only_for_arguments_of_its_kind() {
    for definition in [
        r"F(v) == IF v \notin Int THEN -1 ELSE IF v <= 0 THEN 0 ELSE 1 + F(v - 1)",
        r"F(s) == IF s \in STRING THEN -1 ELSE IF s = <<>> THEN 0 ELSE 1 + F(Tail(s))",
        r#"F(S) == IF S = "none" THEN -1 ELSE IF S = {} THEN 0 ELSE LET e == CHOOSE e \in S : TRUE IN F(S \ {e}) + 0"#,
    ] {
        let body = format!(
            r#"CONSTANT N
VARIABLE x
RECURSIVE F(_)
{definition}
Init == x = 0
Next == x' = IF N > 10 THEN F("none") ELSE 0
Inv == x \in Nat"#
        );
        stays_unproved(&body, "CONSTANT N = 2", "--unbounded");
    }
}

#[test]
fn a_function_does_not_get_the_length_of_another_with_the_same_outline() {
    let body = r"CONSTANT S, T, Queues, c, v, Known
ASSUME \A f \in [S -> T] : [f EXCEPT ![c] = v] \notin Known
ASSUME \A q \in Queues : q \in Seq(T) /\ S \subseteq DOMAIN q
VARIABLE x
Init == x = 0
Next == \E q \in Queues : /\ [k \in S |-> IF k = c THEN v ELSE q[k]] \notin Known
                          /\ x' = IF Len(q) > 0 /\ Len(q) \notin S THEN 1 ELSE 0
Inv == x = 0";
    stays_unproved(body, "CONSTANTS S = {1} T = {a} Queues = {} c = 1 v = a Known = {}", "--unbounded");
}

#[test]
fn the_configuration_may_put_a_fresh_value_into_its_set() {
    let body = r"CONSTANT Val
None == CHOOSE v : v \notin Val
VARIABLE q
Init == q = <<>>
Next == \E v \in Val : q' = Append(q, v)
Inv == q \in Seq(Val) /\ (Len(q) > 40 => q[Len(q)] # None)";
    stays_unproved(body, "CONSTANTS None = None Val = {None, a}", "");
}

#[test]
fn an_assume_that_calls_a_recursion_says_no_more_than_is_written() {
    let body = r"CONSTANT N, C
VARIABLE x
RECURSIVE F(_)
F(v) == IF v \in Int THEN (IF v <= 0 THEN 0 ELSE 2 * F(v - 1)) ELSE N
ASSUME F(C) = N
Init == x = 0
Next == x' = IF N < -10 THEN 1 ELSE 0
Inv == x = 0";
    stays_unproved(body, "CONSTANTS N = 2 C = c", "--unbounded");
}

#[test]
fn an_arbitrary_inclusion_does_not_make_a_set() {
    let body = r"CONSTANT N
VARIABLES s, n
Init == s = {} /\ n = 0
Next == \/ N > 10 /\ s' = 5 /\ s' \subseteq {1} /\ n' = n
        \/ s = 5 /\ n' = 1 /\ s' = {}
Inv == s \subseteq {1} /\ n = 0";
    stays_unproved(body, "CONSTANT N = 2", "--unbounded --undefined any");
}

#[test]
fn a_choose_from_a_variable_is_never_presumed_to_have_a_witness() {
    let body = r"CONSTANT N
VARIABLES s, n
Some(S) == CHOOSE e \in S : TRUE
Init == s = {1} /\ n = 0
Next == n' = n + 1 /\ s' = IF N > 10 THEN {} ELSE {1}
Inv == n \in Nat /\ s \subseteq {1} /\ Some(s) \in Int \cup {Some(s)}";
    stays_unproved(body, "CONSTANT N = 2", "--unbounded");
}

#[test]
fn a_filter_ignores_only_the_new_members_that_fail_its_test() {
    let body = r#"CONSTANT N
VARIABLE net
Init == net = {}
Next == N > 10 /\ net' = net \cup {[kind |-> "ping"], [kind |-> "ack"]}
Inv == net \subseteq [kind : {"ping", "ack"}] /\ {m \in net : m.kind = "ack"} = {}"#;
    stays_unproved(body, "CONSTANT N = 2", "--unbounded");
}
