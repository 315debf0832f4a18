//! Which expressions a module that extends the root can contain, and what else it must extend for them.

use super::{Expr, Kind, Model, Op};
use crate::base::value::Value;

/// `expr` and all its parts, as [`super::print`] writes them.
pub(crate) fn written_parts(model: &Model, expr: Expr) -> impl Iterator<Item = Expr> {
    let mut pending = vec![expr];
    std::iter::from_fn(move || {
        let part = pending.pop()?;
        let kind = model.kind(part);
        pending.extend(kind.children());
        if let Kind::Call(id, _) = kind
            && model.substitutes.contains(id)
        {
            pending.push(model.definition(*id).body);
        }
        Some(part)
    })
}

/// Whether it has no model value, and no name that is hidden or that only some tools know.
pub(crate) fn is_writable(model: &Model, expr: Expr) -> bool {
    written_parts(model, expr).all(|part| match model.kind(part) {
        Kind::Literal(value) => matches!(value, Value::Bool(_) | Value::Int(_) | Value::Str(_)),
        Kind::Call(id, arguments) => {
            let definition = model.definition(*id);
            // Only an instance without parameters has visible definitions. Its operator symbols have no infix form.
            let is_plain =
                definition.name.rsplit_once('!').is_none_or(|(_, own)| own.starts_with(char::is_alphanumeric));
            // The extension gets a copy of a LOCAL definition.
            let can_be_copied = || {
                definition.name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
                    && !definition.recursive
                    && !arguments.iter().any(|argument| matches!(model.kind(*argument), Kind::Lambda(..)))
                    && is_writable(model, definition.body)
            };
            model.substitutes.contains(id)
                || definition.visible && is_plain && (!model.unexported.contains(id) || can_be_copied())
        }
        Kind::Op(op, _) => !matches!(
            op,
            Op::FoldSet | Op::FoldSeq | Op::Everything | Op::Enabled | Op::Assert | Op::IsFunction | Op::SearchLevel
        ),
        Kind::Unsupported(_) => false,
        _ => true,
    })
}

/// The standard modules that define the operators in it.
pub(crate) fn needed_modules(model: &Model, expr: Expr) -> impl Iterator<Item = &'static str> {
    use Op::*;
    written_parts(model, expr).filter_map(|part| match model.kind(part) {
        Kind::Literal(Value::Int(..0)) | Kind::Op(Int | Neg, _) => Some("Integers"),
        Kind::Op(Nat | Range | Add | Sub | Mul | Div | Mod | Pow | Less | LessEq | Greater | GreaterEq, _) => {
            Some("Naturals")
        }
        Kind::Op(Cardinality | IsFiniteSet, _) => Some("FiniteSets"),
        Kind::Op(Sequences | Len | Append | Concat | Head | Tail | SubSeq | SelectSeq, _) => Some("Sequences"),
        Kind::Op(Singleton | Merge | ToString, _) => Some("TLC"),
        Kind::Op(ChiSquare, _) => Some("Statistics"),
        _ => None,
    })
}
