//! One stage at a time, on generated specifications that give the other stages almost nothing to do.

use divan::Bencher;
use indcheck::{Check, Verdict};

fn main() {
    divan::main();
}

fn bench(bencher: Bencher, body: &str) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("Bench.tla");
    let module =
        format!("---- MODULE Bench ----\nEXTENDS Integers, FiniteSets\nVARIABLE x\nNext == UNCHANGED x\n{body}\n====");
    std::fs::write(&file, module).unwrap();
    let check = Check::new(file.display().to_string()).invariant("Inv").jobs(1);
    bencher.bench(|| assert_eq!(check.run().verdict(), Verdict::Holds));
}

#[divan::bench(args = [1_000, 10_000], sample_count = 10)]
fn parsing(bencher: Bencher, definitions: usize) {
    let unused = |at| format!("D{at}(p) == /\\ \\A q \\in 1..p : [a |-> q, b |-> x].a > {at}\n          \\/ p = 0\n");
    bench(bencher, &((0..definitions).map(unused).collect::<String>() + "Init == x = 0\nInv == x = 0"));
}

/// The formula folds to TRUE once it is built, so no solver runs.
#[divan::bench(args = [30, 100], sample_count = 10)]
fn encoding(bencher: Bencher, size: usize) {
    let formula = format!("\\A i, j \\in 1..{size} : (x[i] < x[j] /\\ i \\notin {{j}}) \\/ TRUE");
    bench(bencher, &format!("Init == x = [i \\in 1..{size} |-> 0]\nInv == x \\in [1..{size} -> 0..3] /\\ {formula}"));
}

/// An ASSUME is the evaluator's alone.
#[divan::bench(args = [8, 10], sample_count = 10)]
fn evaluation(bencher: Bencher, size: usize) {
    let majorities = format!("{{Q \\in SUBSET (1..{size}) : 2 * Cardinality(Q) > {size}}}");
    bench(
        bencher,
        &format!(
            "Quorums == {majorities}\nASSUME \\A Q, R \\in Quorums : Q \\cap R # {{}}\nInit == x = 0\nInv == x = 0"
        ),
    );
}
