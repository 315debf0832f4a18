//! The commands and flags.

use crate::base::budget::Limits;
use crate::base::request::{EngineChoice, Request, Settings, SolverChoice, Undefined};
use crate::check::{Check, Question};
use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use clap::{ArgAction, Args, CommandFactory, Parser, Subcommand, ValueEnum};
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  indcheck spire --invariant Inv                    Prove a built-in invariant inductive
  indcheck Lock.tla --invariant Inv --property Safe Check your own, and that it implies Safe
  indcheck voting --invariant VotesSafe --depth 10  If it fails, look for a real violation
  indcheck prove Lock.tla --invariant Safe          Find the lemmas that it lacks
  indcheck bmc Lock.tla --depth 12 --const N=4      Search every run of up to 12 steps
  indcheck explore Lock.tla                         Search every run, as TLC does
  indcheck gate --against main                      Run a project's checks, as CI would
  indcheck paxos-csp                                Check the assertions of a CSP# model

Exit codes: 0 holds, 1 violated, 2 error, 3 not inductive, 4 unknown";

/// Checks invariants of TLA+ specifications, and assertions of CSP# models.
#[derive(Debug, Parser)]
#[command(name = "indcheck", version, after_help = EXAMPLES, arg_required_else_help = true)]
#[command(override_usage = "indcheck [check] <MODEL> [OPTIONS]\n       indcheck <COMMAND> [OPTIONS]")]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// The form of the report
    #[arg(long, global = true, value_enum, default_value_t, help_heading = "Report")]
    pub format: Format,
    /// Log the work on standard error; twice for more
    #[arg(short, long, global = true, action = ArgAction::Count, help_heading = "Report")]
    pub verbose: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    #[default]
    Text,
    Json,
}

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Is the invariant inductive, and do the properties follow from it? (the default)
    #[command(after_help = EXAMPLES)]
    Check {
        #[command(flatten)]
        job: Job,
        #[command(flatten)]
        induction: Induction,
    },
    /// Does any run of at most N steps break the invariant or a property?
    #[command(after_help = EXAMPLES)]
    Bmc(Job),
    /// Does any run, of any length, break anything that the configuration asks for? TLC's question, with its defaults
    #[command(after_help = EXAMPLES)]
    Explore(Job),
    /// Does a random run break the invariant or a property?
    #[command(after_help = EXAMPLES)]
    Simulate {
        #[command(flatten)]
        job: Job,
        #[command(flatten)]
        sampling: Sampling,
    },
    /// Find the lemmas that make the invariant inductive, or a run that breaks it
    #[command(after_help = EXAMPLES)]
    Prove {
        #[command(flatten)]
        job: Job,
        #[command(flatten)]
        proof: ProofFlags,
    },
    /// Did this edit make the invariant stronger, weaker, equal or incomparable?
    Diff(DiffJob),
    /// Do all the checks listed in indcheck.toml come out as expected?
    Gate(super::gate::GateJob),
    /// Write a first indcheck.toml from the models in this folder
    Init {
        /// Replace the file if it exists
        #[arg(long)]
        force: bool,
    },
    /// Which models are built in? Which invariants, actions and constants has this one?
    List {
        /// A built-in name, or the path of a .tla or .csp file
        model: Option<String>,
        #[command(flatten)]
        instance: Instance,
    },
    /// Is this file well-formed? Syntax only: no names are resolved
    Parse {
        /// A .tla, .cfg or .csp file
        file: PathBuf,
    },
    /// Serve an editor on standard input and output, by the Language Server Protocol
    Lsp {
        /// Accepted because some editors add it
        #[arg(long, hide = true)]
        stdio: bool,
        /// Do one job for the server
        #[arg(long, hide = true)]
        worker: bool,
    },
    /// Print the script that lets a shell complete indcheck's commands and flags
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    Manual,
}

/// What every command that reaches a verdict takes.
#[derive(Debug, Args)]
pub(super) struct Job {
    /// A built-in name (see `indcheck list`), or the path of a .tla or .csp file
    model: String,
    #[command(flatten)]
    claims: Claims,
    #[command(flatten)]
    instance: Instance,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    pub presentation: Presentation,
    #[command(flatten)]
    resources: Resources,
}

#[derive(Debug, Args)]
pub(super) struct DiffJob {
    /// The path of a .tla file
    model: String,
    /// The git revision or the folder that has the earlier version
    #[arg(long, value_name = "REV")]
    pub against: String,
    #[command(flatten)]
    claims: Claims,
    #[command(flatten)]
    instance: Instance,
    #[command(flatten)]
    resources: Resources,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "What to check")]
struct Claims {
    /// The initial predicate [default: that of the configuration]
    #[arg(long, value_name = "NAME")]
    init: Option<String>,
    /// The next-state action [default: that of the configuration]
    #[arg(long, value_name = "NAME")]
    next: Option<String>,
    /// Check every value of the constants that satisfies this predicate, as in Apalache
    #[arg(long = "cinit", value_name = "NAME")]
    constant_init: Option<String>,
    /// An invariant; several are conjoined [default: those of the configuration]
    #[arg(long = "invariant", value_name = "NAME")]
    invariants: Vec<String>,
    /// A state predicate, []P, [][A]_v, or a whole specification to refine
    #[arg(long = "property", value_name = "NAME")]
    properties: Vec<String>,
    /// The type invariant to add if the invariant leaves a variable unbounded [default: TypeOK]
    #[arg(long, value_name = "NAME")]
    types: Option<String>,
    /// Count a state with no successor as a violation
    #[arg(long)]
    deadlock: bool,
    /// Do not count it as one, although `explore` and `simulate` do by default, or the configuration asks for it
    #[arg(long, conflicts_with = "deadlock")]
    no_deadlock: bool,
    /// For a .csp file: only its K-th #assert, counted from 1
    #[arg(long, value_name = "K", value_parser = positive())]
    assertion: Option<usize>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "The instance")]
pub(super) struct Instance {
    /// A TLC configuration [default: the .cfg beside the module]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Set a constant or override a definition; unknown names in EXPR are model values
    #[arg(long = "const", value_name = "NAME=EXPR", value_parser = definition)]
    constants: Vec<(String, String)>,
    /// A further folder in which to look for modules
    #[arg(long, value_name = "DIR")]
    include: Vec<PathBuf>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "How to check")]
struct Method {
    /// Search runs of at most N steps; `check` does so after a failed induction, and `simulate` takes 100 by default
    #[arg(long, value_name = "N")]
    depth: Option<usize>,
    /// A value that TLA+ does not define is a failure, as in TLC, or any value, as in TLAPS
    #[arg(long, default_value = "fail", value_parser = one_of(UNDEFINED))]
    undefined: Undefined,
    /// How runs are searched
    #[arg(long, default_value = "auto", value_parser = one_of(ENGINES))]
    engine: EngineChoice,
    /// `auto` is the embedded CaDiCaL where the formula is finite, and else Z3
    #[arg(long, default_value = "auto", value_parser = one_of(SOLVERS))]
    solver: SolverChoice,
    /// Write each query into this folder, in SMT-LIB
    #[arg(long, value_name = "DIR")]
    emit_smt: Option<PathBuf>,
    /// Write each query into this folder, in DIMACS
    #[arg(long, value_name = "DIR")]
    emit_cnf: Option<PathBuf>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Random runs")]
pub(super) struct Sampling {
    /// How many runs to take [default: 10000, or with --timeout as many as fit]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub runs: Option<u64>,
    /// The seed of the random choices
    #[arg(long, value_name = "N", default_value_t)]
    pub seed: u64,
}

#[derive(Debug, Default, Args)]
#[command(next_help_heading = "Induction")]
pub(super) struct Induction {
    /// Prove it for every value of the constants that the ASSUMEs allow
    #[arg(long)]
    unbounded: bool,
    /// Look for this many counterexamples that differ in more than a renaming [default: 1]
    #[arg(long, value_name = "N", value_parser = positive())]
    counterexamples: Option<usize>,
    /// Decide only the obligations of this action
    #[arg(long = "action", value_name = "NAME")]
    actions: Vec<String>,
    /// Decide only the obligations of this conjunct
    #[arg(long = "conjunct", value_name = "NAME")]
    conjuncts: Vec<String>,
    /// Find which conjuncts each one needs, and write that graph to this file, in DOT
    #[arg(long, value_name = "FILE")]
    pub graph: Option<PathBuf>,
}

#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "Report")]
pub(super) struct Presentation {
    /// Print every variable in every state, and not only what changes
    #[arg(long)]
    pub full_states: bool,
    /// Print the value of this expression in each state of a run
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    show: Vec<String>,
    /// Write the counterexample to this file, in ITF
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,
    /// Write the report to this file, as one page with runs that can be stepped through
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Check again whenever a file is saved, the last failure first
    #[arg(long)]
    pub watch: bool,
    /// Replace an output file even if indcheck did not write it
    #[arg(long)]
    pub force: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct Resources {
    /// Give the verdict `unknown` after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// How many threads to use [default: one for each core]
    #[arg(long, short, value_name = "N", value_parser = positive().range(1..=1024))]
    jobs: Option<usize>,
    /// The most memory to use, in megabytes or with a unit, as in 2G [default: half of what the machine has]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    memory: Option<u64>,
    /// How deep operator calls may nest
    #[arg(long, value_name = "N", default_value_t = Limits::default().recursion, value_parser = positive())]
    max_recursion: usize,
    /// How many elements of one set may be listed
    #[arg(long, value_name = "N", default_value_t = Limits::default().set_size, value_parser = positive())]
    max_set_size: usize,
}

const ENGINES: &[(&str, EngineChoice)] =
    &[("auto", EngineChoice::Auto), ("symbolic", EngineChoice::Symbolic), ("explicit", EngineChoice::Explicit)];
const UNDEFINED: &[(&str, Undefined)] = &[("fail", Undefined::Fail), ("any", Undefined::Any)];
const SOLVERS: &[(&str, SolverChoice)] = &[
    ("auto", SolverChoice::Auto),
    ("cadical", SolverChoice::Cadical),
    ("z3", SolverChoice::Z3),
    ("cvc5", SolverChoice::Cvc5),
];

fn one_of<T: Copy + Send + Sync>(choices: &'static [(&str, T)]) -> impl TypedValueParser<Value = T> {
    let chosen = |name: String| choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or("unknown");
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(chosen)
}

fn positive() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=u64::from(u32::MAX))
}

fn definition(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=').map(|(name, value)| (name.trim(), value.trim())) {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => Ok((name.into(), value.into())),
        _ => Err("write a name, `=` and an expression, as in 'Ballot=0..2'"),
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("a number of seconds is needed")
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_alphabetic()).unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().trim_end_matches("IB").trim_end_matches('B') {
        "" if unit.is_empty() => Some(20),
        "M" => Some(20),
        "G" => Some(30),
        "T" => Some(40),
        _ => None,
    };
    let size = shift.zip(number.trim().parse::<f64>().ok()).map(|(shift, number)| number * (1u64 << shift) as f64);
    size.filter(|size| *size >= 1.0).map(|size| size as u64).ok_or("a size such as 500M or 2G is needed")
}

impl Arguments {
    /// Parses a command line in which `check` may be left out.
    pub fn read(words: Vec<OsString>) -> Result<Self, clap::Error> {
        let mut words = super::habits::translate(words)?;
        let mut at = 1;
        while let Some(word) = words.get(at).map(|word| word.to_string_lossy()) {
            match &*word {
                "--format" => at += 2,
                "-v" | "-vv" | "-vvv" | "--verbose" | "--format=text" | "--format=json" => at += 1,
                "help" | "-h" | "--help" | "-V" | "--version" => break,
                word if Arguments::command().find_subcommand(word).is_some() => break,
                _ => words.insert(at, "check".into()),
            }
        }
        Arguments::try_parse_from(words)
    }
}

impl Format {
    /// The format that a command line asks for, even one that cannot be parsed.
    pub fn asked_by(words: &[OsString]) -> Format {
        let apart = words.windows(2).any(|pair| pair[0] == "--format" && pair[1] == "json");
        if apart || words.iter().any(|word| word == "--format=json") { Format::Json } else { Format::Text }
    }
}

impl Instance {
    pub fn request(self, model: String) -> Request {
        Request { model, config: self.config, include: self.include, constants: self.constants, ..Request::default() }
    }
}

impl Job {
    pub fn check(self, question: Question, induction: Induction) -> Check {
        let request = Request { show: self.presentation.show, ..self.claims.of(self.instance.request(self.model)) };
        let Method { depth, undefined, engine, solver, emit_smt, emit_cnf } = self.method;
        let settings = Settings {
            depth,
            undefined,
            engine,
            solver,
            emit_smt,
            emit_cnf,
            unbounded: induction.unbounded,
            more_counterexamples: induction.counterexamples.map_or(0, |count| count - 1),
            actions: induction.actions,
            conjuncts: induction.conjuncts,
            proof_graph: self.presentation.html.is_some(),
            ..Settings::default()
        };
        self.resources.limit(Check { request, settings, ..Check::new("") }.asking(question))
    }
}

impl DiffJob {
    pub fn check(self) -> Check {
        self.resources.limit(Check { request: self.claims.of(self.instance.request(self.model)), ..Check::new("") })
    }
}

impl Claims {
    fn of(self, instance: Request) -> Request {
        let Claims { init, next, constant_init, invariants, properties, types, deadlock, no_deadlock, assertion } =
            self;
        Request {
            init,
            next,
            constant_init,
            invariants,
            properties,
            types,
            deadlock,
            no_deadlock,
            assertion,
            ..instance
        }
    }
}

impl Resources {
    pub fn limit(self, check: Check) -> Check {
        let Resources { timeout, jobs, memory, max_recursion, max_set_size } = self;
        let memory = memory.unwrap_or(check.limits.memory);
        Check { timeout, jobs, limits: Limits { recursion: max_recursion, set_size: max_set_size, memory }, ..check }
    }
}

#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "The proof")]
pub(super) struct ProofFlags {
    /// Write the strengthened invariant to this file, as a TLA+ module, and a configuration beside it
    #[arg(long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Go on from the lemmas of this module: one that `prove` wrote, or your own
    #[arg(long, value_name = "FILE")]
    pub resume: Option<PathBuf>,
    /// Find lemmas for every value of the constants that the ASSUMEs allow
    #[arg(long)]
    pub unbounded: bool,
    /// Find which conjuncts each one needs, and write that graph to this file, in DOT
    #[arg(long, value_name = "FILE")]
    pub graph: Option<PathBuf>,
}
