//! The integration tests, in one binary so that they link once.

mod command_line;
mod program;
mod snapshots;
