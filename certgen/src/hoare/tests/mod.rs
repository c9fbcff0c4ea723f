mod interpreter;
mod passes;
mod random;
mod reasons;
mod theorems;

use optcert_checker::hoare::{Program, read};

fn program(text: &str) -> Program {
    read(text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}
