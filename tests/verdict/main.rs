//! Whether a run's verdict can be trusted on the problems that users bring.
//!
//! `cargo test --release --test verdict -- --nocapture` runs 200 variations of each family, and prints the rates.

#[path = "../common/mod.rs"]
mod common;

mod causes;
mod cost;
mod families;
mod reported;

use gradin::method::{Bfgs, Spectral};

use common::case::{Case, Outcome};

/// A run with the default method, for an objective with or without its `gradient`.
fn solve(case: &Case, gradient: bool) -> Outcome {
    fn sized<const N: usize>(case: &Case, gradient: bool) -> Outcome {
        if gradient {
            case.run::<f64, N, true>(Bfgs::new())
        } else {
            case.run::<f64, N, false>(Spectral::new())
        }
    }
    [sized::<1>, sized::<2>, sized::<3>, sized::<4>][case.start.len() - 1](case, gradient)
}
