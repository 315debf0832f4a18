//! Tokens.

use crate::base::error::Diagnostic;
use crate::base::source::{Sources, Span};

/// Each comes before any that is a prefix of it.
const SYMBOLS: &[&str] = &[
    "|||", "[*]", "<->", "||", "&&", "[]", "<>", "->", "==", "!=", "<=", ">=", "|=", "..", "++", "--", "/\\", "\\/",
    "(", ")", "[", "]", "{", "}", ";", ":", ",", ".", "@", "!", "?", "=", "<", ">", "+", "-", "*", "/", "%", "&", "|",
    "^", "\\", "#", "\"",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    Word,
    Number,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'s> {
    pub kind: TokenKind,
    pub text: &'s str,
    pub span: Span,
}

/// The last token is the only `End`.
pub(super) fn tokens(sources: &Sources, file: u32) -> Result<Vec<Token<'_>>, Diagnostic> {
    let text = &sources.files[file as usize].text;
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let span = |length: usize| Span { file, start: at as u32, end: (at + length) as u32 };
        let run = |within: fn(char) -> bool| rest.find(|c| !within(c)).unwrap_or(rest.len());
        let (kind, length) = if first.is_whitespace() {
            (None, run(char::is_whitespace))
        } else if rest.starts_with("//") {
            (None, run(|c| c != '\n'))
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let unclosed = || Diagnostic::new("this comment is never closed").at(sources.position(span(2)));
            (None, comment.find("*/").ok_or_else(unclosed)? + 4)
        } else if first.is_ascii_digit() {
            (Some(TokenKind::Number), run(|c| c.is_ascii_digit()))
        } else if first.is_alphabetic() || first == '_' {
            (Some(TokenKind::Word), run(|c| c.is_alphanumeric() || c == '_'))
        } else if let Some(symbol) = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            (Some(TokenKind::Symbol), symbol.len())
        } else {
            let message = format!("the character {first:?} has no meaning in CSP#");
            return Err(Diagnostic::new(message).at(sources.position(span(first.len_utf8()))));
        };
        tokens.extend(kind.map(|kind| Token { kind, text: &rest[..length], span: span(length) }));
        at += length;
    }
    let end = tokens.last().map_or(0, |last| last.span.end);
    tokens.push(Token { kind: TokenKind::End, text: "", span: Span { file, start: end, end } });
    Ok(tokens)
}
