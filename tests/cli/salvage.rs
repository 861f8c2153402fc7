//! `--salvage`: its files, its list and its exit status.

use predicates::str::contains;

use crate::folder::Folder;
use crate::samples;

/// `data.huff` has three raw blocks, and has lost the sectors with the first two headers.
fn with_damaged_archive() -> Folder {
    let folder = Folder::new().with("original", samples::noise(3 << 19));
    folder.ok("huff <original >data.huff");
    let mut archive = folder.read("data.huff");
    archive[..4096].fill(0);
    archive[1 << 19..][..4096].fill(0);
    folder.with("data.huff", archive)
}

#[test]
fn salvage_keeps_both_files_lists_the_loss_and_fails() {
    let folder = with_damaged_archive();
    let mut expected = folder.read("original");
    expected[..1 << 20].fill(0);
    for command in [
        "huff decompress --salvage data.huff",
        "huff -dq --salvage -o data data.huff",
        "cat data.huff | huff -d --salvage >data",
    ] {
        folder
            .run(command)
            .code(1)
            .stderr(contains(": lost 0..1048576 (1048576 bytes, now zeros)\n"));
        assert!(folder.read("data") == expected, "{command}");
        assert_eq!(folder.names(), ["data", "data.huff", "original"]);
        folder.ok("rm data");
    }
    folder.ends(1, "huff -t --salvage data.huff", "lost 0..1048576");
    folder.ends(1, "huff -d --salvage --max-output 1M data.huff", "over the limit");
    assert_eq!(folder.names(), ["data.huff", "original"]);
}

#[test]
fn salvage_is_silent_on_a_sound_archive_and_says_when_the_end_is_missing() {
    let folder = Folder::new().with("original", samples::noise(3 << 19));
    assert_eq!(folder.ok("huff <original | huff -d --salvage 2>&1 | cmp - original"), "");
    folder.ok("huff <original >whole; head -c 600000 whole >cut.huff");
    folder
        .run("huff -d --salvage cut.huff")
        .code(1)
        .stderr(contains("lost 524288.. (length unknown"));
    assert!(folder.read("cut") == folder.read("original")[..1 << 19]);
}

#[test]
fn salvage_refuses_what_does_not_go_with_it() {
    let folder = with_damaged_archive();
    for options in ["-d --rm", "-l", "-d --range 0..1", "-f"] {
        folder.ends(2, &format!("huff {options} --salvage data.huff"), "--salvage");
    }
}

#[test]
fn salvage_names_another_compressors_file_unless_it_finds_blocks_in_it() {
    let folder = Folder::new().with("a.gz", b"\x1f\x8b\x08 and so on").with("old", "old");
    folder.fails("huff -df --salvage a.gz -o old", "this is a gzip file");
    assert_eq!(folder.read("old"), b"old");
    folder.ends(1, "{ cat a.gz; echo saved | huff; } | huff -df --salvage -o old", "damaged");
    assert_eq!(folder.read("old"), b"saved\n");
}

#[test]
fn salvage_refuses_an_input_with_nothing_to_save() {
    let folder = Folder::with_samples(5000).with("old", "old");
    folder.write("like-a-marker", b"it ends in \0\x10\0\0\0\0\0\0\0crc!");
    folder.ok(
        "huff --format huf in; head -c 100 in.huff >cut; : >empty; head -c 999 /dev/zero >zeros",
    );
    for input in ["in.huf", "in.text", "in", "like-a-marker", "empty", "zeros"] {
        folder.fails(&format!("huff -df --salvage {input} -o old"), "not a .huff archive");
    }
    folder.fails("huff -df --salvage cut -o old", "no block is left");
    assert_eq!(folder.read("old"), b"old");
}
