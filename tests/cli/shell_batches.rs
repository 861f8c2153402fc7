//! Many small files, which are coded side by side and synced together.

use predicates::str::contains;

use crate::folder::Folder;

/// 120 files in 12 folders below `d`, and a copy of them below `old`.
fn small_files() -> Folder {
    let folder = Folder::new();
    folder.ok("mkdir -p d/{10..21}; for f in d/{10..21}/{0..9}; do echo $f >$f; done; cp -r d old");
    folder
}

#[test]
fn a_batch_gives_what_single_files_do() {
    let folder = small_files();
    folder.ok("head -c 2000000 /dev/zero | tee d/15/large >old/15/large");
    let reported = folder.ok("huff -rv --rm -T4 d 2>&1 | cut -d' ' -f2 | tr -d :");
    assert_eq!(reported, folder.ok("find old -type f | sort | sed s/old/d/"));
    folder.ok("huff <old/13/4 | cmp - d/13/4.huff; huff -rt d");
    folder.ok("huff -drc -T4 d | cmp - <(cat old/*/*); huff -dr --rm -T4 d; diff -r d old");
}

#[test]
fn few_descriptors_are_enough() {
    let folder = small_files();
    folder.ok("(ulimit -n 12; huff -r --rm d)");
    folder.ok(
        "(ulimit -n 64; for n in {10..55}; do eval \"exec $n</dev/null\"; done; huff -dr --rm d)",
    );
    folder.ok("diff -r d old");
}

#[test]
fn a_bad_file_in_a_batch_is_kept_and_reported_once() {
    let folder = small_files();
    folder.ok("huff -r --rm d; truncate -s -3 d/12/3.huff; echo there >d/14/0");
    let reported = folder.ok("! huff -dr --rm d 2>&1");
    assert_eq!(reported.lines().count(), 2, "{reported}");
    assert_eq!(folder.ok("find d -name '*huff*' | sort"), "d/12/3.huff\nd/14/0.huff\n");
}

#[test]
fn a_signal_removes_all_temporary_files_of_a_batch() {
    let folder = Folder::new();
    // The last output is a FIFO without a reader, so huff waits there with the batch open.
    folder.ok("touch {a..y} z; mkfifo z.huff");
    let before = folder.names();
    let mut child = folder.command("exec huff --rm {a..z}").spawn().unwrap();
    folder.temporary();
    folder.ok(&format!("kill {}", child.id()));
    assert!(!child.wait().unwrap().success());
    assert_eq!(folder.names(), before);
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs strace"]
fn each_step_is_taken_for_all_files_before_the_next() {
    let folder = small_files();
    folder.ok("ulimit -n 1024; strace -fqq -o log -e trace=/sync,/^rename,/^unlink huff -r --rm d");
    let steps = folder.ok("grep -oE 'sync|rename|unlink' log | uniq");
    assert_eq!(steps, "sync\nrename\nsync\nunlink\n");
    // One for each of the 120 files, and one for each of their 12 folders.
    assert_eq!(folder.ok("grep -c 'sync(' log"), "132\n");
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs strace"]
fn a_failed_sync_keeps_the_inputs_that_it_concerns() {
    let folder = small_files();
    let strace = "ulimit -n 1024; strace -fqq -o /dev/null";
    folder.fails(&format!("{strace} -e inject=fsync:error=EIO huff -r --rm d"), "Input/output");
    folder.ok("diff -r d old");

    // With one thread, the third sync is that of the third file. The folders come after all 120.
    for (when, message, kept) in
        [(3, "d/10/2.huff: Input/output", "1\n"), (122, "d/11/9: kept", "10\n")]
    {
        let script = format!("{strace} -e inject=fsync:error=EIO:when={when} huff -T1 -r --rm d");
        folder.run(&script).code(1).stderr(contains(message));
        assert_eq!(
            folder.ok("find d -type f ! -name '*.huff' | wc -l; rm -r d; cp -r old d"),
            kept
        );
    }
    folder.run(&format!("{strace} -e inject=fsync:error=EINVAL huff --synchronous d/10/0")).code(1);
}
