//! huff in scripts that were written for gzip or zstd.

use predicates::str::contains;

use crate::folder::Folder;
use crate::samples;

#[test]
fn files_need_no_subcommand_if_all_exist() {
    let folder = Folder::new().with("a", "A").with("b", "B").with("help", "");
    folder.ends(2, "huff encod a b", "'encode'");
    folder.ends(2, "huff a nothing b", "nothing: input file not found");
    assert!(folder.ok("huff help").contains("Usage"));
    folder.ok("huff a b --rm -2; huff a.huff -d; huff a -o c; mkdir d; mv a d; huff d -r");
    assert_eq!(folder.ok("huff b.huff c d/a.huff -dc"), "BAA");
}

#[test]
fn the_names_huffcat_and_unhuff() {
    let folder = Folder::with_samples(1000);
    folder.ok("ln -s $(command -v huff) huffcat; ln -s huffcat unhuff; mv in old");
    folder.ok("./huffcat in.huff | cmp - old; ./huffcat <in.huff | cmp - old; test ! -e in");
    folder.ok("./unhuff <in.huff | cmp - old; ./unhuff in.huff; cmp in old");
    folder.ok("cp in.huff encode; ./huffcat -f encode old | cmp - <(cat old old)");
    folder.fails("./huffcat old", "old: at byte 0");
    assert_eq!(folder.ok("./unhuff --version"), folder.ok("huff -V"));
}

#[test]
fn dcf_copies_what_is_not_huffs() {
    let folder = Folder::with_samples(200_000);
    let numbers = "1 2 3 4\n".repeat(300_000);
    for plain in [
        &samples::prose(300_000)[..],
        b"",
        b" \n\n",
        b"0101\n",
        b"200 15\n",
        b"10 0\n",
        b"0 1 97 3 98 1 \n1110",
        &[0; 5],
        b"\0a\0\0\0\x04",
        // These start as a huf file does: with no size, with a tail, with two equal leaves, and
        // with padding that is not zeros.
        b"\x01\0\0\0l\0\0\0\0\0",
        b"\x01\0a\0b\x08\0\0\0\x55 and more",
        b"\x01\0\0\0\0\x08\0\0\0\x55",
        b"\x01\0a\0b\x03\0\0\0\x55",
        b"97 9000000000000000000\n",
        b"\x1f\x8b\x08 gzip",
        b"12 1700000000000\n13 1700000000001\n",
        b"97 2 98 2\n00111",
        numbers.as_bytes(),
    ] {
        folder.write("plain", plain);
        folder.ok("huff -dcf plain | cmp - plain; cat plain | huff -dcf | cmp - plain");
        folder.ok("huff -df <plain | cmp - plain");
    }
    folder.ok("huff -dcf in.huff plain in.text | cmp - <(cat in plain in)");
    folder.ok("cat in.text | huff -dcf | cmp - in");
    folder.ok("for f in packed huf duke ut-counts ut-tree purdue hencode; do
        huff encode --format $f in | huff -df | cmp - in; done");
    folder.fails("huff -df -o out <in", "at byte 0");
    folder.ok("cat in in in in in in | TMPDIR=nowhere huff -dcf >/dev/null");
    folder.fails("head -c 999 in.huff | huff -dcf", "cut short");
    folder.fails("huff -dcf --max-output 1K in", "over the limit of 1024 bytes");
    folder.fails("huff -tcf in", "at byte 0");
    folder.run("echo x >x.huff; huff -dcf x.huff").stdout("x\n").stderr(contains("not a .huff"));
}

#[test]
fn an_array_that_starts_as_a_huf_file_is_copied_and_fails_the_test() {
    let array: Vec<u8> = (1..2_000_000_u32).flat_map(u32::to_le_bytes).collect();
    let folder = Folder::new().with("array", array);
    folder.ok("huff -dcf array | cmp - array");
    for test in ["huff -t array", "huff -t <array", "huff -t <(cat array)"] {
        folder.fails(test, "goes on after the last code");
    }
    folder.ok("echo 200 15 | huff -t");
}

#[test]
fn after_an_option_a_subcommands_name_may_be_a_file() {
    let folder = Folder::new().with("in", "text");
    folder.ends(2, "huff -9 -r man", "options go after the subcommand `man`");
    folder.ok("mkdir man; cp in man; huff -9 -r man; huff -o check in; huff -fS formats in");
    assert_eq!(folder.ok("huff -dc man/in.huff check informats"), "texttexttext");
}

#[test]
fn an_original_that_is_gone_stands_for_its_archive() {
    let folder = Folder::new().with("a", "A").with("b", "B");
    folder.ok("huff --rm a; huff --rm -S .z b; huff -t a; huff -l a");
    assert_eq!(folder.ok("huff -dc a; huff a -dc; huff -dc -S .z a b"), "AAAB");
    folder.fails("huff -c a", "a: input file not found");
    folder.ok("huff -d --rm a");
    assert_eq!(folder.names(), ["a", "b.z"]);
}

#[test]
fn options_of_gzip_and_zstd() {
    let folder = Folder::with_samples(1000);
    for options in ["-n", "--no-name", "-d -z", "--silent", "--single-thread", "--check"] {
        folder.ok(&format!("huff {options} --to-stdout in | cmp - in.huff"));
    }
    folder.ok("huff --uncompress <in.huff | cmp - in; huff -z -d <in.huff | cmp - in");
    for option in ["-N", "--name", "--rsyncable", "-a", "-L", "-0", "--long=27", "-D dict", "-p4"] {
        folder.ends(2, &format!("huff {option} in"), "is not supported by huff: ");
    }
}

#[test]
fn levels_above_9_are_the_best() {
    let folder = Folder::new().with("in", samples::log(30_000));
    folder.ok("huff -9c in >best; huff -c in >usual; ! cmp -s best usual");
    folder.ok("for level in {10..22}; do huff -$level <in | cmp - best; done");
    folder.ok("huff -c11T2 in | cmp - best; huff compress in --ultra -21c | cmp - best");
    folder.ok("huff -cT11 in | cmp - usual; huff -o11 in; cmp 11 usual");
    folder.ok("cp in ./-11; huff -c -- -11 | cmp - usual; huff in -S -11; cmp in-11 usual");
}

#[test]
fn another_suffix() {
    let folder = Folder::new();
    folder.ok("mkdir d; echo a >d/a; echo b >d/b.txt; huff -r --rm -S _hf d; huff -rS_hf d");
    assert_eq!(folder.ok("ls d"), "a_hf\nb.txt_hf\n");
    folder.fails("huff -S _hf d/a_hf", "already has the _hf suffix");
    folder.fails("huff -d d/a_hf", "unknown suffix");
    folder.ok("echo c | huff >d/c.huff; huff -dr --rm --suffix=_hf d");
    assert_eq!(folder.ok("ls d; cat d/*"), "a\nb.txt\nc\na\nb\nc\n");
    for suffix in ["''", "/x"] {
        folder.ends(2, &format!("huff -S {suffix} d/a"), "expected the end of a file's name");
    }
}

#[test]
fn the_environment_sets_defaults() {
    let folder = Folder::new().with("in", samples::log(30_000));
    for (variable, options, same) in [
        ("HUFF_LEVEL=1", "", "-1"),
        ("HUFF_LEVEL=19", "", "-9"),
        ("HUFF_LEVEL=", "", "-2"),
        ("HUFF_LEVEL=9", "-1", "-1"),
        ("HUFF_LEVEL=9", "--format huf", "--format huf"),
        ("HUFF_THREADS=3", "", ""),
    ] {
        folder.ok(&format!("{variable} huff {options} <in | cmp - <(huff {same} <in)"));
    }
    for variable in ["HUFF_LEVEL=0", "HUFF_LEVEL=23", "HUFF_LEVEL=best", "HUFF_THREADS=-1"] {
        let name = variable.split('=').next().unwrap();
        folder.ends(2, &format!("{variable} huff in"), name);
    }
    folder.ends(2, "HUFF_THREADS=all huff encode in out", "HUFF_THREADS");
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs strace"]
fn the_environment_sets_the_threads() {
    let folder = Folder::new().with("in", samples::prose(5_000_000));
    let starts_threads = |command: &str| {
        folder.ok(&format!("strace -fqq -o log -e trace=/^clone env {command} <in >out"));
        !folder.read("log").is_empty()
    };
    assert!(!starts_threads("HUFF_THREADS=1 huff"));
    assert!(starts_threads("HUFF_THREADS=3 huff"));
    assert!(!starts_threads("HUFF_THREADS=3 huff -T1"));
}

#[test]
fn zeros_become_holes() {
    let folder = Folder::new();
    folder.ok("truncate -s 9M image; echo middle >>image; truncate -s 20000001 image; huff image");
    let kibibytes = |name: &str| {
        folder
            .ok(&format!("cmp image {name}; du -k {name} | cut -f1"))
            .trim()
            .parse::<u64>()
            .unwrap()
    };
    folder.ok("huff -d image.huff -o named; huff -dc image.huff >redirected");
    folder.ok("huff -dc image.huff >>appended; huff -d --no-sparse image.huff -o full");
    folder.ok("head -c 20000001 /dev/zero | tr '\\0' x >over; huff -dc image.huff 1<>over");
    folder.ok("{ echo a; huff -dc image.huff image.huff; echo z; } >joined");
    folder.ok("cmp joined <(echo a; cat image image; echo z); cmp image over; cmp image appended");
    folder.fails("ulimit -f 10000; huff -d image.huff -o limited", "File too large");
    if kibibytes("image") > 1000 {
        return crate::folder::not_run(
            "the size of a sparse file",
            "this file system has no holes",
        );
    }
    assert!(
        kibibytes("named") <= kibibytes("image") && kibibytes("redirected") <= kibibytes("image")
    );
    assert!(kibibytes("full") > 19_000);
}

#[test]
fn tar_takes_options_and_the_environment() {
    let folder = Folder::new().with("in", samples::log(100_000));
    folder.ok("tar -I huff -cf fast in; tar -I 'huff -19 -T0' -cf best in");
    folder.ok("HUFF_LEVEL=9 tar -I huff -cf same in; cmp best same");
    folder.ok("tar -I 'huff -19 -T0' -xOf best | cmp - in");
    assert!(folder.read("best").len() < folder.read("fast").len());
}

#[test]
#[cfg(target_os = "linux")]
fn sort_compresses_its_temporary_files() {
    let folder = Folder::new().with("in", samples::log(1_000_000));
    folder.write("noting", "#!/bin/sh\necho \"huff $*\" >>calls; exec huff \"$@\"");
    folder
        .ok("chmod +x noting; sort -S 200K -T . --compress-program ./noting in | cmp - <(sort in)");
    assert_eq!(folder.ok("sort -u calls"), "huff \nhuff -d\n");
}

#[test]
#[ignore = "needs logrotate"]
fn logrotate_compresses_old_logs() {
    let folder = Folder::new().with("first", samples::log(50_000));
    folder.ok(r#"
        umask 077; chmod 700 .; PATH=$PATH:/usr/sbin
        rotate() {
            printf '%s\n' "$PWD/log {" 'rotate 3' create compress "compresscmd $(command -v huff)" \
                'compressext .huff' "$@" '}' >config
            cp first log; logrotate -f -s state config
        }
        HUFF_LEVEL=2 rotate; rotate 'compressoptions -19 -n'
        huff -2 <first | cmp - log.2.huff; huff -9 <first | cmp - log.1.huff
        huff -dcf log.2.huff log.1.huff log | cmp - <(cat first first)"#);
}

#[test]
#[ignore = "needs logrotate"]
fn the_docs_recipe_for_logrotate_mails_the_whole_log() {
    let page = std::fs::read_to_string(crate::folder::project("docs/commands.md")).unwrap();
    let recipe = page.split("```text\n").nth(1).unwrap().split("```").next().unwrap();
    let folder = Folder::new().with("first", samples::log(50_000)).with("recipe", recipe);
    folder.ok(r#"
        umask 077; chmod 700 .; PATH=$PATH:/usr/sbin
        ln -s "$(command -v huff)" huff; ln -s huff unhuff
        printf '#!/bin/sh\ncat >>%s/mailed\n' "$PWD" >mailer; chmod +x mailer
        { printf '%s\n' "$PWD/log {" 'rotate 1' 'mail root'; sed "s|/usr/local/bin|$PWD|" recipe; echo '}'; } >config
        for _ in 1 2; do cp first log; logrotate -f -m "$PWD/mailer" -s state config; done
        cmp mailed first"#);
}

#[test]
fn a_suffix_that_looks_like_a_level_is_kept() {
    let folder = Folder::new().with("in", "text");
    folder.ok("huff -kS -2024 in; huff -dcS -2024 in-2024 | cmp - in");
}
