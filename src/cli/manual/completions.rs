//! `huff completions`: the scripts of `clap_complete`, with a few lines added for what it cannot know.
//!
//! It does not know the filter form, in which an option first means `compress`. And in bash it
//! lists files by itself, which goes wrong for names with spaces, quotes or `~`.

use anyhow::Result;
use clap::{Arg, Command, ValueHint};
use clap_complete::Shell;

use crate::cli::io;

/// An empty reply leaves the word to bash's own completion of file names.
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
    # Bash itself completes file names best.
    if [[ $COMP_CWORD -gt 1 && ( $2 != -* || " ${COMP_WORDS[*]:0:COMP_CWORD} " == *" -- "* ) ]]; then
        case "${COMP_WORDS[1]},$3" in
            @NOT_FILES@) ;;
            *) COMPREPLY=(); return 0 ;;
        esac
    fi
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
    pub fn run(self, mut command: Command) -> Result<()> {
        // The generator panics on a failed write, so it gets a buffer.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "huff", &mut script);
        let script = String::from_utf8(script)?;
        let script = match self.shell {
            Shell::Bash => {
                let lines = BASH.replace("@NOT_FILES@", &not_files(&command).join("|"));
                insert_after("_huff() {\n", &lines, &script)
            }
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

/// Bash patterns for each `SUBCOMMAND,PREVIOUS_WORD` after which no file name is due.
fn not_files(command: &Command) -> Vec<String> {
    let mut patterns = Vec::new();
    for subcommand in command.get_subcommands() {
        let name = subcommand.get_name();
        if !subcommand.get_arguments().any(takes_path) {
            patterns.push(format!("{name},*"));
        }
        for option in subcommand.get_opts().filter(|option| !takes_path(option)) {
            patterns.extend(option.get_short().map(|short| format!("{name},-{short}")));
            patterns.extend(option.get_long().map(|long| format!("{name},--{long}")));
        }
    }
    patterns
}

/// Clap gives the first of these hints to every `PathBuf`.
fn takes_path(arg: &Arg) -> bool {
    matches!(arg.get_value_hint(), ValueHint::AnyPath | ValueHint::FilePath | ValueHint::DirPath)
}
