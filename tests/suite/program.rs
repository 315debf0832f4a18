//! Running the program under test.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Finished {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}:\n{}{}", self.stdout, self.stderr))
    }
}

/// `arguments` are split into words as a shell would.
pub fn command(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_indcheck"));
    command.args(shlex::split(arguments).expect("the quotes are balanced")).current_dir(folder);
    command.env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR").env_remove("GITHUB_ACTIONS");
    command
}

pub fn finish(command: &mut Command) -> Finished {
    let output = command.output().expect("the program starts");
    Finished {
        code: output.status.code().expect("the program is not killed"),
        stdout: String::from_utf8(output.stdout).expect("the output is UTF-8"),
        stderr: String::from_utf8(output.stderr).expect("the output is UTF-8"),
    }
}

pub fn indcheck(folder: &Path, arguments: &str) -> Finished {
    finish(&mut command(folder, arguments))
}

/// The Z3 program. Without it, a test that needs it says that it is skipped.
pub fn z3() -> Option<PathBuf> {
    let installed = Path::new(env!("CARGO_BIN_EXE_indcheck")).with_file_name("../tools/bin/z3");
    let candidates = std::env::var_os("INDCHECK_Z3").map_or(vec!["z3".into(), installed], |named| vec![named.into()]);
    let found = candidates.into_iter().find(|path| Command::new(path).arg("--version").output().is_ok());
    if found.is_none() {
        eprintln!("skipped: Z3 is not installed");
    }
    found
}
