//! `diff` and `gate --against`.

use crate::project::{CHECK, LOCK, Project};

const MODULE: &str = "specs/Lock.tla";

#[test]
fn diff_tells_how_the_invariant_changed() {
    let project = Project::new(CHECK).committed();
    for (old, new, relation, code) in [
        ("The repair", "The mend", "equal", 0),
        (" /\\ Exclusive /\\", " /\\", "equal", 0),
        (" /\\ FreeMeansUnowned", "", "weaker", 3),
        ("holding \\subseteq Client", "holding \\subseteq Client \\cup {\"nobody\"}", "weaker", 3),
        ("Inv == TypeOK", "Inv == TypeOK /\\ (free \\/ granted \\cup holding # {})", "stronger", 0),
        (" /\\ FreeMeansUnowned", " /\\ holding = {}", "incomparable", 3),
    ] {
        project.write(MODULE, &LOCK.replacen(old, new, 1));
        let status = project.output_of("git", &["status", "--porcelain"]);
        let finished = project.run("diff specs/Lock.tla --against HEAD --format json");
        let comparison = &finished.json()["comparison"];
        assert_eq!(
            (comparison["relation"].as_str(), finished.code),
            (Some(relation), code),
            "{new}: {}",
            finished.stdout
        );
        assert_eq!(comparison["gained"].is_object(), code == 3);
        assert_eq!(project.output_of("git", &["status", "--porcelain"]), status);
    }
}

#[test]
fn diff_shows_a_state_against_a_folder_or_a_revision() {
    let project = Project::new(CHECK).committed();
    project.write("old/Lock.tla", LOCK);
    project.write("old/Lock.cfg", &project.read("specs/Lock.cfg").replace("c3", "c3, c4"));
    project.edit(MODULE, " /\\ NotInBothPlaces", "");
    for (against, place) in [("old", "old/Lock.tla:42"), ("HEAD", "HEAD:specs/Lock.tla:42")] {
        let finished = project.run(&format!("diff specs/Lock --against {against}"));
        let expected = ["the earlier NotInBothPlaces rules it out", place, "granted = {c", "is weaker"];
        assert!(expected.iter().all(|part| finished.stdout.contains(part)), "{}{}", finished.stdout, finished.stderr);
    }
    assert_eq!(project.run("diff specs/Lock --against nowhere").code, 2);
    assert_eq!(project.run("diff specs/Lock --against=--output=x").code, 2);
}

#[test]
fn a_gate_notices_what_was_taken_away() {
    let bounded = "[[check]]\nname = \"runs\"\nmodel = \"specs/Lock.tla\"\ninvariants = [\"Inv\"]\nproperties = [\"Exclusive\"]\nmode = \"bmc\"\ndepth = 4\n";
    for (file, old, new, complaint) in [
        ("specs/Lock.cfg", "INVARIANT Inv", "INVARIANT TypeOK", "is weaker"),
        ("specs/Lock.cfg", ", c3", "", "The size of Client shrank from 3 to 2."),
        ("specs/Lock.cfg", "INVARIANT", "CONSTRAINT Exclusive\nINVARIANT", "The constraint Exclusive was added."),
        ("indcheck.toml", "depth = 4", "depth = 3", "The depth shrank from 4 to 3."),
        ("indcheck.toml", "properties = [\"Exclusive\"]", "", "The property Exclusive was removed."),
        (
            "indcheck.toml",
            "name = \"lock\"",
            "name = \"lock\"\nmode = \"bmc\"\ndepth = 9",
            "The mode went from check to bmc.",
        ),
        ("indcheck.toml", bounded, "", "The check was removed."),
    ] {
        let project = Project::new(&format!("{CHECK}{bounded}")).committed();
        assert_eq!(project.run("gate --against HEAD").code, 0);
        project.edit(file, old, new);
        assert_eq!(project.run("gate").code, 0);
        let finished = project.run("gate --against HEAD");
        assert!(finished.code == 3 && finished.stdout.contains(complaint), "{complaint}\n{}", finished.stdout);
    }
}
