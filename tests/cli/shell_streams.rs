//! The rows of `docs/shell.md` that are about descriptors, pipes and devices.

use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Stdio;
use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::folder::{Folder, PRINTERS, WRITERS, writer};

#[test]
fn a_closed_stream_is_an_error() {
    let folder = Folder::with_samples(100).with("out", "old");
    for (subcommand, input) in WRITERS {
        for source in ["- <&-", "/dev/stdin <&-", "/dev/fd/9"] {
            folder.fails(&writer(subcommand, source, "out"), "is closed");
        }
        // Descriptor 3 is the one that huff's own input gets.
        for target in ["- >&-", "/dev/stdout >&-", "/dev/fd/3 3>&-"] {
            folder.fails(&writer(subcommand, input, target), "is closed");
        }
        folder.fails(&writer(subcommand, "- 0>&1", "out"), "is not open for reading");
        folder.ok(&writer(subcommand, input, "new <&- >&- 2>&-; test -s new"));
    }
    for (subcommand, input) in PRINTERS.into_iter().chain([("man", ""), ("--version", "")]) {
        folder.fails(&format!("huff {subcommand} {input} >&-"), "standard output: is closed");
    }
    assert_eq!(folder.read("out"), b"old");
    folder.ok("huff <>/dev/null 1<>/dev/null");
}

#[test]
fn a_descriptor_shares_its_position_with_the_shell() {
    let folder = Folder::new().with("in", "aaabbbbcc").with("headed", "HEAD\naaabbbbcc");
    let encoded = "97 3 98 4 99 2\n11111100001010";
    folder.ok("ln -s /dev/fd/3 link; ln -s /dev/fd folder");
    for name in ["/dev/fd/3", "link", "folder/3"] {
        let script = format!("{{ echo pre >&3; huff encode in {name}; echo post >&3; }} 3>got");
        folder.ok(&script);
        assert_eq!(folder.ok("cat got"), format!("pre\n{encoded}post\n"));
        assert_eq!(folder.ok(&format!("{{ read -ru3 _; huff encode {name}; }} 3<headed")), encoded);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_folder_named_fd_holds_ordinary_files() {
    let Ok(below_dev) = tempfile::tempdir_in("/dev/shm") else {
        return crate::folder::not_run("a folder named fd below /dev", "/dev/shm is not writable");
    };
    let script = format!(
        "cd {}; mkdir fd; echo hi >fd/1; huff --rm fd/1; huff -d fd/1.huff; cat fd/1; ls fd",
        below_dev.path().display()
    );
    assert_eq!(Folder::new().ok(&script), "hi\n1\n1.huff\n");
}

#[test]
fn non_blocking_streams_are_waited_for() {
    let folder = Folder::with_samples(2_000_000);
    for (subcommand, input) in WRITERS {
        folder.ok(&writer(subcommand, input, "expected"));
        let (mut feed, stdin) = UnixStream::pair().unwrap();
        let (mut drain, stdout) = UnixStream::pair().unwrap();
        stdin.set_nonblocking(true).unwrap();
        stdout.set_nonblocking(true).unwrap();
        let mut child = folder
            .command(&format!("exec {}", writer(subcommand, "/dev/stdin", "-")))
            .stdin(OwnedFd::from(stdin))
            .stdout(OwnedFd::from(stdout))
            .spawn()
            .unwrap();

        // The input is empty at first, and then the output is full.
        let bytes = folder.read(input);
        let feeder = std::thread::spawn(move || {
            sleep(Duration::from_millis(200));
            feed.write_all(&bytes).unwrap();
        });
        sleep(Duration::from_millis(600));
        let mut written = Vec::new();
        drain.read_to_end(&mut written).unwrap();
        assert!(child.wait().unwrap().success(), "{subcommand}");
        feeder.join().unwrap();
        assert!(written == folder.read("expected"), "{subcommand}");
    }
}

#[test]
fn a_failed_write_ends_huff_while_its_input_is_quiet() {
    // The first 4 MiB are held back. Then comes more than one piece of work, and less than two.
    let folder = Folder::with_samples((4 << 20) + 700_000);
    folder.ok("huff -1f in");
    for (command, input) in [
        ("-1T1 -o out", "in"),
        ("-1T8 -o out", "in"),
        ("-dT8 -o out", "in.huff"),
        ("decode - out", "in.huff"),
    ] {
        let mut command = folder.command(&format!("ulimit -f 1; exec huff {command}"));
        let mut child = command.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut open = child.stdin.take().unwrap();
        // Huff may be gone before it has taken all.
        let _ = open.write_all(&folder.read(input));
        let start = Instant::now();
        while child.try_wait().unwrap().is_none() {
            assert!(start.elapsed() < Duration::from_secs(30), "{command:?} still waits");
            sleep(Duration::from_millis(10));
        }
        assert_eq!(child.wait().unwrap().code(), Some(1));
        assert_eq!(folder.names(), ["in", "in.huff", "in.text"]);
    }
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs losetup"]
fn a_disk_goes_to_standard_output_and_never_onto_itself() {
    let folder = Folder::new().with("disk", crate::samples::prose(1 << 20));
    let attach = r#"
        device=$(losetup --find --show disk); trap 'losetup -d "$device"' EXIT
        rm -f one two; for node in one two; do mknod $node b $(stat -c '0x%t 0x%T' "$device"); done
    "#;
    if !folder.can(&format!("{attach} cmp one disk")) {
        return crate::folder::not_run(
            "a disk as the input",
            "this user cannot make a loop device",
        );
    }
    folder.ok(&format!("{attach} huff compress --rm one | huff -d | cmp - disk; test -b one"));
    folder.fails(&format!("{attach} huff compress one -o two"), "the same file as the input");
    assert_eq!(folder.names(), ["disk", "one", "two"]);
}
