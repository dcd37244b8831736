//! The number types.

use core::fmt::LowerExp;

use nalgebra::RealField;
use num_traits::AsPrimitive;

/// A number type that gradin computes in: `f64` or `f32`.
///
/// The arithmetic and the elementary functions come from nalgebra's [`RealField`].
///
/// ```
/// fn midpoint<T: gradin::Real>(a: T, b: T) -> T {
///     (a + b) * T::of(0.5)
/// }
/// assert_eq!(midpoint(1.0_f32, 2.0), 1.5);
/// ```
pub trait Real: RealField + Copy + Default + LowerExp + sealed::Sealed {
    /// The distance from 1 to the next number.
    const EPS: Self;
    /// The smallest positive number of full precision.
    const TINY: Self;
    /// +∞, which rejects a point as NaN does.
    const INFINITY: Self;

    /// The nearest number to `value`.
    fn of(value: f64) -> Self;

    /// The same number as an `f64`, exactly.
    fn to_f64(self) -> f64;
}

mod sealed {
    pub trait Sealed {
        /// Zero as a constant. A large constant is written in place, where a computed one is built and copied.
        const ZERO: Self;
    }
}

macro_rules! impl_real {
    ($($float:ty),*) => {$(
        impl sealed::Sealed for $float {
            const ZERO: Self = 0.0;
        }

        impl Real for $float {
            const EPS: Self = <$float>::EPSILON;
            const TINY: Self = <$float>::MIN_POSITIVE;
            const INFINITY: Self = <$float>::INFINITY;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value.as_()
            }

            #[inline(always)]
            fn to_f64(self) -> f64 {
                self.as_()
            }
        }
    )*};
}

impl_real!(f32, f64);

/// Powers and roots that keep firmware small. In `f32`, libm's go through `powf` and through `f64` in software, which
/// together take 4 kB of flash.
pub(crate) trait Powers: Real {
    fn power(self, exponent: i32) -> Self {
        if size_of::<Self>() == size_of::<f64>() {
            return self.powi(exponent);
        }
        let product = (0..exponent.unsigned_abs()).fold(Self::one(), |product, _| product * self);
        if exponent < 0 { product.recip() } else { product }
    }

    /// For a number that is not negative.
    fn cube_root(self) -> Self {
        if size_of::<Self>() == size_of::<f64>() {
            return self.cbrt();
        }
        // ⅓ = ¼ + ¼² + …, and fifteen terms reach the last digit.
        (0..15).fold(Self::one(), |root, _| root.sqrt().sqrt() * self.sqrt().sqrt())
    }
}

impl<T: Real> Powers for T {}

/// `a.max(b)` for an `a` that is not NaN, in one instruction where that takes three.
#[inline(always)]
pub(crate) fn larger<T: Real>(a: T, b: T) -> T {
    if b > a { b } else { a }
}

#[cfg(test)]
mod tests;
