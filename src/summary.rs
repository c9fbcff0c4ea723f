//! Sums up the reports of many certificates, by pass.

use optcert_checker::verdict::{Failure, Report, Status, Style, Verdict, printable};
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

#[derive(Default, Serialize)]
pub struct Summary {
    certificates: Vec<Checked>,
    /// From BEFORE to AFTER.
    totals: Counts,
    /// One function in one named step counts once.
    steps: Counts,
    passes: BTreeMap<String, Counts>,
}

#[derive(Serialize)]
struct Checked {
    path: String,
    #[serde(flatten)]
    report: Report,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(skip)]
    status: Status,
}

#[derive(Clone, Copy, Default, Serialize)]
struct Counts {
    certified: usize,
    identical: usize,
    unknown: usize,
    rejected: usize,
}

impl Counts {
    fn add(&mut self, verdict: &Verdict) {
        *match verdict {
            Verdict::Certified { .. } => &mut self.certified,
            Verdict::Identical => &mut self.identical,
            Verdict::Unknown { .. } => &mut self.unknown,
            Verdict::Refuted { .. } | Verdict::Rejected { .. } => &mut self.rejected,
        } += 1;
    }

    fn changed(self) -> usize {
        self.certified + self.unknown + self.rejected
    }

    fn row(self, name: &str) -> String {
        let (changed, Self { certified, unknown, rejected, .. }) = (self.changed(), self);
        let share = 100.0 * certified as f64 / changed.max(1) as f64;
        format!("{name:32}{changed:8}{certified:10}{unknown:8}{rejected:9}{share:7.1}%\n")
    }
}

impl Summary {
    pub fn add(&mut self, path: &Path, outcome: Result<Report, Failure>) {
        let (status, error, report) = match outcome {
            Ok(report) => (report.status(), None, report),
            Err(failure) => (failure.status(), Some(failure.to_string()), Report::default()),
        };
        report.functions.iter().for_each(|entry| self.totals.add(&entry.verdict));
        for step in report.functions.iter().chain(&report.removed).flat_map(|entry| &entry.steps) {
            self.steps.add(&step.verdict);
            self.passes.entry(step.pass.clone()).or_default().add(&step.verdict);
        }
        self.certificates.push(Checked { path: path.display().to_string(), report, error, status });
    }

    pub fn show(&self, style: Style) -> (String, Status) {
        let status = self.certificates.iter().map(|checked| checked.status).max();
        let status = status.unwrap_or(Status::Proved);
        if style == Style::Json {
            return (serde_json::to_string(self).unwrap_or_default() + "\n", status);
        }
        let mut text = String::new();
        for Checked { path, report, error, .. } in &self.certificates {
            let entries = report.functions.iter().chain(&report.removed);
            let rejections = entries.filter_map(|entry| match &entry.verdict {
                Verdict::Rejected { reason } => Some(format!("rejected {}: {reason}", entry.name)),
                _ => None,
            });
            for problem in rejections.chain(error.clone()) {
                let _ = writeln!(text, "{}: {}", printable(path), printable(&problem));
            }
        }
        text += &self.passes();
        let Counts { certified, identical, unknown, rejected } = self.totals;
        let failed = self.certificates.iter().filter(|checked| checked.error.is_some()).count();
        let _ = writeln!(
            text,
            "certificates: {} checked, {failed} not\n\
             end to end: {certified} certified, {identical} identical, {unknown} unknown, {rejected} rejected",
            self.certificates.len() - failed,
        );
        (text, status)
    }

    /// A table with the busiest pass first, or nothing if no step has a name.
    pub fn passes(&self) -> String {
        if self.passes.is_empty() {
            return String::new();
        }
        let mut passes: Vec<_> = self.passes.iter().collect();
        passes.sort_by_key(|(_, counts)| std::cmp::Reverse(counts.changed()));
        let rows: String =
            passes.iter().map(|(name, counts)| counts.row(&printable(name))).collect();
        format!(
            "{:32}   steps certified unknown rejected   share\n{rows}{}\n",
            "pass",
            self.steps.row("all")
        )
    }
}
