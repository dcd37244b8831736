//! The few kernels that nalgebra lacks, or offers only under bounds that would leak to callers.

mod eigen;
mod fold;
mod qr;
pub(crate) mod simd;
pub(crate) mod slice;
mod triangle;
mod vector;

pub(crate) use eigen::Eigen;
pub(crate) use fold::{BLOCK, Band, Bands, Fold, LANES, Row};
pub(crate) use qr::{Qr, least_squares, rank};
pub(crate) use triangle::Triangle;
pub(crate) use vector::{along, apply_transposed, axis, dot, is_finite, largest, vector};
