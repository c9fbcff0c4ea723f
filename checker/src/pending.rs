//! The shapes of the kernel and the derivation checkers, until those exist. Nothing is accepted.

pub mod kernel {
    #[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
    pub enum Lemma {}
    pub enum Theorem {}
}

pub mod derivation {
    use super::kernel::{Lemma, Theorem};
    use crate::ir::Function;
    use std::collections::BTreeSet;

    #[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
    pub struct Proof;
    pub struct Lemmas<'a>(pub &'a [Lemma]);

    impl<'a> Lemmas<'a> {
        pub fn new(lemmas: &'a [Lemma]) -> Self {
            Self(lemmas)
        }
    }

    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
    pub enum System {
        Hoare,
    }

    impl std::fmt::Display for System {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("hoare")
        }
    }

    impl std::str::FromStr for System {
        type Err = String;

        fn from_str(name: &str) -> Result<Self, String> {
            (name == "hoare").then_some(Self::Hoare).ok_or(format!("no system is named {name}"))
        }
    }

    pub fn check(
        _: &Function,
        _: &Function,
        proof: &Proof,
        _: &Lemmas,
    ) -> Result<(Theorem, BTreeSet<System>), String> {
        Err(format!("there is no kernel for {proof:?}"))
    }
}

pub mod hoare {
    #[derive(Clone, Debug, PartialEq, Eq)]
    pub struct Program;
    #[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
    pub enum Derivation {}

    pub fn check(_: &Program, _: &Program, derivation: &Derivation) -> Result<(), String> {
        match *derivation {}
    }
}
