//! Random TLA+ expressions, mostly well typed.

use fastrand::Rng;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Type {
    Bool,
    Int,
    Node,
    Text,
    Set(Box<Type>),
    Seq(Box<Type>),
    /// A function on all nodes.
    Table(Box<Type>),
    Pair,
    /// A record of one of two shapes.
    Message,
}

impl Type {
    pub fn set(self) -> Type {
        Type::Set(Box::new(self))
    }

    pub fn seq(self) -> Type {
        Type::Seq(Box::new(self))
    }

    pub fn table(self) -> Type {
        Type::Table(Box::new(self))
    }
}

/// What the generated text relies on, after the module's header.
pub(super) const PRELUDE: &str = r#"
EXTENDS Integers, FiniteSets, Sequences, TLC, FiniteSetsExt, SequencesExt
CONSTANT Node
RECURSIVE Total(_)
Total(S) == IF S = {} THEN 0 ELSE LET x == CHOOSE y \in S : TRUE IN x + Total(S \ {x})
triangle[k \in 0..3] == IF k = 0 THEN 0 ELSE k + triangle[k - 1]
Twice(F(_), x) == F(F(x))
Partial(K, T) == UNION {[D -> T] : D \in SUBSET K}
Message == [kind : {"a"}, val : 0..1] \cup [kind : {"b"}, val : 0..1, from : Node]
"#;

pub(super) struct Generator {
    pub random: Rng,
    /// The variables and bound names in scope.
    pub names: Vec<(String, Type)>,
    /// Whether to use CHOOSE, the partial operators and values of the wrong type.
    pub wild: bool,
    /// Set when something wild is written where the evaluator may never need it, as in `x \in S \cup {1 \div 0}`.
    /// The encoder, like TLC, evaluates such an operand anyway.
    pub may_be_skipped: bool,
    skippable: usize,
    bound: usize,
}

/// In a template, `$T` is an expression of the type asked for and `$E` one of its element type. `$A` is of some type
/// that is the same throughout; `$B`, `$I`, `$N`, `$P` and `$M` are a Boolean, an integer, a node, a pair and a
/// message. A prefix `S`, `Q` or `F` makes a set, sequence or table of that. `$x:A` is a new name of that type, and
/// it is in scope in the holes that are written with `#` in place of `$`. A template that starts with `!` is wild.
const ANY: &[&str] = &[
    "IF $B THEN $T ELSE $T",
    "$FT[$N]",
    "!$QT[$I]",
    "!Head($QT)",
    "!CHOOSE $x:T \\in $ST : #B",
    "!CHOOSE $x:T \\in $ST : TRUE",
    "!CASE $B -> $T [] $B -> $T",
    "CASE $B -> $T [] $B -> $T [] OTHER -> $T",
    "LET $x:A == $A IN #T",
    "[a |-> $T, b |-> $A].a",
    "[[a |-> $A, b |-> $T] EXCEPT !.b = $T].b",
    "!(($I :> $T) @@ $QT)[$I]",
];
const BOOL: &[&str] = &[
    "$B /\\ $B",
    "$B \\/ $B",
    "$B => $B",
    "$B <=> $B",
    "~$B",
    "$A = $A",
    "$A /= $A",
    "$I < $I",
    "$I <= $I",
    "$I >= $I",
    "$A \\in $SA",
    "$A \\in $SA",
    "$SA \\subseteq $SA",
    "\\A $x:A \\in $SA : #B",
    "\\E $x:A \\in $SA : #B",
    "\\A $x:N \\in $SN : #B",
    "\\E $x:SI \\in SUBSET ($SI \\cup 0..5) : #B",
    "\\A $x:SM \\in SUBSET Message : #B",
    "\\E $x:FI \\in [Node -> 0..5] : #B",
    "$I \\in Nat",
    "$QA \\in Seq($SA)",
    "$FA \\in [$SN -> $SA]",
    "$SA \\in SUBSET $SA",
    "$QA \\in Partial($SI, $SA)",
    "$M \\in [kind : {\"a\"}, val : $SI]",
    "!Assert($B, \"no\")",
];
const INT: &[&str] = &[
    "$I + $I",
    "$I - $I",
    "$I * $I",
    "-$I",
    "$I % 3",
    "$I \\div 2",
    "!$I % $I",
    "!$I \\div $I",
    "!($I % 3) ^ (($I % 4) - 1)",
    "Cardinality($SA)",
    "Len($QA)",
    "Cardinality(Partial($SN, {$B, $B}))",
    "$M.val",
    "$P[1]",
    "!Total({$I % 5, $I % 4, 1})",
    "!triangle[$I]",
    "Twice(LAMBDA $x:I : #I, $I)",
    "FoldSet(LAMBDA i, j : (2 * j + i) % 7, $I, {i % 4 : i \\in $SI})",
    "FoldLeft(LAMBDA i, j : i - j, $I, $QI)",
];
const SET: &[&str] = &[
    "$T \\cup $T",
    "$T \\cap $T",
    "$T \\ $T",
    "{$E}",
    "{$E, $E}",
    "{$x:E \\in $T : #B}",
    "{#E : $x:A \\in $SA}",
    "UNION {$T, $T}",
    "UNION {#T : $x:A \\in $SA}",
];
const SEQ: &[&str] = &[
    "Append($T, $E)",
    "$T \\o $T",
    "!Tail($T)",
    "!SubSeq($T, $I, $I)",
    "SelectSeq($T, LAMBDA $x:E : #B)",
    "[$T EXCEPT ![$I] = $E]",
    "[$x:I \\in 1..($I % 3) |-> #E]",
];
const TABLE: &[&str] = &[
    "[$x:N \\in Node |-> #E]",
    "[$T EXCEPT ![$N] = $E]",
    "[$T EXCEPT ![$N] = IF $B THEN @ ELSE $E]",
    "($N :> $E) @@ $T",
];

/// A template with one of these may leave an operand unevaluated.
const SKIPPING: &[&str] = &[
    "$A \\in",
    "$QA \\in",
    "$FA \\in",
    "$SA \\in",
    "$M \\in",
    "\\subseteq",
    "\\cap",
    " \\ ",
    "Cardinality",
    "DOMAIN",
    "LET",
    "].a",
];

impl Generator {
    pub fn new(seed: u64, names: Vec<(String, Type)>, wild: bool) -> Generator {
        Generator { random: Rng::with_seed(seed), names, wild, may_be_skipped: false, skippable: 0, bound: 0 }
    }

    pub fn one_of<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.random.usize(..options.len())].clone()
    }

    pub fn some_type(&mut self) -> Type {
        let simple = self.one_of(&[
            Type::Int,
            Type::Int,
            Type::Node,
            Type::Node,
            Type::Bool,
            Type::Text,
            Type::Pair,
            Type::Message,
        ]);
        match self.random.u8(..12) {
            0 | 1 => simple.set(),
            2 => simple.seq(),
            3 => simple.table(),
            _ => simple,
        }
    }

    pub fn expression(&mut self, wanted: &Type, depth: usize) -> String {
        if self.wild && self.random.u8(..) == 0 {
            self.may_be_skipped = true;
            let other = self.some_type();
            return self.expression(&other, depth);
        }
        if depth == 0 || self.random.u8(..8) == 0 {
            return self.leaf(wanted);
        }
        let own: &[&str] = match wanted {
            Type::Bool => BOOL,
            Type::Int => INT,
            Type::Node => &["!$M.from", "$P[2]"],
            Type::Text => &["$M.kind", "!$T \\o $T", "!ToString($I % 3)"],
            Type::Set(element) if self.random.u8(..3) == 0 => match **element {
                Type::Int => &["($I % 3)..($I % 5)", "DOMAIN $QA"],
                Type::Node => &["DOMAIN $FA"],
                Type::Pair => &["$SI \\X $SN"],
                Type::Message => &["[kind : {\"a\"}, val : $SI]"],
                Type::Set(_) => &["SUBSET ($E \\cap $E)"],
                _ => SET,
            },
            Type::Set(_) => SET,
            Type::Seq(_) => SEQ,
            Type::Table(_) => TABLE,
            Type::Pair => &["<<$I, $N>>"],
            Type::Message => &[
                "[kind |-> \"a\", val |-> $I]",
                "[kind |-> \"b\", val |-> $I, from |-> $N]",
                "[$M EXCEPT !.val = @ + 1]",
            ],
        };
        let family = if self.random.u8(..4) == 0 { ANY } else { own };
        match self.one_of(family) {
            template if template.starts_with('!') && !self.wild => self.expression(wanted, depth),
            template => {
                self.may_be_skipped |= template.starts_with('!') && self.skippable > 0;
                let skips = SKIPPING.iter().any(|part| template.contains(part));
                self.skippable += usize::from(skips);
                let text = self.fill(template.trim_start_matches('!'), wanted, depth - 1);
                self.skippable -= usize::from(skips);
                format!("({text})")
            }
        }
    }

    fn leaf(&mut self, wanted: &Type) -> String {
        let names: Vec<String> =
            self.names.iter().filter(|name| name.1 == *wanted).map(|name| name.0.clone()).collect();
        if !names.is_empty() && self.random.u8(..5) > 0 {
            // The innermost name is the one most worth using.
            return if self.random.bool() { names[names.len() - 1].clone() } else { self.one_of(&names) };
        }
        match wanted {
            Type::Bool => self.one_of(&["TRUE", "FALSE"]).into(),
            Type::Int => format!("({})", self.random.i8(-1..4)),
            Type::Node => "(CHOOSE z \\in Node : TRUE)".into(),
            Type::Text => self.one_of(&["\"a\"", "\"b\""]).into(),
            Type::Set(element) if **element == Type::Node && self.random.bool() => "Node".into(),
            Type::Set(element) => format!("{{{}}}", self.leaves(element)),
            Type::Seq(element) => format!("<<{}>>", self.leaves(element)),
            Type::Table(element) => {
                let (name, value) = (self.fresh_name(), self.leaf(element));
                format!("[{name} \\in Node |-> {value}]")
            }
            Type::Pair => format!("<<{}, {}>>", self.leaf(&Type::Int), self.leaf(&Type::Node)),
            Type::Message => format!("[kind |-> \"a\", val |-> {}]", self.leaf(&Type::Int)),
        }
    }

    fn leaves(&mut self, element: &Type) -> String {
        (0..self.random.u8(..4)).map(|_| self.leaf(element)).collect::<Vec<_>>().join(", ")
    }

    pub fn fresh_name(&mut self) -> String {
        self.bound += 1;
        format!("x{}", self.bound)
    }

    fn fill(&mut self, template: &str, wanted: &Type, depth: usize) -> String {
        let (any, name) = (self.some_type(), self.fresh_name());
        let code_at = |text: &str| text.chars().take_while(char::is_ascii_uppercase).collect::<String>();
        let bound = template.split_once("$x:").map(|(_, rest)| decode(&code_at(rest), wanted, &any));
        let (mut text, mut rest) = (String::new(), template);
        while let Some(at) = rest.find(['$', '#']) {
            text += &rest[..at];
            let (sees_name, hole) = (rest[at..].starts_with('#'), &rest[at + 1..]);
            if let Some(binder) = hole.strip_prefix("x:") {
                text += &name;
                rest = &binder[code_at(binder).len()..];
                continue;
            }
            let outer = self.names.len();
            self.names.extend(bound.clone().filter(|_| sees_name).map(|bound| (name.clone(), bound)));
            text += &self.expression(&decode(&code_at(hole), wanted, &any), depth);
            self.names.truncate(outer);
            rest = &hole[code_at(hole).len()..];
        }
        text + rest
    }
}

fn decode(code: &str, wanted: &Type, any: &Type) -> Type {
    match (code.split_at(1), wanted) {
        (("S", rest), _) => decode(rest, wanted, any).set(),
        (("Q", rest), _) => decode(rest, wanted, any).seq(),
        (("F", rest), _) => decode(rest, wanted, any).table(),
        (("E", _), Type::Set(element) | Type::Seq(element) | Type::Table(element)) => (**element).clone(),
        (("A", _), _) => any.clone(),
        (("B", _), _) => Type::Bool,
        (("I", _), _) => Type::Int,
        (("N", _), _) => Type::Node,
        (("P", _), _) => Type::Pair,
        (("M", _), _) => Type::Message,
        _ => wanted.clone(),
    }
}
