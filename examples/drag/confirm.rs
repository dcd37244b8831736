//! Telling a better shape from a lucky solve.

use std::{io, iter};

use rayon::prelude::*;

use crate::goal::{Goal, Performance};
use crate::search::{Shapes, Trial};
use crate::xfoil::Solve;

/// Numbers of panel nodes that the search never uses.
pub const NODES: [u16; 3] = [140, 200, 240];

/// How far a check may lie above the search's value.
const AGREEMENT: f64 = 0.02;

/// A shape's performance with each of [`NODES`].
pub struct Check(Vec<Performance>);

impl Check {
    pub fn of(shapes: Shapes, outline: &[[f64; 2]]) -> io::Result<Self> {
        let solve = |&nodes: &u16| shapes.xfoil.solve(outline, shapes.goal.lifts(), Solve::Check(nodes));
        NODES.par_iter().map(solve).collect::<io::Result<_>>().map(Self)
    }

    /// The best of each coefficient, which is the strictest for a start to be compared with.
    pub fn best(&self) -> Performance {
        self.0.iter().cloned().fold(self.0[0].clone(), Performance::better)
    }

    /// The worst of each coefficient.
    pub fn worst(&self) -> Performance {
        self.0.iter().cloned().fold(self.0[0].clone(), Performance::worse)
    }

    pub fn print_titles(goal: &Goal) {
        let title = format!("{}, nodes", goal.measure());
        println!("{title:<15}{:>9}{}", 160, NODES.map(|nodes| format!("{nodes:>9}")).concat());
    }

    /// Prints a shape's rows, with what the search found for it in the first column.
    pub fn print(&self, goal: &Goal, name: &str, searched: Option<&Performance>, verdict: &str) {
        let row = |name: &str, of: &dyn Fn(&Performance) -> f64, decimals: usize| {
            let cell = |performance| match of(performance) {
                number if number.is_finite() => format!("{number:>9.decimals$}"),
                _ => format!("{:>9}", "failed"),
            };
            let checks: String = self.0.iter().map(cell).collect();
            format!("{name:<15}{:>9}{checks}", searched.map(cell).unwrap_or_default())
        };
        println!("{}", format!("{}  {verdict}", row(name, &Performance::mean_drag, 5)).trim_end());
        for (index, lift) in goal.lifts().iter().enumerate().filter(|_| goal.lifts().len() > 1) {
            println!("{}", row(&format!("  CD at {lift}"), &|performance| performance.drags[index], 5));
        }
        if goal.least_moment.is_some() {
            println!("{}", row("  CM", &|performance| performance.moment, 4));
        }
    }
}

/// The trials that keep the `limits` and lower the drag, in the order in which to check them. Neighbours in rank
/// tend to be neighbours in shape and to fail together, so after the first three the rank doubles.
fn candidates(trials: &[Trial], limits: &Performance) -> impl Iterator<Item = usize> + use<> {
    let drag = |index: usize| trials[index].performance.mean_drag();
    let is_better =
        |&index: &usize| drag(index) < limits.mean_drag() && trials[index].performance.keeps(limits);
    let mut ranked: Vec<_> = (0..trials.len()).filter(is_better).collect();
    ranked.sort_by(|&a, &b| drag(a).total_cmp(&drag(b)));
    ranked.dedup_by(|a, b| (trials[*a].unknowns - trials[*b].unknowns).amax() < 0.01);
    iter::successors(Some(0), |rank| Some(1.max(2 * rank))).map_while(move |rank| ranked.get(rank).copied())
}

/// The best trial that keeps the `limits` and lowers the drag with every number of nodes, and its worst
/// performance. Prints each one tried, and adds to `solves`.
pub fn winner<'a>(
    shapes: Shapes,
    trials: &'a [Trial],
    limits: &Performance,
    solves: &mut usize,
) -> io::Result<Option<(&'a Trial, Performance)>> {
    for index in candidates(trials, &limits.tightened(1.0)) {
        let Trial { unknowns, performance } = &trials[index];
        let check = Check::of(shapes, &shapes.design.outline(unknowns))?;
        *solves += NODES.len();
        let worst = check.worst();
        let agrees = worst.mean_drag() <= (1.0 + AGREEMENT) * performance.mean_drag();
        let holds = agrees && worst.mean_drag() < limits.mean_drag() && worst.keeps(limits);
        let verdict = if holds { "confirmed" } else { "does not hold" };
        check.print(shapes.goal, &format!("solve {}", index + 1), Some(performance), verdict);
        if holds {
            return Ok(Some((&trials[index], worst)));
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests;
