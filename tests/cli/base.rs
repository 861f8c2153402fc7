//! `--base`, at the shell.

use predicates::str::contains;

use crate::folder::Folder;
use crate::samples;

/// `new.huff` holds `new`, against `old`.
fn folder() -> Folder {
    let old = samples::weights(400_000, 2);
    let folder = Folder::new().with("new", samples::trained(&old, 2)).with("old", old);
    folder.ok("huff -2 --base old new");
    folder
}

#[test]
fn every_reader_takes_the_base_plain_or_compressed() {
    let folder = folder();
    folder.ok("huff old; cat new | huff -2 --patch-from=old.huff | cmp - new.huff");
    for base in ["old", "old.huff"] {
        folder.ok(&format!(
            "huff -t --base {base} new.huff
            huff -d --base {base} <new.huff | cmp - new
            huff -dc --salvage --base {base} new.huff | cmp - new
            huff -d --range 600000.. --base {base} new.huff | cmp - <(tail -c +600001 new)"
        ));
    }
    folder.ok("for simd in portable avx2; do HUFF_SIMD=$simd huff -2c --base old new | cmp - new.huff; done");
}

#[test]
fn the_listing_and_inspect_show_the_base() {
    let folder = folder();
    assert!(folder.ok("huff -l new.huff").contains("new.huff  (needs a base of 800000 bytes)"));
    let listing = folder.json("huff old; huff -l --json new.huff old.huff");
    assert_eq!(listing[0]["base_bytes"], 800_000);
    assert!(listing[1]["base_bytes"].is_null());
    assert!(
        folder.ok("huff inspect --encoded new.huff").contains("the base's bytes from 524288 on")
    );
    assert_eq!(folder.json("huff inspect --json --encoded new.huff")["blocks"][0]["kind"], "delta");
}

#[test]
fn a_wrong_base_is_an_error_that_says_so() {
    let folder = folder();
    folder.ok("head -c 799999 old >short; cp old other; printf X 1<>other; mkfifo fifo");
    for (option, cause) in [
        ("", "needs its base, a file of 800000 bytes; name it with"),
        ("--base short", "the base is shorter"),
        ("--base other", "the base is not the one"),
        ("--base absent", "--base: absent: input file not found"),
        ("--base fifo", "not a regular file"),
        ("--base new.huff", "needs a base itself"),
    ] {
        for action in ["-d -o out", "-t", "-d --salvage -o out", "-d --range 0..9 -o out"] {
            folder.fails(&format!("huff {action} {option} new.huff"), cause);
        }
    }
    assert!(!folder.path("out").exists());
    folder.ends(2, "huff --base - new", "must be a file");
    folder.ends(2, "huff --format huf --base old new", "has no base");
}

#[test]
fn the_base_is_never_replaced_or_removed() {
    let folder = folder();
    let old = folder.read("old");
    folder.fails("huff -f --base old new -o old", "same file as the input old");
    folder.fails("huff -c --base old new >>old", "same file as the input old");
    folder.ok("cp new.huff old.huff");
    folder.fails("huff -df --base old old.huff", "same file as the input");
    folder.run("huff -f --rm --base ./old old new").success().stderr(contains("it is the base"));
    assert!(folder.read("old") == old && !folder.path("new").exists());
}

#[test]
fn a_base_that_changes_leaves_no_archive() {
    let folder = folder();
    folder.ok("touch -t 200001010000 old");
    // The pipe holds less than this, so huff has started by the time that the base changes.
    let input = "{ cat new new new; printf X 1<>old; }";
    folder.fails(&format!("{input} | huff --base old -o out"), "old: the base has changed");
    assert!(!folder.path("out").exists());
}
