//! `Archive::read_at` and the compression of a slice, on two threads against one.

use std::fs::File;

use huff::{Archive, Options, ReadAt};

use crate::measure::{self, row, table};
use crate::shell::Shell;

pub fn run() {
    let data = crate::arrays::load_bf16_model().repeat(3);
    let options = [1, 2].map(|threads| Options::default().level(1).threads(threads));
    let compressed = huff::compress_to_vec(&data, &options[1]);
    let shell = Shell::new();
    std::fs::write(shell.path("in"), &compressed).expect("room for the archive");
    shell.run("sync");
    let file = File::open(shell.path("in")).expect("the archive");

    table(
        "Two threads against one, on the bf16 model three times over, into a buffer that is mapped",
        "Job | MB/s on one thread | On two | Ratio",
    );
    let mut buffer = vec![1; huff::max_compressed_len(data.len())];
    let sources: [(&str, &dyn ReadAt); 2] = [("a slice", &compressed), ("a cached file", &file)];
    for (name, source) in sources {
        let archives = options.each_ref().map(|options| Archive::open(source, options).unwrap());
        buffer.fill(1);
        let [one, two] = measure::rates(data.len(), |index| {
            archives[index].read_at(&mut buffer, 0).unwrap();
        });
        assert!(buffer.starts_with(&data), "a round trip failed");
        row(&format!("`read_at` from {name}"), [one, two, two / one], [0, 0, 2]);
    }
    let [one, two] = measure::rates(data.len(), |index| {
        huff::compress_into(&data, &mut buffer, &options[index]).unwrap();
    });
    assert!(buffer.starts_with(&compressed), "the threads changed the archive");
    row("`compress_into`", [one, two, two / one], [0, 0, 2]);
}
