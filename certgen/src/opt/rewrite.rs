//! Runs one pass over a file, function by function, and gives the new text. Nothing is proved here.

use super::Stage;
use super::llvm::LlvmOutline;
use super::outline::{Outline, line_starts};
use super::passes::{Declined, Pass};
use super::tac::TacOutline;
use crate::driver::{attempt::contain, in_pool};
use optcert_checker::ir::{Definition, Name};
use optcert_checker::read::{Language, Program, tac};
use rayon::prelude::*;
use std::ops::Range;

/// New text for one function.
pub(super) struct Rewrite {
    span: Range<usize>,
    text: String,
}

/// The functions that the pass changes or declines, in the order of the file. Only those that
/// are `wanted` are tried.
pub(super) fn rewrite(
    program: &Program,
    stage: Stage,
    wanted: &(dyn Fn(&Name) -> bool + Sync),
) -> Vec<(Name, Result<Rewrite, Declined>)> {
    let (source, Some(module)) = (program.source(), program.module()) else { return Vec::new() };
    let (text, starts) = (&source.text, line_starts(&source.text));
    let syntax = (source.language == Language::Tac).then(|| tac::parse(text).ok()).flatten();
    // Blocks are renumbered and removed, which would break these constants.
    let addressed = text.split("blockaddress(@").skip(1).filter_map(|rest| rest.split(',').next());
    let addressed: Vec<&str> = addressed.map(|name| name.trim_matches('"')).collect();
    let promote = matches!(stage, Stage::Pass(Pass::IntoSsa));
    let one = |index: usize, Definition { name, place, body }: &Definition| {
        let read = body.as_ref().map_err(|unsupported| Declined(unsupported.reason.clone()))?;
        let outline: &dyn Outline = match &syntax {
            Some(syntax) => &TacOutline::new(text, &starts, syntax, &syntax.functions[index], read),
            None if addressed.contains(&&**name) => {
                return Err(Declined("the address of one of its blocks is taken".into()));
            }
            None => &LlvmOutline::new(text, &starts, place.0, read, promote)?,
        };
        let changed = match stage {
            Stage::Pass(pass) => pass.apply(outline.function(), outline.dialect())?,
            Stage::Own(_, pass) => {
                let mut function = outline.function().clone();
                pass(&mut function);
                function
            }
        };
        if changed == *outline.function() && !outline.is_change() {
            return Ok(None);
        }
        Ok(Some(Rewrite { span: outline.span(), text: outline.print(&changed)? }))
    };
    in_pool(|| {
        let wanted = module.definitions.par_iter().enumerate().filter(|(_, it)| wanted(&it.name));
        let outcome = |(index, definition): (usize, &Definition)| {
            let outcome =
                contain(|| one(index, definition)).unwrap_or_else(|panic| Err(Declined(panic)));
            Some((definition.name.clone(), outcome.transpose()?))
        };
        wanted.filter_map(outcome).collect()
    })
}

/// `text` with the rewrites, which are in its order.
pub(super) fn splice<'a>(text: &str, rewrites: impl IntoIterator<Item = &'a Rewrite>) -> String {
    let (mut result, mut copied) = (String::new(), 0);
    for Rewrite { span, text: new } in rewrites {
        result.extend([&text[copied..span.start], new]);
        copied = span.end;
    }
    result + &text[copied..]
}
