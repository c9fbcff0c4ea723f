//! The untrusted part of optcert. Nothing here can make a wrong program `certified`: every proof
//! that this crate finds goes through the checker's kernel.

#[doc(hidden)]
pub mod compiler;
#[doc(hidden)]
pub mod dataflow;
pub mod driver;
mod effects;
pub mod explain;
pub mod hoare;
#[doc(hidden)]
pub mod interpret;
pub mod opt;
#[doc(hidden)]
pub mod prove;
#[doc(hidden)]
pub mod refute;
#[doc(hidden)]
pub mod ssa;
