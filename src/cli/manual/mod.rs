//! `huff completions` and `huff man`, both made from the definitions that parse the arguments.

use anyhow::Result;
use clap::Command;

use super::io;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  huff completions bash > ~/.local/share/bash-completion/completions/huff
  huff completions fish > ~/.config/fish/completions/huff.fish")]
pub struct Completions {
    /// bash, elvish, fish, powershell or zsh
    #[arg(hide_possible_values = true)]
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self, mut command: Command) -> Result<()> {
        // The generator panics on a failed write, so it gets a buffer.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "huff", &mut script);
        io::print(&[], |out| Ok(out.write_all(&script)?))
    }
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  huff man | man -l -
  huff man > ~/.local/share/man/man1/huff.1")]
pub struct Man {}

impl Man {
    /// One page, with a section for each subcommand.
    pub fn run(self, command: Command) -> Result<()> {
        let mut command = command.disable_help_subcommand(true);
        command.build();
        let (mut page, top) = (Vec::new(), clap_mangen::Man::new(command.clone()));
        top.render_title(&mut page)?;
        top.render_name_section(&mut page)?;
        top.render_synopsis_section(&mut page)?;
        let mut page =
            String::from_utf8(page)? + ".SH DESCRIPTION\n" + &verbatim(command.get_after_help());
        for subcommand in command.get_subcommands() {
            // The help hides some options to fit a screen. There is room for them here.
            let shown = subcommand.clone().mut_args(|arg| arg.hide(false));
            let (mut section, man) = (Vec::new(), clap_mangen::Man::new(shown));
            man.render_synopsis_section(&mut section)?;
            man.render_description_section(&mut section)?;
            man.render_options_section(&mut section)?;
            page += &format!(".SH \"HUFF {}\"\n", subcommand.get_name().to_uppercase());
            for line in String::from_utf8(section)?.lines() {
                page += if line.starts_with(".SH") { ".PP" } else { line };
                page.push('\n');
            }
            page += &verbatim(subcommand.get_after_help());
        }
        page += ".SH \"EXIT STATUS\"\n0 is success, 1 a failure, and 2 wrong usage.\n";
        page += ".SH ENVIRONMENT\nHUFF_SIMD caps the instruction set: portable, avx2, avx512 or neon.\n";
        io::print(&[], |out| Ok(out.write_all(page.as_bytes())?))
    }
}

/// Text that keeps its lines and spaces.
fn verbatim(text: Option<&clap::builder::StyledStr>) -> String {
    let text = text.map(ToString::to_string).unwrap_or_default();
    format!(".PP\n.nf\n{}\n.fi\n", text.replace('\\', "\\e").replace('-', "\\-"))
}
