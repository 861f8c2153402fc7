//! A block with a valid checksum decodes the same into any buffer, and can be described.
#![no_main]

mod sealed;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((archive, size)) = sealed::archive(input) else { return };
    let [clean, dirty] = [0, 0xa5].map(|fill| {
        let mut out = vec![fill; size];
        huff::decompress_into(&archive, &mut out).ok().map(|_| out)
    });
    assert_eq!(clean, dirty);
    assert_eq!(huff::archive::blocks(&archive[..]).all(|block| block.is_ok()), clean.is_some());
});
