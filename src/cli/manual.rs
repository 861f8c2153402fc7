//! The subcommands that print reference material: `formats`, `completions` and `man`. Each works
//! from the definitions that the code itself goes by.

use anyhow::Result;
use clap::Command;
use clap_complete::Shell;
use huff::course::Format;

use super::columns::write_columns;
use super::io;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  huff formats | grep -i duke")]
pub struct Formats {}

impl Formats {
    pub fn run(self) -> Result<()> {
        let rows = || Format::ALL.iter().copied().map(row);
        io::print(&[], |out| write_columns(["<format", "<course", "<ties", "<example"], rows, out))
    }
}

fn row(format: Format) -> [String; 4] {
    let name = format.name();
    let example = format!("huff encode --format {name} in.txt out.{}", format.extension());
    [name.into(), format.course().into(), format.ties().name().into(), example]
}

const BASH: &str = r#"    local -a COMP_WORDS=("${COMP_WORDS[@]}")
    local COMP_CWORD=$COMP_CWORD
    # An option first means compress.
    if [[ ${COMP_WORDS[1]} == -* && ${COMP_WORDS[1]} != -V && ${COMP_WORDS[1]} != --vers* ]]; then
        COMP_WORDS=("${COMP_WORDS[0]}" compress "${COMP_WORDS[@]:1}")
        COMP_CWORD=$((COMP_CWORD + 1))
    fi
    # Bash makes three words of --option=value.
    if [[ $3 == = ]]; then
        set -- "$1" "$2" "${COMP_WORDS[COMP_CWORD - 2]}"
    fi
    # After -- come only file names, and an option is offered only for a word that starts as one.
    [[ " ${COMP_WORDS[*]:0:COMP_CWORD} " == *" -- "* ]] && { COMPREPLY=(); return 0; }
    local not_offered='-*'
    [[ $2 == -* ]] && not_offered=
"#;

const ZSH: &str = r#"    # An option first means compress.
    if [[ $words[2] == -* && $words[2] != (-V|--vers*) ]]; then
        words=("$words[1]" compress "${(@)words[2,-1]}")
        (( CURRENT += 1 ))
    fi
"#;

const FISH: &str = r#"    # An option first means compress.
    set -l words (commandline -opc) (commandline -ct)
    if string match -qr -- '^-(?!V|-vers)' "$words[2]"
        echo compress
        return 1
    end
"#;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  huff completions bash > ~/.local/share/bash-completion/completions/huff
  huff completions fish > ~/.config/fish/completions/huff.fish")]
pub struct Completions {
    /// bash, elvish, fish, powershell or zsh
    #[arg(hide_possible_values = true)]
    shell: Shell,
}

impl Completions {
    /// Adds a few lines to the script of `clap_complete`, which does not know that an option first
    /// means `compress`. Its bash script also splits file names at their spaces.
    pub fn run(self, mut command: Command) -> Result<()> {
        // The generator panics on a failed write, so it gets a buffer.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "huff", &mut script);
        let script = String::from_utf8(script)?;
        let script = match self.shell {
            // An empty reply leaves the word to bash's own completion of file names.
            Shell::Bash => insert_after("_huff() {\n", BASH, &script)
                .replace(r#"$(compgen -f "${cur}")"#, "")
                .replace(r#"-W "${opts}""#, r#"-X "$not_offered" -W "${opts}""#),
            Shell::Zsh => insert_after("_huff() {\n", ZSH, &script),
            Shell::Fish => insert_after("function __fish_huff_needs_command\n", FISH, &script),
            _ => script,
        };
        io::print(&[], |out| Ok(out.write_all(script.as_bytes())?))
    }
}

fn insert_after(anchor: &str, lines: &str, script: &str) -> String {
    script.replacen(anchor, &format!("{anchor}{lines}"), 1)
}

/// The day of the release. It is not the day of the run, so that packages can be built reproducibly.
const DATE: &str = "2026-12-31";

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
