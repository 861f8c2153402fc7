//! `huff completions`: the scripts of `clap_complete`, with a few lines added for what it cannot know.
//!
//! It does not know the filter form, in which an option first means `compress`. And in bash it
//! lists files by itself, which goes wrong for names with spaces, quotes or `~`.

use anyhow::Result;
use clap::Command;
use clap_complete::Shell;

use crate::cli::io;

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
