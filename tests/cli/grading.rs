//! `huff check` on a whole class, and `huff inspect` on the table of an exercise.

use serde_json::json;

use crate::folder::Folder;

fn class() -> Folder {
    Folder::new()
        .with("in", "aaabbbbcc")
        .with("same", "97 3 98 4 99 2\n11111100001010")
        .with("crlf", "97 3 98 4 99 2\r\n11111100001010")
        .with("mirror", "97 3 98 4 99 2\n00000011110101")
        .with("reverse", "97 3 98 4 99 2\n11111100000101")
}

#[test]
fn a_class_gets_a_line_for_each_file_and_a_summary() {
    let expected = "\
same     pass  identical
absent   FAIL  missing     input file not found
.        FAIL  missing     is a directory; name the files in it, as with DIRECTORY/*
reverse  FAIL  wrong       reversed-codes
mirror   pass  optimal     mirrored

5 files: 2 passed, 3 failed
verdicts: 1 identical, 1 optimal, 1 wrong, 2 missing
causes: 1 mirrored, 1 reversed-codes
";
    class().run("huff check in same absent . reverse mirror").code(1).stdout(expected).stderr("");
    class().ok("huff check in same crlf mirror");
}

#[test]
fn json_is_a_list_for_a_class_and_an_object_for_one_file() {
    let folder = class();
    let list = folder.json("huff check --json in reverse absent same || true");
    assert_eq!(list[0], folder.json("huff check --json in reverse || true"));
    assert_eq!(list[1], folder.json("huff check --json in absent 2>/dev/null || true"));
    for (index, expected) in [
        json!(["reverse", "wrong", ["reversed-codes"], "text", "ascii", false]),
        json!(["absent", "missing", [], null, null, false]),
        json!(["same", "identical", [], "text", "ascii", true]),
    ]
    .into_iter()
    .enumerate()
    {
        let keys = ["file", "verdict", "causes", "format", "ties", "passes"];
        assert_eq!(json!(keys.map(|key| &list[index][key])), expected);
    }
    folder.fails("huff check in absent", "absent: input file not found");
}

#[test]
fn names_stay_text_in_a_sheet() {
    let names = "=1+1 007 mar-1 TRUE ann.txt 'a,b' 'x;=y' $'\\e[1m'";
    let sheet = class().ok(&format!("huff check --csv in {names} || true"));
    let cells: Vec<_> =
        sheet.lines().skip(1).map(|row| row.split(",missing").next().unwrap()).collect();
    let expected =
        ["'=1+1", "'007", "'mar-1", "'TRUE", "ann.txt", "\"a,b\"", "x;'=y", r"'\u{1b}[1m"];
    assert_eq!(cells, expected);
    assert!(!sheet.contains(",=") && !sheet.contains('\x1b'));
}

#[test]
fn a_report_never_goes_into_a_submission() {
    let folder = class();
    folder.run("huff check in crlf same >>same").failure();
    folder.ok("huff check --strict in same");
}

#[test]
fn a_code_file_that_does_not_suit_the_options_fails_only_its_own_submission() {
    let folder = class();
    folder.ok("huff encode --format uw-eof in eof.short; huff encode --format uw-pad in pad.short");
    folder.ok("huff encode --format packed --nul-eof in nul");
    for (options, right) in [("--format uw-pad", "pad.short"), ("--nul-eof", "nul")] {
        let list =
            folder.json(&format!("huff check --json {options} in eof.short {right} || true"));
        assert_eq!(
            json!([list[0]["passes"], list[1]["passes"]]),
            json!([false, true]),
            "{options}"
        );
    }
}

#[test]
fn accept_sets_the_lowest_verdict_that_passes() {
    let folder = class();
    for (lowest, passing) in [("identical", 1), ("same-code", 2), ("optimal", 3)] {
        for (index, file) in ["same", "crlf", "mirror", "reverse"].iter().enumerate() {
            folder
                .run(&format!("huff check --accept {lowest} in {file}"))
                .code(i32::from(index >= passing));
        }
    }
    folder.ends(2, "huff check --accept wrong in same", "possible values");
}

#[test]
fn the_named_rule_makes_a_file_with_a_count_line_pass() {
    let folder = Folder::new().with("in", "go go gophers");
    folder
        .ok("{ huff encode in --format header; huff encode in --format bits --ties java; } >java");
    folder.run("huff check --accept same-code in java").code(1);
    folder.ok("huff check --accept same-code --ties java in java");

    // The count line's own tree is then another tree, unless both rules give the same one.
    let own = folder.json("huff encode in >own; huff check --json --ties java in own");
    assert_eq!(json!([own["verdict"], own["ties"]]), json!(["optimal", "ascii"]));
    folder.ok("printf aab >aab; huff encode aab >short; huff check --ties java aab short | grep -q ^identical");
    folder.ends(2, "huff decode --ties java java", "stand for ascii ties");
    folder.ends(2, "huff check --strict --ties java in java", "--strict needs --format");
}

#[test]
fn a_faulty_or_absent_code_file_is_named() {
    let folder = Folder::new().with("in", "aabc").with("bad.code", "97\n0\n98\n01\n99\n11\n");
    folder.ok("huff encode --format uw-pad in good.short; cp good.short bad.short");
    let report = folder.json("huff check --json in bad.short || true");
    assert_eq!(report["verdict"], "wrong");
    assert!(report["message"].as_str().unwrap().contains("not prefix-free"));
    folder.ok("cp good.short lone.short");
    folder.ends(1, "huff check --format uw-pad in lone.short", "no .code file is beside it");
}

#[test]
fn a_file_has_to_follow_an_agreed_table() {
    let folder = Folder::new().with("in", "abcdab").with("t", "a,0.1\nb,0.2\nc,0.3\nd,0.4\n");
    for (file, verdict, causes) in [
        ("huff encode in --table t", "identical", json!([])),
        ("huff encode in --table t --format huf", "identical", json!([])),
        ("huff encode in --table t; echo", "same-code", json!([])),
        ("huff encode in --table t --ties fifo", "optimal", json!([])),
        ("huff encode in --table t | tr 01 10", "optimal", json!(["mirrored"])),
        ("huff encode in --table t; huff encode in --table t", "wrong", json!(["written-twice"])),
        ("huff encode in --format bits", "wrong", json!([])),
        ("huff encode in --format huf", "wrong", json!([])),
        ("huff encode in", "wrong", json!([])),
    ] {
        let report = folder.json(&format!("huff check --json --table t in <({file}) || true"));
        assert_eq!(
            json!([report["verdict"], report["causes"]]),
            json!([verdict, causes]),
            "{file}"
        );
    }
    folder.fails("huff check --table t <(echo z) in", "122");
}

#[test]
fn a_table_is_shown_with_its_own_weights() {
    let steps = |table: &str| Folder::new().with("t", table).ok("huff inspect --table t --steps");
    // As floats, 0.1 + 0.2 would be heavier than 0.3.
    assert!(steps("a,0.1\nb,.2\nc,0.3\nd,0.40").contains("{a b}:0.30 + c:0.30 = 0.60"));
    assert!(steps("symbol;probability\na;12,5 %\nb;87,5 %").contains("a:12.5% + b:87.5% = 100.0%"));
    assert!(steps("letter,freq\ne,12.702\nz,0.074").contains("z:0.074 + e:12.702 = 12.776"));
    assert!(steps("a,45%\nb,5.5E-01").contains("a:0.45 + b:0.55 = 1.00"));
    assert!(steps("97 3 98 4").contains("a:3 + b:4 = 7"));

    let folder = Folder::new().with("t", "a,45%\nb,30%\nc,25%").with("codes", "a,0\nb,10");
    let shown = folder.json("huff inspect --table t --json");
    assert_eq!((&shown["average_bits"], &shown["bits"]), (&json!(1.55), &json!(null)));
    assert_eq!(shown["symbols"][0]["count"], 0.45);
    for view in ["", "--steps", "--tree ascii", "--tree dot", "--tree svg"] {
        let shown = folder.ok(&format!("huff inspect --table t {view}"));
        assert!(shown.contains("45%"), "{shown}");
        assert_eq!(
            folder.ok(&format!("huff inspect --table t --csv | huff inspect --table - {view}")),
            shown
        );
    }
    assert!(
        folder
            .ok("huff inspect --table <(printf 'é,0.5\nü,0.5') --symbols chars --steps")
            .contains("é:0.5")
    );
    folder.ok("huff inspect --table codes --tree ascii");
    folder.fails("huff inspect --table codes --steps", "no record of its merges");
    folder.fails("huff inspect --table <(printf 'symbol,p\na,0.5\nb,-0.5')", "row 3");
    folder.ends(2, "huff inspect --table t --text abc --steps", "give no input");
}

#[test]
fn the_size_of_a_table_of_groups_may_pass_64_bits() {
    let folder = Folder::new().with("t", "symbol,count\nab,10000000000000000000\ncd,2\n");
    assert!(folder.ok("huff inspect --table t --ngram 2").contains("(20000000000000000004 bytes)"));
}

#[test]
fn a_code_file_alone_gives_its_end_symbol_no_weight() {
    let folder = Folder::new().with("in", "aab");
    let shown = folder.ok("huff encode --format uw-eof in x.short; huff inspect --table x.code");
    assert!(shown.contains("end") && !shown.contains("100.0%"), "{shown}");
}

#[test]
fn no_submission_holds_up_the_class() {
    for trap in ["mkfifo", "ln -s /dev/stdin", "ln -s /dev/zero", "ln -s fifo", "ln -s report"] {
        for (name, stdin) in [("bo.short", "0<>fifo"), ("bo.code", "0<>fifo"), ("bo.short", "<in")]
        {
            let folder = Folder::new().with("in", "go go gophers");
            folder.ok("for name in ann bo cy; do huff encode --format uw-pad in $name.short; done");
            folder.ok(&format!("mkfifo fifo; rm {name}; {trap} {name}"));
            for format in ["", "--format uw-pad"] {
                folder.ok(&format!("! timeout 20 huff check {format} in *.short {stdin} >report"));
                let verdicts = folder.ok("head -n 3 report | awk '{ print $2 }'");
                assert_eq!(verdicts, "pass\nFAIL\npass\n", "{trap} {name} {format}");
            }
        }
    }
}

#[test]
fn a_lone_fifo_is_read_only_if_a_program_writes_it() {
    let folder = Folder::new().with("in", "go go gophers");
    folder.ok("mkfifo out; huff encode in >out & huff check --strict in out");
    folder.fails("huff check in out", "nothing writes to");
}

#[test]
fn junit_has_a_case_for_each_file() {
    let odd_name = "<a> & \"b\"\u{1b}\u{ffff}";
    let folder = Folder::new().with("in", "aaabbbbcc").with(odd_name, "11111100000101");
    let report = folder
        .ok(&format!("huff encode in good; ! huff check --junit in good '{odd_name}' absent"));
    let document = roxmltree::Document::parse(&report).unwrap();
    let suite = document.root_element().first_element_child().unwrap();
    let totals = ["name", "tests", "failures", "errors"].map(|key| suite.attribute(key).unwrap());
    assert_eq!(totals, ["in", "3", "1", "1"]);

    let cases: Vec<_> = suite.children().filter(|node| node.has_tag_name("testcase")).collect();
    assert_eq!(cases[1].attribute("name"), Some(r#"<a> & "b"\u{1b}\u{ffff}"#));
    let results = [0, 1, 2].map(|index| cases[index].first_element_child().unwrap());
    assert_eq!(results.map(|it| it.tag_name().name()), ["system-out", "failure", "error"]);
    assert!(results[1].attribute("message").unwrap().starts_with("wrong: Each code is written"));
}

#[test]
#[ignore = "needs jq"]
fn the_recipe_for_gradescope_gives_a_score_for_any_outcome() {
    let page = std::fs::read_to_string(crate::folder::project("docs/coursework.md")).unwrap();
    let recipe = page.split("```sh\n").find(|block| block.starts_with("# run_autograder")).unwrap();
    let folder = Folder::new().with("recipe", recipe.split("```").next().unwrap());
    folder.ok("mkdir source submission results; cd source; printf aab | tee a.txt b.txt >c.txt");
    folder
        .ok("huff encode --format text source/a.txt submission/a.out; echo 110 >submission/b.out");
    let results =
        folder.json("sed 's|/autograder|.|' recipe | bash 2>log; cat results/results.json");
    let tests = results["tests"].as_array().unwrap();
    assert_eq!(Vec::from_iter(tests.iter().map(|test| &test["score"])), [1, 0, 0]);
    assert_eq!([&tests[2]["name"], &tests[2]["status"]], ["submission/c.out", "failed"]);
    assert!(tests[1]["output"].as_str().unwrap().contains("another format"));
}
