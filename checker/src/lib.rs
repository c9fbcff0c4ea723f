//! The trusted part of optcert: it reads two programs and a certificate, and decides whether the
//! second program refines the first. It holds no solver and no search.

#![forbid(unsafe_code)]

pub mod certificate;
pub mod check;
#[doc(hidden)]
pub mod derivation;
pub mod hoare;
pub mod ir;
#[doc(hidden)]
pub mod kernel;
#[doc(hidden)]
pub mod read;
pub mod verdict;
