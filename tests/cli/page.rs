//! `huff inspect --html`, in a real browser.

use serde_json::{Value, json};

use crate::folder::Folder;

const PHONE: [u32; 2] = [360, 640];
const PROJECTOR: [u32; 2] = [1280, 720];

/// Chromium does not start as root with its sandbox.
const CHROMIUM: &str = r#"chromium --headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --user-data-dir=profile \
    $([ "$(id -u)" != 0 ] || echo --no-sandbox) --allow-file-access-from-files 2>log"#;

/// What `page.js` sees in a window of this size: at the start, and after each action. In every state,
/// the merge at hand must be in view.
fn browse(folder: &Folder, arguments: &str, [width, height]: [u32; 2], actions: &[&str]) -> Value {
    folder.ok(&format!("huff inspect --html {arguments} >page.html"));
    let script = include_str!("page.js");
    folder.write(
        "frame.html",
        format!(
            "<meta charset=utf-8><iframe src=page.html width={width} height={height}></iframe>
            <script>const actions = {}; onload = async () => {{ {script} }}</script>",
            json!(actions)
        ),
    );
    let dumped = folder.ok(&format!(
        r#"{CHROMIUM} --virtual-time-budget=5000 --dump-dom "file://$PWD/frame.html""#
    ));
    let seen: Value = serde_json::from_str(dumped.split("SEEN").nth(1).unwrap()).expect(&dumped);
    for state in states(&seen) {
        assert!(state["fits"] == true && state["isInView"] == true, "{width}x{height}: {state}");
    }
    assert_eq!(seen["boxesThatScroll"], 0);
    seen
}

fn states(seen: &Value) -> &[Value] {
    seen["states"].as_array().unwrap()
}

#[test]
#[ignore = "needs chromium"]
fn buttons_and_keys_step_and_a_reload_keeps_the_step() {
    let (actions, expected): (Vec<&str>, Vec<usize>) = [
        ("#next", 1),
        ("reload", 1),
        ("ArrowRight", 2),
        ("ArrowRight", 2),
        ("#back", 1),
        ("End", 1),
        ("Home", 1),
        ("ArrowLeft", 0),
        ("End in #stepper", 2),
        ("Home in #next", 0),
        ("#last", 2),
        ("#first", 0),
    ]
    .into_iter()
    .unzip();
    let seen = browse(&Folder::new(), "--text aaabbbbcc", PHONE, &actions);
    let steps = [
        json!(["Step 0 of 2: a leaf for each symbol", ["c 2", "a 3", "b 4"]]),
        json!(["Step 1 of 2: c:2 + a:3 = 5", ["b 4", "5 c 2 a 3"]]),
        json!(["Step 2 of 2: b:4 + {c a}:5 = 9", ["9 b 4 5 c 2 a 3"]]),
    ];
    for ((state, action), step) in states(&seen)[1..].iter().zip(actions).zip(expected) {
        assert_eq!(json!([state["caption"], state["trees"]]), steps[step], "{action}");
        assert_eq!(state["isLeftToBrowser"], ["Home", "End"].contains(&action), "{action}");
    }
    assert_eq!(
        seen["text"],
        json!(["a 11", "a 11", "a 11", "b 0", "b 0", "b 0", "b 0", "c 10", "c 10"])
    );
    assert_eq!(seen["sizes"][1], "14");
}

/// Goes through all steps, of which each must account for its whole queue in a font that can be read.
fn check_every_step(folder: &Folder, arguments: &str, size: [u32; 2], least_font: f64) -> Value {
    let seen = browse(folder, arguments, size, &["every step"]);
    let leaves = seen["symbols"].as_array().unwrap().len();
    assert_eq!(states(&seen).len(), leaves);
    for (step, state) in states(&seen).iter().enumerate() {
        let roles = [usize::from(step > 0), if step + 1 < leaves { 2 } else { 0 }];
        assert_eq!(state["roles"], json!(roles), "{state}");
        assert_eq!(state["leftOut"], leaves - step - state["trees"].as_array().unwrap().len());
        assert!(state["fontSize"].as_f64().unwrap() >= least_font, "{size:?}: {state}");
    }
    seen
}

#[test]
#[ignore = "needs chromium"]
fn the_merge_at_hand_is_in_view_at_every_step_and_size() {
    let folder = Folder::new().with("in", include_str!("page.js"));
    for (size, least_font) in [(PROJECTOR, 11.0), (PHONE, 9.0), ([640, 360], 9.0)] {
        check_every_step(&folder, "in", size, least_font);
    }
    check_every_step(&folder, "--text 'go go gophers'", [1920, 1080], 28.0);
}

#[test]
#[ignore = "needs chromium"]
fn all_256_leaves_and_a_deep_tree_of_long_names_fit_a_phone() {
    let rows: String = (0..30).map(|row| format!("n{row:039},{}\n", 1 << row)).collect();
    let folder = Folder::new()
        .with("all", crate::samples::skewed(9000))
        .with("table", format!("symbol,count\n{rows}"));
    let seen = check_every_step(&folder, "all", PHONE, 9.0);
    assert_eq!(
        [&seen["symbols"], &seen["text"]].map(|it| it.as_array().unwrap().len()),
        [256, 1000]
    );
    check_every_step(&folder, "--table table", PHONE, 8.0);
}

#[test]
#[ignore = "needs chromium"]
fn right_to_left_symbols_keep_their_places() {
    let folder = Folder::new().with("in", "שלום עולם 12 مرحبا");
    let seen = browse(&folder, "--symbols chars in", PROJECTOR, &["every step"]);
    assert!(states(&seen).iter().all(|state| state["runsLeftToRight"] == true));

    // Sideways, a symbol and its weight share a line.
    folder.write("wide", ('א'..='ת').chain('a'..='z').collect::<String>());
    assert!(folder.ok("huff inspect --symbols chars wide --tree svg").contains(">א\u{200e} : 1<"));
}

#[test]
#[ignore = "needs chromium and pdftotext"]
fn printing_gives_each_leaf_and_each_code() {
    let folder = Folder::new().with("all", crate::samples::skewed(9000));
    folder.ok(&format!(
        "huff inspect --html all >page.html; {CHROMIUM} --print-to-pdf=page.pdf page.html"
    ));
    let printed = folder.ok("pdftotext page.pdf -");
    let (tree, rest) = printed.split_once("The codes").unwrap();
    let (table, _) = rest.split_once("The text, coded").unwrap();
    for symbol in folder.json("huff inspect all --json")["symbols"].as_array().unwrap() {
        for part in [tree, table] {
            assert!(part.split_whitespace().any(|word| symbol["code"] == word), "{symbol}");
        }
    }
    // Shrunk to one page, the tree could not be read. A form feed ends each page.
    assert!(tree.matches('\x0c').count() >= 6);
    assert_eq!(tree.matches(" : ").count(), 256);
}

#[test]
#[ignore = "needs chromium"]
fn markup_in_a_name_stays_text() {
    let names = ["</script><script>x", "<img src=x onerror=f()>", "&amp;<!--"];
    let table = format!("symbol,count\n{},3\n{},2\n{},1\n", names[0], names[1], names[2]);
    let seen = browse(&Folder::new().with("table", table), "--table table", PROJECTOR, &["#next"]);
    assert_eq!(
        [&seen["symbols"], &seen["scripts"], &seen["images"]],
        [&json!(names), &json!(1), &json!(0)]
    );
    assert_eq!(
        seen["states"][1]["caption"],
        format!("Step 1 of 2: {}:1 + {}:2 = 3", names[2], names[1])
    );
}

#[test]
fn the_text_is_coded_as_encode_codes_it() {
    let folder = Folder::new().with("in", "déjà <b>\r\nvu");
    folder.ok("huff encode in out");
    let shown = "grep -o '<code>[01]*' | tr -cd 01";
    for options in [
        "",
        "--newline lf",
        "--symbols chars",
        "--ngram 3",
        "--ties java --canonical",
        "--table english",
    ] {
        let bits = folder.ok(&format!("huff encode in --format bits {options}"));
        assert_eq!(folder.ok(&format!("huff inspect --html in {options} | {shown}")), bits);
    }
    let bits = folder.ok("tail -n 1 out");
    assert_eq!(folder.ok(&format!("huff inspect --html --encoded out | {shown}")), bits);
    assert!(folder.ok("huff inspect --html in --format duke").contains("<b>end</b>"));
}

#[test]
fn each_tree_has_its_own_caption() {
    let folder = Folder::new().with("in", "abccddddeeeeeeee");
    folder.ok("huff encode in out.huf; huff inspect --csv in >table");
    let huffman = "Huffman's tree, as the merges build it\n";
    let canonical = format!("{huffman}The canonical tree with Huffman's lengths");
    for (options, expected) in [
        ("in", "Huffman's tree"),
        ("in --max-length 4", "Huffman's tree"),
        ("in --canonical", &canonical),
        ("in --canonical --max-length 4", &canonical),
        (
            "in --max-length 3",
            &format!("{huffman}The best tree within the length limit of 3, in canonical form"),
        ),
        ("in --table table --canonical", "The tree of the table's code, in canonical form"),
        ("--encoded out.huf", "The tree of the file's code"),
    ] {
        let captions = r"sed -n 's/.*<figcaption>\([^.]*\).*/\1/p'";
        let shown = folder.ok(&format!("huff inspect --html {options} | {captions}"));
        assert_eq!(shown.trim_end(), expected, "{options}");
    }
}

#[test]
fn an_end_symbol_is_no_part_of_the_original() {
    let folder = Folder::new().with("in", "aab");
    for (format, encoded) in [("--format duke", ""), ("--nul-eof", "--nul-eof")] {
        folder.ok(&format!("huff encode -f in out {format}"));
        for source in [format!("in {format}"), format!("--encoded out {encoded}")] {
            let page = folder.ok(&format!("huff inspect --html {source}"));
            assert!(page.contains("<th>before</th><td>8.000<"), "{source}");
            assert!(page.contains("<td>24 (3 bytes)<"), "{source}");
        }
    }
}

#[test]
fn a_page_with_no_steps_says_why() {
    let folder = Folder::new().with("in", "aab");
    folder.ok("huff encode in out.huf");
    for (source, reason) in [
        ("--text ''", "The input is empty"),
        ("--text aaa", "only one symbol"),
        ("--encoded out.huf", "no record of its merges"),
        ("in --table english", "comes from a table"),
        ("--table <(printf 'symbol,code\\na,0\\nb,1')", "comes from a table"),
    ] {
        let shown = folder.ok(&format!("huff inspect --html {source} | grep 'There are no steps'"));
        assert!(shown.contains(reason), "{source}: {shown}");
    }
    assert!(!folder.ok("huff inspect --html in").contains("There are no steps"));
}
