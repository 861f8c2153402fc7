//! The rows of `docs/shell.md` that are about symbolic links.

use predicates::str::contains;

use crate::folder::Folder;

#[test]
fn a_link_at_a_name_that_huff_chose_is_replaced() {
    for target in ["outside", "nowhere", "folder", "fifo", "/dev/null", "/dev/stdout"] {
        let folder = Folder::new().with("outside", "precious").with("in", "aab");
        folder.ok("mkdir folder; mkfifo fifo; huff in -o old.huff");
        let chosen = ["in.huff", "in.huf", "old", "out_compressed", "x.code"];
        folder.ok(&format!("for name in {}; do ln -s {target} $name; done", chosen.join(" ")));
        folder.fails("huff in", "already exists");
        folder.fails("huff encode in out", "use -f");
        let printed = folder.ok("huff -f in; huff -f --format huf in; huff -df old.huff
            huff encode -f in out; huff encode -f --format uw-pad in x.short");
        assert!(chosen.iter().all(|name| folder.path(name).symlink_metadata().unwrap().is_file()));
        assert_eq!(printed + &folder.ok("cat outside old; test ! -e nowhere"), "preciousaab");
    }
}

#[test]
fn rm_keeps_a_link_unless_forced() {
    let folder = Folder::new().with("blob", "weights");
    folder.ok("ln -s blob model");
    folder.run("huff --rm model").success().stderr(contains("model: warning: kept"));
    folder.ok("test -L model; huff -dc model.huff | cmp - blob; huff -f --rm model");
    assert_eq!(folder.names(), ["blob", "model.huff"]);
}

#[test]
fn recursion_says_that_it_skipped_links() {
    let folder = Folder::new().with("blob", "weights");
    folder.ok("mkdir cache; ln -s ../blob cache/a; ln -s ../blob cache/b; ln -s cache way");
    for name in ["cache", "way"] {
        let warning = format!("{name}: warning: skipped 2 symbolic link");
        folder.run(&format!("huff -r --rm {name}")).success().stderr(contains(warning));
    }
    assert_eq!(folder.ok("huff -qr cache; ls cache"), "a\nb\n");
}

#[test]
fn rm_keeps_a_file_that_a_link_among_the_inputs_leads_to() {
    for inputs in ["-r hub", "-rf hub/blobs hub/a hub/z", "hub/log hub/blobs/* hub/z/model"] {
        let folder = Folder::new();
        folder.ok("mkdir -p hub/{a,blobs,z}; seq 99 | tee hub/log hub/blobs/1 >hub/blobs/2
            ln -s $PWD/hub/blobs/1 outside; ln -s ../../outside hub/a/named.huff
            ln -s ../blobs/2 hub/z/model; ln -s nowhere hub/z/dangling");
        let warning = "hub/blobs/2: warning: kept, because the link hub/z/model leads to it";
        folder.run(&format!("huff --rm {inputs}")).success().stderr(contains(warning));
        folder.ok("test -e hub/z/model");
        assert_eq!(folder.path("hub/blobs/2.huff").exists(), !inputs.starts_with("-r"));
        assert_eq!(folder.path("outside").exists(), inputs.starts_with("-r"));
        assert_eq!(folder.path("hub/log").exists(), inputs.starts_with("-rf"));
    }
    let folder = Folder::new();
    folder.ok("seq 99 | huff >a.huff; ln -s a.huff latest; huff -qdr --rm .; test -e latest");
}
