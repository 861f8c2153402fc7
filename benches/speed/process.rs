//! Whole processes on cached files, against `pigz -H -p1`, `cat` and gzip.

use huff::course::Format;

use crate::measure::{self, Figures, PROSE, row, table};
use crate::shell::Shell;

/// The commands that pack and unpack, each without its file.
struct Tool {
    name: String,
    pack: String,
    unpack: String,
}

impl Tool {
    fn new(name: &str, pack: &str, unpack: &str) -> Self {
        Self { name: name.into(), pack: pack.into(), unpack: unpack.into() }
    }

    fn pigz() -> Self {
        Self::new("pigz -H -p1", "pigz -H -p1 -c", "pigz -p1 -dc")
    }

    /// huff with these arguments, at each vector level of this CPU, or else the portable one.
    fn huff(name: &str, pack: &str, unpack: &str) -> impl Iterator<Item = Self> {
        let mut levels = measure::simd_levels();
        levels.truncate((levels.len() - 1).max(1));
        levels.into_iter().map(move |level| Self {
            name: format!("{name}, {level}"),
            pack: format!("env HUFF_SIMD={level} huff {pack}"),
            unpack: format!("env HUFF_SIMD={level} huff {unpack}"),
        })
    }

    /// On one core: pigz would use a second one to read and write.
    fn figures(&self, shell: &Shell) -> Figures {
        let [pack, unpack] =
            [&self.pack, &self.unpack].map(|command| format!("taskset -c 0 {command}"));
        shell.figures(&pack, &unpack)
    }
}

const COLUMNS: &str = "Command | Encode MB/s | Decode MB/s | Size, % | Encode ratio | Decode ratio";

fn print(tool: &Tool, ours: Figures, pigz: Figures) {
    let ratio = ours.against(pigz);
    row(
        &tool.name,
        [ours.encode, ours.decode, ours.size, ratio.encode, ratio.decode],
        [0, 0, 1, 1, 1],
    );
}

fn prose() -> Vec<u8> {
    PROSE.map(measure::load).concat()
}

pub fn one_core() {
    let shell = Shell::new();
    shell.tile(&prose(), 240_000_000);
    shell.run("huff encode --format header in header");
    table("Whole processes on one core, on 240 MB of prose", COLUMNS);
    let pigz = Tool::pigz().figures(&shell);
    let mut tools: Vec<Tool> = Tool::huff("compress", "-c", "-dc").collect();
    tools.extend(Tool::huff("packed", "encode --format packed", "decode"));
    tools.extend(Tool::huff("text", "encode --format text", "decode"));
    tools.extend(Tool::huff("bits", "encode --format bits", "decode --header header"));
    tools.push(Tool::new("lz4 -1", "lz4 -1 -c", "lz4 -dc"));
    tools.push(Tool::new("zstd -1", "zstd -1 --single-thread -c", "zstd -dc"));
    for tool in &tools {
        print(tool, tool.figures(&shell), pigz);
    }
    print(&Tool::pigz(), pigz, pigz);
}

/// Each course format with packed bits, against `packed`.
pub fn course_formats() {
    let shell = Shell::new();
    shell.tile(&prose(), 120_000_000);
    table(
        "The course formats on one core, on 120 MB of prose, against `packed`",
        "Format | Encode MB/s | Decode MB/s | Encode ratio | Decode ratio",
    );
    let mut packed = None;
    for format in Format::ALL.iter().filter(|format| format.is_binary()) {
        let name = format.name();
        let encode = format!("huff encode --format {name}");
        let mut decode = format!("huff decode --format {name}");
        if format.has_code_file() {
            shell.run(&format!("{encode} in {name}.short"));
            decode += &format!(" --table {name}.code");
        }
        let ours = Tool::new(name, &encode, &decode).figures(&shell);
        let ratio = ours.against(*packed.get_or_insert(ours));
        row(name, [ours.encode, ours.decode, ratio.encode, ratio.decode], [0, 0, 2, 2]);
    }
}

/// A new thread can stay on its parent's core for some milliseconds, so this needs a large file.
pub fn two_cores() {
    let shell = Shell::new();
    shell.tile(&prose(), 750_000_000);
    table(
        "Two threads against one, on 750 MB of prose",
        "Command | Encode MB/s | Decode MB/s | Encode ratio | Decode ratio | Two processes: encode \
         | Decode",
    );
    two_against_one(&shell, "compress", "compress -c", "decompress -c");
    two_against_one(&shell, "packed", "encode --format packed", "decode");
}

fn two_against_one(shell: &Shell, name: &str, pack: &str, unpack: &str) {
    let [one, two] = [1, 2].map(|threads| {
        shell.figures(&format!("huff {pack} -T{threads}"), &format!("huff {unpack} -T{threads}"))
    });
    let ratio = two.against(one);
    let [encode_apart, decode_apart] = [
        two_processes(shell, &format!("huff {pack} -T1 in")) / one.encode,
        two_processes(shell, &format!("huff {unpack} -T1 out")) / one.decode,
    ];
    row(
        name,
        [two.encode, two.decode, ratio.encode, ratio.decode, encode_apart, decode_apart],
        [0, 0, 2, 2, 2, 2],
    );
}

/// The joint rate of two copies of a command. Virtual cores can slow each other down, and this shows
/// by how much.
fn two_processes(shell: &Shell, command: &str) -> f64 {
    2.0 * shell.rate(&format!("sh -c \"{command} & {command} && wait $!\""))
}

/// Writing to files.
pub fn files() {
    let shell = Shell::new();
    shell.tile(&prose(), 100_000_000);
    shell.run("huff -c in >in.huff; huff encode in text; sync");
    table(
        "Writing files, against `cat` of the same bytes",
        "Command | MB/s of the original | Speed ratio",
    );
    for (command, cat) in [
        ("huff encode in out", "cat text >out; cat text_compressed >out_compressed"),
        ("huff compress in -o out", "cat in.huff >out"),
        ("huff decompress in.huff -o out", "cat in >out"),
    ] {
        let [ours, theirs] =
            [command, cat].map(|script| shell.rate_afresh("out out_compressed", script));
        row(&format!("`{command}`"), [ours, ours / theirs], [0, 2]);
    }
}

/// The plain build and the static one: on a tiny file, where starting is all, and on a large one.
pub fn start_up() {
    let shell = Shell::new();
    let project = env!("CARGO_MANIFEST_DIR");
    shell.run(&format!("'{project}/packaging/build-tarballs' $(uname -m)"));
    shell.run(&format!("tar -xzf '{project}/target/dist'/*.tar.gz --strip-components 1"));
    table(
        "The plain build and the static one, on one core",
        "Build | 1 KB against gzip: compress | Decompress | 240 MB: compress MB/s | Decompress MB/s",
    );
    for (name, huff) in [("plain", "huff"), ("static", "bin/huff")] {
        let tool = Tool::new(name, &format!("{huff} -c"), &format!("{huff} -dc"));
        shell.tile(&prose(), 1000);
        let gzip = shell.figures("gzip -c", "gzip -dc");
        let tiny = shell.figures(&tool.pack, &tool.unpack).against(gzip);
        shell.tile(&prose(), 240_000_000);
        let large = tool.figures(&shell);
        row(name, [tiny.encode, tiny.decode, large.encode, large.decode], [2, 2, 0, 0]);
    }
}
