//! The command line: the only part that prints, writes files or chooses an exit code.

mod arguments;
mod gate;
mod habits;
mod manual;
mod module_file;
mod output;
mod output_file;
mod proof;
mod supervise;
mod watch;

use crate::base::budget::{Budget, in_parallel};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::request::Request;
use crate::check::{Check, Question};
use crate::model::{self, builtin};
use crate::outcome::{Evidence, Outcome, Verdict};
use crate::report::{self, Listing, TextOptions};
use crate::{csp, lsp, syntax};
use arguments::{Arguments, Command, DiffJob, Format, Induction, Job, Presentation, ProofFlags};
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;
use tracing::Level;

/// Runs the program `indcheck` with these words, of which the first is its own name.
pub fn run_command_line(words: impl IntoIterator<Item = OsString>) -> ExitCode {
    let words: Vec<OsString> = words.into_iter().collect();
    let console = Console { format: Format::asked_by(&words), verbose: false, started: Instant::now() };
    // Rendering a deeply nested value takes as much stack as making it did.
    let verdict = in_parallel(1, |_| match Arguments::read(words.clone()) {
        Ok(arguments) => {
            Console { format: arguments.format, verbose: arguments.verbose > 0, ..console }.execute(arguments)
        }
        Err(refusal) => console.usage(&refusal),
    });
    let verdict = verdict.map_or_else(|error| console.fail(error), |verdicts| verdicts[0]);
    ExitCode::from(verdict.exit_code())
}

#[derive(Clone, Copy)]
struct Console {
    format: Format,
    /// The log takes the place of the progress line.
    verbose: bool,
    started: Instant,
}

impl Console {
    fn execute(self, arguments: Arguments) -> Verdict {
        if self.verbose {
            let level = if arguments.verbose > 1 { Level::TRACE } else { Level::DEBUG };
            let logger = tracing_subscriber::fmt()
                .with_writer(io::stderr)
                .with_max_level(level)
                .with_target(false)
                .log_internal_errors(false);
            // It fails only if the calling program has a logger already, which then gets the messages.
            let _ = logger.with_timer(tracing_subscriber::fmt::time::uptime()).try_init();
        }
        let run = |presentation: &Presentation, check: Check, proof: &ProofFlags| {
            if presentation.watch {
                self.watch(check, presentation, proof)
            } else {
                self.decide(check, presentation, proof)
            }
        };
        let decide = |job: Job, question, induction, proof: ProofFlags| {
            run(&job.presentation.clone(), job.check(question, induction), &proof)
        };
        let verdict = match arguments.command {
            Command::Check { job, induction } => {
                let proof = ProofFlags { graph: induction.graph.clone(), ..ProofFlags::default() };
                decide(job, Question::Induction, induction, proof)
            }
            Command::Prove { job, proof } => decide(job, Question::Strengthening, Induction::default(), proof),
            Command::Bmc(job) => decide(job, Question::BoundedRuns, Induction::default(), ProofFlags::default()),
            Command::Explore(job) => decide(job, Question::AllRuns, Induction::default(), ProofFlags::default()),
            Command::Simulate { job, sampling } => {
                let (presentation, mut check) =
                    (job.presentation.clone(), job.check(Question::RandomRuns, Induction::default()));
                (check.settings.runs, check.settings.seed) = (sampling.runs, sampling.seed);
                run(&presentation, check, &ProofFlags::default())
            }
            Command::Diff(job) => self.diff(job),
            Command::Gate(job) => self.gate(job),
            Command::Init { force } => self.init(force),
            Command::Completions { shell } => Ok(delivered(manual::completions(shell), Verdict::Holds)),
            Command::Lsp { worker: true, .. } => Ok(delivered(lsp::work(), Verdict::Holds)),
            Command::Lsp { .. } => lsp::serve().map(|()| Verdict::Holds),
            Command::Manual => Ok(delivered(manual::manual(), Verdict::Holds)),
            Command::List { model, instance } => self.list(model.map(|model| instance.request(model))),
            Command::Parse { file } => self.parse(&file),
        };
        verdict.unwrap_or_else(|error| self.fail(error))
    }

    fn decide(self, mut check: Check, presentation: &Presentation, proof: &ProofFlags) -> Result<Verdict> {
        let files = presentation.claim(proof, &mut check.settings)?;
        let mut outcome = self.supervised(check, Check::decide).unwrap_or_else(Outcome::from);
        files.write(&mut outcome);
        Ok(self.report(&outcome, presentation.full_states))
    }

    fn diff(self, job: DiffJob) -> Result<Verdict> {
        let (against, check) = (job.against.clone(), job.check());
        let outcome =
            self.supervised(check, move |check, budget| crate::gate::difference(check, &against, budget))??;
        Ok(self.report(&outcome, true))
    }

    /// Does the work within the limits of `check`, until Ctrl-C.
    fn supervised<T: Send + 'static>(
        self,
        check: Check,
        work: impl FnOnce(&Check, &Budget) -> T + Send + 'static,
    ) -> Result<T> {
        let interrupt = supervise::interrupt_flag();
        let budget = check.budget(interrupt.clone());
        supervise::supervise(&budget, &interrupt, !self.verbose, move |budget| work(&check, budget))
    }

    fn list(self, request: Option<Request>) -> Result<Verdict> {
        let listing = match request {
            None => Listing::Models(builtin::MODELS),
            Some(request) if csp::is_csp(&request.model) => Listing::Csp(csp::outline(&request)?),
            Some(request) => Listing::Tla(model::outline(&request)?),
        };
        let written = match self.format {
            Format::Json => print_json(&listing.json()),
            Format::Text => print_text(&listing.text()),
        };
        Ok(delivered(written, Verdict::Holds))
    }

    fn parse(self, file: &Path) -> Result<Verdict> {
        let name = file.to_string_lossy();
        let warnings =
            if csp::is_csp(&name) { csp::check_syntax(&name).map(|()| Vec::new()) } else { syntax::check_file(file) }?;
        let message = format!("{} is well-formed", file.display());
        Ok(self
            .report(&Outcome { warnings, ..Outcome::default() }.established(Evidence::NothingClaimed, message), false))
    }

    /// Answers a command line that asks for help, or that cannot be parsed.
    fn usage(self, refusal: &clap::Error) -> Verdict {
        if refusal.use_stderr() && self.format == Format::Json {
            let text = refusal.render().to_string();
            let cause = text.split("\n\n").next().unwrap_or("").trim_start_matches("error:");
            let what = Diagnostic::new(cause.split_whitespace().collect::<Vec<_>>().join(" "));
            return self.fail(what.help("see `indcheck --help`").into());
        }
        let verdict = if refusal.use_stderr() { Verdict::Error } else { Verdict::Holds };
        delivered(refusal.print(), verdict)
    }

    fn fail(self, error: Error) -> Verdict {
        self.report(&error.into(), false)
    }

    fn report(self, outcome: &Outcome, full_states: bool) -> Verdict {
        let seconds = self.started.elapsed().as_secs_f64();
        // The streams take the colour out again where it is not wanted.
        let text = || report::text(outcome, seconds, TextOptions { colour: true, full_states });
        let written = match self.format {
            Format::Json => print_json(&report::json(outcome, seconds)),
            Format::Text if outcome.verdict == Verdict::Error => {
                anstream::stderr().write_all(text().as_bytes()).or_else(|_| print_text(&text()))
            }
            Format::Text => print_text(&text()),
        };
        delivered(written, outcome.verdict.get())
    }
}

fn print_text(text: &str) -> io::Result<()> {
    let mut stream = anstream::stdout().lock();
    stream.write_all(text.as_bytes()).and_then(|()| stream.flush())
}

fn print_json(report: &serde_json::Value) -> io::Result<()> {
    io::stdout().lock().write_all(format!("{report:#}\n").as_bytes())
}

/// A reader that has left, such as `head`, changes nothing; a report that is lost in another way is an error.
fn delivered(written: io::Result<()>, verdict: Verdict) -> Verdict {
    match written {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            let _ = writeln!(io::stderr(), "error: cannot write the report: {cause}");
            Verdict::Error
        }
        _ => verdict,
    }
}
