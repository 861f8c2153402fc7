//! The rows of `docs/shell.md` that are about terminals, on a pseudo-terminal.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::Read;
use std::os::fd::FromRawFd;
use std::ptr::null_mut;

use crate::folder::Folder;

/// Runs a script with all three streams on a terminal. Returns its status and what was shown.
fn at_terminal(folder: &Folder, script: &str) -> (i32, String) {
    let (mut master, mut slave) = (0, 0);
    // SAFETY: on success the call gives two new descriptors, which the files then own.
    let (mut master, slave) = unsafe {
        assert_eq!(libc::openpty(&mut master, &mut slave, null_mut(), null_mut(), null_mut()), 0);
        (File::from_raw_fd(master), File::from_raw_fd(slave))
    };
    // Other tests' children may inherit the terminal, so its end is a word and not a hang-up.
    const END: &[u8] = b"<the end>";
    let mut command = folder.command(&format!("trap 'printf \"<the end>\"' EXIT; {script}"));
    command.env("TERM", "xterm").env_remove("NO_COLOR");
    let [stdin, stdout] = [(); 2].map(|()| slave.try_clone().unwrap());
    let mut child = command.stdin(stdin).stdout(stdout).stderr(slave).spawn().unwrap();
    let (mut shown, mut buffer) = (Vec::new(), [0; 4096]);
    while !shown.ends_with(END) {
        let read = master.read(&mut buffer).unwrap();
        shown.extend(&buffer[..read]);
    }
    (
        child.wait().unwrap().code().unwrap(),
        String::from_utf8_lossy(&shown[..shown.len() - END.len()]).into(),
    )
}

fn has_colour(shown: &str) -> bool {
    shown.split("\x1b[").skip(1).any(|code| {
        code.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';').starts_with('m')
    })
}

#[test]
fn binary_output_needs_force() {
    let folder = Folder::with_samples(100).with("binary", "a\0b");
    folder.ok("huff compress binary; huff encode binary binary.text");
    for script in [
        "huff -c in",
        "huff encode --format packed in",
        "huff encode --format huf in /dev/stdout",
        "huff -dc binary.huff",
        "huff decode binary.text",
    ] {
        let (status, shown) = at_terminal(&folder, script);
        assert!(
            status == 1
                && shown.contains("refusing to write binary data to a terminal")
                && !shown.contains('\0'),
            "{script}"
        );
        assert_eq!(at_terminal(&folder, &format!("{script} -f")).0, 0);
    }
    for script in ["huff encode in", "huff -dc in.huff", "huff decode in.text"] {
        assert_eq!(at_terminal(&folder, script).0, 0);
    }
    let (status, shown) = at_terminal(&folder, "huff -d");
    assert!(status == 1 && shown.contains("refusing to read an archive from a terminal"));
}

#[test]
fn bare_huff_shows_its_help() {
    let folder = Folder::new();
    let (status, shown) = at_terminal(&folder, "huff");
    assert!(status == 0 && shown.contains("Examples:") && has_colour(&shown));
    let (status, shown) = at_terminal(&folder, "export NO_COLOR=1; echo data | huff");
    assert!(status == 2 && shown.contains("Examples:") && !has_colour(&shown));
}

#[test]
fn progress_shows_on_long_work_at_a_terminal() {
    let folder = Folder::with_samples(1000);
    let slowly = |input: &str, command: &str| {
        format!("{{ head -c 99 {input}; sleep 1.2; tail -c +100 {input}; }} | huff {command}")
    };
    for (input, command) in [
        ("in", "-fo out"),
        ("in.huff", "-dfo out"),
        ("in", "encode - out"),
        ("in.text", "decode - out"),
        ("in", "inspect -"),
    ] {
        let (status, shown) = at_terminal(&folder, &slowly(input, command));
        assert!(status == 0 && shown.contains("B/s") && !has_colour(&shown), "{shown}");
    }
    for quiet in ["-fo out --no-progress", "-qfo out"] {
        assert_eq!(at_terminal(&folder, &slowly("in", quiet)), (0, String::new()));
    }
    folder.ok(&slowly("in", "-fo out"));
    assert_eq!(at_terminal(&folder, "huff -c in >/dev/null"), (0, String::new()));
}

#[test]
fn a_dumb_terminal_gets_no_escape_codes() {
    let folder = Folder::new();
    let slowly = "export TERM=dumb; { echo a; sleep 1.2; } | huff -fo out";
    assert_eq!(at_terminal(&folder, slowly), (0, String::new()));
    let (_, shown) = at_terminal(&folder, &format!("{slowly} --progress"));
    assert!(shown.contains("B/s") && !shown.contains('\x1b'), "{shown}");
}

#[test]
fn a_files_bar_has_the_rate_and_the_time_left() {
    let folder = Folder::with_samples(1_000_000);
    let (_, shown) = at_terminal(&folder, "huff -c in | { sleep 1.2; cat >/dev/null; }");
    assert!(shown.contains('%') && shown.contains("B/s") && shown.contains(" left"), "{shown}");
    folder
        .run("huff --progress -c in >/dev/null")
        .success()
        .stderr(predicates::str::contains("B/s"));
}
