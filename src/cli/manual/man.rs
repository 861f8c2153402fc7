//! `huff man`: one page, with a section for each subcommand.
//!
//! `clap_mangen` makes a whole page for each command. This joins their parts, and tidies the seams.

use anyhow::Result;
use clap::Command;

use crate::cli::io;

/// The day of the release. It is not the day of the run, so that packages can be built reproducibly.
const DATE: &str = "2026-12-25";
/// The longest line of running text that `mandoc -T lint` likes.
const MAX_LINE: usize = 80;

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
    pub fn run(self, command: Command) -> Result<()> {
        let mut command = command.disable_help_subcommand(true);
        command.build();
        let mut page = first_sections(&command)?;
        for subcommand in command.get_subcommands() {
            page += &section_of(subcommand)?;
        }
        page += LAST_SECTIONS;
        io::print(&[], |out| Ok(out.write_all(tidy(&page).as_bytes())?))
    }
}

fn first_sections(command: &Command) -> Result<String> {
    let man = clap_mangen::Man::new(command.clone()).title("HUFF").date(DATE);
    let mut roff = Vec::new();
    man.render_title(&mut roff)?;
    man.render_name_section(&mut roff)?;
    man.render_synopsis_section(&mut roff)?;
    Ok(String::from_utf8(roff)? + ".SH DESCRIPTION\n" + &examples(command))
}

fn section_of(subcommand: &Command) -> Result<String> {
    // It would leave out the text of each option that `-h` leaves out.
    let man = clap_mangen::Man::new(subcommand.clone().mut_args(|arg| arg.hide_short_help(false)));
    let mut roff = Vec::new();
    man.render_synopsis_section(&mut roff)?;
    man.render_description_section(&mut roff)?;
    man.render_options_section(&mut roff)?;

    let mut section = format!(".SH \"HUFF {}\"\n", subcommand.get_name().to_uppercase());
    // An empty line breaks the line by itself.
    for line in String::from_utf8(roff)?.replace(".br\n\n.br\n", "\n").lines() {
        // The sections of its own page become paragraphs of this one.
        section += if line.starts_with(".SH") { ".PP" } else { line };
        section.push('\n');
    }
    Ok(section + &examples(subcommand))
}

/// The end of a command's help, with its lines and spaces kept.
fn examples(command: &Command) -> String {
    let Some(text) = command.get_after_long_help().or(command.get_after_help()) else {
        return String::new();
    };
    let escaped = text.to_string().replace('\\', "\\e").replace('-', "\\-");
    format!(".PP\n.nf\n{escaped}\n.fi\n")
}

/// Takes out what is repeated or has no effect, and breaks long lines.
fn tidy(page: &str) -> String {
    let mut lines: Vec<&str> = Vec::new();
    let mut is_verbatim = false;
    for line in page.lines().map(str::trim_end) {
        let previous = lines.last().copied().unwrap_or("");
        // Each part starts by defining the apostrophe, and once is enough.
        let is_repeat = line.contains(".ds Aq") && lines.contains(&line);
        // A heading starts a paragraph by itself, and so does an option's entry.
        if is_repeat || line == ".PP" && previous.starts_with(".SH") {
            continue;
        }
        if previous == ".PP" && matches!(line, ".PP" | ".TP") {
            lines.pop();
        }
        is_verbatim = line == ".nf" || is_verbatim && line != ".fi";
        let is_running_text = !is_verbatim && !line.starts_with(['.', '\\']);
        if is_running_text {
            push_broken(line, &mut lines);
        } else {
            lines.push(line);
        }
    }
    lines.join("\n") + "\n"
}

/// Breaks a line only before a letter, because roff takes some other first characters for requests.
fn push_broken<'a>(mut line: &'a str, lines: &mut Vec<&'a str>) {
    while line.len() > MAX_LINE {
        let is_break = |pair: &[u8]| pair[0] == b' ' && pair[1].is_ascii_alphabetic();
        let Some(space) = line.as_bytes()[..MAX_LINE].windows(2).rposition(is_break) else {
            break;
        };
        lines.push(line[..space].trim_end());
        line = &line[space + 1..];
    }
    lines.push(line);
}
