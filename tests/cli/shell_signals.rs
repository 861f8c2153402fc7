//! The rows of `docs/shell.md` that are about signals and pipes.
#![allow(unsafe_code)]

use std::io::Write;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};

use crate::folder::{Folder, PRINTERS, WRITERS, writer};

/// Starts a writer on a pipe, gives it half of its input, and waits until it has begun.
fn start(folder: &Folder, prelude: &str, (subcommand, input): (&str, &str)) -> Child {
    let mut command = folder.command(&format!("{prelude} exec {}", writer(subcommand, "-", "out")));
    // Whoever runs the tests may be ignoring some of these.
    let reset = || {
        for signal in 1..=64 {
            // SAFETY: the default disposition runs no code.
            unsafe { libc::signal(signal, libc::SIG_DFL) };
        }
        Ok(())
    };
    // SAFETY: `signal` may be called between a fork and an exec.
    let mut child = unsafe { command.pre_exec(reset) }.stdin(Stdio::piped()).spawn().unwrap();
    let input = folder.read(input);
    child.stdin.as_mut().unwrap().write_all(&input[..input.len() / 2]).unwrap();
    folder.temporary();
    child
}

fn send(child: &Child, signal: i32) {
    // SAFETY: the child has not been waited for, so the number is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}

#[test]
fn a_signal_removes_the_temporary_file_and_is_the_cause_of_death() {
    let folder = Folder::with_samples(2_000_000).with("out", "old");
    let before = folder.names();
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        for (writer, ends_input) in
            WRITERS.into_iter().flat_map(|writer| [(writer, false), (writer, true)])
        {
            let mut child = start(&folder, "", writer);
            send(&child, signal);
            // Ctrl-C ends a pipe's writer too. That must not look like a complete input.
            let _open = child.stdin.take().filter(|_| !ends_input);
            assert_eq!(child.wait().unwrap().signal(), Some(signal), "{writer:?}");
            assert_eq!((folder.names(), folder.read("out")), (before.clone(), b"old".into()));
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn every_fatal_signal_removes_the_output_and_its_companion() {
    use libc::{SIGCHLD, SIGCONT, SIGKILL, SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU, SIGURG, SIGWINCH};
    let not_fatal = [SIGCHLD, SIGCONT, SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU, SIGURG, SIGWINCH];
    let folder = Folder::with_samples(300_000);
    let before = folder.names();
    for signal in (1..32).chain(libc::SIGRTMIN()..=libc::SIGRTMAX()) {
        if not_fatal.contains(&signal) || signal == SIGKILL || signal == libc::SIGXFSZ {
            continue;
        }
        let mut child = start(&folder, "ulimit -c 0;", ("encode", "in"));
        assert_eq!(folder.names().len(), before.len() + 2);
        send(&child, signal);
        let _open = child.stdin.take();
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!(folder.names(), before, "signal {signal}");
    }
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs unshare"]
fn process_1_ends_on_a_signal() {
    let folder = Folder::new();
    let unshare = "unshare --map-root-user --pid --fork";
    if !folder.can(&format!("{unshare} true")) {
        return crate::folder::not_run("huff as process 1", "this user cannot make a namespace");
    }
    for output in ["-o out", ">/dev/null"] {
        let mut command = folder.command(&format!("exec {unshare} huff compress {output}"));
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        // More than a pipe holds, so huff is at work when this returns.
        let mut open = child.stdin.take().unwrap();
        open.write_all(&vec![0; 2 << 20]).unwrap();
        folder.ok(&format!("kill -TERM $(cat /proc/{0}/task/{0}/children)", child.id()));
        assert_eq!(child.wait().unwrap().code(), Some(128 + libc::SIGTERM));
        assert!(folder.names().is_empty());
    }
}

#[test]
fn a_kill_leaves_the_old_output_whole() {
    let folder = Folder::with_samples(2_000_000).with("out", "old");
    for writer in WRITERS {
        let mut child = start(&folder, "", writer);
        child.kill().and_then(|()| child.wait()).unwrap();
        assert_eq!(folder.read("out"), b"old");
        std::fs::remove_file(folder.temporary()).unwrap();
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = Folder::with_samples(100_000);
    for (subcommand, input) in WRITERS {
        let mut child = start(&folder, "trap '' HUP INT;", (subcommand, input));
        [libc::SIGHUP, libc::SIGINT].into_iter().for_each(|signal| send(&child, signal));
        let bytes = folder.read(input);
        child.stdin.take().unwrap().write_all(&bytes[bytes.len() / 2..]).unwrap();
        assert!(child.wait().unwrap().success());
        folder.ok(&(writer(subcommand, input, "-") + " | cmp - out"));
    }
}

#[test]
fn a_reader_that_leaves_ends_every_subcommand_silently() {
    let folder = Folder::with_samples(3_000_000);
    let others = [
        ("man", ""),
        ("completions", "zsh"),
        ("--help", ""),
        ("-T4 -c", "/dev/zero"),
        ("-T4 -dc", "in.huff"),
    ];
    for (subcommand, input) in PRINTERS.into_iter().chain(others) {
        let (_, no_reader) = std::io::pipe().unwrap();
        // Another test's child may hold the reading end for a moment, until it starts its program.
        while (&no_reader).write(b"x").is_ok() {}
        let output = folder
            .command(&format!("exec huff {subcommand} {input}"))
            .stdout(no_reader)
            .output()
            .unwrap();
        assert_eq!(
            (output.status.signal(), &output.stderr[..]),
            (Some(libc::SIGPIPE), &b""[..]),
            "{subcommand}"
        );
    }
}

#[test]
fn damage_is_reported_while_the_pipe_stays_open() {
    let folder = Folder::with_samples(3_000_000);
    folder.ok("huff -1f in");
    let mut archive = folder.read("in.huff");
    let end = crate::reference::build::blocks(&archive)[2].1.end;
    archive[end - 1] ^= 1;
    for threads in [1, 4] {
        let mut command = folder.command(&format!("exec huff -dT{threads} >out 2>log"));
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let mut open = child.stdin.take().unwrap();
        open.write_all(&archive[..end]).unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(1));
        assert!(folder.read("out") == folder.read("in")[..1 << 20]);
    }
}

#[test]
fn with_sigpipe_ignored_a_closed_pipe_is_a_failed_write() {
    let folder = Folder::with_samples(2_000_000);
    for command in ["-c in", "-dc in.huff", "encode in", "decode in.text"] {
        folder.fails(&format!("trap '' PIPE; huff {command} | true"), "Broken pipe");
    }
}
