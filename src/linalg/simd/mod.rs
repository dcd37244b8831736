//! Vector kernels four entries at a time, for the loops that decide the speed of BFGS and of cycles.

mod blocks;
mod sweep;

use nalgebra::{SMatrix, SVector};

use crate::Real;
pub(crate) use blocks::{Blocks, Padded};
pub(crate) use sweep::update_and_apply;

/// An instruction set. Every kernel is built on its one operation.
pub(crate) trait Simd: Copy {
    /// a·b + c in each of four lanes.
    fn multiply_add<T: Real>(self, a: [T; 4], b: [T; 4], c: [T; 4]) -> [T; 4];

    /// x + t·d.
    #[inline(always)]
    fn along<T: Real, const N: usize, V: Blocks<T, N>>(self, x: &V, t: T, d: &impl Blocks<T, N>) -> V {
        let mut sum = V::ZEROS;
        for k in 0..N.div_ceil(4) {
            sum.set_block(k, self.multiply_add([t; 4], d.block(k), x.block(k)));
        }
        sum
    }

    /// a − b.
    #[inline(always)]
    fn minus<T: Real, const N: usize>(self, a: &SVector<T, N>, b: &SVector<T, N>) -> Padded<T, N> {
        self.along(&a.convert(), -T::one(), b)
    }

    /// t·d.
    #[inline(always)]
    fn times<T: Real, const N: usize, V: Blocks<T, N>>(self, t: T, d: &V) -> V {
        let mut product = V::ZEROS;
        for k in 0..N.div_ceil(4) {
            // Unlike +0, −0 changes no sum, so the compiler drops the addition.
            product.set_block(k, self.multiply_add([t; 4], d.block(k), [-T::zero(); 4]));
        }
        product
    }

    /// aᵀb.
    #[inline(always)]
    fn dot<T: Real, const N: usize>(self, a: &impl Blocks<T, N>, b: &impl Blocks<T, N>) -> T {
        let mut sums = [-T::zero(); 4];
        for k in 0..N.div_ceil(4) {
            sums = self.multiply_add(a.block(k), b.block(k), sums);
        }
        if N <= 2 { sums[0] + sums[1] } else { (sums[0] + sums[2]) + (sums[1] + sums[3]) }
    }

    /// x + P·y.
    #[inline(always)]
    fn combine<T: Real, const N: usize, const M: usize>(
        self,
        x: &SVector<T, N>,
        p: &SMatrix<T, N, M>,
        y: &SVector<T, M>,
    ) -> SVector<T, N> {
        let mut sum: Padded<T, N> = x.convert();
        for (column, &y) in p.data.0.iter().zip(&y.data.0[0]) {
            sum = self.along(&sum, y, &SVector::from(*column));
        }
        sum.convert()
    }
}

/// Whatever the compiler's target offers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

impl Simd for Portable {
    #[inline(always)]
    fn multiply_add<T: Real>(self, a: [T; 4], b: [T; 4], c: [T; 4]) -> [T; 4] {
        // Not `mul_add`, which is a slow library call where the hardware lacks it.
        [a[0] * b[0] + c[0], a[1] * b[1] + c[1], a[2] * b[2] + c[2], a[3] * b[3] + c[3]]
    }
}

/// Work that can be compiled for any instruction set.
pub(crate) trait Work {
    type Output;

    /// Must be `#[inline(always)]`, or it is compiled without the instructions.
    fn run(self, simd: impl Simd) -> Self::Output;
}

/// The best instruction set of this processor.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Processor {
    Portable,
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    Avx2(avx2::Avx2),
}

impl Processor {
    pub fn detect() -> Self {
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        if let Some(avx2) = avx2::Avx2::detect() {
            return Self::Avx2(avx2);
        }
        Self::Portable
    }

    #[inline(always)]
    pub fn run<W: Work>(self, work: W) -> W::Output {
        #[inline(never)]
        fn portable<W: Work>(work: W) -> W::Output {
            work.run(Portable)
        }
        match self {
            Self::Portable => portable(work),
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            Self::Avx2(avx2) => avx2.run(work),
        }
    }
}

/// The crate's only unsafe code. Stable Rust has no safe way to choose instructions at run time, and the
/// compiler's own vectorization of these short loops takes up to twice as long.
#[cfg(all(feature = "std", target_arch = "x86_64"))]
#[allow(unsafe_code)]
mod avx2 {
    use core::arch::x86_64::{_mm_fmadd_ps, _mm256_fmadd_pd};
    use core::mem::transmute_copy as cast;

    use super::{Real, Simd, Work};

    /// Proof that the processor has AVX2 and FMA.
    #[derive(Clone, Copy, Debug)]
    pub(crate) struct Avx2(());

    impl Avx2 {
        pub(super) fn detect() -> Option<Self> {
            (std::is_x86_feature_detected!("avx2") && std::is_x86_feature_detected!("fma"))
                .then_some(Self(()))
        }

        #[inline(always)]
        pub(super) fn run<W: Work>(self, work: W) -> W::Output {
            #[target_feature(enable = "avx2,fma")]
            fn enabled<W: Work>(avx2: Avx2, work: W) -> W::Output {
                work.run(avx2)
            }
            // SAFETY: `self` exists, so the processor has both features.
            unsafe { enabled(self, work) }
        }
    }

    impl Simd for Avx2 {
        #[inline(always)]
        fn multiply_add<T: Real>(self, a: [T; 4], b: [T; 4], c: [T; 4]) -> [T; 4] {
            // SAFETY: `self` exists, so the processor has FMA. `Real` is sealed to f64 and f32, and four of
            // either have the size and the layout of the register that they are cast to.
            unsafe {
                if size_of::<T>() == size_of::<f64>() {
                    cast(&_mm256_fmadd_pd(cast(&a), cast(&b), cast(&c)))
                } else {
                    cast(&_mm_fmadd_ps(cast(&a), cast(&b), cast(&c)))
                }
            }
        }
    }
}

#[cfg(test)]
mod tests;
