//! Grading a whole class in one call.

use crate::measure::{self, PROSE, row, table};
use crate::shell::Shell;

const STUDENTS: usize = 500;
const ORIGINAL_LEN: usize = 10_000;

pub fn run() {
    let shell = Shell::new();
    shell.tile(&measure::load(PROSE[0]), ORIGINAL_LEN);
    shell.run("huff encode in text; huff encode in java --format bits --ties java");
    let [text, packed, java] = ["text", "text_compressed", "java"]
        .map(|name| std::fs::read(shell.path(name)).expect("a file"));
    let mut names = Vec::new();
    for student in 0..STUDENTS {
        let file = match student % 3 {
            0 => wrong(student / 3, &text, &packed),
            _ => [&text, &packed, &java, &text][student % 4].clone(),
        };
        names.push(format!("s{student}"));
        std::fs::write(shell.path(&names[student]), file).expect("a submission");
    }

    let command = format!("huff check in {}", names.join(" "));
    let failed = shell.run(&format!("{{ {command} || true; }} | grep -c FAIL"));
    assert_eq!(failed.trim(), STUDENTS.div_ceil(3).to_string());
    table("A class of 500, on 10 KB of prose, with a third wrong", "Command | Seconds");
    row("`huff check in s*`", [shell.time(&format!("sh -c \"! {command}\""))], [2]);
}

/// Half have a classic mistake. The others have a flipped bit, which costs every hypothesis and
/// then the search.
fn wrong(index: usize, text: &[u8], packed: &[u8]) -> Vec<u8> {
    let mut file = if index.is_multiple_of(2) { text.to_vec() } else { packed.to_vec() };
    let newline = file.iter().position(|&byte| byte == b'\n').expect("a count line");
    match index / 2 % 4 {
        0 => file.extend_from_within(..),
        1 => drop(file.remove(newline)),
        _ => {
            let flipped = newline + 1 + (file.len() - newline - 1) * index / (STUDENTS / 3 + 1);
            file[flipped] ^= 1;
        }
    }
    file
}
