//! The readers: program text in, IR out.

mod error;

pub use error::ReadError;
