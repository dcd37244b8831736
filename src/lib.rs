//! Minimizes stiff or expensive functions of a few to a few dozen variables. Sizes are const generics, nothing
//! allocates, and the core is `no_std`.
//!
//! ```
//! use gradin::nalgebra::SVector;
//! use gradin::{WithGradient, minimize};
//!
//! // Values only.
//! let cost = |x: &SVector<f64, 3>| (x.sum() - 3.0).powi(2) + 1e-3 * x.norm_squared();
//! let report = minimize(cost, [0.0; 3]).run()?;
//! assert!(report.converged() && (report.point[0] - 1.0).abs() < 1e-3);
//!
//! // With the gradient, bounds and a budget.
//! let both = |x: &SVector<f64, 3>| (cost(x), (2e-3 * x).add_scalar(2.0 * (x.sum() - 3.0)));
//! let report = minimize(WithGradient(both), [0.0; 3]).bounds([0.0; 3], [0.5, 9.0, 9.0]).max_evaluations(50).run()?;
//! assert_eq!(report.point[0], 0.5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | set up a run, and read its outcome | [`minimize`], [`Minimize`], [`Report`], [`Error`] |
//! | fit a model to data | [`least_squares`], [`Fit`] |
//! | keep constraints | [`constrained`] |
//! | supply a Hessian, a batch or an error of your own | [`Objective`] |
//! | choose or write a method | [`method`] |
//! | work on several levels | [`Cycle`], [`space`], [`Family`] |
//! | optimize a Bézier curve, surface or volume | [`shape`], [`bezier`], [`metric`] |
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `std` (default) | AVX2 where the processor has it; the modules `airfoil` and `evaluate`, with the journal |
//! | `rayon` | batches on threads |
//! | `mpi` | batches on a cluster; needs an MPI library and libclang |
//! | `indicatif` | a progress bar |
//! | `num-dual` | exact gradients and Hessians of a generic function |
//! | `serde` | serialization of reports, curves and curvature; works without `std` |

#![no_std]

#[cfg(feature = "std")]
extern crate std;

#[cfg(feature = "std")]
pub mod airfoil;
pub mod bezier;
mod constraint;
pub mod cycle;
#[cfg(feature = "std")]
pub mod evaluate;
pub mod fit;
mod invalid;
mod iteration_matrix;
mod linalg;
pub mod method;
pub mod metric;
pub mod objective;
pub mod oracle;
mod real;
mod run;
pub mod shape;
pub mod size;
pub mod space;
#[cfg(feature = "serde")]
mod stored;
pub mod surrogate;

#[cfg(feature = "mpi")]
pub use mpi;
pub use nalgebra;
#[cfg(feature = "num-dual")]
pub use num_dual;

pub use constraint::{Constrained, ConstrainedReport, ConstrainedStepwise, constrained};
pub use cycle::Cycle;
pub use fit::{Fit, LeastSquares, Loss, least_squares};
pub use invalid::Invalid;
pub use iteration_matrix::IterationMatrix;
pub use method::Method;
#[cfg(feature = "num-dual")]
pub use objective::dual::{Differentiable, DifferentiableModel, WithDuals};
pub use objective::{
    Evaluation, Fallible, Family, Levels, Model, Objective, Response, Want, WithGradient, WithJacobian,
};
pub use real::Real;
pub use run::{Cause, Error, Event, EventKind, Minimize, Report, Stall, Stepwise, Stop, minimize};
pub use space::Space;

/// The type parameters of [`Minimize`], for functions that take or return a run that is being set up.
pub mod setup {
    pub use crate::run::{Automatic, Chosen, Observer, Silent};
}

#[cfg(doctest)]
mod tests;
