//! The shape of the Hoare checker, until it exists. Nothing is accepted.

pub mod hoare {
    #[derive(Clone, Debug, PartialEq, Eq)]
    pub struct Program;
    #[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
    pub enum Derivation {}

    pub fn check(_: &Program, _: &Program, derivation: &Derivation) -> Result<(), String> {
        match *derivation {}
    }
}
