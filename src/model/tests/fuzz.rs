//! Mutated specifications must load to a well-formed model or be refused with a message.
//!
//! INDCHECK_FUZZ_SECONDS turns the quick run into a long one, and INDCHECK_FUZZ_SEED moves its start.

use super::*;
use fastrand::Rng;
use std::time::{Duration, Instant};

const QUICK_RUNS: u64 = 600;

const MODULE: &str = r#"---- MODULE T ----
EXTENDS Integers , Sequences , TLC
CONSTANTS N , F ( _ )
VARIABLES x , y
ASSUME Small == N < 10
---- MODULE Inner ----
CONSTANT K
Get ( a ) == << K , a , x >>
====
I ( p ) == INSTANCE Inner WITH K <- p + 1
RECURSIVE Sum ( _ )
Sum ( s ) == IF s = << >> THEN 0 ELSE Head ( s ) + Sum ( Tail ( s ) )
f [ n \in Nat ] == CASE n = 0 -> 1 [] OTHER -> f [ n - 1 ]
a ++ b == LET J == INSTANCE Inner WITH K <- a IN J ! Get ( b )
Twice ( G ( _ ) , v ) == G ( G ( v ) )
None == CHOOSE v : v \notin { N }
Init == /\ x = [ a |-> { u \in 1 .. N : u > F ( 1 ) } ]
        /\ lbl :: y \in [ { "s" } -> SUBSET { 1 } ]
Set ( v ) == x ' = [ x EXCEPT ! . a = @ \cup { v } ] /\ UNCHANGED y
Next == \E << u , w >> \in { 1 } \X { 2 } : \/ Set ( Twice ( LAMBDA z : z , u ) )
                                            \/ LET k == I ( w ) ! Get ( 1 ) IN Set ( k ) \/ Init ! lbl
Spec == Init /\ [] [ Next ]_ << x , y >> /\ WF_ x ( Next )
Inv == Init ! 1 /\ Small /\ ENABLED Next
Prop == \A i \in { 1 } : [] ( x # i ) /\ <> Inv
THEOREM Thm == ASSUME NEW q PROVE Inv
<1>1. Inv BY DEF Inv
<1> QED OBVIOUS
====
"#;
const CONFIG: &str = "SPECIFICATION Spec CONSTANTS N = 3 F <- Sum None = None Nat <- [ Naturals ] Small \
    f = { a , -1 , \"s\" } INVARIANT Inv PROPERTY Prop SYMMETRY Inv CHECK_DEADLOCK FALSE";

fn mutate(text: &str, rng: &mut Rng) -> Vec<u8> {
    let donors: Vec<_> =
        MODULE.split(' ').chain(CONFIG.split(' ')).chain(["(*", "*)", "\t", "\n", "∀", "\\", "\""]).collect();
    let mut words: Vec<_> = text.split(' ').collect();
    for _ in 0..rng.usize(1..4) {
        let (at, other, donor) =
            (rng.usize(..words.len()), rng.usize(..words.len()), donors[rng.usize(..donors.len())]);
        let is_name = |word: &&str| {
            word.starts_with(char::is_alphanumeric) && (word.len() < 2 || word.contains(char::is_lowercase))
        };
        match rng.u8(..8) {
            0 => words[at] = "",
            1 => words.insert(at, donor),
            2 => words.swap(at, other),
            3 => words[at] = donor,
            // A name for a name usually still parses, and so tests the later stages.
            _ if is_name(&words[at]) => words[at] = donors.iter().copied().skip(other).find(is_name).unwrap_or(donor),
            _ => {}
        }
    }
    let mut bytes = words.join(" ").into_bytes();
    let at = rng.usize(..bytes.len());
    match rng.u8(..16) {
        0 => bytes.truncate(at),
        1 => bytes[at] = rng.u8(..),
        _ => {}
    }
    bytes
}

#[test]
fn mutated_files_load_or_are_refused() {
    let number = |name| std::env::var(name).ok().and_then(|text| text.parse().ok()).unwrap_or(0);
    let (first, deadline) =
        (number("INDCHECK_FUZZ_SEED"), Instant::now() + Duration::from_secs(number("INDCHECK_FUZZ_SECONDS")));
    let (mut source, mut loaded, mut refused) = (project(""), 0, 0);
    for seed in (first..).take_while(|seed| seed - first < QUICK_RUNS || Instant::now() < deadline) {
        let mut rng = Rng::with_seed(seed);
        source = match rng.u8(..4) {
            0 => source.file("T.tla", MODULE).file("T.cfg", mutate(CONFIG, &mut rng)),
            _ => source.file("T.tla", mutate(MODULE, &mut rng)).config(CONFIG),
        };
        match source.load() {
            Ok((model, task)) => {
                assert_well_formed(&model, &task);
                assert!(task.actions.iter().all(|action| !text(&model, action.formula).is_empty()), "seed {seed}");
                loaded += 1;
            }
            Err(Error::Input(errors)) if !errors.is_empty() => refused += 1,
            Err(other) => panic!("seed {seed}: {other:?}"),
        }
    }
    eprintln!("{loaded} loaded and {refused} refused");
    assert!(loaded > 0 && refused > 0);
}
