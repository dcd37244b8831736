//! Bézier curves, and the operators that move them between degrees.
//!
//! Const parameters count unknowns, never degree: a curve of degree 8 has 9 ordinates, of which 7 are unknown
//! when its [`Ends`] are pinned.

mod basis;
mod curve;
mod elevation;
mod mass;
mod modal;
mod plane;
pub(crate) mod quadrature;
mod reduction;
mod regularize;

pub use basis::Ends;
pub use curve::Bezier;
pub use elevation::Elevation;
pub use modal::Basis;
pub use plane::{Curve, Refit};
pub use quadrature::GaussLegendre;
pub use reduction::Reduction;

/// Implements approx's traits for a type with a field `ends` and a method `entries`: two values are close if
/// their ends are of one kind and all their entries are close.
macro_rules! impl_approx {
    ([$($sizes:tt)*] $type:ty) => {
        impl<T: Real, $($sizes)*> approx::AbsDiffEq for $type {
            type Epsilon = T;

            fn default_epsilon() -> T {
                T::default_epsilon()
            }

            fn abs_diff_eq(&self, other: &Self, epsilon: T) -> bool {
                $crate::bezier::impl_approx!(@all self, other, abs_diff_eq(epsilon))
            }
        }

        impl<T: Real, $($sizes)*> approx::RelativeEq for $type {
            fn default_max_relative() -> T {
                T::default_max_relative()
            }

            fn relative_eq(&self, other: &Self, epsilon: T, max_relative: T) -> bool {
                $crate::bezier::impl_approx!(@all self, other, relative_eq(epsilon, max_relative))
            }
        }

        impl<T: Real, $($sizes)*> approx::UlpsEq for $type {
            fn default_max_ulps() -> u32 {
                T::default_max_ulps()
            }

            fn ulps_eq(&self, other: &Self, epsilon: T, max_ulps: u32) -> bool {
                $crate::bezier::impl_approx!(@all self, other, ulps_eq(epsilon, max_ulps))
            }
        }
    };
    (@all $a:ident, $b:ident, $close:ident($($tolerance:ident),*)) => {
        $a.ends == $b.ends && $a.entries().zip($b.entries()).all(|(a, b)| a.$close(&b, $($tolerance),*))
    };
}
use impl_approx;
