//! The rows of `docs/shell.md` that are about files.

use std::fs;
use std::io::Write;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::process::Stdio;

use crate::folder::{Folder, PRINTERS, WRITERS, writer};

#[test]
fn a_missing_input_leaves_no_output() {
    let folder = Folder::with_samples(100);
    for (subcommand, _) in WRITERS {
        folder
            .fails(&writer(subcommand, "nothing", "out"), "huff: nothing: input file not found\n");
    }
    for (subcommand, _) in PRINTERS
        .into_iter()
        .chain([("decode in.text out --header", ""), ("encode in out --table", "")])
    {
        folder
            .fails(&format!("huff {subcommand} nothing"), "huff: nothing: input file not found\n");
    }
    folder.fails("huff encode in nowhere/out", "huff: nowhere/out: its folder does not exist");
}

#[test]
fn only_the_course_commands_replace_without_force() {
    let folder = Folder::with_samples(100).with("out", "old").with("out_compressed", "97 3\n");
    for script in [
        "echo y | huff compress in -o out",
        "echo y | huff decompress in.huff -o out",
        "huff compress in",
        "huff -d in.huff",
    ] {
        folder.fails(script, "already exists; use -f");
    }
    assert_eq!(folder.read("out"), b"old");
    folder.ok(
        "huff encode in out && cmp out in.text && huff decode out_compressed out && cmp out in",
    );
}

#[test]
fn an_output_that_appears_meanwhile_is_not_replaced() {
    let folder = Folder::new();
    let mut child = folder
        .command("exec huff compress -o out")
        .stdin(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    folder.temporary();
    folder.write("out", "theirs");
    drop(child.stdin.take());
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert_eq!((folder.read("out"), folder.names()), (b"theirs".into(), vec!["out".into()]));
}

#[test]
fn the_output_is_never_an_input() {
    let folder = Folder::with_samples(100);
    let originals = ["in", "in.huff", "in.text"].map(|name| folder.read(name));
    for (subcommand, input) in WRITERS {
        folder.ok(&format!("ln -sf {input} soft; ln -f {input} hard"));
        for output in
            [input, &format!("./{input}"), "soft", "hard", &format!("/dev/stdout >>{input}")]
        {
            folder.fails(&writer(subcommand, input, output), "the same file as the input");
        }
        folder.fails(
            &writer(subcommand, &format!("- <{input}"), input),
            "the same file as the input",
        );
    }
    for (subcommand, input) in PRINTERS.into_iter().chain([("compress -c in.text", "in")]) {
        folder.fails(&format!("huff {subcommand} {input} >>{input}"), "the same file as the input");
    }
    folder.ok("huff encode --format bits in bits; ln in x_compressed.txt; ln -s y y_compressed");
    for script in [
        "huff encode x_compressed.txt x.txt",
        "huff decode bits in.text --header in.text",
        "huff decode bits in --counts-from in",
        "huff decode bits in.text --table in.text",
        "huff encode in in.text --table in.text",
    ] {
        folder.fails(script, "the same file as the input");
    }
    folder.ok("ln -s z_compressed z");
    folder.fails("huff encode in z", "the companion is the same file as the output");
    assert_eq!(["in", "in.huff", "in.text"].map(|name| folder.read(name)), originals);
}

#[test]
fn a_symlink_exists_and_is_kept() {
    let folder = Folder::with_samples(100);
    folder.ok("mkdir far; ln -s target far/step; ln -s far/step link");
    folder.fails("huff compress in -o link", "already exists");
    for (subcommand, input) in WRITERS {
        folder.ok(&format!(
            "{}; {}; cmp plain far/target",
            writer(subcommand, input, "link"),
            writer(subcommand, input, "plain")
        ));
        assert!(folder.path("link").is_symlink() && folder.path("far/step").is_symlink());
    }
    folder.ok("ln -s loop loop");
    folder.fails("huff encode in loop", "huff: loop: ");
}

#[test]
fn fifos_and_devices_are_written_in_place() {
    let folder = Folder::with_samples(100);
    folder.ok("mkfifo -m 640 fifo");
    for (subcommand, input) in
        [("encode", "in"), ("decode", "in.text"), ("compress", "in"), ("decompress", "in.huff")]
    {
        let to = |output: &str| writer(subcommand, input, output);
        folder.ok(&format!(
            "{} >plain; cat fifo >got & {}; wait; cmp got plain",
            to("-"),
            to("fifo")
        ));
        folder.ok(&format!("{} | cmp - plain; {}", to("/dev/stdout"), to("/dev/null")));
        folder.ok(&format!(
            "{{ echo first; {}; {} 3>&1; }} >>log; cmp log <(echo first; cat plain plain); rm log",
            to("/dev/stdout"),
            to("/dev/fd/3")
        ));
    }
    assert!(
        folder.path("fifo").metadata().unwrap().file_type().is_fifo()
            && folder.mode("fifo") == 0o640
    );
    assert_eq!(folder.names(), ["fifo", "got", "in", "in.huff", "in.text", "plain"]);
}

#[test]
fn directories_are_refused() {
    let folder = Folder::with_samples(100);
    folder.ok("mkdir dir; echo kept >dir/file");
    for (subcommand, input) in WRITERS {
        folder.fails(&writer(subcommand, input, "dir"), "huff: dir: is a directory");
        folder.fails(&writer(subcommand, "dir", "out"), "use `huff compress -r`, or `tar -I huff`");
    }
    folder.fails("huff inspect dir", "is a directory");
    assert_eq!(folder.ok("ls -A dir; cat dir/file"), "file\nkept\n");
}

#[test]
fn recursion_takes_regular_files_and_follows_no_link() {
    let folder = Folder::new();
    folder.ok("mkdir -p top/sub away; echo a >top/a; echo b >top/sub/b; echo c >away/c; ln -s ../away top/dir; ln -s ../away/c top/link; mkfifo top/fifo");
    assert_eq!(
        folder.ok("huff compress -qr --rm top; huff compress -qr top; find . -type f | sort"),
        "./away/c\n./top/a.huff\n./top/sub/b.huff\n"
    );
    assert_eq!(folder.ok("echo x >top/x; huff -qtr top; huff -qdr --rm top; cat top/a top/sub/b; find . -name '*.huff'"), "a\nb\n");
}

#[test]
fn special_inputs_are_read_to_their_end_and_never_removed() {
    let folder = Folder::with_samples(300_000);
    folder.ok("mkfifo fifo");
    for (subcommand, input) in WRITERS {
        folder.ok(&writer(subcommand, input, "plain"));
        let subcommand = subcommand.replace(" -f", " -f --rm");
        let from = |source: &str| writer(&subcommand, source, "out") + "; cmp out plain; rm out";
        folder.ok(&format!("(sleep 0.2; cat {input} >fifo) & {}; test -p fifo", from("fifo")));
        folder.ok(&format!(
            "{}; {}; test -f {input}",
            from(&format!("<(cat {input})")),
            from(&format!("/dev/stdin <{input}"))
        ));
    }
    assert_eq!(
        folder
            .ok("huff compress --rm /dev/null | huff -d; huff encode /dev/null; test -c /dev/null"),
        ""
    );
    #[cfg(target_os = "linux")]
    folder.ok("huff compress --rm /proc/version -o v.huff; huff -dc v.huff | cmp - /proc/version; huff encode /proc/uptime | huff decode - | grep -q .");
}

#[test]
fn an_input_that_changes_between_the_passes_is_an_error() {
    let folder = Folder::new().with("in", crate::samples::prose(3_000_000));
    // A full pipe holds the second pass up, long before the end of the input.
    let script = "huff encode in | { head -c 1 >/dev/null; printf X | dd of=in bs=1 seek=2999999 conv=notrunc 2>/dev/null; cat >/dev/null; }";
    folder.fails(script, "huff: in: the input changed while it was being encoded");
}

#[test]
#[cfg(target_os = "linux")]
fn failed_reads_and_writes_lose_nothing() {
    let folder = Folder::with_samples(700_000).with("out", "old");
    for (subcommand, input) in WRITERS {
        let subcommand = subcommand.replace(" -f", " -f --rm");
        folder.fails(&writer(&subcommand, "/proc/self/mem", "out"), "Input/output error");
        folder.fails(&writer(&subcommand, input, "/dev/full"), "huff: /dev/full: No space left");
        // The second limit is reached only by the last write.
        let kibibytes = folder
            .ok(&(writer(&subcommand, input, "-") + " | wc -c"))
            .trim()
            .parse::<usize>()
            .unwrap()
            .div_ceil(1024);
        for limit in [1, kibibytes - 1] {
            folder.fails(
                &format!("ulimit -f {limit}; {}", writer(&subcommand, input, "out")),
                "huff: out: File too large",
            );
        }
    }
    folder.fails("ulimit -f 1000; huff encode in out", "File too large");
    for (subcommand, input) in
        PRINTERS.into_iter().chain([("man", ""), ("completions", "bash"), ("--help", "")])
    {
        folder.fails(&format!("huff {subcommand} {input} >/dev/full"), "No space left");
    }
    folder.fails("cat in.text | TMPDIR=nowhere huff encode - out", "set TMPDIR");
    folder.run("huff encode nothing 2>/dev/full").code(1);
    assert_eq!(folder.read("out"), b"old");
}

#[test]
fn a_cut_archive_does_not_destroy_the_old_output() {
    let folder = Folder::with_samples(700_000);
    folder.write("cut.huff", &folder.read("in.huff")[..100_000]);
    folder.write("cut", "old");
    folder.fails(
        "huff -df --rm cut.huff",
        "huff: cut.huff: at byte 100000: the archive is cut short",
    );
    assert_eq!(folder.read("cut"), b"old");
}

#[test]
fn mode_and_time() {
    let folder = Folder::with_samples(100);
    let time = std::time::UNIX_EPOCH + std::time::Duration::new(1_000_000_000, 123_456_789);
    fs::File::open(folder.path("in")).unwrap().set_modified(time).unwrap();
    for source in [0o600, 0o751, 0o444] {
        folder.ok(&format!("rm -f in.huff back; chmod {source:o} in; umask 077; huff compress -f in; huff decompress -f in.huff -o back"));
        for name in ["in.huff", "back"] {
            assert_eq!(
                (folder.mode(name), folder.path(name).metadata().unwrap().modified().unwrap()),
                (source, time)
            );
        }
    }
    folder.ok("umask 027; cat in | huff -o piped; huff encode in new; touch old; chmod 604 old; huff decode in.text old");
    assert_eq!(
        ["piped", "new", "new_compressed", "old"].map(|name| folder.mode(name)),
        [0o640, 0o640, 0o640, 0o604]
    );
    assert_ne!(folder.path("new").metadata().unwrap().modified().unwrap(), time);
}

#[test]
fn an_output_is_no_more_open_than_its_source_while_written() {
    let folder = Folder::new();
    folder.ok("truncate -s 1000G secret; chmod 400 secret");
    let mut child = folder.command("umask 0; exec huff compress -T1 secret").spawn().unwrap();
    let mode = folder.temporary().metadata().unwrap().mode();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(mode & 0o777, 0o400);
}

#[test]
fn rm_needs_an_output_file() {
    let folder = Folder::with_samples(100);
    folder.ok("huff -c --rm in >c; huff -t --rm in.huff; huff -l --rm in.huff; huff -f --rm -k in");
    folder.ends(
        0,
        "huff --rm in -o /dev/null",
        "in: kept, because the output is not a regular file",
    );
    folder.ok("test -f in; cp in copy; huff -f --rm in; test ! -e in; huff -d --rm in.huff; test ! -e in.huff; cmp in copy");
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs strace"]
fn rm_comes_after_both_syncs() {
    let folder = Folder::with_samples(100);
    let calls = folder
        .ok("strace -qq -o log -e trace=fsync,/^rename,/^unlink huff -f --rm in; cut -c1-5 log");
    assert_eq!(calls, "fsync\nrenam\nfsync\nunlin\n");
    folder.fails(
        "strace -qq -o log -e inject=fsync:error=EIO huff -d --rm in.huff",
        "Input/output error",
    );
}

#[test]
fn rm_keeps_an_input_that_grew() {
    let folder = Folder::new();
    folder.ok("truncate -s 1000G log");
    let mut child =
        folder.command("exec huff compress -T1 --rm log").stderr(Stdio::null()).spawn().unwrap();
    folder.temporary();
    fs::File::create(folder.path("log")).unwrap().write_all(b"rotated").unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert_eq!(folder.read("log"), b"rotated");
}

#[test]
fn one_bad_file_does_not_stop_the_rest() {
    let folder = Folder::new().with("a", "A").with("b", "B").with("bad.huff", "\u{1}bad");
    folder.run("huff compress --rm a nothing b").code(1);
    folder.run("huff decompress a.huff bad.huff b.huff").code(1);
    assert_eq!(folder.names(), ["a", "a.huff", "b", "b.huff", "bad.huff"]);
}

#[test]
fn an_empty_input_is_an_archive_and_an_empty_file_is_not() {
    let folder = Folder::new().with("empty", "").with("nothing.huff", "");
    folder.ok("huff compress --rm empty; test -s empty.huff; huff -d empty.huff; test -f empty -a ! -s empty");
    for option in ["-d", "-t", "-l"] {
        folder.fails(
            &format!("huff {option} nothing.huff"),
            "the input is empty, and so not a .huff archive",
        );
    }
}

#[test]
fn wrong_suffixes_and_foreign_files_say_what_to_do() {
    let folder = Folder::with_samples(100);
    folder.fails(
        "huff -d in.text",
        "unknown suffix, not .huff or .huf; name the output with -o, or use -c",
    );
    folder.fails("huff compress in.huff", "already has the .huff suffix; use -d");
    for (start, advice) in [
        (&b"\x1f\x8b\x08"[..], "`gzip -d`"),
        (b"\x28\xb5\x2f\xfd", "`zstd -d`"),
        (b"\xfd7zXZ\0", "`xz -d`"),
    ] {
        folder.write("foreign.huff", start);
        for subcommand in ["decompress", "decode", "-l", "inspect --encoded"] {
            folder.fails(&format!("huff {subcommand} foreign.huff"), advice);
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn odd_names() {
    let folder = Folder::new();
    for name in ["$'\\xff\\xfe'", "-dash", "'two words'", ".hidden", &"n".repeat(250)] {
        assert_eq!(
            folder.ok(&format!(
                "echo hi >{name}; huff --rm -- {name}; huff -d --rm -- {name}.huff; cat ./{name}"
            )),
            "hi\n"
        );
    }
    assert_eq!(
        folder.ok("echo hi | huff >-.huff; huff -d -- -.huff; echo then; cat ./-"),
        "then\nhi\n"
    );
    let longest = "n".repeat(255);
    folder.ok(&format!("echo hi | huff | huff -d -o {longest}; huff -c {longest} | huff -t"));
    folder.fails(&format!("huff compress {longest}"), "name is too long");
    folder.fails(&format!("huff encode ./-dash {longest}"), "name is too long");
    folder.fails(
        "huff encode $'a\\e[31m\\n\\xff'",
        "huff: a\\u{1b}[31m\\n\\xff: input file not found\n",
    );
    let usage = folder.run("huff encode --format $'\\e]0;x\\a' in").code(2);
    assert!(!usage.get_output().stderr.contains(&0x1b));
}
