//! One XFOIL solve, and whether to believe it.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::time::Duration;
use std::{env, thread};

use crate::display::Display;
use crate::goal::{LIFT_ERROR, Performance, middle};
use crate::process::{self, End};
use crate::support::Result;

pub const REYNOLDS: f64 = 1e6;

/// How XFOIL is asked for a solution.
#[derive(Clone, Copy)]
pub enum Solve {
    /// XFOIL's usual 160 panel nodes, straight at the lift: the cheapest way.
    Search,
    /// This many nodes, and by way of zero incidence, so that a solution that depends on either shows.
    Check(u16),
}

pub struct Xfoil {
    display: Display,
    /// For each lift.
    timeout: Duration,
}

impl Xfoil {
    pub fn new(timeout: Duration) -> Result<Self> {
        let program = format!("xfoil{}", env::consts::EXE_SUFFIX);
        if !env::split_paths(&env::var_os("PATH").unwrap_or_default())
            .any(|folder| folder.join(&program).is_file())
        {
            return Err("xfoil is not on the PATH: on Debian and Ubuntu run `apt install xfoil xvfb xauth xfonts-base`".into());
        }
        Ok(Self { display: Display::open()?, timeout })
    }

    /// A section's performance at these lifts, by one run of XFOIL. An error is the machine's fault and not the
    /// shape's, so it must not be remembered as a failure of this shape.
    pub fn solve(&self, points: &[[f64; 2]], lifts: &[f64], solve: Solve) -> io::Result<Performance> {
        let in_scratch = |error: io::Error| match error.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
                io::Error::new(error.kind(), format!("{}: {error}", env::temp_dir().display()))
            }
            _ => error,
        };
        // Only numbers are written: nothing that XFOIL reads is text from the user's file.
        let folder = tempfile::Builder::new().prefix("gradin-drag-").tempdir()?;
        let rows: String = points.iter().map(|[x, y]| format!("{x:.8} {y:.8}\n")).collect();
        fs::write(folder.path().join("foil.dat"), format!("section\n{rows}")).map_err(in_scratch)?;
        fs::write(folder.path().join("commands"), commands(lifts, solve)).map_err(in_scratch)?;

        let timeout = self.timeout * lifts.len() as u32;
        // An X server refuses connections for a moment after its last client has left.
        for pause in [0, 50, 200, 1000] {
            thread::sleep(Duration::from_millis(pause));
            let Some(output) = self.run(folder.path(), timeout)? else {
                return Ok(Performance::failed(lifts.len()));
            };
            // A failed solve exits with 0 and prints a plausible drag. Only the polar tells.
            let performance = performance_in(output.polar.as_deref().unwrap_or_default(), lifts);
            if performance.mean_drag().is_finite() {
                return Ok(performance);
            }
            if !output.lost_display() {
                process::check_room(folder.path()).map_err(in_scratch)?;
                return output.fault(solve).map_or(Ok(performance), |fault| Err(io::Error::other(fault)));
            }
            drop(fs::remove_file(folder.path().join("polar.txt")));
        }
        Err(io::Error::other(
            "XFOIL cannot use the display: check DISPLAY or unset it, and install xfonts-base",
        ))
    }

    /// Runs the commands in `folder`. There is no output if the time ran out.
    fn run(&self, folder: &Path, timeout: Duration) -> io::Result<Option<Output>> {
        let log = File::create(folder.join("log"))?;
        let mut command = Command::new("xfoil");
        self.display.attach(&mut command);
        command.current_dir(folder).stdin(File::open(folder.join("commands"))?);
        let mut child = (command.stderr(log.try_clone()?).stdout(log).spawn())
            .map_err(|error| io::Error::other(format!("XFOIL cannot start: {error}")))?;
        let Some(status) = process::wait(&mut child, timeout)? else { return Ok(None) };
        let text =
            |name| fs::read(folder.join(name)).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Ok(Some(Output { status, log: text("log")?, polar: text("polar.txt").ok() }))
    }
}

/// What a run of XFOIL leaves.
struct Output {
    status: ExitStatus,
    log: String,
    polar: Option<String>,
}

impl Output {
    fn lost_display(&self) -> bool {
        ["Cannot open display", "X Error", "XIO:", "X connection"].iter().any(|text| self.log.contains(text))
    }

    /// Why the machine is to blame for a failed solve, if it is.
    fn fault(&self, solve: Solve) -> Option<String> {
        let status = self.status;
        if let Some(line) = process::shortage(&self.log) {
            return Some(format!("XFOIL failed: {line}"));
        }
        match (End::of(status), &self.polar) {
            (End::Stopped, _) => Some(format!("XFOIL was stopped ({status})")),
            // A search opens its polar before it computes any flow. The codes are a loader's or a shell's.
            (End::Refusal, None)
                if matches!(solve, Solve::Search) || matches!(status.code(), Some(126 | 127)) =>
            {
                let last_words = self.log.lines().map(str::trim).rfind(|line| !line.is_empty());
                Some(format!(
                    "XFOIL cannot start ({status}): {:.200}",
                    last_words.unwrap_or("it says nothing")
                ))
            }
            (End::Normal, Some(polar)) if !polar.ends_with('\n') => {
                Some("XFOIL's polar is cut short: the disk may be full".into())
            }
            _ => None,
        }
    }
}

fn commands(lifts: &[f64], solve: Solve) -> String {
    // Newton's method can cycle with transition on a panel's edge. A detour to another lift usually frees it.
    let (iterations, sweep) = match (lifts, solve) {
        ([lift], Solve::Search) => (30, format!("CL {lift}\nCL {}\nCL {lift}\n", lift - 0.01)),
        // Where one failure among several rejects the shape, each lift is approached from both sides, and then
        // with a fresh boundary layer.
        _ => {
            let attempts = |lift: &f64| {
                format!("CL {}\nCL {lift}\nCL {}\nCL {lift}\nINIT\nCL {lift}\n", lift - 0.05, lift + 0.02)
            };
            (20, lifts.iter().map(attempts).collect())
        }
    };
    let (panels, approach) = match solve {
        Solve::Search => (String::new(), format!("ITER {iterations}\n")),
        Solve::Check(nodes) => {
            (format!("PPAR\nN {nodes}\n\n\n"), format!("ITER {}\nALFA 0\n", 2 * iterations))
        }
    };
    format!(
        "LOAD foil.dat\nPANE\n{panels}OPER\nVISC {REYNOLDS}\n{approach}PACC\npolar.txt\n\n{sweep}PACC\n\nQUIT\n"
    )
}

fn performance_in(polar: &str, lifts: &[f64]) -> Performance {
    let found: Vec<_> = lifts.iter().map(|&lift| drag_and_moment(polar, lift)).collect();
    Performance {
        drags: found.iter().map(|found| found.map_or(f64::INFINITY, |(drag, _)| drag)).collect(),
        moment: found[middle(lifts.len())].map_or(f64::NEG_INFINITY, |(_, moment)| moment),
    }
}

/// Those in the first row of a polar that has the `wanted` lift, and is physically possible.
fn drag_and_moment(polar: &str, wanted: f64) -> Option<(f64, f64)> {
    let row =
        |line: &str| line.split_whitespace().map(|field| field.parse().ok()).collect::<Option<Vec<f64>>>();
    polar.lines().filter_map(row).find_map(|row| {
        let [_, lift, drag, _, moment, top, bottom, ..] = row[..] else { return None };
        // No section has less drag than a flat plate with the same transitions. The margin is for the formula.
        let least = f64::max(0.9 * (plate_friction(top) + plate_friction(bottom)), 2.0 * plate_friction(1.0));
        let is_possible = (least..1.0).contains(&drag) && moment.is_finite();
        ((lift - wanted).abs() < LIFT_ERROR && is_possible).then_some((drag, moment))
    })
}

/// The friction on one side of a flat plate: Blasius's up to the transition, then Prandtl's turbulent law.
fn plate_friction(transition: f64) -> f64 {
    let laminar_run = transition.clamp(0.0, 1.0);
    1.328 * (laminar_run / REYNOLDS).sqrt() + 0.074 * (1.0 - laminar_run.powf(0.8)) / REYNOLDS.powf(0.2)
}

#[cfg(test)]
mod tests;
