//! The algebra that grows with the number of calls. It is one kernel on slices, compiled once for all sizes.

#[cfg(not(feature = "std"))]
use num_traits::Float;

use crate::linalg::simd::{Processor, Simd, Work};
use crate::linalg::slice;

/// Added to the unit diagonal of the correlations, which hold some hundred roundings each.
const JITTER: f64 = 1e-13;

/// Σ weightⱼ·lineⱼ.
#[derive(Clone, Copy)]
pub(super) struct Combination<'a> {
    pub count: usize,
    /// The weights, and the distance from one to the next.
    pub weights: (&'a [f64], usize),
    /// The lines, and the distance from the start of one to that of the next.
    pub lines: (&'a [f64], usize),
}

impl Combination<'_> {
    /// sum ← sum + `factor`·self.
    pub fn add_to(self, factor: f64, sum: &mut [f64]) {
        match sum.len() {
            32.. => self.add_in_blocks::<32>(factor, sum),
            16.. => self.add_in_blocks::<16>(factor, sum),
            4.. => self.add_in_blocks::<4>(factor, sum),
            _ => self.add_in_blocks::<1>(factor, sum),
        }
    }

    /// The last block reaches back, so that it is whole.
    fn add_in_blocks<const LANES: usize>(self, factor: f64, sum: &mut [f64]) {
        let processor = Processor::detect();
        for done in (0..sum.len()).step_by(LANES) {
            let first = done.min(sum.len() - LANES);
            let block = processor.run(Block::<LANES> { combination: &self, first });
            slice::add_multiple(&mut sum[done..first + LANES], factor, &block[done - first..]);
        }
    }
}

/// `LANES` entries of a combination, which are summed in the processor's widest registers.
///
/// Nothing is fused, so the result is the same on every processor. A change in the last digit would soon lead a run off
/// the path that its journal holds.
struct Block<'a, const LANES: usize> {
    combination: &'a Combination<'a>,
    first: usize,
}

impl<const LANES: usize> Work for Block<'_, LANES> {
    type Output = [f64; LANES];

    #[inline(always)]
    fn run(self, _: impl Simd) -> [f64; LANES] {
        let Combination { count, weights: (weights, spacing), lines: (lines, stride) } = *self.combination;
        let mut sums = [0.0; LANES];
        for j in 0..count {
            let (weight, line) = (weights[j * spacing], &lines[j * stride + self.first..][..LANES]);
            // Unoptimized, a `for` would take several times as long.
            let mut i = 0;
            while i < LANES {
                sums[i] += weight * line[i];
                i += 1;
            }
        }
        sums
    }
}

/// The U of a matrix of correlations UᵀU, on and above the diagonal of a square that is stored row by row.
pub(super) struct Cholesky<'a> {
    square: &'a [f64],
    size: usize,
}

impl<'a> Cholesky<'a> {
    /// Factorizes in place the correlations above the diagonal, and leaves what is below.
    pub fn new(square: &'a mut [f64], size: usize) -> Self {
        for k in 0..size {
            let (earlier, rest) = square.split_at_mut(k * size + k);
            let (row, above) = (&mut rest[..size - k], &earlier[k..]);
            row[0] = 1.0 + JITTER;
            Combination { count: k, weights: (above, size), lines: (above, size) }.add_to(-1.0, row);
            // Exactly, it is at least the jitter. A call that rounding has made redundant gets little weight.
            row[0] = if row[0] > 0.1 * JITTER { row[0] } else { 1.0 };
            let scale = row[0].sqrt().recip();
            row.iter_mut().for_each(|entry| *entry *= scale);
        }
        Self { square, size }
    }

    /// B ← U⁻ᵀ·B, where B has rows of this `width`.
    pub fn whiten(&self, b: &mut [f64], width: usize) {
        for k in 0..self.size {
            let (earlier, row) = b[..(k + 1) * width].split_at_mut(k * width);
            Combination { count: k, weights: (&self.square[k..], self.size), lines: (earlier, width) }
                .add_to(-1.0, row);
            self.divide(k, row);
        }
    }

    /// B ← U⁻¹·B.
    pub fn substitute(&self, b: &mut [f64], width: usize) {
        for k in (0..self.size).rev() {
            let (row, later) = b[k * width..].split_at_mut(width);
            let weights = (&self.square[k * self.size + k + 1..], 1);
            Combination { count: self.size - k - 1, weights, lines: (later, width) }.add_to(-1.0, row);
            self.divide(k, row);
        }
    }

    fn divide(&self, k: usize, row: &mut [f64]) {
        let scale = self.square[k * self.size + k].recip();
        row.iter_mut().for_each(|entry| *entry *= scale);
    }
}

#[cfg(all(test, feature = "std"))]
mod tests;
