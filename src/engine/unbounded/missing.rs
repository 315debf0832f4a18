//! Naming the ASSUME that a counterexample on other constants shows to be missing.

use crate::base::value::Value;

/// A constant, with its value in the configuration and in an instance that has a counterexample.
pub(super) struct Varied<'a> {
    pub name: &'a str,
    pub configured: Value,
    pub value: Value,
}

/// A hint with the usual assumptions that are true of the configuration and false of the instance, if there are any.
pub(super) fn missing_assumption(constants: &[Varied<'_>]) -> Option<String> {
    let mut found = Vec::new();
    for (at, own) in constants.iter().enumerate() {
        let [before, after] = [&own.configured, &own.value].map(|value| facts_of(own.name, value));
        found.extend(before.into_iter().find(|fact| !after.contains(fact)));
        for other in &constants[..at] {
            let names = [other.name, own.name];
            let after = facts_between(names, [&other.value, &own.value]);
            let before = facts_between(names, [&other.configured, &own.configured]);
            found.extend(before.into_iter().find(|fact| !after.contains(fact)));
        }
    }
    // An order between two numbers is seldom what is missing if something else is.
    if found.iter().any(|fact| !fact.contains('<')) {
        found.retain(|fact| !fact.contains('<'));
    }
    let found = found.join(r" /\ ");
    (!found.is_empty())
        .then(|| format!("If such constants are not meant, add `ASSUME {found}`, which the configured ones satisfy."))
}

/// The weakest first.
fn facts_of(name: &str, value: &Value) -> Vec<String> {
    let is_natural = |value: &Value| matches!(value, Value::Int(0..));
    let facts = match value {
        Value::Int(number) => vec![(*number >= 0, format!(r"{name} \in Nat")), (*number > 0, format!("{name} > 0"))],
        Value::Bool(truth) => vec![(true, if *truth { name.into() } else { format!("~{name}") })],
        Value::Set(all) => vec![
            (!all.is_empty(), format!("{name} # {{}}")),
            (all.iter().all(is_natural), format!(r"{name} \subseteq Nat")),
            (all.iter().all(is_natural) && !all.contains(&Value::Int(0)), format!(r"0 \notin {name}")),
            (
                is_family(all) && all.iter().all(|a| all.iter().all(|b| meet(a, b))),
                format!(r"\A a, b \in {name} : a \cap b # {{}}"),
            ),
        ],
        _ => Vec::new(),
    };
    facts.into_iter().filter(|fact| fact.0).map(|fact| fact.1).collect()
}

fn is_family(members: &[Value]) -> bool {
    members.iter().all(|member| matches!(member, Value::Set(_)))
}

fn meet(a: &Value, b: &Value) -> bool {
    matches!((a, b), (Value::Set(a), Value::Set(b)) if a.iter().any(|member| b.contains(member)))
}

fn facts_between([a, b]: [&str; 2], values: [&Value; 2]) -> Vec<String> {
    let is_within = |part: &[Value], whole: &[Value]| part.iter().all(|member| whole.contains(member));
    let facts = match values {
        [Value::Int(x), Value::Int(y)] => vec![
            (x <= y, format!("{a} <= {b}")),
            (y <= x, format!("{b} <= {a}")),
            (x < y, format!("{a} < {b}")),
            (y < x, format!("{b} < {a}")),
        ],
        [x @ Value::Model(_), y @ Value::Model(_)] => vec![(x != y, format!("{a} # {b}"))],
        [x @ Value::Model(_), Value::Set(all)] => {
            vec![(all.contains(x), format!(r"{a} \in {b}")), (!all.contains(x), format!(r"{a} \notin {b}"))]
        }
        [Value::Set(_), Value::Model(_)] => return facts_between([b, a], [values[1], values[0]]),
        [Value::Set(x), Value::Set(y)] => vec![
            (!meet(values[0], values[1]), format!(r"{a} \cap {b} = {{}}")),
            (is_within(x, y), format!(r"{a} \subseteq {b}")),
            (is_within(y, x), format!(r"{b} \subseteq {a}")),
        ],
        _ => Vec::new(),
    };
    facts.into_iter().filter(|fact| fact.0).map(|fact| fact.1).collect()
}
