//! The shape of the prover, until it exists. It proves nothing.

pub mod prove {
    use optcert_checker::derivation::{Proof, System};
    use optcert_checker::ir::{Function, Place};
    use optcert_checker::kernel::Lemma;

    pub struct Prover;
    pub enum Draft {}
    #[derive(Default)]
    pub struct LemmaTable(Vec<Lemma>);
    pub struct Unproved {
        pub reason: String,
        pub place: Place,
    }

    impl Prover {
        pub fn new(_: Option<System>) -> Self {
            Self
        }

        pub fn function(&self, _: &Function, _: &Function) -> Result<Draft, Unproved> {
            Err(Unproved { reason: "there is no prover".into(), place: Place::default() })
        }
    }

    impl Draft {
        pub fn link(self, _: &mut LemmaTable) -> Proof {
            match self {}
        }
    }

    impl LemmaTable {
        pub fn into_lemmas(self) -> Vec<Lemma> {
            self.0
        }
    }
}
