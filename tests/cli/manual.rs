//! The help, the generated manuals, and the commands in the docs.

use crate::folder::{Folder, project};

const SUBCOMMANDS: [&str; 8] =
    ["compress", "decompress", "encode", "decode", "inspect", "check", "completions", "man"];

#[test]
fn each_help_fits_a_screen_and_ends_with_examples() {
    for subcommand in SUBCOMMANDS {
        let help = Folder::new().ok(&format!("huff {subcommand} --help"));
        assert!(help.lines().count() <= 24 && help.lines().all(|line| line.len() <= 80), "{help}");
        assert!(
            help.split_once("\nExamples:\n").unwrap().1.lines().all(|line| line.contains("huff "))
        );
    }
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
    if folder.has("man") {
        assert!(folder.ok("huff man | man --warnings -l -").contains("HUFF DECOMPRESS"));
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
    for page in ["README.md", "docs/coursework.md", "docs/commands.md"] {
        assert!(run_examples(page) >= 5, "{page}");
    }
}

#[test]
fn the_readmes_tree_is_what_huff_draws() {
    Folder::new().ok(&format!(
        "huff inspect --text 'go go gophers' --tree svg | cmp - {:?}",
        project("docs/tree.svg")
    ));
}
