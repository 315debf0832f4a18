//! The built-in modules, and the examples that are shipped.

use crate::program::{Finished, indcheck};
use std::path::Path;

fn run(arguments: &str) -> Finished {
    indcheck(Path::new(env!("CARGO_MANIFEST_DIR")), arguments)
}

#[test]
fn the_standard_operators_have_their_values() {
    let finished = run("bmc tests/language/Standard --invariant TRUE --depth 0 --format json");
    assert_eq!(finished.code, 0, "{}", finished.stdout);
    // An assumption that cannot be evaluated is only a warning.
    assert_eq!(finished.json()["warnings"], serde_json::json!([]));
}

#[test]
fn the_lock_example_fails_and_is_repaired() {
    assert_eq!(run("examples/Lock --invariant Exclusive").code, 3);
    assert_eq!(run("examples/Lock --invariant Inv").code, 0);
}
