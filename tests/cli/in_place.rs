//! `--in-place`: a file's contents change, and its name stays.

use std::process::Stdio;

use predicates::str::contains;

use crate::folder::Folder;
use crate::samples;

/// `model` is some weights, and `plain` a copy of them.
fn folder() -> Folder {
    let weights = samples::weights(200_000, 2);
    Folder::new().with("model", &weights).with("plain", weights)
}

#[test]
fn a_file_keeps_its_name_mode_and_time() {
    for mode in [600, 751, 444] {
        let folder = folder();
        folder.ok(&format!("chmod {mode} model; touch -d '2001-02-03 04:05:06.789' model"));
        let attributes = "stat -c '%a %y' model";
        let before = folder.ok(attributes);
        folder.ok("umask 077; huff -3 --in-place model; huff -3c plain | cmp - model");
        assert_eq!(folder.ok(attributes), before);
        folder.ok("umask 077; huff decompress --in-place model; cmp model plain");
        assert_eq!(folder.ok(attributes), before);
        assert_eq!(folder.names(), ["model", "plain"]);
    }
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs setfacl"]
fn a_file_keeps_its_acl_and_owner() {
    let folder = folder();
    folder.ok("chmod 600 model; setfacl -m u:54321:r model; setfacl -d -m u:54322:rw .");
    // Only root may do this.
    folder.can("chown 54323:54324 model");
    let before = folder.ok("getfacl -n model");
    assert_eq!(folder.ok("huff --in-place model; getfacl -n model"), before);
    assert_eq!(folder.ok("huff -d --in-place model; getfacl -n model"), before);
}

#[test]
fn the_links_of_a_hub_cache_stay_and_their_blob_is_converted_once() {
    let folder = folder();
    folder.ok("mkdir -p hub/{blobs,snapshots/{a,b}}; mv model hub/blobs/53aa
        for name in a b; do ln -s ../../blobs/53aa hub/snapshots/$name/model; done");
    let all = "hub/snapshots/*/model hub/blobs/*";
    folder.ok(&format!("huff --in-place {all}; huff -c plain | cmp - hub/blobs/53aa"));
    folder.ok("huff -qdr --in-place hub; cmp hub/snapshots/a/model plain");
    // Converted twice, an archive of an archive would lose both layers.
    folder.ok(&format!("huff <plain | huff >hub/blobs/53aa; huff -d --in-place {all}"));
    folder.ok("huff -c plain | cmp - hub/blobs/53aa");
    assert_eq!(folder.ok("find hub ! -type d -printf %y | fold -w1 | sort | tr -d '\\n'"), "fll");
}

#[test]
fn hard_links_need_force_and_keep_their_contents() {
    let folder = folder();
    folder.ok("ln model second; ln model third");
    folder.fails("huff --in-place model", "model: has other hard links");
    folder.ok("cmp model plain; huff -d --in-place model; huff -f --in-place model second");
    folder.ok("huff -c plain | cmp - model; cmp model second; cmp third plain");
}

#[test]
fn a_file_in_the_wanted_form_is_left_alone() {
    let folder = folder();
    folder.ok("huff --in-place model; echo 200 15 >course; gzip -c plain >other; touch empty
        head -c 2 model >start");
    let identities = "stat -c '%i %z' *";
    let before = folder.ok(identities);
    folder.ok("huff -f --in-place model; huff -df --in-place plain course other empty start");
    folder.run("huff -v --in-place model").success().stderr(contains("an archive already"));
    folder.run("huff -dv --in-place plain").success().stderr(contains("not an archive"));
    assert_eq!(folder.ok(identities), before);

    folder.ok("for name in course other empty start; do cp $name copy
        huff --in-place $name; huff -c copy | cmp - $name; huff -d --in-place $name; cmp $name copy; done");
    folder.ok("mv model gone.huff");
    folder.fails("huff -d --in-place gone", "gone: input file not found");
}

#[test]
fn verbose_says_what_was_saved() {
    let folder = folder();
    let said = folder.ok("huff -v --in-place model 2>&1");
    let saved = 400_000 - folder.read("model").len();
    assert!(said.contains(&format!("model: saved {saved} of 400000 bytes, ")), "{said}");
}

#[test]
fn a_base_among_the_files_is_stored_alone_and_serves_afterwards() {
    for len in [200_000, 600_000] {
        let old = samples::weights(len, 2);
        let folder = Folder::new().with("new", samples::trained(&old, 2)).with("old", old);
        folder.ok("mkdir d; cp old d/0; cp new d/1; cp new d/2; ln -s 0 d/first; ln d/0 d/hard");
        folder.ok("huff -f --in-place --base d/0 d/*; huff -c old | cmp - d/0; cmp d/0 d/hard
            cp old 0; huff -c --base 0 new | cmp - d/1; cmp d/1 d/2; test -L d/first");
        folder.fails("huff -d --in-place d/1", "needs its base");
        folder.fails("huff -d --in-place --base new d/1", "the base is not the one");
        folder.ok("huff -qdr --in-place --base d/0 d; cmp d/0 old; cmp d/1 new; cmp d/2 new");
    }
}

#[test]
fn two_files_cannot_become_each_others_base() {
    let folder = folder();
    folder.ok("cp model twin; huff --in-place --base model twin");
    folder.fails("huff --in-place --base twin model", "needs a base itself");
    // A base that is stored against a third file is brought back first.
    folder.ok("huff --in-place --base plain model");
    folder.fails("huff -d --in-place --base model twin", "decompress it first");
    folder.ok("huff -d --in-place --base plain model; huff -d --in-place --base model twin");
    folder.ok("cmp model plain; cmp twin plain");
}

#[test]
fn recursion_only_decompresses_and_spares_named_archives() {
    let folder = folder();
    folder.ok("mkdir -p d/sub; cp model d/sub; echo {} >d/config; huff model -o d/backup.huff");
    folder.ends(2, "huff -r --in-place d", "-r only with -d");
    folder.fails("huff --in-place d", "is a directory");
    folder.ok("huff --in-place d/sub/model; huff -dr --in-place d; cmp d/sub/model plain");
    assert_eq!(folder.ok("huff -t d/backup.huff; cat d/config"), "{}\n");
}

#[test]
fn contradictions_and_streams_are_refused() {
    let folder = folder();
    for options in [
        "-c",
        "-o out",
        "-S .x",
        "-k",
        "--rm",
        "-t",
        "-l",
        "-d --range 0..1",
        "-d --salvage",
        "--format huf",
        "-",
    ] {
        folder.ends(2, &format!("huff --in-place {options} model"), "--in-place");
    }
    folder.ends(2, "huff --in-place <model", "needs the names of files");
    folder.ok("mkfifo fifo");
    for input in ["fifo", "/dev/null", "/dev/stdin <model", "<(cat model)"] {
        folder.fails(&format!("huff --in-place {input}"), "not a regular file");
    }
    folder.ok("cmp model plain");
}

#[test]
fn a_full_disk_or_damage_leaves_the_old_file_whole() {
    let folder = folder().with("small", "text");
    folder.fails("ulimit -f 100; huff --in-place model small", "model: File too large");
    folder.ok("cmp model plain; huff -t small; huff --in-place model; cp model archive");
    folder.fails("ulimit -f 100; huff -d --in-place model", "File too large");
    folder.fails("huff -d --in-place --max-output 1K model", "over the limit");
    folder.ok("cmp model archive; truncate -s -1 model archive");
    folder.fails("huff -d --in-place model", "cut short");
    folder.ok("cmp model archive");
}

#[test]
fn a_crash_leaves_the_old_file_whole() {
    let folder = Folder::in_memory();
    folder.ok("echo start >huge; truncate -s 1000G huge");
    let before = folder.ok("stat -c '%i %s %z' huge");
    let mut command = folder.command("exec huff -T1 --in-place huge");
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    folder.temporary();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(folder.ok("stat -c '%i %s %z' huge"), before);
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs strace"]
fn the_new_file_is_synced_before_it_replaces_the_old() {
    let folder = folder();
    for (error, message) in [("EIO", "Input/output error"), ("EINVAL", "kept as it is")] {
        let strace = format!("strace -fqq -o /dev/null -e inject=fsync:error={error}");
        folder.fails(&format!("{strace} huff --in-place model"), message);
        folder.ok("cmp model plain");
    }
    let strace = "strace -qq -o log -e trace=fsync,/^rename,/^unlink";
    let calls = folder.ok(&format!("{strace} huff --in-place model; cut -c1-5 log"));
    assert_eq!(calls, "fsync\nrenam\nfsync\n");
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs strace"]
fn a_file_that_changes_meanwhile_is_kept() {
    for change in ["echo more >>model", "printf X 1<>model", "echo new >other; mv other model"] {
        let folder = folder();
        // huff stops at the sync, when it has read all, and goes on after the change.
        let script = format!(
            "touch -t 200001010000 model
            strace -fqq -o log -e trace=fsync -e inject=fsync:signal=STOP:when=1 huff --in-place model &
            until grep -qs 'stopped by' log; do sleep 0.01; done
            {change}; cp model changed; kill -CONT $(head -n 1 log | cut -d' ' -f1); wait $!"
        );
        folder.run(&script).code(1).stderr(contains("changed while it was read, so it is kept"));
        folder.ok("cmp model changed");
        assert_eq!(folder.names(), ["changed", "log", "model", "plain"]);
    }
}
