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

impl std::fmt::Display for Answer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Valid(_) => "valid",
            Self::Falsified(_) => "false",
            Self::TooHard => "hard",
        })
    }
}

/// How long the solver may search.
#[derive(Clone, Copy)]
pub enum Patience {
    Short,
    Long,
}

#[derive(Default)]
struct Entry {
    walked: OnceLock<Option<Model>>,
    /// For each patience, with the number of steps that it took.
    solved: [OnceLock<(Answer, u64)>; 2],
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
        if entry.solved.iter().any(|solved| matches!(solved.get(), Some((Answer::Valid(_), _)))) {
            return None;
        }
        let near =
            start.iter().any(Option::is_some).then(|| walk::falsify(statement, start)).flatten();
        near.map(Model::from).or_else(|| {
            entry.walked.get_or_init(|| walk::falsify(statement, &[]).map(Model::from)).clone()
        })
    }

    /// The solver's answer, and what it costs to find afresh.
    pub fn solve(&self, statement: &Statement, patience: Patience) -> (Answer, u64) {
        let steps = [10_000, 150_000][patience as usize];
        let entry = self.entry(statement);
        entry.solved[patience as usize].get_or_init(|| sat::solve(statement, steps)).clone()
    }
}
