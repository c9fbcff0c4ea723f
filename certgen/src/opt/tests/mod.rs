mod outputs;
mod random;

use super::rewrite::{rewrite, splice};
use super::*;

fn source(name: &str, text: &str) -> Source {
    Source::decode(name.as_ref(), text.into()).unwrap()
}

fn read(source: &Source) -> Program {
    Program::read(source.clone()).unwrap_or_else(|failure| panic!("{failure}\n{}", source.text))
}

/// What a pass makes of a file, with no proof.
fn apply(before: &Source, pass: Pass) -> Source {
    let outcomes = rewrite(&read(before), Stage::Pass(pass), &|_| true).into_iter();
    let rewrites: Vec<_> = outcomes
        .map(|(_, it)| it.unwrap_or_else(|why| panic!("{pass}: {}\n{}", why.0, before.text)))
        .collect();
    Source::decode(&before.path, splice(&before.text, &rewrites).into()).unwrap()
}

fn certify(before: &Source, passes: &[Pass]) -> Optimised {
    let stages: Vec<_> = passes.iter().copied().map(Stage::Pass).collect();
    optimise(before, &stages, Options::default()).unwrap()
}
