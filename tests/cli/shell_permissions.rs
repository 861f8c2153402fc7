//! An output is never more open than its source, or than the file that it replaces.

use crate::folder::{Folder, WRITERS, writer};

#[test]
fn a_write_protected_file_needs_force() {
    let folder = Folder::with_samples(100).with("key", "precious").with("x_compressed", "precious");
    folder.ok("chmod 444 key x_compressed; ln -s key link");
    for script in ["encode in key", "decode in.text key", "encode in link", "encode in x"] {
        folder.fails(&format!("huff {script}"), "is write-protected; use -f");
    }
    assert_eq!(folder.ok("cat key x_compressed"), "preciousprecious");
    folder.ok("huff decode -f in.text key; cmp key in");
    assert_eq!(folder.mode("key"), 0o444);
}

#[test]
fn the_stricter_of_the_source_and_the_replaced_file_counts() {
    let folder = Folder::with_samples(100);
    for (subcommand, input) in WRITERS {
        let write = writer(subcommand, input, "out");
        for (prepare, expected) in [
            (format!("chmod 600 {input}"), 0o600),
            (format!("chmod 640 {input}"), 0o640),
            (format!("chmod 600 {input}; touch out"), 0o600),
            (format!("chmod 644 {input}; touch out; chmod 600 out"), 0o600),
        ] {
            folder.ok(&format!("umask 022; rm -f out; {prepare}; {write}"));
            assert_eq!(folder.mode("out"), expected, "{prepare}; {write}");
        }
    }
    folder.ok("umask 022; mkfifo -m 600 fifo; echo secret >fifo & huff compress fifo");
    assert_eq!(folder.mode("fifo.huff"), 0o600);
}

#[cfg(target_os = "linux")]
mod on_linux {
    use super::*;
    use crate::folder::{UNPRIVILEGED, not_run};

    fn acl(folder: &Folder, name: &str) -> String {
        folder.ok(&format!("getfacl -cnE {name}")).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    #[test]
    #[ignore = "needs setfacl"]
    fn an_acl_is_copied_from_the_source_or_the_replaced_file() {
        let folder = Folder::new().with("in", "secret").with("public", "text").with("old", "");
        folder.ok("chmod 644 public; chmod 600 in old; setfacl -m u:54321:r in old");
        folder.ok("huff compress in; huff -f in; huff encode public old; huff encode in new");
        for name in ["in.huff", "old"] {
            assert_eq!(
                acl(&folder, name),
                "user::rw- user:54321:r-- group::--- mask::r-- other::---"
            );
        }
        assert_eq!(acl(&folder, "new"), "user::rw- group::--- other::---");
    }

    #[test]
    #[ignore = "needs setfacl"]
    fn a_folders_default_acl_does_not_open_a_private_file() {
        let folder = Folder::new().with("in", "secret");
        folder.ok("mkdir d; touch d/old; chmod 640 in d/old; setfacl -d -m u:54321:rw d; umask 022
            huff compress in -o d/packed; huff encode in d/text; echo hi | huff -fo d/old
            echo hi | huff -o d/piped");
        for name in ["d/packed", "d/text", "d/old"] {
            assert_eq!(acl(&folder, name), "user::rw- group::r-- other::---", "{name}");
        }
        assert!(acl(&folder, "d/piped").contains("user:54321:rw-"));
    }

    #[test]
    #[ignore = "needs setfacl and strace"]
    fn an_acl_that_cannot_be_copied_leaves_the_output_more_closed() {
        for (mode, entry, expected) in
            [(600, "u:54321:rw", 0o600), (644, "u:54321:-", 0o600), (644, "g:54321:-", 0o640)]
        {
            let folder = Folder::new().with("in", "secret");
            folder.ok(&format!(
                "chmod {mode} in; setfacl -m {entry} in
                strace -qq -o /dev/null -e inject=fsetxattr:error=EOPNOTSUPP huff compress in"
            ));
            assert_eq!(folder.mode("in.huff"), expected, "{mode} with {entry}");
        }
    }

    #[test]
    #[ignore = "needs setpriv"]
    fn another_group_gets_only_what_everyone_had() {
        let folder = Folder::new().with("in", "secret");
        if !folder.can("chgrp 54321 in") {
            return not_run("a source of a foreign group", "only root can make one");
        }
        for (source, expected) in [(640, 0o600), (604, 0o600), (664, 0o644)] {
            folder
                .ok(&format!("{UNPRIVILEGED} rm -f in.huff; chmod {source} in; huff compress in"));
            assert_eq!(folder.mode("in.huff"), expected);
        }
    }
}
