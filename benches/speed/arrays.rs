//! Model weights and numeric arrays, whole and in memory, against ZipNN, blosc2 and pcodec.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use crate::measure::{self, Figures, Means, row, table};
use crate::memory::{self, Coder};

/// Each with the type that the peers must be told.
const MODELS: [(&str, &str); 7] = [
    ("smollm2.bf16", "bf16"),
    ("whisper.fp16", "float16"),
    ("resnet18.fp32", "float32"),
    ("distilgpt2.fp32", "float32"),
    ("minilm.onnx", "float32"),
    ("whisper.fp32", "float32"),
    ("t5-small.fp32", "float32"),
];
const OTHERS: [(&str, &str); 6] = [
    ("speech.wav", "int16"),
    ("terrain.npy", "int16"),
    ("polygons.int32", "int32"),
    ("geoid.gtx", ">f4"),
    ("de421.bsp", "float64"),
    ("astronaut.bmp", "uint8"),
];

pub fn folder() -> PathBuf {
    measure::corpus().join("arrays")
}

pub fn load(name: &str) -> Vec<u8> {
    std::fs::read(folder().join(name)).expect("an array")
}

pub fn load_bf16_model() -> Vec<u8> {
    measure::fetch("get-arrays", &folder());
    load(MODELS[0].0)
}

pub fn run() {
    measure::fetch("get-arrays", &folder());
    bf16_in_other_coders();
    others();
}

/// The Python module, as `pip install` builds it from this checkout.
pub fn python() {
    measure::fetch("get-arrays", &folder());
    let pip = Command::new(folder().join("venv/bin/pip"))
        .args(["install", "--quiet", "fsspec[http]", "safetensors", "torch", "transformers", "."])
        .current_dir(measure::project("."))
        .status();
    assert!(pip.is_ok_and(|status| status.success()), "pip failed");
    let mut python = Command::new(folder().join("venv/bin/python"));
    let status = python.arg(measure::script("loading")).arg(folder()).status();
    assert!(status.is_ok_and(|status| status.success()), "the script failed");
}

pub fn models() {
    measure::fetch("get-arrays", &folder());
    table(
        "Model weights at level 1, against ZipNN",
        "Model | Size, % | Encode MB/s | Decode MB/s | Over ZipNN: size | encode | decode \
         | Level 2 over 1: encode | on the worst 32 MiB | decode",
    );
    const DECIMALS: [usize; 9] = [2, 0, 0, 4, 2, 2, 2, 2, 2];
    let mut means = Means::default();
    for (name, kind) in MODELS {
        let data = load(name);
        let [ours, level_2] = memory::compare([Coder::Huff(1), Coder::Huff(2)], &data);
        let level_2 = level_2.against(ours);
        let both: [&dyn Fn() -> Figures; 2] =
            [&|| memory::compare([Coder::Huff(1)], &data)[0], &|| {
                python_peer("zipnn", kind, &[name])
            }];
        let best = measure::best_in_turns(&both, |figures| figures().cells());
        let [ours, zipnn] = [best[0], best[1]].map(Figures::from_cells);
        let zipnn = ours.against(zipnn);
        let cells = [
            ours.size,
            ours.encode,
            ours.decode,
            zipnn.size,
            zipnn.encode,
            zipnn.decode,
            level_2.encode,
            level_2_at_worst(&data),
            level_2.decode,
        ];
        row(name, cells, DECIMALS);
        means.add(cells);
    }
    row(measure::MEAN, means.get(), DECIMALS);
}

/// Level 2's encoding speed over level 1's, on the 32 MiB of a model where that is least.
fn level_2_at_worst(model: &[u8]) -> f64 {
    const LEN: usize = 32 << 20;
    let ratio = |start: usize| {
        let piece = &model[start.min(model.len() - LEN)..][..LEN];
        let [level_1, level_2] = memory::compare([Coder::Huff(1), Coder::Huff(2)], piece);
        level_2.against(level_1).encode
    };
    (0..model.len()).step_by(LEN).map(ratio).fold(f64::INFINITY, f64::min)
}

fn bf16_in_other_coders() {
    table("The bf16 model in other coders", "Coder | Size, % | Encode MB/s | Decode MB/s");
    let (name, kind) = MODELS[0];
    let [ours, zstd] = memory::compare([Coder::Huff(3), Coder::Zstd(3)], &load(name));
    row("huff -3", ours.cells(), [2, 0, 0]);
    row("zstd -3", zstd.cells(), [2, 0, 0]);
    for peer in ["blosc2", "pcodec"] {
        row(peer, python_peer(peer, kind, &[name]).cells(), [2, 0, 0]);
    }
}

fn others() {
    table(
        "Other arrays at level 2",
        "File | Size, % | Encode MB/s | Decode MB/s | zstd -3, size | blosc2 with zstd, size | pcodec, size | pcodec encode",
    );
    for (name, kind) in OTHERS {
        let [ours, zstd] = memory::compare([Coder::Huff(2), Coder::Zstd(3)], &load(name));
        let blosc = python_peer("blosc2", kind, &[name]);
        let pcodec = python_peer("pcodec", kind, &[name]);
        let cells = [
            ours.size,
            ours.encode,
            ours.decode,
            zstd.size,
            blosc.size,
            pcodec.size,
            pcodec.encode,
        ];
        row(name, cells, [1, 0, 0, 1, 1, 1, 0]);
    }
}

/// `names` are the file, and its base if it has one.
pub fn python_peer(peer: &str, kind: &str, names: &[&str]) -> Figures {
    let output = Command::new(folder().join("venv/bin/python"))
        .arg(measure::script("array-peers"))
        .args([peer, kind])
        .args(names.iter().map(|name| folder().join(name)))
        // A warm heap: huff writes into buffers that it was given, so the peers must not pay for
        // fresh pages either.
        .env("MALLOC_MMAP_MAX_", "0")
        .env("MALLOC_ARENA_MAX", "1")
        .env("MALLOC_TRIM_THRESHOLD_", "8000000000")
        .stderr(Stdio::inherit())
        .output()
        .expect("Python");
    let printed = String::from_utf8_lossy(&output.stdout);
    let numbers: Vec<f64> = printed.split_whitespace().flat_map(str::parse).collect();
    let [size, encode_seconds, decode_seconds] = numbers[..] else {
        panic!("{peer} failed on {names:?}");
    };
    let len = folder().join(names[0]).metadata().expect("an array").len() as f64;
    Figures {
        size: 100.0 * size / len,
        encode: len / 1e6 / encode_seconds,
        decode: len / 1e6 / decode_seconds,
    }
}
