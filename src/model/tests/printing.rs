use super::*;

fn printed(source: &str) -> String {
    let prelude = "EXTENDS Integers, Sequences, TLC\nCONSTANTS a, b, c, S\nl ++ r == l\n";
    body(&project(&format!("{prelude}X == {source}")).model(), "X")
}

#[test]
fn text_with_only_the_needed_parentheses_comes_back_unchanged() {
    for source in [
        "a - b - c",
        "a - (b - c)",
        "(a + b) * (-1)",
        "(-1) ^ 2",
        "-(-a)",
        "~(a /\\ b) \\/ ~a < b \\/ a # b \\/ a \\notin S",
        "(a => b) => c",
        "S \\X S \\X S",
        "(S \\X S) \\X S",
        "SUBSET (S \\cup S) \\ {{}}",
        "(\\A u, v \\in S, <<p, q>> \\in S : u = p) /\\ b",
        "(IF a THEN b ELSE c) + 1",
        "CASE a -> (CASE b -> c) [] OTHER -> 1",
        "{(u \\in S) : u \\in S}",
        "{u \\in 1..2 : u > 1}",
        "[a EXCEPT ![1, 2].f = @ + 1, ![\"two words\"] = 2]",
        "[u \\in S |-> [f |-> u]][a].f",
        "[f : [S -> S]]",
        "a'[1] = a[1]'",
        "1 :> \"q\\\"\" @@ a ++ b",
        "SelectSeq(a, LAMBDA u : u)",
        "CHOOSE u : u = a",
        "LET RECURSIVE F(_) F(n) == F(n) f[n \\in S] == f[n] G(H(_)) == H(1) IN F(f)",
        "[][a]_<<a, b>> /\\ WF_a(b)",
    ] {
        assert_eq!(printed(source), source);
    }
}

#[test]
fn every_way_to_write_a_formula_gives_one_text() {
    assert_eq!(printed("∀ u ∈ ℕ : ¬(u ≤ \\hF) ⇒ ⟨u⟩ ≠ a"), "\\A u \\in Nat : ~u <= 15 => <<u>> # a");
    assert_eq!(printed("\n /\\ \\/ a\n    \\/ b\n /\\ c\n => a"), "(a \\/ b) /\\ c => a");
    assert_eq!(printed("a + b - c * 2 .. -(1, 2)"), "a + b - c * 2..1 - 2");
}

#[test]
fn locals_can_be_replaced() {
    let model = project("F(n) == <<n, \\E m \\in n : m>>").model();
    let function = definition(&model, "F");
    let value = |local| (local == function.parameters[0]).then(|| "{1}".to_string());
    assert_eq!(print(&model, function.body, &value), "<<{1}, \\E m \\in {1} : m>>");
}
