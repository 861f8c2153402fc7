//! A block with a valid checksum decodes the same into any buffer, and can be described.
#![no_main]

mod sealed;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((archive, size)) = sealed::archive(input) else { return };
    let [clean, dirty] = [0, 0xa5].map(|fill| {
        let mut out = vec![fill; size];
        huff::decompress_into(&archive, &mut out, &huff::Options::default())
            .map(|_| out)
            .map_err(|error| error.kind())
    });
    assert_eq!(clean, dirty);
    let is_described = huff::archive::blocks(&archive[..]).all(|block| block.is_ok());
    // A delta or patch block is described by its fields alone, so its decoding may still fail. The
    // targets of those names decode it against a base.
    let needs_base = matches!(input[0], 7 | 12);
    assert!(is_described == clean.is_ok() || (needs_base && clean.is_err()));
});
