//! The untrusted part of optcert. Nothing here can make a wrong program `certified`: every proof
//! that this crate finds goes through the checker's kernel.

pub mod driver;
mod operands;
#[doc(hidden)]
pub mod pending;
#[doc(hidden)]
pub mod ssa;
