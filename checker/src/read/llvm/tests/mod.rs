mod compilers;
mod errors;
mod lowering;
mod meaning;
mod show;

use super::read;
use crate::ir::{Definition, Function};

/// The last function that the text defines.
fn definition(text: &str) -> Definition {
    let mut module = read(text).unwrap_or_else(|error| panic!("{error} in\n{text}"));
    module.definitions.pop().unwrap()
}

fn function(text: &str) -> Function {
    definition(text).body.unwrap_or_else(|why| panic!("{} in\n{text}", why.reason))
}
