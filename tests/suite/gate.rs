//! `gate` and `init`.

use crate::program::indcheck;
use crate::project::{CHECK, Project};
use serde_json::{Value, json};
use std::process::Command;

const WEAK: &str = "[[check]]\nname = \"weak\"\nmodel = \"specs/Lock.tla\"\ninvariants = [\"Exclusive\"]\n";
const REACHED: &str = "[[check]]\nname = \"held\"\nmodel = \"specs/Lock.tla\"\ninvariants = [\"holding = {}\"]\nmode = \"bmc\"\ndepth = 2\n";

fn names(report: &Value) -> Vec<&str> {
    report["checks"].as_array().unwrap().iter().map(|check| check["name"].as_str().unwrap()).collect()
}

#[test]
fn the_exit_code_is_that_of_the_gravest_surprise() {
    let slow = format!("{CHECK}timeout = 0\n");
    let missing = "[[check]]\nmodel = \"Missing.tla\"\n";
    for (manifest, code) in [
        (CHECK.to_string(), 0),
        (format!("{CHECK}{WEAK}expect = \"not-inductive\"\n{REACHED}expect = \"violated\"\n"), 0),
        (format!("{CHECK}expect = \"violated\"\n"), 1),
        (slow.clone(), 4),
        (format!("{slow}{WEAK}"), 3),
        (format!("{WEAK}{REACHED}"), 1),
        (format!("{REACHED}{missing}"), 2),
    ] {
        let finished = Project::new(&manifest).run("gate");
        assert_eq!(finished.code, code, "{manifest}{}", finished.stdout);
    }
}

#[test]
fn a_bad_list_is_an_error_at_its_line() {
    for (manifest, line, cause) in [
        (format!("{CHECK}invariant = [\"Inv\"]\n"), 4, "unknown field `invariant`"),
        (format!("colour = 1\n{CHECK}"), 1, "unknown field `colour`"),
        ("version = 1\n".to_string(), 1, "lists no check"),
        (format!("\nversion = 2\nnovelty = 1\n{CHECK}"), 2, "has version 2"),
        (format!("{CHECK}mode = \"bmc\"\n"), 1, "needs a `depth`"),
        (format!("{CHECK}expect = \"fails\"\n"), 4, "unknown variant `fails`"),
        (format!("{CHECK}{CHECK}"), 4, "two checks"),
        (format!("{CHECK}timeout = -1\n"), 1, "number of seconds"),
    ] {
        let report = Project::new(&manifest).run("gate --format json").json();
        assert_eq!(
            (&report["verdict"], &report["errors"][0]["position"]["line"]),
            (&json!("error"), &json!(line)),
            "{report}"
        );
        assert!(report["message"].as_str().unwrap().contains(cause), "{report}");
    }
}

#[test]
fn a_list_of_version_1_opens_with_every_key() {
    let keys = "config = \"specs/Lock.cfg\"\ninclude = [\"specs\"]\ninvariants = [\"Inv\"]\nproperties = [\"Exclusive\"]\n\
                constants = { Client = \"{a, b}\" }\ntypes = \"TypeOK\"\ndeadlock = false\nmode = \"check\"\ndepth = 3\n\
                timeout = 60\nexpect = \"holds\"\n[[check]]\nmodel = \"paxos-csp\"\nassertion = 1\nconstants = { QUORUM = 2 }\n";
    let project = Project::new(&format!("version = 1\n{CHECK}{keys}"));
    // From a folder below, the list is found upward, and its paths are relative to it.
    let report = indcheck(&project.path().join("specs"), "gate --format json").json();
    assert_eq!(report["verdict"], "holds", "{report}");
    assert_eq!(report["checks"][0]["report"]["scope"]["constants"]["Client"], "{a, b}");
}

#[test]
fn shards_share_out_every_check_once() {
    let project = Project::new(&format!("{CHECK}{WEAK}{REACHED}"));
    let shards = ["1/2", "2/2", "4/4"].map(|shard| project.run(&format!("gate --shard {shard} --format json")).json());
    assert_eq!(shards.iter().map(names).collect::<Vec<_>>(), [vec!["lock", "held"], vec!["weak"], vec![]]);
    assert_eq!(project.run("gate --shard 3/2").code, 2);
}

#[test]
fn text_from_a_specification_stays_text_in_every_report() {
    let name = "a <b> & \"c\" | `d` [e](f)\n::error::injected ##[error]x %0A";
    let project = Project::new(&format!(
        "[[check]]\nname = {}\nmodel = \"specs/Lock.tla\"\ninvariants = [\"Odd\"]\n",
        json!(name)
    ));
    let odd = "Odd == holding # {} (*\n::error::comment\n*) => \"</pre>]]>\\n\\n::error::string | <&\" = \"\"\nInv ==";
    project.edit("specs/Lock.tla", "Inv ==", odd);
    let finished = project.run("gate --junit j.xml --markdown s.md --artifacts kept --annotations");
    assert_eq!(finished.code, 3);

    let commands: Vec<&str> =
        finished.stdout.lines().filter(|line| line.trim_start().starts_with("::") || line.contains("##[")).collect();
    let line = project.read("specs/Lock.tla").lines().position(|line| line.starts_with("Odd")).unwrap() + 1;
    assert!(
        matches!(commands[..], [only] if only.starts_with(&format!("::error file=specs/Lock.tla,line={line},"))),
        "{commands:?}"
    );
    assert_eq!(commands[0].matches("::").count(), 2);

    let read = "import sys, xml.etree.ElementTree as E; case = E.parse('j.xml').find('.//testcase')\n\
                print(case.get('name'), '</pre>]]>' in case.find('failure').text, end='')";
    assert_eq!(project.output_of("python3", &["-c", read]), format!("{name} True"));
    assert_eq!(project.path().join("kept").read_dir().unwrap().count(), 2);

    if !Command::new("python3").args(["-c", "import markdown_it"]).status().is_ok_and(|status| status.success()) {
        return eprintln!("skipped in part: reading the summary needs the Python package markdown-it-py");
    }
    let render = "import markdown_it; print(markdown_it.MarkdownIt().enable('table').render(open('s.md').read()))";
    let html = project.output_of("python3", &["-c", render]);
    assert_eq!(
        ["<td>", "</pre>", "<b>", "<a ", "<code>"].map(|tag| html.matches(tag).count()),
        [3, 1, 0, 0, 0],
        "{html}"
    );
}

#[test]
fn init_lists_the_models_and_replaces_nothing_unasked() {
    let project = Project::new("# mine\n");
    project.write("specs/pair.cfg", "CONSTANT Client = {a, b}\n");
    assert_eq!((project.run("init").code, project.read("indcheck.toml").as_str()), (2, "# mine\n"));
    assert_eq!(project.run("init --force").code, 0);
    let report = project.run("gate --format json").json();
    assert_eq!((names(&report), &report["verdict"]), (vec!["specs/Lock", "specs/pair"], &json!("holds")));
}
