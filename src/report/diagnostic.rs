//! Errors and warnings, with the line that they are about.

use super::page::{FAINT, PLACE, Page, STRONG, width};
use crate::base::error::Diagnostic;
use crate::base::source::Position;
use anstyle::Style;

/// How much of a long line is shown on each side of the place.
const CONTEXT: usize = 100;

pub(super) fn diagnostic(page: &mut Page, label: &str, style: Style, diagnostic: &Diagnostic) {
    page.gap();
    page.put(style, label).plain(": ").put(STRONG, &diagnostic.message).end();
    if let Some(position) = &diagnostic.position {
        excerpt(page, style, position);
    }
    if let Some(help) = &diagnostic.help {
        page.plain("  help: ").line(help);
    }
    page.gap();
}

pub(super) fn excerpt(page: &mut Page, style: Style, position: &Position) {
    let Position { file, line, column, .. } = position;
    page.plain("  ").put(PLACE, &format!("{file}:{line}:{column}")).end();
    let skipped = column.saturating_sub(CONTEXT);
    let source: String = position.source_line.chars().skip(skipped).take(2 * CONTEXT).collect();
    let offset = column.saturating_sub(1 + skipped);
    let marked = width(position.text.lines().next().unwrap_or("")).min(width(&source).saturating_sub(offset));
    let number = line.to_string();
    page.put(FAINT, &format!("  {number} | ")).line(&source);
    page.put(FAINT, &format!("  {} | ", " ".repeat(number.len())));
    page.plain(&" ".repeat(offset)).put(style, &"^".repeat(marked.max(1))).end();
}
