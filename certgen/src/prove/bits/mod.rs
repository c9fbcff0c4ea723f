//! Decides statements about bit-vectors, and remembers the answers. Each answer depends on the
//! statement alone, so it does not matter which thread or function asked first.

mod sat;
mod walk;

use foldhash::HashMap;
use optcert_checker::kernel::{Lemma, Statement};
use std::sync::{Arc, Mutex, OnceLock};

/// A value for each variable of a statement.
pub type Model = Arc<[u128]>;

#[derive(Clone)]
pub enum Answer {
    Valid(Arc<Lemma>),
    Falsified(Model),
    /// The solver ran out of conflicts.
    TooHard,
}

#[derive(Default)]
struct Entry {
    walked: OnceLock<Option<Model>>,
    /// With the number of steps that it took.
    solved: OnceLock<(Answer, u64)>,
}

#[derive(Default)]
pub struct Oracle(Mutex<HashMap<Statement, Arc<Entry>>>);

impl Oracle {
    fn entry(&self, statement: &Statement) -> Arc<Entry> {
        let mut entries = self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        entries
            .get(statement)
            .cloned()
            .unwrap_or_else(|| entries.entry(statement.clone()).or_default().clone())
    }

    /// A quick search for values that make the statement false, near `start` first.
    pub fn falsify(&self, statement: &Statement, start: &[Option<u128>]) -> Option<Model> {
        let entry = self.entry(statement);
        // No search can falsify what is valid, so skipping it changes no answer.
        if matches!(entry.solved.get(), Some((Answer::Valid(_), _))) {
            return None;
        }
        let near =
            start.iter().any(Option::is_some).then(|| walk::falsify(statement, start)).flatten();
        near.map(Model::from).or_else(|| {
            entry.walked.get_or_init(|| walk::falsify(statement, &[]).map(Model::from)).clone()
        })
    }

    /// The solver's answer, and what it costs to find afresh.
    pub fn solve(&self, statement: &Statement) -> (Answer, u64) {
        self.entry(statement).solved.get_or_init(|| sat::solve(statement)).clone()
    }
}
