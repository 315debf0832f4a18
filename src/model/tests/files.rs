//! Files as people save them.

use super::*;

const MODULE: &str = "---- MODULE T ----\nEXTENDS Naturals \\* caf\u{e9}\nVARIABLE x\nCONSTANT N\n\
    Init == /\\ x = 0\n        /\\ N > 0\nNext == x' = x + 1\nInv == x # N\n====\n";
const CONFIG: &str = "\\* caf\u{e9}\nCONSTANT N = 3\nINVARIANT Inv\n";

fn meaning(source: &Project) -> Vec<String> {
    let (model, task) = source.load().unwrap();
    [["N", "Init", "Next", "Inv"].map(|name| body(&model, name)).into(), task.invariant_names].concat()
}

fn saved(module: impl AsRef<[u8]>, config: impl AsRef<[u8]>) -> Project {
    project("").file("T.tla", module).file("T.cfg", config)
}

#[test]
fn every_encoding_gives_the_same_model() {
    let encodings: [fn(&str) -> Vec<u8>; 8] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{FEFF}{text}").into(),
        |text| text.chars().map(|c| c as u8).collect(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encode in encodings {
        assert_eq!(meaning(&saved(encode(MODULE), encode(CONFIG))), meaning(&saved(MODULE, CONFIG)));
    }
}

#[test]
fn every_layout_gives_the_same_model() {
    for module in [
        MODULE.replace("/\\", "∧").replace(" == ", " ≜ ").replace("        ∧", "       ∧").replace('#', "≠"),
        format!("Notes (* \" ---- and ====\n{MODULE}\\* History (* \" ¿\n---- MODULE Draft ----\n)"),
        format!("---- MODULE Base ----\nEXTENDS Naturals\n====\n{}", MODULE.replace("Naturals", "Base")),
        format!("{}---- MODULE Base ----\nEXTENDS Naturals\n====", MODULE.replace("Naturals", "Base")),
        MODULE.replace("MODULE T", "MODULE Renamed"),
        MODULE.replace("x = 0", "x\u{a0}= 0"),
    ] {
        assert_eq!(meaning(&saved(&module, CONFIG)), meaning(&saved(MODULE, CONFIG)), "{module}");
    }
}

#[test]
fn a_path_may_hold_spaces_and_leave_out_the_extension() {
    let source = project("");
    std::fs::create_dir(source.folder.path().join("my specs")).unwrap();
    let mut source = source.file("my specs/T.tla", MODULE).file("my specs/T.cfg", CONFIG);
    source.request.model = source.folder.path().join("my specs/T").display().to_string();
    assert_eq!(meaning(&source), meaning(&saved(MODULE, CONFIG)));
}

#[test]
fn modules_are_found_through_include() {
    let (mut source, elsewhere) = (project("EXTENDS Far"), project("").module("Far", "X == 1"));
    assert!(source.errors()[0].starts_with("cannot find module `Far`"));
    source.request.include.push(elsewhere.folder.path().into());
    assert_eq!(body(&source.model(), "X"), "1");
}

#[test]
fn an_oversized_file_is_refused() {
    let source = project("");
    std::fs::File::create(&source.request.model).unwrap().set_len(1 << 30).unwrap();
    assert!(source.errors()[0].ends_with("is larger than 64 MB; this limit is fixed"));
}
