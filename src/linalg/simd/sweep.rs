//! A symmetric update of rank two and a product, in one pass over the matrix.

use super::{Blocks, Padded, Simd};
use crate::Real;

/// A ← A + s·uᵀ + u·sᵀ, and then A·g.
#[inline(always)]
pub(crate) fn update_and_apply<T: Real, const N: usize>(
    simd: impl Simd,
    columns: &mut [Padded<T, N>; N],
    [s, u]: [&Padded<T, N>; 2],
    g: &[T; N],
) -> Padded<T, N> {
    let (mut sweep, last) = (Sweep { columns, s, u, g, product: Padded::ZEROS }, N / 16 * 4);
    for band in 0..N / 16 {
        sweep.band::<4>(simd, 4 * band);
    }
    match const { (N % 16).div_ceil(4) } {
        0 => {}
        1 => sweep.band::<1>(simd, last),
        2 => sweep.band::<2>(simd, last),
        3 => sweep.band::<3>(simd, last),
        _ => sweep.band::<4>(simd, last),
    }
    sweep.product
}

struct Sweep<'a, T, const N: usize> {
    columns: &'a mut [Padded<T, N>; N],
    s: &'a Padded<T, N>,
    u: &'a Padded<T, N>,
    g: &'a [T; N],
    product: Padded<T, N>,
}

impl<T: Real, const N: usize> Sweep<'_, T, N> {
    /// Up to four blocks of rows, whose parts of s, u and A·g then fit into registers.
    #[inline(always)]
    fn band<const BLOCKS: usize>(&mut self, simd: impl Simd, first: usize) {
        let [mut sums, mut band_s, mut band_u] = [[[-T::zero(); 4]; BLOCKS]; 3];
        for k in 0..BLOCKS {
            (band_s[k], band_u[k]) = (self.s.block(first + k), self.u.block(first + k));
        }
        // In two parts, so that neither loop asks where entry j is kept.
        for part in [0..N / 4 * 4, N / 4 * 4..N] {
            for j in part {
                let (column, s, u, g) =
                    (&mut self.columns[j], [self.s[j]; 4], [self.u[j]; 4], [self.g[j]; 4]);
                for k in 0..BLOCKS {
                    let block = simd.multiply_add(u, band_s[k], column.block(first + k));
                    let block = simd.multiply_add(s, band_u[k], block);
                    column.set_block(first + k, block);
                    sums[k] = simd.multiply_add(g, block, sums[k]);
                }
            }
        }
        for (k, sum) in sums.iter().enumerate() {
            self.product.set_block(first + k, *sum);
        }
    }
}
