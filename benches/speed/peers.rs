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

/// The flags of zstd's `huf.h`.
const USE_BMI2: c_int = 1;
const SUSPECT_UNCOMPRESSIBLE: c_int = 1 << 3;

/// Without BMI2, huff0 would be slower than it is inside zstd.
fn cpu_flags() -> c_int {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("bmi2") {
        return USE_BMI2;
    }
    0
}

/// huff0 on blocks of 128 KiB, back to back. Their lengths are kept aside, and cost it nothing.
#[derive(Default)]
pub struct Huff0 {
    lengths: Vec<usize>,
}

impl Huff0 {
    /// Returns the number of bytes written. `out` has twice as many as `input`.
    pub fn encode(&mut self, input: &[u8], is_suspicious: bool, mut out: &mut [u8]) -> usize {
        let flags = cpu_flags() | if is_suspicious { SUSPECT_UNCOMPRESSIBLE } else { 0 };
        let mut workspace = [0; 1088];
        let mut table = [0; 258];
        self.lengths.clear();
        for block in input.chunks(BLOCK) {
            // SAFETY: each pointer comes with its buffer's length.
            let mut len = unsafe {
                HUF_compress4X_repeat(
                    out.as_mut_ptr(),
                    out.len(),
                    block.as_ptr(),
                    block.len(),
                    255,
                    11,
                    &mut workspace,
                    size_of_val(&workspace),
                    &mut table,
                    &mut 0,
                    flags,
                )
            };
            if len == 0 {
                len = block.len();
                out[..len].copy_from_slice(block);
            }
            out.split_off_mut(..len).expect("huff0 failed");
            self.lengths.push(len);
        }
        self.lengths.iter().sum()
    }

    pub fn decode(&self, mut input: &[u8], out: &mut [u8]) {
        let mut workspace = [0; 320];
        let mut table = [0; 4097];
        for (&len, out) in self.lengths.iter().zip(out.chunks_mut(BLOCK)) {
            let block = input.split_off(..len).expect("a length from `encode`");
            // The table's header: it has space for codes of 12 bits.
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
                        size_of_val(&workspace),
                        cpu_flags(),
                    )
                }),
            }
        }
    }
}

/// zstd with its checksum on, and with contexts that are kept from run to run.
pub struct Zstd {
    encoder: *mut zstd_sys::ZSTD_CCtx,
    decoder: *mut zstd_sys::ZSTD_DCtx,
}

impl Zstd {
    pub fn new() -> Self {
        // SAFETY: neither call takes an argument.
        unsafe {
            Self { encoder: zstd_sys::ZSTD_createCCtx(), decoder: zstd_sys::ZSTD_createDCtx() }
        }
    }

    pub fn encode(&mut self, input: &[u8], level: u32, out: &mut [u8]) -> usize {
        use zstd_sys::ZSTD_cParameter::{ZSTD_c_checksumFlag, ZSTD_c_compressionLevel};
        // SAFETY: the context is alive, and each pointer comes with its buffer's length.
        unsafe {
            zstd_sys::ZSTD_CCtx_setParameter(self.encoder, ZSTD_c_compressionLevel, level as c_int);
            zstd_sys::ZSTD_CCtx_setParameter(self.encoder, ZSTD_c_checksumFlag, 1);
            let (to, from) = (out.as_mut_ptr().cast(), input.as_ptr().cast());
            zstd_sys::ZSTD_compress2(self.encoder, to, out.len(), from, input.len())
        }
    }

    pub fn decode(&mut self, input: &[u8], out: &mut [u8]) {
        let (to, from) = (out.as_mut_ptr().cast(), input.as_ptr().cast());
        // SAFETY: the context is alive, and each pointer comes with its buffer's length.
        let len = unsafe {
            zstd_sys::ZSTD_decompressDCtx(self.decoder, to, out.len(), from, input.len())
        };
        assert_eq!(len, out.len());
    }
}

impl Drop for Zstd {
    fn drop(&mut self) {
        // SAFETY: the contexts are this value's own.
        unsafe {
            zstd_sys::ZSTD_freeCCtx(self.encoder);
            zstd_sys::ZSTD_freeDCtx(self.decoder);
        }
    }
}
