//! `huff inspect --html`, in a real browser.

use serde_json::{Value, json};

use crate::folder::Folder;

/// What `page.js` sees at the start, and after each action: a button's selector, or a key's name.
fn browse(folder: &Folder, arguments: &str, actions: &[&str]) -> Value {
    folder.ok(&format!("huff inspect --html {arguments} >page.html"));
    let script = include_str!("page.js");
    folder.write(
        "frame.html",
        format!(
            "<meta charset=utf-8><iframe src=page.html width=360 height=640></iframe>
            <script>const actions = {}; onload = () => {{ {script} }}</script>",
            json!(actions)
        ),
    );
    // Chromium does not start as root with its sandbox.
    let dumped = folder.ok(
        r#"chromium --headless --disable-gpu --disable-quic --no-first-run --disable-sync \
            --disable-background-networking --disable-component-update --user-data-dir=profile \
            $([ "$(id -u)" != 0 ] || echo --no-sandbox) --allow-file-access-from-files \
            --dump-dom "file://$PWD/frame.html" 2>log"#,
    );
    let seen: Value = serde_json::from_str(dumped.split("SEEN").nth(1).unwrap()).expect(&dumped);
    assert!(seen["states"].as_array().unwrap().iter().all(|state| state["fits"] == true));
    seen
}

#[test]
#[ignore = "needs chromium"]
fn buttons_and_keys_step_forwards_and_back() {
    let actions = [
        "#next",
        "ArrowRight",
        "ArrowRight",
        "#back",
        "ArrowLeft",
        "End",
        "Home",
        "#last",
        "#first",
    ];
    let seen = browse(&Folder::new(), "--text aaabbbbcc", &actions);
    let steps = [
        ("Step 0 of 2: a leaf for each symbol", json!(["c 2", "a 3", "b 4"])),
        ("Step 1 of 2: c:2 + a:3 = 5", json!(["b 4", "5 c 2 a 3"])),
        ("Step 2 of 2: b:4 + {c a}:5 = 9", json!(["9 b 4 5 c 2 a 3"])),
    ];
    for (index, step) in [0, 1, 2, 2, 1, 0, 2, 0, 2, 0].into_iter().enumerate() {
        let (caption, trees) = &steps[step];
        assert_eq!(
            seen["states"][index],
            json!({"caption": caption, "trees": trees, "fits": true})
        );
    }
    assert_eq!(
        seen["text"],
        json!(["a 11", "a 11", "a 11", "b 0", "b 0", "b 0", "b 0", "c 10", "c 10"])
    );
    assert_eq!(seen["sizes"][1], "14");
}

#[test]
#[ignore = "needs chromium"]
fn all_256_leaves_fit_a_phone() {
    let folder = Folder::new().with("all", crate::samples::skewed(9000));
    let seen = browse(&folder, "all", &["#next", "End"]);
    let trees = [0, 1, 2].map(|index| seen["states"][index]["trees"].as_array().unwrap().len());
    assert_eq!(trees, [256, 255, 1]);
    assert_eq!(seen["text"].as_array().unwrap().len(), 1000);
}

#[test]
#[ignore = "needs chromium"]
fn markup_in_a_name_stays_text() {
    let names = ["</script><script>x", "<img src=x onerror=f()>", "&amp;<!--"];
    let table = format!("symbol,count\n{},3\n{},2\n{},1\n", names[0], names[1], names[2]);
    let seen = browse(&Folder::new().with("table", table), "--table table", &["#next"]);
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
