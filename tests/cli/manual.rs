//! The help, the generated manuals, and the commands in the docs.

use crate::folder::{Folder, project};

const SUBCOMMANDS: [&str; 9] = [
    "compress",
    "decompress",
    "encode",
    "decode",
    "inspect",
    "check",
    "formats",
    "completions",
    "man",
];

#[test]
fn each_help_fits_a_screen_and_ends_with_examples() {
    for subcommand in SUBCOMMANDS {
        let short = Folder::new().ok(&format!("huff {subcommand} -h"));
        let full = Folder::new().ok(&format!("huff {subcommand} --help"));
        assert!(short.lines().count() <= 24, "{short}");
        for help in [short, full] {
            assert!(help.lines().all(|line| line.len() <= 80), "{help}");
            let (_, examples) = help.split_once("\nExamples:\n").unwrap();
            assert!(examples.lines().all(|line| line.contains("huff ")), "{help}");
        }
    }
}

#[test]
fn the_full_help_has_headings_and_explains_every_value() {
    let folder = Folder::new();
    for subcommand in ["compress", "encode", "decode", "inspect", "check"] {
        let help = folder.ok(&format!("huff {subcommand} --help"));
        assert_eq!(help, folder.ok(&format!("huff help {subcommand}")));
        assert!(help.contains("\nFormat:\n") && help.contains("\nOutput:\n"), "{help}");
        let values: Vec<&str> = help.lines().filter(|line| line.trim().starts_with("- ")).collect();
        assert!(values.len() >= 2 && values.iter().all(|line| line.contains(": ")), "{help}");
        assert!(!help.contains("[possible values"), "{help}");
    }
    assert!(folder.ok("huff -d --help").contains("--synchronous"));
}

#[test]
fn completions_and_the_man_page_know_every_subcommand() {
    let folder = Folder::new();
    for command in
        ["completions bash", "completions zsh", "completions fish", "completions powershell", "man"]
    {
        let text = folder.ok(&format!("huff {command}")).replace("\\-", "-");
        assert!(
            SUBCOMMANDS
                .into_iter()
                .chain(["counts-from", "max-output"])
                .all(|word| text.contains(word)),
            "{command}"
        );
    }
    folder.ok("huff completions bash | bash -n");
}

#[test]
#[ignore = "needs man and mandoc"]
fn the_man_page_has_no_warnings() {
    let folder = Folder::new();
    assert!(folder.ok("huff man | man --warnings -l -").contains("HUFF DECOMPRESS"));
    assert_eq!(folder.ok("huff man | mandoc -T lint -W warning"), "");
}

/// What is typed before a tab, and the last argument that huff then gets.
const COMPLETIONS: [(&str, &str); 20] = [
    ("insp", "inspect"),
    ("compress my", "my file.txt"),
    (r"compress my\ f", "my file.txt"),
    ("compress -o my", "my file.txt"),
    ("compress --output=my", "--output=my file.txt"),
    ("decompress in dat", "data.csv.huff"),
    ("encode in my", "my file.txt"),
    ("encode in --table my", "my file.txt"),
    ("decode --header my", "my file.txt"),
    ("decode --counts-from my", "my file.txt"),
    ("inspect my", "my file.txt"),
    ("check in my", "my file.txt"),
    ("compress -- -x", "-x.txt"),
    ("encode --format=du", "--format=duke"),
    ("-d dat", "data.csv.huff"),
    ("-d he", "heap.huff"),
    ("-do my", "my file.txt"),
    ("-d --stdo", "--stdout"),
    ("encode --ties fir", "first-seen"),
    ("completions po", "powershell"),
];

/// Types each line, with a tab at its end, into a real shell on zsh's pseudo-terminal. `set_up`
/// must make `huff` a function that appends its last argument to the file `got`.
fn check_completions(shell: &str, set_up: &str) {
    let folder =
        Folder::new().with("my file.txt", "").with("data.csv.huff", "").with("heap.huff", "");
    folder.write("-x.txt", "");
    let lines = COMPLETIONS.map(|(typed, _)| format!("huff {typed}\t\n"));
    folder.write("typed", lines.concat());
    folder.write("set-up", set_up);
    // The quotes keep the echo of a command apart from its output.
    let driver = format!(
        r#"zmodload zsh/zpty; zpty shell {shell}
        zpty -w shell 'source ./set-up; echo RE""ADY'; zpty -r shell seen '*READY*'
        while IFS= read -r line; do
            zpty -w shell "$line"
            zpty -w shell 'echo DO""NE'; zpty -r shell seen '*DONE*'
        done <typed
        zpty -d shell"#
    );
    folder.write("driver", driver);
    let got = folder.ok("TERM=dumb zsh -f driver; cat got");
    assert_eq!(got.lines().collect::<Vec<_>>(), COMPLETIONS.map(|(_, argument)| argument));
}

#[test]
#[ignore = "needs zsh"]
fn bash_completes_files_and_the_filter_form() {
    let set_up = r#"source <(huff completions bash); huff() { echo "${@: -1}" >>got; }"#;
    check_completions("bash --norc -i", set_up);
}

#[test]
#[ignore = "needs zsh"]
fn zsh_completes_files_and_the_filter_form() {
    let set_up = r#"autoload -U compinit; compinit -u -D
        source <(huff completions zsh); huff() { print -r -- "$@[-1]" >>got; }"#;
    check_completions("zsh -f -i", set_up);
}

#[test]
#[ignore = "needs fish"]
fn fish_completes_files_and_the_filter_form() {
    let folder = Folder::new().with("data.csv.huff", "");
    for (typed, expected) in [
        ("-d dat", "data.csv.huff"),
        ("-d --max-o", "--max-output"),
        ("--vers", "--version"),
        ("insp", "inspect"),
    ] {
        let script = format!("huff completions fish | source; complete -C \"huff {typed}\"");
        let offered = folder.ok(&format!("fish --no-config -c '{script}' | cut -f1"));
        assert_eq!(offered.trim_end(), expected);
    }
}

#[test]
fn json_escapes_what_a_terminal_would_act_on() {
    let name = "a\u{7f}\u{9b}\u{200f}\u{202e}\u{2066}\u{2028}\n\u{e9}.huff";
    let folder = Folder::new();
    folder.ok(&format!("echo x | huff >'{name}'"));
    let shown = folder.ok("huff -l --json a*");
    assert!(shown.contains(r"a\u007f\u009b\u200f\u202e\u2066\u2028\né.huff"), "{shown}");
    assert_eq!(folder.json("huff -l --json a*")[0]["file"], name);
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_write_names_its_cause_once() {
    let folder = Folder::with_samples(1000);
    for (command, input) in crate::folder::PRINTERS {
        let shown = folder.ok(&format!("! huff {command} {input} 2>&1 >/dev/full"));
        assert_eq!(shown.matches("No space left").count(), 1, "{shown}");
    }
}

/// Runs a page's `console` blocks in one folder. A command starts with `$ `, goes on in lines that
/// start with `> `, and must print the lines after it. One that fails says so with `; echo $?`.
fn run_examples(page: &str) -> usize {
    let (folder, page) = (Folder::new(), std::fs::read_to_string(project(page)).unwrap());
    let blocks = page.split("```console").skip(1).map(|block| block.split("```").next().unwrap());
    let run = |example: &str| {
        let example = example.replace("\n> ", "\r");
        let (command, expected) = example.split_once('\n').unwrap_or((&example, ""));
        let printed = folder.ok(&format!("set +e; exec 2>&1\n{}", command.replace('\r', "\n")));
        assert_eq!(printed.trim_end(), expected.trim_end(), "{command}");
    };
    blocks.flat_map(|block| block.split("\n$ ").skip(1)).map(run).count()
}

#[test]
fn the_docs_examples_print_what_they_say() {
    for page in [
        "README.md",
        "docs/coursework.md",
        "docs/commands.md",
        "docs/ties-and-symbols.md",
        "docs/data.md",
    ] {
        assert!(run_examples(page) >= 5, "{page}");
    }
}

#[test]
fn the_guides_tree_is_what_huff_draws() {
    Folder::new().ok(&format!(
        "huff inspect --text 'go go gophers' --tree svg | cmp - {:?}",
        project("docs/tree.svg")
    ));
}
