//! Whole processes on cached files, against `pigz -H -p1`, `cat` and gzip.

use huff::course::Format;

use crate::measure::{self, Figures, PROSE, row, table};
use crate::shell::Shell;

/// The commands that pack and unpack, each without its file.
pub struct Tool {
    name: String,
    pack: String,
    unpack: String,
}

impl Tool {
    pub fn new(name: &str, pack: &str, unpack: &str) -> Self {
        Self { name: name.into(), pack: pack.into(), unpack: unpack.into() }
    }
}

/// Goes before a command. Without it, pigz would use a second core to read and write.
pub const ON_ONE_CORE: &str = "taskset -c 0";

/// The figures of each tool on the file `in`. Each round trip is verified, and leaves a file `outN`.
pub fn compare(shell: &Shell, launcher: &str, tools: &[Tool]) -> Vec<Figures> {
    let mut sizes = Vec::new();
    let mut commands = Vec::new();
    for (number, Tool { pack, unpack, .. }) in tools.iter().enumerate() {
        sizes.push(shell.round_trip(pack, unpack, &format!("out{number}")));
        commands
            .push([format!("{launcher} {pack} in"), format!("{launcher} {unpack} out{number}")]);
    }
    // Writing back the new files must not run beside what is timed.
    shell.run("sync");
    let rates = measure::best_in_turns(&commands, |both| both.each_ref().map(|it| shell.rate(it)));
    let figures = sizes.into_iter().zip(rates);
    figures.map(|(size, [encode, decode])| Figures { size, encode, decode }).collect()
}

fn prose() -> Vec<u8> {
    PROSE.map(measure::load).concat()
}

pub fn one_core() {
    let shell = Shell::new();
    shell.tile(&prose(), 240_000_000);
    shell.run("huff encode --format header in header");
    table(
        "Whole processes on one core, on 240 MB of prose",
        "Command | Encode MB/s | Decode MB/s | Size, % | Encode ratio | Decode ratio",
    );
    let tools = [
        Tool::new("huff -1", "huff -1 -c", "huff -dc"),
        Tool::new("packed", "huff encode --format packed", "huff decode"),
        Tool::new("text", "huff encode --format text", "huff decode"),
        Tool::new("bits", "huff encode --format bits", "huff decode --header header"),
        Tool::new("lz4 -1", "lz4 -1 -c", "lz4 -dc"),
        Tool::new("zstd -1", "zstd -1 --single-thread -c", "zstd -dc"),
        Tool::new("pigz -H -p1", "pigz -H -p1 -c", "pigz -p1 -dc"),
    ];
    let figures = compare(&shell, ON_ONE_CORE, &tools);
    let pigz = figures[tools.len() - 1];
    for (tool, ours) in tools.iter().zip(figures) {
        let ratio = ours.against(pigz);
        let cells = [ours.encode, ours.decode, ours.size, ratio.encode, ratio.decode];
        row(&tool.name, cells, [0, 0, 1, 1, 1]);
    }
}

/// Each course format with packed bits, against `packed`, which is the first of them.
pub fn course_formats() {
    let shell = Shell::new();
    shell.tile(&prose(), 120_000_000);
    table(
        "The course formats on one core, on 120 MB of prose, against `packed`",
        "Format | Encode MB/s | Decode MB/s | Encode ratio | Decode ratio",
    );
    let mut tools = Vec::new();
    for format in Format::ALL.iter().filter(|format| format.is_binary()) {
        let name = format.name();
        let encode = format!("huff encode --format {name}");
        let mut decode = format!("huff decode --format {name}");
        if format.has_code_file() {
            shell.run(&format!("{encode} in {name}.short"));
            decode += &format!(" --table {name}.code");
        }
        tools.push(Tool::new(name, &encode, &decode));
    }
    let figures = compare(&shell, ON_ONE_CORE, &tools);
    for (tool, ours) in tools.iter().zip(&figures) {
        let ratio = ours.against(figures[0]);
        row(&tool.name, [ours.encode, ours.decode, ratio.encode, ratio.decode], [0, 0, 2, 2]);
    }
}

/// A new thread can stay on its parent's core for some milliseconds, so this needs a large file.
pub fn two_cores() {
    let shell = Shell::new();
    shell.tile(&prose(), 750_000_000);
    shell.run("huff -1 in; huff encode --format packed in in.packed; sync");
    shell.run("huff -T2 -dc in.huff | cmp - in; huff decode -T2 in.packed | cmp - in");
    table(
        "Two threads against one, on 750 MB of prose",
        "Command | MB/s on one thread | On two | Ratio | Ratio of two separate processes",
    );
    let commands = [
        "compress -1 -c in",
        "decompress -c in.huff",
        "encode --format packed in",
        "decode in.packed",
    ];
    let rates = measure::best_in_turns(&commands, |command| {
        let alone = format!("huff {command} -T1");
        // Virtual cores can slow each other down. Two copies of the command show by how much.
        let apart = 2.0 * shell.rate(&format!("sh -c \"{alone} & {alone} && wait $!\""));
        [shell.rate(&alone), shell.rate(&format!("huff {command} -T2")), apart]
    });
    for (command, [one, two, apart]) in commands.iter().zip(rates) {
        row(&format!("`huff {command}`"), [one, two, two / one, apart / one], [0, 0, 2, 2]);
    }
}

/// Writing to files.
pub fn files() {
    let shell = Shell::new();
    shell.tile(&prose(), 100_000_000);
    shell.run("huff -1 -c in >in.huff; huff encode in text; sync");
    table(
        "Writing files, against `cat` of the same bytes",
        "Command | MB/s of the original | Speed ratio",
    );
    let pairs = [
        ["huff encode in out", "cat text >out; cat text_compressed >out_compressed"],
        ["huff compress -1 in -o out", "cat in.huff >out"],
        ["huff decompress in.huff -o out", "cat in >out"],
    ];
    let rates = measure::best_in_turns(&pairs, |pair| {
        pair.map(|script| shell.rate_afresh("out out_compressed", script))
    });
    for ([command, _], [ours, cat]) in pairs.iter().zip(rates) {
        row(&format!("`{command}`"), [ours, ours / cat], [0, 2]);
    }
}

/// The plain build and the static one: on a tiny file, where starting is all, and on a large one.
pub fn start_up() {
    let shell = Shell::new();
    shell.run(&format!("{:?} $(uname -m)", measure::project("packaging/build-tarballs")));
    let tarballs = measure::project("target/dist");
    shell.run(&format!("tar -xzf {tarballs:?}/*.tar.gz --strip-components 1"));
    table(
        "The plain build and the static one, on one core",
        "Build | 1 KB against gzip: compress | Decompress | 240 MB: compress MB/s | Decompress MB/s",
    );
    let tools = [
        Tool::new("plain", "huff -1 -c", "huff -dc"),
        Tool::new("static", "bin/huff -1 -c", "bin/huff -dc"),
        Tool::new("gzip", "gzip -c", "gzip -dc"),
    ];
    shell.tile(&prose(), 1000);
    let tiny = compare(&shell, "", &tools);
    shell.tile(&prose(), 240_000_000);
    for (index, large) in compare(&shell, ON_ONE_CORE, &tools[..2]).into_iter().enumerate() {
        let ratio = tiny[index].against(tiny[2]);
        let cells = [ratio.encode, ratio.decode, large.encode, large.decode];
        row(&tools[index].name, cells, [2, 2, 0, 0]);
    }
}
