//! Adaptors and observers for objectives that take minutes: a journal to resume from, threads, clusters, a
//! progress bar, a history, and a loop that the caller drives.
//!
//! Each adaptor is an [`Objective`](crate::Objective) or a [`Model`](crate::objective::Model) round another, so
//! it serves every kind of run, method and cycle. The journal goes outermost, where it sees each result as it arrives.

mod arrivals;
mod ask;
#[cfg(any(feature = "rayon", feature = "mpi"))]
mod call;
mod callable;
#[cfg(feature = "mpi")]
mod cluster;
mod history;
mod journal;
mod packet;
#[cfg(feature = "rayon")]
mod parallel;
#[cfg(feature = "indicatif")]
mod progress;
mod threads;

pub use ask::{AskTell, Question, Remote, Stopped};
#[cfg(feature = "mpi")]
pub use cluster::{Cluster, ClusterBuilder, RankError};
pub use history::History;
pub use journal::{Departure, Failure, Journal, JournalError, JournalErrorKind, Record};
#[cfg(feature = "rayon")]
pub use parallel::Parallel;
#[cfg(feature = "indicatif")]
pub use progress::ProgressBar;
