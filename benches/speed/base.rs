//! A file against a base, in memory and on one thread. Reading the base for its keys is included.

use std::sync::Arc;

use huff::{Base, Options};

use crate::arrays::{self, python_peer};
use crate::measure::{self, Figures, row, table};

/// The fine-tune, its base, and the type that ZipNN must be told.
const PAIRS: [(&str, &str, &str); 2] =
    [("smollm2.bf16", "smollm2-base.bf16", "bf16"), ("bert-ner.fp32", "bert.fp32", "float32")];

pub fn run() {
    measure::fetch("get-arrays", &arrays::folder());
    table(
        "Fine-tunes against their bases, beside ZipNN's delta",
        "Model | Size, % | Encode MB/s | Decode MB/s | ZipNN's size | ZipNN encode | ZipNN decode | Encode ratio | Decode ratio",
    );
    for (name, base_name, kind) in PAIRS {
        let (data, base) = (arrays::load(name), Arc::new(arrays::load(base_name)));
        let jobs: [&dyn Fn() -> Figures; 3] =
            [&|| against(&base, &data, 1), &|| against(&base, &data, 2), &|| {
                python_peer("zipnn", kind, &[name, base_name])
            }];
        let best = measure::best_in_turns(&jobs, |figures| figures().cells());
        let zipnn = Figures::from_cells(best[2]);
        for (level, &[size, encode, decode]) in (1..=2).zip(&best) {
            let ratios = [encode / zipnn.encode, decode / zipnn.decode];
            let cells = [
                size,
                encode,
                decode,
                zipnn.size,
                zipnn.encode,
                zipnn.decode,
                ratios[0],
                ratios[1],
            ];
            row(&format!("{name}, level {level}"), cells, [2, 0, 0, 2, 0, 0, 2, 2]);
        }
    }

    table(
        "The bf16 model against other bases, at level 1",
        "Base | Size, % | Encode MB/s | Decode MB/s",
    );
    let data = arrays::load(PAIRS[0].0);
    let cases =
        [("itself", data.clone()), ("unrelated", arrays::load(PAIRS[1].1)), ("empty", Vec::new())];
    for (name, base) in cases {
        row(name, against(&Arc::new(base), &data, 1).cells(), [3, 0, 0]);
    }
}

fn against(base: &Arc<Vec<u8>>, data: &[u8], level: u32) -> Figures {
    let options = Options::default().level(level).threads(1);
    let open = || options.base(&Base::open(Arc::clone(base)).expect("a base"));
    // A large model is timed only once. The peer gets a warm heap, so huff gets warm buffers.
    let mut archive = vec![1; data.len()];
    let [encode] = measure::rates(data.len(), |_| {
        archive.clear();
        huff::compress_slice(data, &mut archive, &open()).expect("an archive");
    });
    let mut back = vec![1; data.len()];
    let [decode] = measure::rates(data.len(), |_| {
        let opened = huff::Archive::open(&archive[..], &open()).expect("an archive");
        opened.read_at(&mut back, 0).expect("the original");
    });
    assert!(back == data, "a round trip failed");
    Figures { size: 100.0 * archive.len() as f64 / data.len() as f64, encode, decode }
}
