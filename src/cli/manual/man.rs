//! `huff man`: one page, with a section for each subcommand.

use anyhow::Result;
use clap::Command;

use crate::cli::io;

/// The day of the release. It is not the day of the run, so that packages can be built reproducibly.
const DATE: &str = "2026-12-25";

const LAST_SECTIONS: &str = "\
.SH \"EXIT STATUS\"
0 is success, 1 a failure, and 2 wrong usage.
.SH ENVIRONMENT
HUFF_LEVEL and HUFF_THREADS set the level and the number of threads where no option does.
HUFF_SIMD caps the instruction set: portable, ssse3, avx2, avx512 or neon.
";

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  huff man | man -l -
  huff man > ~/.local/share/man/man1/huff.1")]
pub struct Man {}

impl Man {
    /// `clap_mangen` makes a page for each command. Here those are the sections of one page.
    pub fn run(self, command: Command) -> Result<()> {
        let mut command = command.disable_help_subcommand(true);
        command.build();
        io::print(&[], |out| {
            let man = clap_mangen::Man::new(command.clone()).title("HUFF").date(DATE);
            man.render_title(out)?;
            man.render_name_section(out)?;
            man.render_synopsis_section(out)?;
            write!(out, ".SH DESCRIPTION\n{}", examples(&command))?;
            for subcommand in command.get_subcommands() {
                writeln!(out, ".SH \"HUFF {}\"", subcommand.get_name().to_uppercase())?;
                write!(out, "{}.PP\n{}", subsections(subcommand)?, examples(subcommand))?;
            }
            Ok(out.write_all(LAST_SECTIONS.as_bytes())?)
        })
    }
}

fn subsections(subcommand: &Command) -> Result<String> {
    // `clap_mangen` would leave out the text of each option that `-h` leaves out.
    let man = clap_mangen::Man::new(subcommand.clone().mut_args(|arg| arg.hide_short_help(false)));
    let mut roff = Vec::new();
    man.render_synopsis_section(&mut roff)?;
    man.render_description_section(&mut roff)?;
    man.render_options_section(&mut roff)?;
    // `mandoc` warns of a line break beside an empty line.
    Ok(String::from_utf8(roff)?.replace("\n.SH ", "\n.SS ").replace(".br\n\n.br\n", "\n"))
}

/// The end of a command's help, with its lines and spaces kept.
fn examples(command: &Command) -> String {
    let text = command.get_after_long_help().or(command.get_after_help());
    let text = text.map(ToString::to_string).unwrap_or_default();
    format!(".nf\n{}\n.fi\n", text.replace('\\', "\\e").replace('-', "\\-"))
}
