//! What is asked of a section, and how one performs.

use std::fmt;

use crate::support::Result;

pub const MOST_LIFTS: usize = 6;
const DEFAULT_LIFT: f64 = 0.5;

/// XFOIL prints the lift with four decimals and meets it to about three.
pub const LIFT_ERROR: f64 = 1e-3;

/// The lifts at which the mean drag is to be least, and the least pitching moment at the middle one.
#[derive(Clone, PartialEq)]
pub struct Goal {
    lifts: Vec<f64>,
    pub least_moment: Option<f64>,
}

impl Default for Goal {
    fn default() -> Self {
        Self { lifts: vec![DEFAULT_LIFT], least_moment: None }
    }
}

impl Goal {
    pub fn new(lifts: &[f64], least_moment: Option<f64>) -> Result<Self> {
        let mut lifts = if lifts.is_empty() { vec![DEFAULT_LIFT] } else { lifts.to_vec() };
        lifts.sort_by(f64::total_cmp);
        if lifts.len() > MOST_LIFTS {
            return Err(format!("--lift takes at most {MOST_LIFTS} lifts, not {}", lifts.len()).into());
        }
        // `0,3` is two lifts, of which the second is refused.
        if let Some(lift) = lifts.iter().find(|lift| !(-2.5..=2.5).contains(*lift)) {
            return Err(
                format!("--lift takes coefficients from -2.5 to 2.5, such as 0.3,0.5; not {lift}").into()
            );
        }
        if let Some(two) = lifts.windows(2).find(|two| two[1] - two[0] < 2.0 * LIFT_ERROR) {
            return Err(format!("--lift has {} twice", two[0]).into());
        }
        if let Some(moment) = least_moment.filter(|moment| !(-1.0..=1.0).contains(moment)) {
            return Err(
                format!("--moment takes a coefficient from -1 to 1, such as -0.06; not {moment}").into()
            );
        }
        Ok(Self { lifts, least_moment })
    }

    /// In rising order.
    pub fn lifts(&self) -> &[f64] {
        &self.lifts
    }

    /// At one lift, to lower the drag is to keep it below the start's.
    pub fn is_constrained(&self) -> bool {
        self.lifts.len() > 1 || self.least_moment.is_some()
    }

    /// What the search lowers.
    pub fn measure(&self) -> &'static str {
        if self.lifts.len() > 1 { "mean CD" } else { "CD" }
    }
}

/// The lifts.
impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.lifts.iter().map(f64::to_string).collect::<Vec<_>>().join(", "))
    }
}

/// The index of the middle one of so many lifts; of two in the middle, the lower.
pub fn middle(lifts: usize) -> usize {
    (lifts - 1) / 2
}

/// A shape's coefficients, or limits on them.
#[derive(Clone, Debug, PartialEq)]
pub struct Performance {
    /// At each lift; +∞ where the solve failed.
    pub drags: Vec<f64>,
    /// At the middle lift; −∞ if it is not known.
    pub moment: f64,
}

impl Performance {
    pub fn failed(lifts: usize) -> Self {
        Self { drags: vec![f64::INFINITY; lifts], moment: f64::NEG_INFINITY }
    }

    pub fn mean_drag(&self) -> f64 {
        self.drags.iter().sum::<f64>() / self.drags.len() as f64
    }

    /// Whether no drag is higher than its limit, and the moment is no lower.
    pub fn keeps(&self, limits: &Self) -> bool {
        self.drags.iter().zip(&limits.drags).all(|(drag, limit)| drag <= limit)
            && self.moment >= limits.moment
    }

    /// The better of the two in each coefficient.
    pub fn better(self, other: Self) -> Self {
        let drags = self.drags.iter().zip(other.drags).map(|(own, other)| own.min(other)).collect();
        Self { drags, moment: self.moment.max(other.moment) }
    }

    /// The worse of the two in each coefficient.
    pub fn worse(self, other: Self) -> Self {
        let drags = self.drags.iter().zip(other.drags).map(|(own, other)| own.max(other)).collect();
        Self { drags, moment: self.moment.min(other.moment) }
    }

    /// Limits that are stricter by so many times the scatter between XFOIL's numbers of nodes.
    pub fn tightened(&self, scatters: f64) -> Self {
        let drags = self.drags.iter().map(|drag| drag * (1.0 - scatters * DRAG_SCATTER)).collect();
        Self { drags, moment: self.moment + scatters * MOMENT_SCATTER }
    }
}

/// How much worse a shape may be with other numbers of nodes than with 160: its drag as a share, and its moment.
const DRAG_SCATTER: f64 = 0.004;
const MOMENT_SCATTER: f64 = 3e-4;

#[cfg(test)]
mod tests;
