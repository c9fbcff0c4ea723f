//! optcert as a library, for people who write their own passes.
//!
//! Get a [`Source`] from a file, from text or from a [`Builder`]. Hand it to [`optimise`] with some
//! [`Stage`]s: optcert's passes, or closures of yours over [`ir::Function`]. The result has the new
//! program, a [`Verdict`] for each function, and a [`Certificate`] that `optcert check` accepts.
//! A change that is not proved is not made, and is listed in [`Optimised::skipped`].
//!
//! ```
//! use optcert::ir::{Binary, Effect, Function, Op};
//! use optcert::{Options, Source, Stage, Verdict, optimise};
//!
//! let commute = |function: &mut Function| {
//!     for instruction in function.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
//!         if let Effect::Assign(_, Op::Binary(Binary::Add, _, a, b)) = &mut instruction.effect {
//!             std::mem::swap(a, b);
//!         }
//!     }
//! };
//! let source = Source::decode("f.tac".as_ref(), "func f(a, b) { x = a + b; return x }".into())?;
//! let result = optimise(&source, &[Stage::Own("commute", &commute)], Options::default())?;
//! assert!(result.text.contains("x = b + a"));
//! assert!(matches!(result.report.functions[0].verdict, Verdict::Certified { .. }));
//! # Ok::<(), optcert::Failure>(())
//! ```

#![forbid(unsafe_code)]

pub use optcert_certgen::opt::{
    Builder, Optimised, Options, Pass, Paths, Skipped, Stage, default_passes, optimise,
};
pub use optcert_checker::certificate::Certificate;
pub use optcert_checker::ir;
#[doc(inline)]
pub use optcert_checker::read::{Language, Source};
pub use optcert_checker::verdict::{Entry, Failure, Report, Verdict};
