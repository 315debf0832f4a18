//! Each guard of the built-in Spire and Voting is needed by its proof, or it is said why not.

use crate::program::indcheck;
use std::fs;
use std::path::Path;

/// The guards that safety can do without, each with the reason.
const NOT_NEEDED: [(&str, &str); 3] = [
    (
        r"\A c \in Q : AnsweredBefore(c, r) \/ AnsweredUnprimed(c, r) \/ Answered(c, r, v, TRUE)",
        "the value has been offered in this round already, and so is safe whatever the rest of the quorum said",
    ),
    (r"\E c \in Q : Answered(c, r - 1, v, FALSE)", "it only stops the offers once a value is chosen"),
    ("~Unanimous(Q, r - 1, v)", "it only prefers priming, which makes progress, to another unprimed round"),
];

/// The conjuncts that assign nothing, in the definitions that assign something and in `also`.
fn guards<'a>(text: &'a str, also: &str) -> Vec<(usize, &'a str)> {
    let assigns = |text: &str| text.contains("' =") || text.contains("UNCHANGED") || text.contains("SendOffer(");
    let mut found = Vec::new();
    for paragraph in
        text.split("\n\n").filter(|paragraph| assigns(paragraph) || paragraph.contains(&format!("\n{also}")))
    {
        let mut conjuncts = paragraph.split("\n  /\\ ").skip(1).collect::<Vec<_>>();
        conjuncts.retain(|conjunct| !assigns(conjunct));
        found.extend(conjuncts.into_iter().map(|guard| (guard.as_ptr().addr() - text.as_ptr().addr(), guard)));
    }
    found
}

fn mutate(module: &str, also: &str, expected_guards: usize) {
    let (root, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")), tempfile::tempdir().unwrap());
    for ending in ["tla", "cfg"] {
        let name = format!("{module}Inv.{ending}");
        fs::copy(root.join("invariants").join(&name), folder.path().join(name)).unwrap();
    }
    let text = fs::read_to_string(root.join(format!("encodings/{module}.tla"))).unwrap();
    let guards = guards(&text, also);
    assert_eq!(guards.len(), expected_guards, "{guards:#?}");
    for (at, guard) in guards {
        fs::write(
            folder.path().join(format!("{module}.tla")),
            format!("{}TRUE{}", &text[..at], &text[at + guard.len()..]),
        )
        .unwrap();
        let finished = indcheck(folder.path(), &format!("{module}Inv --invariant Inv --property Consistency"));
        let excuse = NOT_NEEDED.iter().find(|(spare, _)| *spare == guard);
        assert_eq!(
            finished.code,
            if excuse.is_some() { 0 } else { 3 },
            "without {guard} ({excuse:?}):\n{}",
            finished.stdout
        );
    }
}

#[test]
fn spire_needs_its_guards() {
    mutate("Spire", "Carries(", 8);
}

#[test]
fn voting_needs_its_guards() {
    mutate("Voting", "ShowsSafeAt(", 7);
}
