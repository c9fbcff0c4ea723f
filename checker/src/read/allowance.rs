//! A bound on what reading one text may cost. A short text can name a large thing many times, or
//! ask for a long expansion of it, so its length alone bounds neither memory nor time.

use super::ReadError;
use crate::ir::Place;
use std::cell::Cell;

/// About what one instruction of the IR takes, with its result.
pub(super) const INSTRUCTION: usize = 128;

/// Every text counts as this much longer. Unit tests get less, so that they reach the end soon.
const FREE: usize = if cfg!(test) { 1 << 14 } else { 1 << 20 };

/// Counts bytes that are built or read again. Once it has run out it stays so, and the reader must
/// fail: work that it cut short is then never used.
pub(super) struct Allowance(Cell<usize>);

impl Allowance {
    pub const SPENT: &str =
        "written out in full, the program passes the limit of 128 MiB plus 128 times its length";

    pub fn for_length(length: usize) -> Self {
        Self(Cell::new(length.saturating_add(FREE).saturating_mul(128)))
    }

    /// Whether anything is left afterwards.
    pub fn spend(&self, bytes: usize) -> bool {
        self.0.set(self.0.get().saturating_sub(bytes));
        self.0.get() > 0
    }

    pub fn spend_at(&self, bytes: usize, place: Place) -> Result<(), ReadError> {
        self.spend(bytes).then_some(()).ok_or_else(|| ReadError::new(place, Self::SPENT))
    }
}
