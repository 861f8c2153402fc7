//! The peers that link into the benchmark: huff0, the Huffman coder inside zstd, and zstd itself.
#![allow(unsafe_code)]

use std::ffi::c_int;

const BLOCK: usize = 128 << 10;

unsafe extern "C" {
    fn HUF_compress4X_repeat(
        dst: *mut u8,
        capacity: usize,
        src: *const u8,
        len: usize,
        max_symbol: u32,
        table_log: u32,
        workspace: *mut [u64; 1088],
        workspace_len: usize,
        table: *mut [usize; 258],
        repeat: *mut c_int,
        flags: c_int,
    ) -> usize;
    fn HUF_decompress4X_hufOnly_wksp(
        table: *mut [u32; 4097],
        dst: *mut u8,
        len: usize,
        src: *const u8,
        stored: usize,
        workspace: *mut [u64; 320],
        workspace_len: usize,
        flags: c_int,
    ) -> usize;
}

/// Lets huff0 use BMI2. Without it, it would be slower than it is inside zstd.
fn flags() -> c_int {
    #[cfg(target_arch = "x86_64")]
    return c_int::from(is_x86_feature_detected!("bmi2"));
    #[cfg(not(target_arch = "x86_64"))]
    0
}

/// Writes the blocks back to back, and returns each one's length. `out` has twice the input's.
pub fn encode(input: &[u8], mut out: &mut [u8]) -> Vec<usize> {
    let (mut workspace, mut table) = ([0; 1088], [0; 258]);
    let encode_block = |block: &[u8]| {
        let (dst, src) = (out.as_mut_ptr(), block.as_ptr());
        // SAFETY: each pointer comes with its buffer's length.
        let mut len = unsafe {
            HUF_compress4X_repeat(
                dst,
                out.len(),
                src,
                block.len(),
                255,
                11,
                &mut workspace,
                8704,
                &mut table,
                &mut 0,
                flags(),
            )
        };
        if len == 0 {
            len = block.len();
            out[..len].copy_from_slice(block);
        }
        out.split_off_mut(..len).expect("huff0 failed");
        len
    };
    input.chunks(BLOCK).map(encode_block).collect()
}

pub fn decode(mut input: &[u8], lengths: &[usize], out: &mut [u8]) {
    let (mut workspace, mut table) = ([0; 320], [0; 4097]);
    for (&len, out) in lengths.iter().zip(out.chunks_mut(BLOCK)) {
        let block = input.split_off(..len).expect("a length from `encode`");
        table[0] = 12 * 0x0100_0001;
        match block {
            _ if len == out.len() => out.copy_from_slice(block),
            [byte] => out.fill(*byte),
            // SAFETY: each pointer comes with its buffer's length.
            _ => assert_eq!(out.len(), unsafe {
                HUF_decompress4X_hufOnly_wksp(
                    &mut table,
                    out.as_mut_ptr(),
                    out.len(),
                    block.as_ptr(),
                    len,
                    &mut workspace,
                    2560,
                    flags(),
                )
            }),
        }
    }
}

pub fn zstd_encode(input: &[u8], level: c_int) -> Vec<u8> {
    let mut out = vec![0; 2 * input.len()];
    // SAFETY: each pointer comes with its buffer's length.
    let len = unsafe {
        zstd_sys::ZSTD_compress(
            out.as_mut_ptr().cast(),
            out.len(),
            input.as_ptr().cast(),
            input.len(),
            level,
        )
    };
    out[..len].to_vec()
}

pub fn zstd_decode(input: &[u8], out: &mut [u8]) {
    // SAFETY: each pointer comes with its buffer's length.
    let len = unsafe {
        zstd_sys::ZSTD_decompress(
            out.as_mut_ptr().cast(),
            out.len(),
            input.as_ptr().cast(),
            input.len(),
        )
    };
    assert_eq!(len, out.len());
}
