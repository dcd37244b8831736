//! Vectors as blocks of four entries.

use nalgebra::{ArrayStorage, SVector};

use crate::Real;

/// A vector of `N` entries that the kernels can read and write.
pub(crate) trait Blocks<T: Real, const N: usize>: Sized {
    const ZEROS: Self;

    /// Entries 4k to 4k + 3, with zeros past the end.
    fn block(&self, k: usize) -> [T; 4];

    fn set_block(&mut self, k: usize, block: [T; 4]);

    /// A copy, block by block. A plain one overlaps its last blocks, and a load that spans two fresh stores waits for
    /// both to reach the cache.
    #[inline(always)]
    fn assign(&mut self, source: &impl Blocks<T, N>) {
        for k in 0..N.div_ceil(4) {
            self.set_block(k, source.block(k));
        }
    }

    #[inline(always)]
    fn convert<V: Blocks<T, N>>(&self) -> V {
        let mut copy = V::ZEROS;
        copy.assign(self);
        copy
    }
}

impl<T: Real, const N: usize> Blocks<T, N> for SVector<T, N> {
    const ZEROS: Self = Self::from_array_storage(ArrayStorage([[T::ZERO; N]]));

    #[inline(always)]
    fn block(&self, k: usize) -> [T; 4] {
        let (blocks, rest) = self.data.0[0].as_chunks::<4>();
        match *rest {
            _ if k < N / 4 => blocks[k],
            [a] => [a, T::ZERO, T::ZERO, T::ZERO],
            [a, b] => [a, b, T::ZERO, T::ZERO],
            [a, b, c] => [a, b, c, T::ZERO],
            _ => [T::ZERO; 4],
        }
    }

    #[inline(always)]
    fn set_block(&mut self, k: usize, block: [T; 4]) {
        // Spelt out, since a loop or a copy here may stay a call, which forces every vector into memory.
        match self.data.0[0].as_chunks_mut::<4>() {
            (blocks, _) if k < N / 4 => blocks[k] = block,
            (_, [a]) => *a = block[0],
            (_, [a, b]) => (*a, *b) = (block[0], block[1]),
            (_, [a, b, c]) => (*a, *b, *c) = (block[0], block[1], block[2]),
            _ => {}
        }
    }
}

/// A vector whose last block is whole too, so that none is ever taken apart, or straddles two cache lines.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(target_arch = "x86_64", repr(C, align(32)))]
pub(crate) struct Padded<T, const N: usize> {
    /// The last N mod 4 entries, and zeros.
    foot: [T; 4],
    /// The others. No type can say that they fill only ⌊N/4⌋ blocks.
    body: [T; N],
}

impl<T: Real, const N: usize> Blocks<T, N> for Padded<T, N> {
    const ZEROS: Self = Self { foot: [T::ZERO; 4], body: [T::ZERO; N] };

    #[inline(always)]
    fn block(&self, k: usize) -> [T; 4] {
        if k < N / 4 { self.body.as_chunks().0[k] } else { self.foot }
    }

    #[inline(always)]
    fn set_block(&mut self, k: usize, block: [T; 4]) {
        *if k < N / 4 { &mut self.body.as_chunks_mut().0[k] } else { &mut self.foot } = block;
    }
}

impl<T, const N: usize> core::ops::Index<usize> for Padded<T, N> {
    type Output = T;

    #[inline(always)]
    fn index(&self, i: usize) -> &T {
        if i < N / 4 * 4 { &self.body[i] } else { &self.foot[i % 4] }
    }
}

impl<T, const N: usize> core::ops::IndexMut<usize> for Padded<T, N> {
    #[inline(always)]
    fn index_mut(&mut self, i: usize) -> &mut T {
        if i < N / 4 * 4 { &mut self.body[i] } else { &mut self.foot[i % 4] }
    }
}
