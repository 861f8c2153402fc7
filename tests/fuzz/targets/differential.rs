//! Each SIMD level accepts and refuses exactly what the format document's decoder does.
#![no_main]

mod sealed;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((archive, _)) = sealed::archive(input) else { return };
    let expected = sealed::reference::decode(&archive);
    for options in huff::Options::default().at_each_simd_level() {
        let mut out = Vec::new();
        assert_eq!(huff::decompress(&archive[..], &mut out, &options).ok().map(|_| out), expected);
    }
});
