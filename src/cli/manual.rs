//! What a package installs beside the program: shell completions and a manual page.

use super::arguments::Arguments;
use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;
use std::io::{self, Write};

pub(super) fn completions(shell: Shell) -> io::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "indcheck", &mut script);
    io::stdout().write_all(&script)
}

/// One page, with a section for the options of each command.
pub(super) fn manual() -> io::Result<()> {
    let (program, mut page) = (Arguments::command(), Vec::new());
    let whole = Man::new(program.clone());
    whole.render_title(&mut page)?;
    whole.render_name_section(&mut page)?;
    whole.render_synopsis_section(&mut page)?;
    whole.render_options_section(&mut page)?;
    for command in program.get_subcommands() {
        let (name, about) = (command.get_name(), command.get_about().unwrap_or_default());
        let mut options = Vec::new();
        Man::new(command.clone()).render_options_section(&mut options)?;
        write!(
            page,
            ".SH \"INDCHECK {}\"\n{about}\n{}",
            name.to_uppercase(),
            String::from_utf8_lossy(&options).replace(".SH ", ".SS ")
        )?;
    }
    whole.render_extra_section(&mut page)?;
    io::stdout().write_all(&page)
}
