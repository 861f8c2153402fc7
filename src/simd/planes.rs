//! The loops of the planes block: from elements to byte planes and back, and running sums.

use super::Simd;

/// A little-endian number of `LEN` bytes, at most 8. Where the result goes back through
/// [`store_number`], the compiler does the arithmetic in between at the size of `LEN`.
#[inline(always)]
pub(crate) fn load_number<const LEN: usize>(bytes: &[u8; LEN]) -> u64 {
    let mut word = [0; 8];
    word[..LEN].copy_from_slice(bytes);
    u64::from_le_bytes(word)
}

/// Stores the low `LEN` bytes of a number.
#[inline(always)]
pub(crate) fn store_number<const LEN: usize>(number: u64, bytes: &mut [u8; LEN]) {
    bytes.copy_from_slice(&number.to_le_bytes()[..LEN]);
}

impl Simd {
    /// Puts byte `i` of each element into `planes[i]`. There are 1, 2, 4 or 8 planes, and as many
    /// bytes in an element. First its last two, as a number, are rotated left by up to 7 bits.
    pub fn split_planes(self, elements: &[u8], rotation: u32, planes: &mut [&mut [u8]]) {
        match planes.len() {
            1 => planes[0][..elements.len()].copy_from_slice(elements),
            2 => self.split_planes_of::<2>(elements, rotation, planes),
            4 => self.split_planes_of::<4>(elements, rotation, planes),
            _ => self.split_planes_of::<8>(elements, rotation, planes),
        }
    }

    fn split_planes_of<const WIDTH: usize>(
        self,
        elements: &[u8],
        rotation: u32,
        planes: &mut [&mut [u8]],
    ) {
        let (elements, _) = elements.as_chunks::<WIDTH>();
        let planes: &mut [_; WIDTH] = planes.try_into().expect("1, 2, 4 or 8 planes");
        let planes = planes.each_mut().map(|plane| &mut plane[..elements.len()]);
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, split_planes(elements, rotation, planes)) }
    }

    /// The reverse of [`Self::split_planes`].
    pub fn join_planes(self, planes: &[&[u8]], rotation: u32, elements: &mut [u8]) {
        match planes.len() {
            1 => elements.copy_from_slice(&planes[0][..elements.len()]),
            2 => self.join_planes_of::<2>(planes, rotation, elements),
            4 => self.join_planes_of::<4>(planes, rotation, elements),
            _ => self.join_planes_of::<8>(planes, rotation, elements),
        }
    }

    fn join_planes_of<const WIDTH: usize>(
        self,
        planes: &[&[u8]],
        rotation: u32,
        elements: &mut [u8],
    ) {
        let (elements, _) = elements.as_chunks_mut::<WIDTH>();
        let planes: [_; WIDTH] = planes.try_into().expect("1, 2, 4 or 8 planes");
        let planes = planes.map(|plane| &plane[..elements.len()]);
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, join_planes(planes, rotation, elements)) }
    }

    /// From first to last, adds to each little-endian number of `LEN` bytes the one that is
    /// `distance` bytes before it, if there is one. The distance is 1 to 16, and a multiple of `LEN`.
    pub fn prefix_sums<const LEN: usize>(self, distance: usize, numbers: &mut [u8]) {
        assert!((1..=16).contains(&distance) && distance.is_multiple_of(LEN));
        // SAFETY: `self` proves that the CPU has the level.
        unsafe { dispatch!(self, prefix_sums::<LEN>(distance, numbers)) }
    }
}
