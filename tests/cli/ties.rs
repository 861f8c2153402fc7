//! The tie rules, beside the libraries that they are named after. `peers/` has those programs.

use std::path::PathBuf;

use crate::folder::{Folder, project};

const ORDERS: [&str; 2] = ["ascending", "first-seen"];
const SAMPLES: usize = 40;

/// Files `in0`, `in1` and so on. Their counts are small, so most merges meet a tie.
fn samples(symbol: impl Fn(u8) -> Vec<u8>) -> Folder {
    let folder = Folder::new();
    let mut rng = fastrand::Rng::with_seed(14);
    for index in 0..SAMPLES {
        let largest = if index % 2 == 0 { index as u8 } else { rng.u8(..) };
        let len = rng.usize(1..=4 * usize::from(largest) + 4);
        let data: Vec<u8> = (0..len).flat_map(|_| symbol(rng.u8(..=largest))).collect();
        folder.write(&format!("in{index}"), data);
    }
    folder
}

fn byte_samples() -> Folder {
    samples(|byte| vec![byte])
}

fn peer(name: &str) -> PathBuf {
    project("tests/cli/peers").join(name)
}

/// `program` takes the files, and prints a line of bits for each.
#[track_caller]
fn assert_agrees(folder: &Folder, program: &str, options: &str) {
    let theirs = folder.ok(&format!("{program} in*"));
    let ours =
        folder.ok(&format!("for f in in*; do huff encode $f --format bits {options}; echo; done"));
    assert_eq!(theirs.lines().count(), SAMPLES);
    assert!(ours == theirs, "{options}");
}

#[test]
#[ignore = "needs python3"]
fn pythons_rules_agree_with_heapq() {
    let bytes = byte_samples();
    // These have one to four bytes in UTF-8.
    let text = samples(|byte| {
        char::from_u32(u32::from(byte).pow(2) * 17).unwrap_or('x').to_string().into()
    });
    for rule in ["heapq", "heapify", "fifo", "merged-first", "newest-first", "leftmost"] {
        for order in ORDERS {
            let program = format!("python3 {:?} {rule} {order}", peer("ties.py"));
            let options = format!("--ties {rule} --leaves {order}");
            assert_agrees(&bytes, &format!("{program} 1"), &options);
            assert_agrees(&bytes, &format!("{program} 2"), &format!("{options} --ngram 2"));
            assert_agrees(
                &text,
                &format!("{program} chars"),
                &format!("{options} --symbols chars"),
            );
        }
    }
}

#[test]
#[ignore = "needs java"]
fn the_java_rule_agrees_with_the_real_priority_queue() {
    let folder = byte_samples();
    for order in ORDERS {
        let program = format!("env -u JAVA_TOOL_OPTIONS java {:?} {order}", peer("Ties.java"));
        assert_agrees(&folder, &program, &format!("--ties java --leaves {order}"));
    }
}

#[test]
#[ignore = "needs g++"]
fn the_heapq_rule_agrees_with_libstdcxx() {
    let folder = byte_samples();
    folder.ok(&format!("g++ -std=c++17 -o ties {:?}", peer("ties.cpp")));
    for order in ORDERS {
        assert_agrees(
            &folder,
            &format!("./ties {order}"),
            &format!("--ties heapq --leaves {order}"),
        );
    }
}

#[test]
fn a_rule_applies_to_every_table_of_counts() {
    let folder = Folder::new()
        .with("in", "go go gophers")
        .with("rows.csv", "symbol,count\ng,3\ns,1\nh,1\no,3\nspace,2\nr,1\np,1\ne,1\n")
        .with("line", "103 3 115 1 104 1 111 3 32 2 114 1 112 1 101 1\n")
        .with("pairs", "103 3\n115 1\n104 1\n111 3\n32 2\n114 1\n112 1\n101 1\n");
    for table in ["rows.csv", "line", "pairs", "rows.csv --symbols chars"] {
        let options = format!("--table {table} --ties heapify --leaves first-seen");
        let bits = folder.ok(&format!("huff encode in {options} | tee bits"));
        assert_eq!(bits, "0010111001011100100110011111011100010", "{table}");
        assert_eq!(folder.ok(&format!("huff decode bits {options}")), "go go gophers");
        for rule in ["ascii", "java", "heapq", "heapify", "fifo", "merged-first"] {
            let own = format!("huff encode in --format bits --ties {rule}");
            folder.ok(&format!("huff encode in --table {table} --ties {rule} | cmp - <({own})"));
        }
    }
}

#[test]
fn counts_that_have_lost_their_order_are_refused() {
    let folder = Folder::new().with("in", "go go gophers");
    folder.ok("huff encode in head --format header");
    folder.ok("huff encode in bits --format bits --ties java --leaves first-seen");
    let decode = "huff decode bits --ties java --leaves first-seen";
    assert_eq!(folder.ok(&format!("{decode} --counts-from in")), "go go gophers");
    folder.ends(2, &format!("{decode} --header head"), "first-seen needs the order");
    folder.ends(2, "huff encode in out --ties heapq", "cannot carry heapq ties");

    for options in ["--ties java", "--ties first-seen --leaves ascending"] {
        let encode = format!("huff encode in --format bits {options}");
        folder.ok(&format!("{encode} | huff decode - --header head {options} | cmp - in"));
    }
}

#[test]
fn check_names_the_rule_and_the_order() {
    let folder = Folder::new().with("in", "she sells sea shells by the sea shore, quickly");
    for options in ["--ties java", "--ties merged-first", "--ties heapify --leaves first-seen"] {
        folder.ok(&format!("huff encode in bits --format bits {options}"));
        assert!(folder.ok("huff check in bits").contains(&format!("the tree of {options}.")));
        folder.ok(&format!("huff check in bits --strict --format bits {options}"));
    }
}

#[test]
#[ignore = "needs python3"]
fn check_knows_the_trees_of_leaves_that_were_sorted_by_count() {
    let folder =
        Folder::new().with("in", [&Vec::from_iter(b' '..=b'~'), &b"hello world"[..]].concat());
    for rule in ["heapq", "heapify"] {
        for order in ["by-count", "most-common"] {
            folder.ok(&format!("python3 {:?} {rule} {order} 1 in >out", peer("ties.py")));
            assert_eq!(folder.json("huff check --json in out")["verdict"], "optimal");
        }
    }
}
