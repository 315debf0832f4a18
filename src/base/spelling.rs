//! Suggestions for misspelt names.

use super::error::Diagnostic;

/// No name that a person types is longer, and comparing two names costs the product of their lengths.
const LONGEST_NAME: usize = 100;

/// The known name that `name` is most likely a slip for. A tie goes to the first in alphabetical order.
pub(crate) fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower = name.to_lowercase();
    let tolerance = (name.len() + 1) / 3;
    known
        .into_iter()
        .filter(|other| *other != name && other.len() <= LONGEST_NAME && other.len().abs_diff(name.len()) <= tolerance)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|(distance, _)| *distance <= tolerance)
        .min()
        .map(|(_, other)| other)
}

impl Diagnostic {
    /// Adds "did you mean" if one of the known names is close to `name`.
    pub fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match nearest(name, known) {
            Some(other) => self.help(format!("did you mean `{other}`?")),
            None => self,
        }
    }
}
