//! File systems and folders that refuse something. `strace` plays the file system, by failing calls.
#![cfg(target_os = "linux")]

use std::process::Stdio;

use predicates::str::contains;

use crate::folder::{Folder, UNPRIVILEGED};

/// The start of a command in which each of these system calls fails as it says.
fn refusing(calls: &[&str]) -> String {
    let options: Vec<String> = calls.iter().map(|call| format!("-e inject={call}")).collect();
    format!("strace -f -qq -o /dev/null {}", options.join(" "))
}

#[test]
#[ignore = "needs strace"]
fn a_new_name_needs_neither_a_rename_flag_nor_links() {
    for error in ["EINVAL", "EOPNOTSUPP", "ENOSYS", "EPERM"] {
        let no_flag = format!("renameat2:error={error}:when=1");
        for strace in [refusing(&[&no_flag]), refusing(&[&no_flag, "linkat:error=EPERM"])] {
            let folder = Folder::new().with("in", "data");
            assert_eq!(folder.ok(&format!("{strace} huff --rm in; huff -dc in.huff")), "data");
            assert_eq!(folder.names(), ["in.huff"]);

            let mut command = folder.command(&format!("exec {strace} huff -o out"));
            let mut child = command.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
            folder.temporary();
            folder.write("out", "theirs");
            assert_eq!(child.wait().unwrap().code(), Some(1));
            assert_eq!(folder.read("out"), b"theirs");
        }
    }
}

#[test]
#[ignore = "needs strace"]
fn an_output_survives_without_its_time_and_mode() {
    let folder = Folder::new().with("in", "data");
    let strace = refusing(&["utimensat,fchmod,fchown,fremovexattr:error=EPERM"]);
    folder.ok(&format!("{strace} huff -q in -o quiet"));
    folder
        .run(&format!("{strace} huff --rm in"))
        .success()
        .stderr(contains("huff: in.huff: warning: cannot set its time"));
    assert_eq!(folder.ok("huff -dc in.huff; test ! -e in"), "data");
    assert_eq!(folder.mode("in.huff"), 0o600);
}

#[test]
#[ignore = "needs strace"]
fn rm_says_why_it_keeps_an_input() {
    for (call, message) in [
        ("fsync:error=EINVAL", "in: kept, because the file system of in.huff cannot sync"),
        ("fsync:error=EIO:when=2", "in: kept, because the folder of in.huff cannot be synced"),
        ("/^unlink:error=EROFS", "in: kept, because huff cannot remove it"),
    ] {
        let folder = Folder::new().with("in", "data");
        folder
            .run(&format!("{} huff --rm in", refusing(&[call])))
            .code(1)
            .stderr(contains(message));
        assert_eq!(folder.ok("cat in; huff -dc in.huff"), "datadata");
    }
    let folder = Folder::new().with("in", "data");
    folder.ok(&format!("{} huff --rm in", refusing(&["fsync:error=EINVAL:when=2"])));
    assert_eq!(folder.names(), ["in.huff"]);
}

#[test]
#[ignore = "needs setpriv"]
fn a_drop_box_takes_an_output() {
    let folder = Folder::new().with("in", "data");
    folder.ok(&format!("{UNPRIVILEGED} mkdir -m 333 box; huff encode in box/text"));
    folder.fails(&format!("{UNPRIVILEGED} huff --rm in -o box/in.huff"), "in: kept, because");
    assert_eq!(folder.ok("chmod 700 box; huff -dc box/in.huff box/text_compressed"), "datadata");
}

#[test]
#[ignore = "needs setpriv"]
fn the_working_folder_may_be_below_a_closed_one() {
    let script = format!(
        "{UNPRIVILEGED} mkdir -p closed/open; cd closed/open; echo data >in
        trap 'chmod 700 ..' EXIT; chmod 0 ..
        huff encode in text; huff --rm in; huff -d in.huff; huff decode text_compressed; cat in"
    );
    assert_eq!(Folder::new().ok(&script), "data\ndata\n");
}

#[test]
fn the_working_folder_may_be_deeper_than_any_path() {
    let script = format!(
        "for level in $(seq 25); do mkdir {0}; cd {0}; done; unset PWD OLDPWD
        echo data >in; huff encode in text; huff --rm in; huff -d in.huff; cat in; ls -A",
        "n".repeat(200)
    );
    assert_eq!(Folder::new().ok(&script), "data\nin\nin.huff\ntext\ntext_compressed\n");
}

#[test]
fn the_outputs_folder_may_be_renamed_meanwhile() {
    for command in ["(cd one; huff -o out)", "huff -o one/out"] {
        let script = format!(
            r#"mkdir one
            {{ until [ -n "$(ls -A one)" ]; do sleep 0.01; done; mv one two; echo data; }} | {command}
            huff -dc two/out; ls -A two"#
        );
        assert_eq!(Folder::new().ok(&script), "data\nout\n");
    }
}
