//! The operators of the language, and the modules that are built in.
//!
//! A module is its primitives, listed here, followed by its text, which defines the rest.

mod words;

pub(super) use words::original_words;

use super::Op;

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Op(Op),
    Negated(Op),
    Truth(bool),
    Unsupported(&'static str),
    /// A call that a later pass replaces. Where it cannot, the call is unsupported.
    Deferred(Deferred),
}

/// The standard operators that are replaced once the configuration has been applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Deferred {
    RandomElement,
    /// `(k, S)`: a subset of `k` elements.
    RandomSubset,
    /// `(k, size, S)`: a set of at most `k` subsets.
    RandomSubsets,
    Json,
    JsonLines,
    CsvRows,
    CsvRowCount,
}

impl Deferred {
    pub(super) fn is_random(self) -> bool {
        matches!(self, Deferred::RandomElement | Deferred::RandomSubset | Deferred::RandomSubsets)
    }

    /// Why a call that is left cannot be evaluated.
    pub(super) fn restriction(self) -> &'static str {
        if self.is_random() {
            "here it is not one choice that Init or an action makes; choose with \\E"
        } else {
            "its arguments must be strings, or constants that name them"
        }
    }
}

pub(super) struct Primitive {
    pub name: &'static str,
    /// The arity of each parameter.
    pub signature: &'static [usize],
    pub meaning: Meaning,
}

impl Primitive {
    /// Whether it takes any number of operands from two up.
    pub fn chains(&self) -> bool {
        matches!(self.meaning, Meaning::Op(Op::And | Op::Or | Op::Product))
    }
}

enum Text {
    File(&'static str),
    /// Nothing but the modules that it extends.
    Extends(&'static str),
    Empty,
}

pub(super) struct StandardModule {
    pub name: &'static str,
    text: Text,
    pub primitives: &'static [Primitive],
    /// Whether it wins over a file of its name, which would be a stub for TLC's Java code.
    pub core: bool,
    /// Whether the original has operators that this one lacks.
    pub partial: bool,
}

impl StandardModule {
    pub fn text(&self) -> String {
        match self.text {
            Text::File(text) => text.to_string(),
            Text::Extends(others) => format!("---- MODULE {} ----\nEXTENDS {others}\n====", self.name),
            Text::Empty => format!("---- MODULE {} ----\n====", self.name),
        }
    }
}

pub(super) fn module(name: &str) -> Option<&'static StandardModule> {
    MODULES.iter().find(|module| module.name == name)
}

/// An operator that needs no module, such as `\cup`.
pub(super) fn in_language(name: &str) -> Option<&'static Primitive> {
    LANGUAGE.iter().find(|primitive| primitive.name == name)
}

fn in_modules() -> impl Iterator<Item = (&'static StandardModule, &'static Primitive)> {
    MODULES.iter().flat_map(|module| module.primitives.iter().map(move |primitive| (module, primitive)))
}

/// The primitive of this name, with the standard module that has it.
pub(super) fn primitive(name: &str) -> Option<(&'static StandardModule, &'static Primitive)> {
    in_modules().find(|found| found.1.name == name)
}

/// The name of an operator or, with `negated`, of its negation.
pub(super) fn spelling(wanted: Op, negated: bool) -> Option<&'static str> {
    let mut all = LANGUAGE.iter().chain(in_modules().map(|found| found.1));
    let found = all.find(|primitive| match primitive.meaning {
        Meaning::Op(op) => op == wanted && !negated,
        Meaning::Negated(op) => op == wanted && negated,
        _ => false,
    });
    found.map(|primitive| primitive.name)
}

const fn plain(name: &'static str, arity: usize, meaning: Meaning) -> Primitive {
    Primitive { name, signature: [0; 4].split_at(arity).0, meaning }
}

const fn op(name: &'static str, arity: usize, op: Op) -> Primitive {
    plain(name, arity, Meaning::Op(op))
}

const fn deferred(name: &'static str, arity: usize, deferred: Deferred) -> Primitive {
    plain(name, arity, Meaning::Deferred(deferred))
}

const fn higher_order(name: &'static str, signature: &'static [usize], op: Op) -> Primitive {
    Primitive { name, signature, meaning: Meaning::Op(op) }
}

const FOLD_SET: Primitive = higher_order("FoldSet", &[2, 0, 0], Op::FoldSet);
const FOLD_LEFT: Primitive = higher_order("FoldLeft", &[2, 0, 0], Op::FoldSeq);

pub(super) const GEN: &str = "only `variable = Gen(n)` is understood; write the set of values out";
const PROGRAM: Meaning = Meaning::Unsupported("indcheck runs no program that a specification names");
const JAVA_FILE: Meaning = Meaning::Unsupported("only JSON and CSV files are read");
const JSON_TEXT: Meaning = Meaning::Unsupported("JSON is read, but not written");
const RUNTIME: Meaning = Meaning::Unsupported("it depends on TLC's own run");
const REAL: Meaning = Meaning::Unsupported("there are no real numbers");

static LANGUAGE: &[Primitive] = &[
    op("=", 2, Op::Eq),
    op("/\\", 2, Op::And),
    op("\\in", 2, Op::In),
    op("'", 1, Op::Prime),
    op("\\/", 2, Op::Or),
    op("~", 1, Op::Not),
    op("=>", 2, Op::Implies),
    op("<=>", 2, Op::Equiv),
    plain("#", 2, Meaning::Negated(Op::Eq)),
    plain("\\notin", 2, Meaning::Negated(Op::In)),
    plain("TRUE", 0, Meaning::Truth(true)),
    plain("FALSE", 0, Meaning::Truth(false)),
    op("BOOLEAN", 0, Op::Booleans),
    op("STRING", 0, Op::Strings),
    op("\\subseteq", 2, Op::Subseteq),
    op("\\cup", 2, Op::Union),
    op("\\cap", 2, Op::Intersect),
    op("\\", 2, Op::Difference),
    op("\\X", 2, Op::Product),
    op("SUBSET", 1, Op::Powerset),
    op("UNION", 1, Op::BigUnion),
    op("DOMAIN", 1, Op::Domain),
    op("UNCHANGED", 1, Op::Unchanged),
    op("ENABLED", 1, Op::Enabled),
    op("[]", 1, Op::Always),
    op("<>", 1, Op::Eventually),
    op("~>", 2, Op::LeadsTo),
    plain("-+->", 2, Meaning::Unsupported("it is neither an invariant nor a property of steps")),
    op("\\cdot", 2, Op::Compose),
];

const NATURALS: &[Primitive] = &[
    op("Nat", 0, Op::Nat),
    op("+", 2, Op::Add),
    op("-", 2, Op::Sub),
    op("*", 2, Op::Mul),
    op("\\div", 2, Op::Div),
    op("%", 2, Op::Mod),
    op("^", 2, Op::Pow),
    op("<", 2, Op::Less),
    op("<=", 2, Op::LessEq),
    op(">", 2, Op::Greater),
    op(">=", 2, Op::GreaterEq),
    op("..", 2, Op::Range),
];

const SEQUENCES: &[Primitive] = &[
    op("Seq", 1, Op::Sequences),
    op("Len", 1, Op::Len),
    op("Append", 2, Op::Append),
    op("\\o", 2, Op::Concat),
    op("Head", 1, Op::Head),
    op("Tail", 1, Op::Tail),
    op("SubSeq", 3, Op::SubSeq),
    higher_order("SelectSeq", &[0, 1], Op::SelectSeq),
];

const TLC: &[Primitive] = &[
    op(":>", 2, Op::Singleton),
    op("@@", 2, Op::Merge),
    op("ToString", 1, Op::ToString),
    op("Assert", 2, Op::Assert),
    deferred("RandomElement", 1, Deferred::RandomElement),
    plain("TLCGet", 1, RUNTIME),
    plain("JavaTime", 0, RUNTIME),
    plain("Any", 0, Meaning::Unsupported("no set holds every value")),
];

const TLC_EXT: &[Primitive] = &[
    plain("Trace", 0, RUNTIME),
    plain("CounterExample", 0, RUNTIME),
    plain("ToTrace", 1, RUNTIME),
    plain("AssertError", 2, RUNTIME),
    plain("PickSuccessor", 1, RUNTIME),
    plain("TLCModelValue", 1, RUNTIME),
    plain("TLCGetOrDefault", 2, RUNTIME),
    plain("TLCFP", 1, RUNTIME),
    plain("TLCEvalDefinition", 1, RUNTIME),
    Primitive { name: "TLCGetAndSet", signature: &[0, 2, 0, 0], meaning: RUNTIME },
];

const RANDOMIZATION: &[Primitive] = &[
    deferred("RandomSubset", 2, Deferred::RandomSubset),
    deferred("RandomSetOfSubsets", 3, Deferred::RandomSubsets),
    deferred("RandomSubsetSet", 3, Deferred::RandomSubsets),
    plain("TestRandomSetOfSubsets", 3, RUNTIME),
];

const REAL_TIME: &[Primitive] =
    &[plain("RTBound", 4, Meaning::Unsupported("it hides a timer with \\EE")), plain("RTnow", 1, REAL)];

const JSON: &[Primitive] = &[
    deferred("JsonDeserialize", 1, Deferred::Json),
    deferred("ndJsonDeserialize", 1, Deferred::JsonLines),
    plain("ToJson", 1, JSON_TEXT),
    plain("ToJsonArray", 1, JSON_TEXT),
    plain("ToJsonObject", 1, JSON_TEXT),
];

const CSV: &[Primitive] =
    &[deferred("CSVRead", 3, Deferred::CsvRows), deferred("CSVRecords", 1, Deferred::CsvRowCount)];

const IO_UTILS: &[Primitive] = &[
    plain("IOExec", 1, PROGRAM),
    plain("IOEnvExec", 2, PROGRAM),
    plain("IOExecTemplate", 2, PROGRAM),
    plain("IOEnvExecTemplate", 3, PROGRAM),
    plain("IODeserialize", 2, JAVA_FILE),
    plain("Deserialize", 2, JAVA_FILE),
    plain("Serialize", 3, JAVA_FILE),
    plain("IOEnv", 0, Meaning::Unsupported("give it a value, such as --const 'IOEnv=[N |-> \"3\"]'")),
];

/// Whether TLC replaces this definition of a community module, or Apalache one of its own, with built-in code.
pub(super) fn has_java_override(module: &str, name: &str) -> bool {
    let names = match module {
        "Apalache" => "Gen ApaFoldSet ApaFoldSeqLeft MkSeq FunAsSeq SetAsFun Repeat",
        "Bitwise" => "& | ^^ Not shiftR",
        "CSV" => "CSVRead CSVRecords",
        "FiniteSetsExt" => "FoldSet kSubset",
        "Functions" => "IsInjective FoldFunction FoldFunctionOnSet",
        "IOUtils" => "IOExec IOEnvExec IOExecTemplate IOEnvExecTemplate IODeserialize Deserialize Serialize IOEnv atoi",
        "Json" => "JsonDeserialize ndJsonDeserialize ToJson ToJsonArray ToJsonObject",
        "SequencesExt" => {
            "SetToSeq SetToSeqs FoldLeft FoldRight FoldSeq FoldLeftDomain FoldRightDomain IsPrefix Contains \
            LongestCommonPrefix ReplaceFirstSubSeq ReplaceAllSubSeqs SelectInSeq SelectInSubSeq SelectLastInSeq \
            SelectLastInSubSeq"
        }
        "Statistics" => "ChiSquare",
        "VectorClocks" => "CausalOrder",
        _ => "",
    };
    names.split_whitespace().any(|other| other == name)
}

const fn core(name: &'static str, text: Text, primitives: &'static [Primitive]) -> StandardModule {
    StandardModule { name, text, primitives, core: true, partial: false }
}

const fn community(name: &'static str, text: Text, primitives: &'static [Primitive]) -> StandardModule {
    StandardModule { name, text, primitives, core: false, partial: true }
}

/// A library of theorems. Its own names appear only in proofs, but it passes on the modules that it extends.
const fn theorems(name: &'static str, extends: &'static str) -> StandardModule {
    StandardModule { name, text: Text::Extends(extends), primitives: &[], core: false, partial: false }
}

macro_rules! written {
    ($kind:ident, $name:literal, $primitives:expr) => {
        $kind($name, Text::File(include_str!(concat!($name, ".tla"))), $primitives)
    };
}

pub(super) static MODULES: &[StandardModule] = &[
    core("Naturals", Text::Empty, NATURALS),
    core("Integers", Text::Extends("Naturals"), &[op("Int", 0, Op::Int), op("-.", 1, Op::Neg)]),
    core(
        "Reals",
        Text::Extends("Integers"),
        &[plain("Real", 0, REAL), plain("/", 2, REAL), plain("Infinity", 0, REAL)],
    ),
    core("FiniteSets", Text::Empty, &[op("Cardinality", 1, Op::Cardinality), op("IsFiniteSet", 1, Op::IsFiniteSet)]),
    core("Sequences", Text::Empty, SEQUENCES),
    core("Randomization", Text::Empty, RANDOMIZATION),
    written!(core, "Bags", &[op("IsFunctionValue", 1, Op::IsFunction)]),
    written!(core, "TLC", TLC),
    written!(core, "TLCExt", TLC_EXT),
    core("TLAPS", Text::Empty, &[]),
    written!(community, "Functions", &[]),
    written!(community, "FiniteSetsExt", &[FOLD_SET]),
    written!(community, "SequencesExt", &[FOLD_LEFT]),
    written!(community, "Folds", &[FOLD_SET, FOLD_LEFT]),
    written!(community, "BagsExt", &[]),
    written!(community, "Relation", &[]),
    written!(community, "Graphs", &[]),
    written!(community, "Apalache", &[plain("Gen", 1, Meaning::Unsupported(GEN))]),
    written!(community, "Variants", &[]),
    written!(community, "Option", &[]),
    written!(community, "WellFoundedInduction", &[]),
    written!(community, "Bitwise", &[]),
    written!(community, "Combinatorics", &[]),
    written!(community, "CSV", CSV),
    written!(community, "DyadicRationals", &[]),
    community("GraphViz", Text::Empty, &[]),
    written!(community, "IOUtils", IO_UTILS),
    written!(community, "Json", JSON),
    StandardModule { partial: false, ..written!(community, "RealTime", REAL_TIME) },
    community("Statistics", Text::Extends("Naturals"), &[op("ChiSquare", 3, Op::ChiSquare)]),
    community("SVG", Text::Empty, &[]),
    written!(community, "UndirectedGraphs", &[]),
    written!(community, "VectorClocks", &[]),
    theorems("NaturalsInduction", "Integers, TLAPS"),
    theorems("FiniteSetTheorems", "Integers, FiniteSets, Sequences, Functions, WellFoundedInduction"),
    theorems("FunctionTheorems", "Integers, Functions"),
    theorems("SequenceTheorems", "Integers, Sequences, Functions, WellFoundedInduction"),
    theorems("SequenceOpTheorems", "SequenceTheorems, SequencesExt"),
    theorems("SequencesExtTheorems", "SequenceTheorems, SequencesExt"),
    theorems("FiniteSetsExtTheorems", "FiniteSetTheorems, FiniteSetsExt"),
    theorems("FoldsTheorems", "Folds, FiniteSets"),
    theorems("BagsTheorems", "Bags, FiniteSetTheorems"),
    theorems("GraphTheorems", "Graphs, FiniteSetTheorems"),
];
