//! Resolved expressions: no names left to look up, no modules, no instances.

use crate::base::source::Span;
use crate::base::value::Value;

/// An index into `Model::nodes`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Expr(pub u32);

/// A bound variable, a parameter or a LET name: an index into `Model::locals`. Each binder has its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Local(pub u32);

/// An index into `Model::definitions`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct DefId(pub u32);

/// What an expression can depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Constant,
    State,
    Action,
    Temporal,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub kind: Kind,
    pub span: Span,
    /// An upper bound that counts the definitions it calls and the LET names it reads, and takes
    /// parameters and bound variables as constants. A prime or UNCHANGED always makes it `Action`.
    pub level: Level,
    /// The locals that occur free in it, sorted.
    pub free: Box<[Local]>,
}

/// `x \in S` or `<<x, y>> \in S`. `x, y \in S` is two of these.
#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub pattern: Pattern,
    /// It may read the bounds before it. With no set written, this is `Op::Everything`.
    pub set: Expr,
}

#[derive(Clone, Debug)]
pub(crate) enum Pattern {
    Name(Local),
    Tuple(Vec<Local>),
}

impl Pattern {
    pub fn locals(&self) -> &[Local] {
        match self {
            Pattern::Name(local) => std::slice::from_ref(local),
            Pattern::Tuple(locals) => locals,
        }
    }
}

/// One `![a][b] = value` of an EXCEPT. `.f` is the key `"f"`, and `[a, b]` the key `<<a, b>>`.
#[derive(Clone, Debug)]
pub(crate) struct Update {
    pub path: Vec<Expr>,
    /// What `@` means in `value`.
    pub old: Local,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    /// A Boolean, an integer, a string or a model value.
    Literal(Value),
    /// An index into `Model::variables`.
    Variable(usize),
    /// A local, with arguments if it is an operator.
    Local(Local, Vec<Expr>),
    /// A definition or a constant. Arguments are passed by name: a prime in the body reaches them.
    Call(DefId, Vec<Expr>),
    /// An operator, as an argument or as the body of a LET name. Every operator argument has this form.
    Lambda(Vec<Local>, Expr),
    /// Each name is in scope in all the bodies of its group, so recursion needs no mark.
    Let(Vec<(Local, Expr)>, Expr),
    Op(Op, Vec<Expr>),
    Forall(Vec<Bound>, Expr),
    Exists(Vec<Bound>, Expr),
    Choose(Bound, Expr),
    /// `{x \in S : P}`
    Filter(Bound, Expr),
    /// `{e : x \in S, ...}`
    Image(Vec<Bound>, Expr),
    /// `[x \in S, ... |-> e]`. A definition `f[x \in S] == e` has this as its body, and `e` may apply `f`.
    Function(Vec<Bound>, Expr),
    /// `[a |-> e, ...]`, in source order; the keys are strings.
    Record(Vec<(Value, Expr)>),
    /// `[a : S, ...]`, in source order.
    RecordSet(Vec<(Value, Expr)>),
    Except(Expr, Vec<Update>),
    /// The arms, then OTHER. The first arm whose condition holds is taken.
    Case(Vec<(Expr, Expr)>, Option<Expr>),
    /// Something that cannot be evaluated, with the reason. It is an error only if a check reaches it.
    Unsupported(String),
}

/// The primitive operators. The standard modules define everything else in terms of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    /// Any number of operands, read left to right; so is `Or`.
    And,
    Or,
    Not,
    Implies,
    Equiv,
    If,
    /// `a # b` is `Not` of this, and `a \notin S` is `Not` of `In`.
    Eq,
    In,
    Subseteq,

    /// `{a, b, ...}`
    SetOf,
    Union,
    Intersect,
    Difference,
    Powerset,
    BigUnion,
    /// `S \X T \X ...`
    Product,
    /// `[S -> T]`
    FunctionSet,
    Range,
    Cardinality,
    IsFiniteSet,
    /// `(Lambda(element, so_far), base, set)`, taking the elements in ascending order.
    FoldSet,
    Booleans,
    Strings,
    Nat,
    Int,
    /// The range of a quantifier or CHOOSE that names no set.
    Everything,

    Add,
    Sub,
    Neg,
    Mul,
    /// Rounds down. Undefined for a divisor of 0.
    Div,
    /// Undefined unless the divisor is positive.
    Mod,
    /// Undefined for a negative exponent, and for `0 ^ 0`.
    Pow,
    Less,
    LessEq,
    Greater,
    GreaterEq,

    /// `f[x]` and `r.field`; `f[a, b]` applies `f` to a tuple.
    Apply,
    Domain,
    /// Defined of every value. No original module has it, but TLC's `IsABag` makes this test.
    IsFunction,
    /// `k :> v`
    Singleton,
    /// `f @@ g`
    Merge,

    Tuple,
    /// `Seq(S)`
    Sequences,
    /// Of a sequence or a string; so are `Concat`, `Tail` and `SubSeq`.
    Len,
    Append,
    Concat,
    Head,
    Tail,
    SubSeq,
    /// `(sequence, Lambda(element))`
    SelectSeq,
    /// `(Lambda(so_far, element), base, sequence)`, from the left.
    FoldSeq,

    ToString,
    /// `(expected, observed, significance)`
    ChiSquare,
    /// `(condition, message)`: TRUE, or undefined.
    Assert,

    Prime,
    Unchanged,
    Enabled,
    /// `A \cdot B`. Only the evaluator has it.
    Compose,
    /// `TLCGet("level")`: how many states a shortest run to this one has. Only a search of the states knows it.
    SearchLevel,
    /// `[A]_v`, as `(A, v)`.
    StepOrStutter,
    /// `<<A>>_v`, as `(A, v)`.
    ChangingStep,

    Always,
    Eventually,
    LeadsTo,
    /// `(v, A, ENABLED <<A>>_v)`; so is `StrongFairness`. An instance treats that ENABLED like one that is written.
    WeakFairness,
    StrongFairness,
}

impl Kind {
    /// The direct subexpressions, in the order in which they are read.
    pub fn children(&self) -> Vec<Expr> {
        let bounded = |bounds: &[Bound], body: &Expr| bounds.iter().map(|bound| bound.set).chain([*body]).collect();
        match self {
            Kind::Literal(_) | Kind::Variable(_) | Kind::Unsupported(_) => Vec::new(),
            Kind::Local(_, operands) | Kind::Call(_, operands) | Kind::Op(_, operands) => operands.clone(),
            Kind::Lambda(_, body) => vec![*body],
            Kind::Let(names, body) => names.iter().map(|name| name.1).chain([*body]).collect(),
            Kind::Forall(bounds, body)
            | Kind::Exists(bounds, body)
            | Kind::Image(bounds, body)
            | Kind::Function(bounds, body) => bounded(bounds, body),
            Kind::Choose(bound, body) | Kind::Filter(bound, body) => vec![bound.set, *body],
            Kind::Record(fields) | Kind::RecordSet(fields) => fields.iter().map(|field| field.1).collect(),
            Kind::Except(function, updates) => {
                let parts = updates.iter().flat_map(|update| update.path.iter().copied().chain([update.value]));
                std::iter::once(*function).chain(parts).collect()
            }
            Kind::Case(arms, other) => arms.iter().flat_map(|arm| [arm.0, arm.1]).chain(*other).collect(),
        }
    }
}
