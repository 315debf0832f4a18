//! A small project in a temporary folder, for the commands that work on several files.

use crate::program::{Finished, finish, indcheck};
use std::fs;
use std::path::Path;
use std::process::Command;
use tempfile::TempDir;

pub const LOCK: &str = include_str!("../../examples/Lock.tla");
pub const CHECK: &str = "[[check]]\nname = \"lock\"\nmodel = \"specs/Lock.tla\"\n";

pub struct Project(TempDir);

impl Project {
    /// The lock example under `specs`, with this list of checks.
    pub fn new(manifest: &str) -> Project {
        let project = Project(tempfile::tempdir().unwrap());
        project.write("specs/Lock.tla", LOCK);
        project.write("specs/Lock.cfg", include_str!("../../examples/Lock.cfg"));
        project.write("indcheck.toml", manifest);
        project
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, text: &str) {
        let file = self.path().join(name);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    pub fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "{name} has no {old}");
        self.write(name, &text.replacen(old, new, 1));
    }

    pub fn run(&self, arguments: &str) -> Finished {
        indcheck(self.path(), arguments)
    }

    /// What another program prints in this folder. It must succeed.
    pub fn output_of(&self, program: &str, words: &[&str]) -> String {
        let finished = finish(Command::new(program).args(words).current_dir(self.path()));
        assert_eq!(finished.code, 0, "{program} {words:?}: {}", finished.stderr);
        finished.stdout
    }

    pub fn committed(self) -> Project {
        let identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"];
        for words in [&["init", "-q"][..], &["add", "."], &["commit", "-q", "-m", "first"]] {
            self.output_of("git", &[&identity, words].concat());
        }
        self
    }
}
