//! Where AFTER loads on the way to a join what BEFORE loads after it, the paths are merged only once
//! BEFORE has caught up. Until then nothing shows that AFTER's load is defined.

use super::{Debt, Explorer, Outcome, Path};
use optcert_checker::kernel::{Side, Term};

impl Explorer<'_, '_> {
    pub(super) fn take_lead(&mut self, path: &mut Path) -> Outcome {
        let lead = self.plan.leads.get(&path.at).copied().unwrap_or_default();
        Side::BOTH.into_iter().try_for_each(|side| self.run_at_most(path, side, None, lead[side]))
    }

    /// Plans a lead if BEFORE's next steps would pay a debt that the path cannot take along.
    pub(super) fn look_for_lead(&mut self, path: &Path, inherited: &[Debt]) {
        self.board.go(path.node);
        let mut debts: Vec<Term> = path.owed.iter().map(|debt| debt.condition).collect();
        debts.retain(|&debt| {
            inherited.iter().all(|kept| kept.condition != debt) && !self.board.entails(debt)
        });
        if debts.is_empty() || path.at[0].index > 0 {
            return;
        }
        let (mark, mut steps) = (self.board.tree.facts.trail().len(), 0);
        let ahead = self.preview(path, Side::Before).steps;
        for (position, step) in
            ahead.iter().enumerate().filter(|(_, step)| !step.required.is_empty())
        {
            step.required
                .iter()
                .for_each(|&fact| self.board.tree.facts.assume(&self.board.terms, fact, true));
            let owed = debts.len();
            debts.retain(|&debt| !self.board.entails(debt));
            steps = if debts.len() < owed { position + 1 } else { steps };
        }
        self.board.tree.facts.undo(mark);
        // AFTER makes the writes that BEFORE makes on the way.
        let writes = ahead[..steps].iter().filter(|step| step.writes).count();
        let theirs = self.preview(path, Side::After).steps;
        let mut ends = theirs
            .iter()
            .enumerate()
            .filter(|(_, step)| step.writes)
            .map(|(position, _)| position + 1);
        if let (Some(follows), 1..) =
            (writes.checked_sub(1).map_or(Some(0), |last| ends.nth(last)), steps)
        {
            let lead = self.plan.leads.entry(path.at).or_default();
            self.plan.stale |= lead[0] < steps;
            *lead = [steps, follows].max(*lead);
        }
    }
}
