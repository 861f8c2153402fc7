//! Whatever decodes passes the check, and whatever passes with huff's code decodes.
#![no_main]

#[path = "../../support/agreement.rs"]
mod agreement;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    agreement::assert_check_and_decode_agree(b"aaabbbbcc", input);
    // The first byte says how many of the next are the original. The rest is the file.
    if let Some((&len, rest)) = input.split_first()
        && let Some((original, file)) = rest.split_at_checked(usize::from(len))
    {
        agreement::assert_check_and_decode_agree(original, file);
    }
});
