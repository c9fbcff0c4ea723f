//! Stores a program as its difference from the one before it.

use imara_diff::{Algorithm, Diff, InternedInput};
use optcert_checker::certificate::Edit;

/// Edits that turn `old` into `new`, found line by line. Both are within the limit on file size.
pub fn edits(old: &str, new: &str) -> Vec<Edit> {
    let input = InternedInput::new(old, new);
    let starts = |lines: &[imara_diff::Token]| {
        let mut starts = vec![0];
        lines
            .iter()
            .for_each(|&line| starts.push(starts[starts.len() - 1] + input.interner[line].len()));
        starts
    };
    let (old_starts, new_starts) = (starts(&input.before), starts(&input.after));
    let mut edits = Vec::new();
    // The old text is used up to `used`, and is next copied from `from`.
    let (mut used, mut from) = (0, 0);
    let mut push = |used: usize, from: usize, to: usize, insert: &str| {
        edits.push(Edit {
            skip: (from - used) as u32,
            keep: (to - from) as u32,
            insert: insert.into(),
        });
    };
    for hunk in Diff::compute(Algorithm::Histogram, &input).hunks() {
        let start = old_starts[hunk.before.start as usize];
        let gone = &old[start..old_starts[hunk.before.end as usize]];
        let come = &new[new_starts[hunk.after.start as usize]..new_starts[hunk.after.end as usize]];
        let head = shared(gone.chars(), come.chars());
        let tail = shared(gone[head..].chars().rev(), come[head..].chars().rev());
        push(used, from, start + head, &come[head..come.len() - tail]);
        (used, from) = (start + head, start + gone.len() - tail);
    }
    push(used, from, old.len(), "");
    edits
}

/// How many bytes two texts share at their start.
fn shared(a: impl Iterator<Item = char>, b: impl Iterator<Item = char>) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).map(|(a, _)| a.len_utf8()).sum()
}
