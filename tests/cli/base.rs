//! `--base`, at the shell.

use predicates::str::contains;

use crate::folder::{Folder, not_run};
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
    folder.ok("huff old; mkdir d; cp old.huff d/old; cat new | huff -2 --patch-from=d/old | cmp - new.huff");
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
    assert!(
        folder
            .ok("huff -l new.huff")
            .contains("new.huff  (needs a base of 800000 bytes named \"old\")")
    );
    let listing = folder.json("huff old; huff -l --json new.huff old.huff");
    assert_eq!(listing[0]["base_bytes"], 800_000);
    assert_eq!(listing[0]["base_files"], serde_json::json!([{ "name": "old", "bytes": 800_000 }]));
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
        ("", "needs its base, 800000 bytes named \"old\"; name it with"),
        ("--base short", "the base is shorter"),
        ("--base other", "the base is not the one"),
        ("--base absent", "--base: absent: input file not found"),
        ("--base fifo", "not a regular file"),
        ("--base new.huff", "needs a base itself"),
    ] {
        for action in ["-d -o out", "-t", "-d --range 0..9 -o out"] {
            folder.fails(&format!("huff {action} {option} new.huff"), cause);
        }
    }
    for (option, cause) in
        [("", "needs its base"), ("--base new", "is not the one"), ("--base new.huff", "itself")]
    {
        folder.fails(&format!("huff -d --salvage -o out {option} new.huff"), cause);
    }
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

#[test]
fn the_base_itself_is_stored_without_a_base() {
    let folder = folder();
    folder.ok("huff <old >alone; ln old hard; ln -s old soft; mkdir d; cp old new d
        huff -f --base old old hard soft new; huff --base soft <old >piped; huff -r --base d/old d
        for archive in old.huff hard.huff soft.huff piped d/old.huff; do cmp alone $archive; done");
    folder.fails("huff -t new.huff", "needs its base");
}

#[test]
fn a_base_that_saves_little_is_not_needed_and_verbose_says_what_it_saved() {
    let folder = folder().with("shared", samples::noise(100_000));
    folder.write("large", [samples::noise(100_000), samples::weights(5 << 20, 2)].concat());
    folder.run("huff -v --base shared large").success().stderr(contains("base saved nothing"));
    folder.ok("huff -c large | cmp - large.huff; huff --base shared <large | cmp - large.huff");

    folder.ok("huff <new >alone");
    let alone = folder.read("alone").len();
    let saving = format!("saved {} of {alone} bytes", alone - folder.read("new.huff").len());
    folder.run("cat new | huff -v --base old | cmp - new.huff").success().stderr(contains(saving));
}

#[test]
fn an_output_is_as_private_as_the_base() {
    let folder = folder();
    for (base, expected) in [(600, 0o600), (640, 0o640), (444, 0o644)] {
        for command in ["new", "<new", "-d new.huff", "-d <new.huff", "-d --salvage new.huff"] {
            for before in ["rm -f out", "touch out; chmod 644 out"] {
                folder.ok(&format!(
                    "umask 022; chmod 644 new new.huff; chmod {base} old; {before}
                    huff -f --base old -o out {command}"
                ));
                assert_eq!(folder.mode("out"), expected, "{base}; {before}; {command}");
            }
        }
    }
    if !folder.can("chmod 600 old; chown 54321 new.huff") {
        return not_run("an archive of another user", "only root can make one");
    }
    folder.ok("huff -df --base old new.huff; test -O new");
}

#[test]
fn salvage_goes_past_damage_in_the_base() {
    let folder = Folder::new().with("old", samples::noise(3 << 19));
    folder.ok("cp old new; huff -1 --base old new old; cp old cut; truncate -s -1 cut
        printf X 1<>old; printf XXXXXXXXX | dd of=old.huff bs=1 seek=5 conv=notrunc status=none");
    for (base, lost) in [("old", 0..1 << 19), ("old.huff", 0..1 << 19), ("cut", 1 << 20..3 << 19)] {
        folder
            .run(&format!("huff -df --salvage --base {base} new.huff -o saved"))
            .code(1)
            .stderr(contains(format!("lost {lost:?} (")))
            .stderr(contains("or its base is damaged or wrong"));
        let mut expected = folder.read("new");
        expected[lost].fill(0);
        assert!(folder.read("saved") == expected, "{base}");
    }
}

/// The folder `old` has more files than a process may keep open, and `new` is made of all but the first.
fn folder_of_parts() -> Folder {
    let folder = Folder::new().with("all", samples::noise(2_000_000));
    folder.ok(
        "mkdir -p old/deep; split -b 20000 all old/; mv old/b* old/deep; tail -c +20001 all >new
        mkfifo old/fifo; ln -s .. old/loop; ln -s absent old/dangling",
    );
    folder
}

#[test]
fn a_folder_serves_under_any_names_and_in_any_order() {
    let folder = folder_of_parts();
    folder.ok("ulimit -n 64; huff --base old new; test $(wc -c <new.huff) -lt 5000
        huff -c $(find old -type f | sort -r | sed 's/^/--base /') new | cmp - new.huff
        cp -r old/deep moved; rm old/aa; for file in old/??; do huff -c $file >moved/$(cksum <$file | tr -d ' '); done
        cp new.huff moved; huff -dc --base moved new.huff | cmp - new");
    folder.fails("huff -t --base old/deep new.huff", "20000 bytes named \"ab\"");
    let listing = folder.ok("huff -l new.huff");
    assert!(
        listing.contains("named \"ba\"")
            && !listing.contains("\"aa\"")
            && !listing.contains("deep")
    );
}

#[test]
fn no_file_of_a_folder_is_replaced_removed_or_shown() {
    let folder = folder_of_parts();
    folder.fails("huff -f --base old new -o old/deep/bz", "same file as the input");
    folder.run("huff --rm --base old old/deep/bz").success().stderr(contains("it is the base"));
    folder.ok("huff -dc old/deep/bz.huff | cmp - old/deep/bz");
    folder.ok("umask 022; chmod 644 new; chmod 600 old/deep/ba; huff --base old new");
    assert_eq!(folder.mode("new.huff"), 0o600);
}

#[test]
fn a_name_is_only_a_hint_and_stays_text() {
    let folder = Folder::new().with("new", samples::prose(9999));
    folder.ok("cp new $'o\\e[2Jld'; huff --base o*ld new");
    assert!(folder.ok("huff -l new.huff").contains(r#"named "o\u{1b}[2Jld""#));
    folder.fails("huff -t new.huff", "needs its base");
    let report = folder.ok("huff inspect --encoded new.huff");
    assert!(report.contains("block 1: patch") && report.contains("edit gaps"), "{report}");
}
