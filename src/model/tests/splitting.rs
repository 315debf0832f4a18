use super::*;

fn actions(source: &str) -> Vec<String> {
    let (model, task) = system(source).config("NEXT N").load().unwrap();
    assert_well_formed(&model, &task);
    task.actions.iter().map(|action| format!("{}: {}", action.name, text(&model, action.formula))).collect()
}

#[test]
fn an_invariant_splits_as_far_as_it_has_names() {
    let source = "A == x = 1 /\\ y = 1\nB == y = 2\nC == B /\\ x = 3\nInv == A /\\ x = 4 /\\ C /\\ B";
    let (model, task) = system(source).config("INVARIANTS Inv A").load().unwrap();
    assert_eq!(listed(&model, &task.invariant), ["A: A", "Inv.2: x = 4", "B: B", "C.2: x = 3"]);
}

#[test]
fn actions_split_down_to_the_last_name() {
    let source = "Set(n) == x' = n\nReset == Set(0)\nEither == x' = 1 \\/ x' = 2\n\
        Group(k) == \\E j \\in {k} : Set(j + k) \\/ x' = j\nN == Reset \\/ Either \\/ Set(1) \\/ y' = 1 \\/ \\E i \\in {1} : Group(i + y)";
    assert_eq!(
        actions(source),
        [
            "Reset: Reset",
            "Either: Either",
            "Set: Set(1)",
            "N.4: y' = 1",
            "Set#2: \\E i \\in {1}, j \\in {i + y} : Set(j + (i + y))",
            "Group.2: \\E i \\in {1}, j \\in {i + y} : x' = j",
        ]
    );
    assert_eq!(actions("N == x = 1 /\\ (Next \\/ Init)"), ["N: x = 1 /\\ (Next \\/ Init)"]);
    assert_eq!(actions("A(n) == x' = n\nN == LET k == y + 1 IN A(k) \\/ Next"), ["A: A(y + 1)", "Next: Next"]);
    assert_eq!(actions("Both(F(_)) == F(1) \\/ Next\nA(n) == x' = n\nN == Both(A)"), ["A: A(1)", "Next: Next"]);
}

#[test]
fn a_next_that_doubles_at_each_level_stays_small() {
    let tower: String = (1..=60).map(|level| format!("A{level} == A{0} \\/ A{0}\n", level - 1)).collect();
    assert!(actions(&format!("A0 == x' = 1\n{tower}N == A60")).len() < 20_000);
}

#[test]
fn a_specification_gives_init_and_next() {
    let source = "Base == Init /\\ [][Next]_<<x, y>>\nS == y = 0 /\\ Base /\\ \\A i \\in {1} : WF_x(Next)";
    let (model, task) = system(source).config("SPECIFICATION S").load().unwrap();
    assert_eq!(listed(&model, &[task.init]), ["Init: y = 0 /\\ Init"]);
    assert_eq!(task.actions[0].name, "Next");
    assert_eq!(task.notes, ["The fairness conditions of S have no effect on the verdict."]);
}

#[test]
fn a_conjunct_that_rules_out_runs_is_never_dropped() {
    for extra in
        ["[](x < 3)", "[][x' > x]_x", "\\A i \\in {1} : x = i /\\ WF_x(Next)", "~<>(x = 3)", "(TRUE => [](x = 0))"]
    {
        let source = system(&format!("S == Init /\\ [][Next]_<<x, y>> /\\ {extra}")).config("SPECIFICATION S");
        assert!(source.errors()[0].contains("specification"), "{extra}");
    }
}

#[test]
fn a_property_splits_by_what_can_refute_it() {
    let source =
        "P == Init /\\ [][Next]_x /\\ <>(x = 1) /\\ \\A i \\in {1} : [](x > i) /\\ [][x' > i]_x /\\ []<>(x = i)";
    let (model, task) = system(source).config("PROPERTY P").load().unwrap();
    assert_eq!(listed(&model, &task.initially), ["P.Init: Init"]);
    assert_eq!(listed(&model, &task.always), ["P.4: \\A i \\in {1} : x > i"]);
    assert_eq!(listed(&model, &task.steps), ["P.Next: [Next]_x", "P.5: [\\A i \\in {1} : [x' > i]_x]_<<x, y>>"]);
    assert_eq!(listed(&model, &task.liveness), ["P.3: <>(x = 1)", "P.6: \\A i \\in {1} : [](<>(x = i))"]);
}

#[test]
fn a_state_predicate_is_about_every_state_only_on_the_command_line() {
    let mut source = system("P == x = 0").config("PROPERTY P");
    let counts = |source: &Project| source.load().map(|(_, task)| (task.initially.len(), task.always.len()));
    assert_eq!(counts(&source), Ok((1, 0)));
    source.request.properties.push("P".into());
    assert_eq!(counts(&source), Ok((0, 1)));
}

#[test]
fn a_formula_of_the_wrong_level_is_an_error() {
    let errors = |source, config| system(source).config(config).errors().remove(0);
    assert!(errors("", "INVARIANT Next").starts_with("the invariant Next reads the next state"));
    assert!(errors("", "PROPERTY Next").starts_with("an action is not a property"));
    assert_eq!(errors("", "INIT Next"), "the initial predicate Next reads the next state");
    assert_eq!(errors("ASSUME A == x = 1", ""), "the assumption A reads a variable");
}

#[test]
fn each_built_in_model_loads_with_its_defaults() {
    for builtin in builtin::MODELS.iter().filter(|builtin| builtin.files[0].path.ends_with(".tla")) {
        let (model, task) = load(&Request { model: builtin.name.into(), ..Request::default() }).unwrap();
        assert_well_formed(&model, &task);
        assert!(task.types.is_some() && !task.invariant.is_empty() && task.warnings.is_empty(), "{}", builtin.name);
    }
}
