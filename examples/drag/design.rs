//! From unknowns to shapes, all of which are as thick as the start and none of which crosses itself.

use std::f64::consts::PI;

use gradin::airfoil::{Fit, Section};
use gradin::bezier::{Basis, Ends};
use gradin::nalgebra::{SMatrix, SVector};

use crate::support::Result;

/// The unknowns alternate between camber and thickness, and rise in degree. They are Bézier modes, so a coarser
/// level is the first few of them, and elevation appends zeros.
pub const UNKNOWNS: usize = 14;
pub type Unknowns = SVector<f64, UNKNOWNS>;

/// From the `M` unknowns of a lower degree to all of them.
pub fn elevation<const M: usize>() -> SMatrix<f64, UNKNOWNS, M> {
    SMatrix::identity()
}

/// What a unit of each kind of unknown does: it adds to the camber, in chords, or to the logarithm of the
/// thickness. Both change the drag by about as much.
const CAMBER_UNIT: f64 = 0.015;
const THICKNESS_UNIT: f64 = 0.4;

const INTERVALS: u8 = 80;

struct Station {
    x: f64,
    camber: f64,
    /// The part of the thickness that keeps the trailing edge as open as it was.
    wedge: f64,
    /// The rest of the thickness.
    body: f64,
}

/// The shapes round one section.
pub struct Design {
    stations: Vec<Station>,
    thickness: f64,
    camber_unit: f64,
}

impl Design {
    pub fn new(section: &Section) -> Result<Self> {
        // The fit gives XFOIL the same smooth, dense outline however the file was sampled.
        let fit = Fit::<11>::new(section)?;
        if [fit.upper(), fit.lower()].iter().any(|surface| surface.x().value(1.0) < 0.98) {
            return Err(
                "a surface stops short of the trailing edge, so the section's drag is not defined".into()
            );
        }
        let gap = (fit.upper().height(1.0) - fit.lower().height(1.0)).max(0.0);
        let station = |index| {
            let x = 0.5 * (1.0 - (PI * f64::from(index) / f64::from(INTERVALS)).cos());
            let (upper, lower) = (fit.upper().height(x), fit.lower().height(x));
            // A blunt nose is closed, and surfaces that cross near a cusp are parted.
            let thickness = if index == 0 { 0.0 } else { (upper - lower).max(0.004 * x * (1.0 - x)) };
            let wedge = thickness.min(gap * x);
            Station { x, camber: 0.5 * (upper + lower), wedge, body: thickness - wedge }
        };
        let stations: Vec<_> = (0..=INTERVALS).map(station).collect();
        let fitted = stations.iter().map(|station| station.wedge + station.body).fold(0.0, f64::max);
        if thickness(section) < 1e-3 || gap > 0.9 * fitted {
            return Err(
                "the section has no thickness ahead of its trailing edge that could be reshaped".into()
            );
        }
        // A strongly cambered section has further to go.
        let arch = |station: &Station| station.camber - (1.0 - station.x) * stations[0].camber;
        let camber_unit =
            stations.iter().map(|station| 0.4 * arch(station).abs()).fold(CAMBER_UNIT, f64::max);
        Ok(Self { stations, thickness: fitted.max(thickness(section)), camber_unit })
    }

    /// The outline in Selig order. Zeros give the start.
    pub fn outline(&self, unknowns: &Unknowns) -> Vec<[f64; 2]> {
        let camber = SVector::<f64, { UNKNOWNS / 2 }>::from_fn(|k, _| self.camber_unit * unknowns[2 * k]);
        // The first free mode is a constant, which the scaling below would undo.
        let swell = SVector::<f64, { UNKNOWNS / 2 + 1 }>::from_fn(|k, _| match k {
            0 => 0.0,
            _ => THICKNESS_UNIT * unknowns[2 * k - 1],
        });
        let (camber, swell) =
            (Basis::Modal(Ends::Pinned).curve(&camber), Basis::Modal(Ends::Free).curve(&swell));
        let body = |station: &Station| station.body * swell.value(station.x).exp();

        // Thickness costs drag, so the best shape has just as much as it must: scaling to that removes the constraint.
        let scales = self.stations.iter().map(|station| (self.thickness - station.wedge) / body(station));
        let scale = scales.fold(f64::INFINITY, f64::min);
        let point = |station: &Station, side: f64| {
            let middle = station.camber + camber.value(station.x);
            [station.x, middle + 0.5 * side * (station.wedge + scale * body(station))]
        };
        let upper = self.stations.iter().rev().map(|station| point(station, 1.0));
        upper.chain(self.stations.iter().skip(1).map(|station| point(station, -1.0))).collect()
    }
}

/// The largest distance along y between the surfaces, with straight lines between their points.
pub fn thickness(section: &Section) -> f64 {
    let (upper, lower): (Vec<_>, Vec<_>) = (section.upper().collect(), section.lower().collect());
    let height = |surface: &[[f64; 2]], x: f64| {
        let next = surface.partition_point(|point| point[0] < x).clamp(1, surface.len() - 1);
        let ([x0, y0], [x1, y1]) = (surface[next - 1], surface[next]);
        if x1 > x0 { y0 + (y1 - y0) * ((x - x0) / (x1 - x0)).clamp(0.0, 1.0) } else { y1 }
    };
    section.points().iter().map(|&[x, _]| height(&upper, x) - height(&lower, x)).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests;
