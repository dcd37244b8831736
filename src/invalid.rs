//! The error for a bad setting or argument.

use core::fmt;

/// A setting or an argument that cannot be used, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Invalid {
    setting: &'static str,
    reason: &'static str,
    index: Option<usize>,
}

impl Invalid {
    /// The error that prints as "invalid `setting`: `reason`".
    pub const fn new(setting: &'static str, reason: &'static str) -> Self {
        Self { setting, reason, index: None }
    }

    /// The name of the setting at fault, such as `"initial_step"`.
    pub const fn setting(&self) -> &'static str {
        self.setting
    }

    /// What is wrong with it.
    pub const fn reason(&self) -> &'static str {
        self.reason
    }

    /// The entry at fault, counted from 0, if the error names one. Errors about a constraint do.
    pub const fn index(&self) -> Option<usize> {
        self.index
    }

    pub(crate) fn at(self, index: usize) -> Self {
        Self { index: Some(index), ..self }
    }

    /// Fails with this error unless `holds`.
    pub(crate) fn unless(holds: bool, setting: &'static str, reason: &'static str) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self::new(setting, reason)) }
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.index {
            None => write!(f, "invalid {}: {}", self.setting, self.reason),
            Some(index) => write!(f, "invalid {}[{index}]: {}", self.setting, self.reason),
        }
    }
}

impl core::error::Error for Invalid {}
