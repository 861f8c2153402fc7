//! Inputs stay whole, and one that changes or is no archive does not pass in silence.

use predicates::str::contains;

use crate::folder::Folder;

const IS_INPUT: &str = "the output is the same file as the input";

#[test]
fn no_output_is_another_input() {
    let folder = Folder::new();
    folder.ok("mkdir d; echo precious | huff >d/b.huff; echo inner | huff | huff >d/b.huff.huff");
    let before = folder.read("d/b.huff");
    for inputs in ["d/b.huff.huff d/b.huff", "d/b.huff d/b.huff.huff", "-r d"] {
        folder.fails(&format!("huff -df {inputs}"), IS_INPUT);
        assert_eq!(folder.read("d/b.huff"), before);
        assert_eq!(folder.ok("cat d/b; rm d/b"), "precious\n");
    }
    folder.fails("huff -df d/b.huff.huff - <d/b.huff", IS_INPUT);
    folder.ok("echo a >a; echo z >z; ln -s z a.huff; echo | huff >z.huff");
    folder.fails("huff -f a z", IS_INPUT);
    assert_eq!(folder.read("z"), b"z\n");
}

#[test]
fn standard_output_is_refused_before_the_first_write() {
    let folder = Folder::new();
    folder.ok("mkdir d; echo a >d/a; echo z >d/z; huff -r d; cp -r d before");
    for script in [
        "huff -rc d >>d/z",
        "huff -drc d >>d/z.huff",
        "huff -c d/a - <d/z >>d/z",
        "echo piped | huff - d/z >>d/z",
        "huff -l d/a.huff d/z.huff >>d/z.huff",
        "huff -l --json d/z.huff >>d/z.huff",
    ] {
        folder.fails(script, IS_INPUT);
        folder.ok("cmp d/z before/z; cmp d/z.huff before/z.huff");
    }
}

#[test]
fn two_inputs_do_not_share_an_output() {
    let folder = Folder::new().with("x", "course");
    folder.ok("huff compress --format huf --rm x; echo native | huff >x.huf.orig.huff");
    folder
        .run("huff -df --rm x.huf x.huf.orig.huff")
        .code(1)
        .stderr(contains("x.huf.orig: is already the output of another input"));
    assert_eq!(folder.names(), ["x.huf.orig", "x.huf.orig.huff"]);
    assert_eq!(folder.read("x.huf.orig"), b"course");
    folder.ok("echo twice >y; huff -f y y");
}

#[test]
fn recursion_skips_temporary_files_and_what_it_has_removed() {
    let folder = Folder::new();
    folder.ok("mkdir -p d/sub; touch d/.huff-a1B2c3 d/.huff-notes d/sub/a; huff -r --rm d d/sub");
    assert_eq!(folder.ok("ls -A d; ls d/sub"), ".huff-a1B2c3\n.huff-notes.huff\nsub\na.huff\n");
}

/// A script that runs `change` while `command` is held up by a full pipe. It waits for more
/// than an archive's magic number, which comes before anything is read.
fn meanwhile(command: &str, change: &str) -> String {
    format!("{command} | {{ head -c 64 >/dev/null; {change}; cat >/dev/null; }}")
}

#[test]
fn an_input_that_is_cut_is_an_error() {
    let folder = Folder::with_samples(3_000_000);
    folder.ok("cat in.huff in.huff >two.huff");
    for command in ["huff -qT1 -c copy", "huff -T2 <copy", "huff encode copy"] {
        folder.ok("cp in copy");
        folder.fails(&meanwhile(command, "truncate -s 2000000 copy"), "changed while it was");
    }
    // What is left is a whole archive.
    let cut = "truncate -r in.huff two.huff";
    folder.fails(&meanwhile("huff -dcT1 two.huff", cut), "changed while it was read: cut from");
}

#[test]
fn an_input_that_grows_is_a_warning_and_one_that_is_rewritten_an_error() {
    let folder = Folder::with_samples(3_000_000);
    folder
        .run(&meanwhile("huff -T1 -c in", "echo more >>in"))
        .success()
        .stderr(contains("huff: in: warning: changed while it was read"));
    folder.ok("touch -t 200001010000 in");
    folder.fails(&meanwhile("huff -T1 -c in", "printf X 1<>in"), "may mix old and new bytes");
}

#[test]
fn a_file_named_as_an_archive_must_be_one() {
    let folder = Folder::new();
    for text in ["200 15", "\n\n", " \r\n\t     \n", "97 1 98 1\n01"] {
        folder.write("x.huff", text);
        folder.fails("huff -t x.huff", "not a .huff archive");
    }
    folder.fails("printf '\\n\\n' | huff -t", "not a .huff archive");

    folder.run("huff -d x.huff").success().stderr(contains("warning: not a .huff archive"));
    assert_eq!(folder.read("x"), b"ab");
    folder.fails("huff -dqf --rm x.huff", "x.huff: kept, because of a warning");
    folder.ok("mv x.huff x.txt; huff -t x.txt");
}

#[test]
fn verbose_counts_the_bytes_that_were_read() {
    let folder = Folder::new().with("in", "HEAD\naaabbbbcc").with("text", "97 1 98 1\n01");
    for (script, sizes) in [
        ("{ read -r _; huff -v; } <in", ": 9 -> "),
        ("{ read -r _; huff -v --format huf; } <in", ": 9 -> "),
        ("cat in | huff -v --format huf", ": 14 -> "),
        ("huff -vdc text", ": 12 -> 2 "),
    ] {
        folder.run(script).success().stderr(contains(sizes));
    }
}

#[test]
fn an_input_that_is_replaced_by_a_longer_one_has_not_just_grown() {
    let folder = Folder::with_samples(3_000_000);
    folder.ok("seq 600000 >longer; cp in log");
    let appended = meanwhile("huff -T1 -c log", "cat longer >>log");
    folder.run(&appended).success().stderr(contains("it grew"));
    folder.ends(1, &meanwhile("huff -q -T1 -c in", "cp longer in"), "may mix old and new bytes");
}

#[test]
fn a_suffix_of_ones_own_names_an_archive_too() {
    let folder = Folder::new().with("z.hf", "200 15\n");
    folder.fails("huff -t -S .hf z.hf", "not a .huff archive");
    folder.run("huff -d --rm -S .hf z.hf").code(1).stderr(contains("kept"));
    assert_eq!(folder.read("z.hf"), b"200 15\n");
}
