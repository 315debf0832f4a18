//! The integration tests, in one binary so that they link once.

mod command_line;
mod language;
mod program;
mod published;
mod snapshots;
