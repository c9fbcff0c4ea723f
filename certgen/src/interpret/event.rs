//! Events that are not calls, and calls that copy their arguments.

use super::{Halt, Machine, Value, World};
use optcert_checker::ir::Call;

/// Whether the first argument is a callee.
pub(crate) fn has_callee(call: &Call) -> bool {
    !call.arguments.is_empty()
}

impl<'a> Machine<'a> {
    pub(super) fn perform(
        &mut self,
        _: &mut World<'a>,
        _: &Call,
        _: &[Value],
    ) -> Result<bool, Halt> {
        Ok(false)
    }
}
