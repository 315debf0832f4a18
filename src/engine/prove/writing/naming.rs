//! A name that says what a lemma is about, from the words of its premises and its conclusion.

use crate::base::value::Value;
use crate::engine::prove::atoms::SUM;
use crate::model::{Expr, Kind, Level, Model, Op};

/// A name with more letters than this loses its later words.
const LONGEST: usize = 44;

/// Such as `PcCsImpliesFlag`, `UniqueMsgs2a` or `MaxBalAtLeastMaxVBal`.
pub(super) fn name(model: &Model, lemma: Expr) -> String {
    let (mut subjects, mut body) = (Vec::new(), lemma);
    while let Kind::Forall(bounds, inner) = model.kind(body) {
        subjects.extend(bounds.iter().map(|bound| subject(model, bound.set)));
        body = *inner;
    }
    if let Kind::Op(Op::Implies, sides) = model.kind(body) {
        subjects.extend(listed(model, sides[0]).into_iter().map(|premise| signed(model, premise)));
        body = sides[1];
    }
    let conclusions = listed(model, body);
    let mut claims: Vec<String> = conclusions.iter().map(|&claim| phrase(model, claim)).collect();
    for words in [&mut subjects, &mut claims] {
        let mut seen = vec![String::new()];
        words.retain(|word| {
            !seen.contains(word) && {
                seen.push(word.clone());
                true
            }
        });
        words.truncate(2);
    }
    let joint = if matches!(model.kind(body), Kind::Op(Op::Or, _)) { "Or" } else { "And" };
    let name = |subjects: &[String], claims: &[String]| match (subjects.concat(), claims.join(joint), model.kind(body))
    {
        (subject, claim, Kind::Op(Op::Eq, _)) if claim.is_empty() => format!("Unique{subject}"),
        (subject, claim, Kind::Op(Op::Less | Op::LessEq | Op::Greater | Op::GreaterEq, _)) if claim.is_empty() => {
            format!("{subject}InOrder")
        }
        (subject, claim, _) if claim.is_empty() => format!("{subject}WellFormed"),
        (subject, claim, _) if subject.is_empty() => format!("Always{claim}"),
        (subject, claim, _) => format!("{subject}Implies{claim}"),
    };
    let first = |words: &'_ [String]| words[..words.len().min(1)].to_vec();
    let names = [name(&subjects, &claims), name(&subjects, &first(&claims)), name(&first(&subjects), &first(&claims))];
    let name = names.iter().find(|name| name.len() <= LONGEST).unwrap_or(&names[2]);
    if name.starts_with(char::is_alphabetic) { name.clone() } else { format!("Each{name}") }
}

fn listed(model: &Model, formula: Expr) -> Vec<Expr> {
    if let Kind::Op(Op::And | Op::Or, parts) = model.kind(formula) { parts.clone() } else { vec![formula] }
}

/// `vote_msg` as `VoteMsg`.
fn capitalized(name: &str) -> String {
    let parts = name.rsplit('!').next().unwrap_or(name).split(|letter: char| !letter.is_ascii_alphanumeric());
    parts.filter(|part| !part.is_empty()).map(|part| part[..1].to_ascii_uppercase() + &part[1..]).collect()
}

/// What an expression reads of the state: a definition, a variable or a field, with the case or tag that it tests.
fn subject(model: &Model, expr: Expr) -> String {
    let of = |expr: Expr| subject(model, expr);
    let first = |parts: &[Expr]| parts.iter().map(|&part| of(part)).find(|word| !word.is_empty()).unwrap_or_default();
    match model.kind(expr) {
        Kind::Variable(variable) => capitalized(&model.variables[*variable].name),
        Kind::Call(id, _) if model.node(model.definition(*id).body).level == Level::State => {
            capitalized(&model.definition(*id).name)
        }
        Kind::Op(Op::Apply, parts) if let Kind::Literal(Value::Str(field)) = model.kind(parts[1]) => {
            capitalized(field.text())
        }
        Kind::Op(Op::Eq | Op::In, sides) if let Some(case) = case(model, sides[1]) => {
            match model.node(sides[0]).level {
                Level::Constant if !of(sides[0]).is_empty() => case,
                Level::Constant => String::new(),
                _ => of(sides[0]) + &case,
            }
        }
        Kind::Op(Op::In, sides) if let Kind::Record(fields) = model.kind(sides[0]) => {
            of(sides[1]) + &fields.iter().find_map(|field| case(model, field.1)).unwrap_or_default()
        }
        Kind::Op(Op::In, sides) if model.node(sides[1]).level == Level::Constant => String::new(),
        Kind::Op(Op::Eq, sides) if let Kind::Op(Op::Mod, operands) = model.kind(sides[0]) => {
            of(operands[0]) + "Residue"
        }
        Kind::Op(Op::Cardinality, counted) if !of(counted[0]).is_empty() => of(counted[0]) + "Count",
        Kind::Call(id, summed) if model.definition(*id).name == SUM => first(summed) + "Sum",
        Kind::Op(Op::In, sides) => first(&[sides[1], sides[0]]),
        Kind::Exists(bounds, body) if matches!(model.kind(*body), Kind::Forall(..)) && bounds.len() == 1 => {
            format!("Quorum{}", of(*body))
        }
        Kind::Exists(bounds, body) if model.node(bounds[0].set).level == Level::State => of(bounds[0].set) + &of(*body),
        kind => first(&kind.children()),
    }
}

/// The string or the named model value that a term is compared with, or the first of a few.
fn case(model: &Model, expr: Expr) -> Option<String> {
    match model.kind(expr) {
        Kind::Literal(Value::Str(text)) => Some(capitalized(text.text())),
        Kind::Call(id, _)
            if matches!(model.kind(model.definition(*id).body), Kind::Literal(Value::Model(_) | Value::Str(_))) =>
        {
            Some(capitalized(&model.definition(*id).name))
        }
        Kind::Op(Op::SetOf | Op::Tuple, members) if members.is_empty() => Some("Empty".into()),
        Kind::Op(Op::SetOf, members) => members.iter().take(2).map(|&member| case(model, member)).collect(),
        _ => None,
    }
}

fn signed(model: &Model, formula: Expr) -> String {
    match (model.kind(formula), subject(model, formula)) {
        (Kind::Op(Op::Not, _), word) if !word.is_empty() => format!("Not{word}"),
        (_, word) => word,
    }
}

/// What a conclusion says: a comparison of two subjects, or else one subject.
fn phrase(model: &Model, formula: Expr) -> String {
    let Kind::Op(op, sides) = model.kind(formula) else { return signed(model, formula) };
    let relation = match op {
        Op::Less => "Below",
        Op::LessEq => "AtMost",
        Op::Greater => "Above",
        Op::GreaterEq => "AtLeast",
        Op::Eq if case(model, sides[1]).is_none() => "Is",
        _ => return signed(model, formula),
    };
    let is_sum = sides
        .iter()
        .any(|&side| matches!(model.kind(side), Kind::Op(Op::Add, _)) && model.node(side).level == Level::State);
    match (subject(model, sides[0]), subject(model, sides[1])) {
        (left, right) if is_sum && *op == Op::Eq => left + &right + "Balanced",
        (left, right) if left == right && !is_sum => left,
        (left, right) if left.is_empty() || right.is_empty() => {
            left + &right + if *op == Op::Eq { "" } else { "Bound" }
        }
        (left, right) => left + relation + &right,
    }
}
