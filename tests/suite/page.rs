//! `--html`, as a browser shows it.

use crate::project::{CHECK, Project};
use std::process::Command;

/// Clicks each selector in turn, and returns the text that is in view at first and after each click.
fn views(project: &Project, clicks: &[&str]) -> Option<Vec<String>> {
    let works = |name: &&str| Command::new(name).arg("--version").output().is_ok_and(|output| output.status.success());
    let Some(browser) = ["chromium", "chromium-browser", "google-chrome"].into_iter().find(works) else {
        eprintln!("skipped: this needs Chromium");
        return None;
    };
    // The page forbids scripts, so it is driven from a frame around it.
    let driver = format!(
        "<iframe src='page.html' width=1200 height=2000 onload='const page = this.contentDocument, views = [page.body.innerText];\
         for (const selector of {}) {{ page.querySelector(selector).click(); views.push(page.body.innerText); }}\
         views.push(\"foreign elements: \" + page.querySelectorAll(\"script, img, b\").length);\
         document.body.textContent = views.join(\"~~~\")'></iframe>",
        serde_json::json!(clicks)
    );
    project.write("driver.html", &driver);
    let (profile, url) = (
        format!("--user-data-dir={}/profile", project.path().display()),
        format!("file://{}/driver.html", project.path().display()),
    );
    let quiet = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync";
    let mut flags: Vec<&str> =
        quiet.split(' ').chain(["--allow-file-access-from-files", "--dump-dom", &profile, &url]).collect();
    // Chromium refuses to start as root with its sandbox on.
    flags.extend((project.output_of("id", &["-u"]).trim() == "0").then_some("--no-sandbox"));
    let shown = project.output_of(browser, &flags).replace("&lt;", "<").replace("&gt;", ">");
    Some(shown.split("~~~").map(String::from).collect())
}

#[test]
fn a_failing_cell_opens_its_counterexample() {
    let project = Project::new(CHECK);
    assert_eq!(project.run("specs/Lock --invariant Exclusive --invariant NotInBothPlaces --html page.html").code, 3);
    let Some(views) = views(&project, &["a[href=\"#run-1\"]"]) else { return };
    let shows = |view: &str| ["breaks NotInBothPlaces", "breaks Exclusive"].map(|headline| view.contains(headline));
    assert_eq!([shows(&views[0]), shows(&views[1])], [[true, false], [false, true]], "{views:#?}");
}

#[test]
fn a_run_is_stepped_through_and_its_strings_stay_text() {
    let (project, markup) = (Project::new(CHECK), "</pre><script>document.title=1</script><img src=x><b>");
    let flags = format!("--const 'Client={{\"{markup}\"}}' --invariant 'holding = {{}}' --depth 3 --html page.html");
    assert_eq!(project.run(&format!("bmc specs/Lock {flags}")).code, 1);
    let page = project.read("page.html");
    assert!(!page.contains("http:") && !page.contains("https:") && !page.contains("<script"));
    let Some(views) = views(&project, &["label[for=state-0-1]", "label[for=state-0-2]"]) else { return };
    let changes = [format!("granted + \"{markup}\""), format!("holding + \"{markup}\"")];
    let shows = |view: &String| changes.clone().map(|change| view.contains(&change));
    assert_eq!(
        views[..3].iter().map(shows).collect::<Vec<_>>(),
        [[false, false], [true, false], [false, true]],
        "{views:#?}"
    );
    assert!(views[2].contains("specs/Lock.tla:") && views[3].starts_with("foreign elements: 0"), "{views:#?}");
}

#[test]
fn a_proof_has_its_graph_and_a_csp_run_its_chart() {
    let project = Project::new(CHECK);
    assert_eq!(project.run("specs/Lock --html page.html").code, 0);
    assert!(project.read("page.html").contains("<title>OneOwner needs FreeMeansUnowned under Grant</title>"));
    project.write(
        "ping.csp",
        "channel c 0;\nA() = c!1 -> Stop;\nB() = c?x -> Stop;\nS() = A() ||| B();\n#assert S() deadlockfree;\n",
    );
    assert_eq!(project.run("ping.csp --html page.html").code, 1);
    assert_eq!(
        ["class=\"lifeline\"", "class=\"arrow\""].map(|part| project.read("page.html").matches(part).count()),
        [2, 1]
    );
}
