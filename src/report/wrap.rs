//! Long values and lists, broken into lines.

use super::page::width;
use crate::base::value::{Value, field_name};

/// With less room than this, breaking a value makes it harder to read.
const LEAST_ROOM: usize = 24;

/// The items with `separator` between them, in lines of at most `room` where the items allow.
pub(super) fn filled(items: impl IntoIterator<Item = String>, separator: &str, room: usize) -> String {
    let (mut text, mut used) = (String::new(), 0);
    for item in items {
        if !text.is_empty() {
            text.push_str(separator);
            let fits = used + separator.len() * 2 + 1 + width(&item) <= room;
            text.push(if fits { ' ' } else { '\n' });
            used = if fits { used + separator.len() + 1 } else { 0 };
        }
        used += width(&item);
        text.push_str(&item);
    }
    text
}

/// The value as TLA+ text. Lines after the first are indented from the start of the value.
pub(super) fn wrapped(value: &Value, room: usize) -> String {
    let flat = value.to_string();
    if width(&flat) <= room || room < LEAST_ROOM {
        return flat;
    }
    let unlabelled = |items: &[Value]| items.iter().map(|item| (String::new(), item.clone())).collect();
    let (open, separator, close, entries): (_, _, _, Vec<(String, Value)>) = match value {
        Value::Set(items) => ("{", ",", "}", unlabelled(items)),
        Value::Seq(items) => ("<<", ",", ">>", unlabelled(items)),
        Value::Fun(pairs) => {
            let field = |(key, value): &(Value, Value)| Some((format!("{} |-> ", field_name(key)?), value.clone()));
            match pairs.iter().map(field).collect() {
                Some(fields) => ("[", ",", "]", fields),
                None => ("(", " @@", ")", pairs.iter().map(|(key, v)| (format!("{key} :> "), v.clone())).collect()),
            }
        }
        _ => return flat,
    };
    let room = room - open.len() - separator.len();
    let entry = |(label, value): &(String, Value)| hanging(label, &wrapped(value, room.saturating_sub(width(label))));
    let entries: Vec<String> = entries.iter().map(entry).collect();
    let body = if entries.iter().all(|entry| width(entry) < LEAST_ROOM) {
        filled(entries, separator, room)
    } else {
        entries.join(&format!("{separator}\n"))
    };
    hanging(open, &body) + close
}

fn hanging(label: &str, text: &str) -> String {
    format!("{label}{}", text.replace('\n', &format!("\n{}", " ".repeat(width(label)))))
}
