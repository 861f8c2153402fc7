//! A file given as `--table`, in the command's own code: it is refused, or it is a code that works.
#![no_main]

#[allow(dead_code, unused_imports)]
#[path = "../../../src/cli/mod.rs"]
mod cli;

use std::sync::LazyLock;

use clap::Parser;

#[derive(Parser)]
enum Command {
    Encode(cli::encode::Args),
    Decode(cli::decode::Args),
    Inspect(cli::inspect::Args),
}

fn run(arguments: &str) -> anyhow::Result<()> {
    match Command::parse_from(format!("huff {arguments}").split(' ')) {
        Command::Encode(args) => args.run(),
        Command::Decode(args) => args.run(),
        Command::Inspect(args) => args.run(),
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
    let folder = FOLDER.path().display();
    let Some((&choice, table)) = input.split_first() else { return };
    std::fs::write(format!("{folder}/table"), table).unwrap();
    std::fs::write(format!("{folder}/in"), "abba").unwrap();
    let options = ["", " --symbols chars", " --canonical", " --max-length 3"][usize::from(choice % 4)];
    let table = format!("--table {folder}/table{options}");

    let view = ["--json", "--csv", "--html", "--steps"][usize::from(choice / 4 % 4)];
    drop(run(&format!("inspect {table} {view}")));
    // A code of one symbol has no bits, but then it lacks `a` or `b`.
    if run(&format!("encode --format bits {table} {folder}/in {folder}/bits")).is_ok() {
        run(&format!("decode --format bits {table} {folder}/bits {folder}/out")).unwrap();
        assert_eq!(std::fs::read(format!("{folder}/out")).unwrap(), b"abba");
    }
});
