//! Everything untrusted about `.while` programs.

#[doc(hidden)]
pub mod print;
