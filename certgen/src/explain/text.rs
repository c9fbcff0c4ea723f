//! An explanation as text.

use super::model::{Explanation, Kind, Section, Stage};
use optcert_checker::verdict::{Entry, Report, Style, printable};

pub(super) const LEGEND: &str = "\
The margin has a line of BEFORE and a line of AFTER. x′ is a variable of AFTER, and M is memory.
Where x has several values: x₀ is the first, x@7 is that of line 7, and x@C1 that at cut point C1.
a ⊑ b: b refines a. A cut point states only what has changed since its region began.
";

impl Explanation {
    /// Each function's verdict with its derivations, and then the totals.
    pub fn text(&self, style: Style) -> String {
        let mut text = String::new();
        let mut stages = self.accounts.iter().flat_map(|account| &account.stages);
        if stages.any(|stage| !stage.sections.is_empty() && !stage.graphs[0].is_empty()) {
            text.extend([LEGEND, "\n"]);
        }
        for account in &self.accounts {
            text += &verdict(style, account.entry.clone());
            for stage in &account.stages {
                if let Some(step) = stage.step {
                    let pass =
                        stage.pass.as_ref().map_or(String::new(), |pass| format!(", {pass}"));
                    let name = format!("{}, step {step}{pass}", account.entry.name);
                    let entry = Entry { name, verdict: stage.verdict.clone(), steps: Vec::new() };
                    text.extend(["\n", &verdict(style, entry)]);
                }
                let margin = margin(stage);
                stage.sections.iter().for_each(|it| section(&mut text, style, it, margin));
            }
            text.extend(
                account
                    .stages
                    .iter()
                    .any(|it| it.step.is_some() || !it.sections.is_empty())
                    .then_some('\n'),
            );
        }
        text + &self.totals()
    }

    /// The notes and the sums with which `check` ends.
    pub(super) fn totals(&self) -> String {
        let (report, _) = Style::Plain.show(&self.report);
        let lines: Vec<_> = report.lines().collect();
        let start = lines.len().saturating_sub(self.report.inside.len() + 1);
        lines[start..].iter().flat_map(|line| [line, "\n"]).collect()
    }
}

/// The entry's lines in a report.
fn verdict(style: Style, entry: Entry) -> String {
    let (report, _) = style.show(&Report { functions: vec![entry], ..Report::default() });
    report.trim_end().rsplit_once('\n').map_or(String::new(), |(lines, _)| format!("{lines}\n"))
}

/// The width of a line's number, or none if no row has one.
fn margin(stage: &Stage) -> usize {
    let rows = stage.sections.iter().flat_map(|section| &section.rows);
    let last = rows.flat_map(|row| row.lines).max().unwrap_or(0);
    last.checked_ilog10().map_or(0, |digits| digits as usize + 2)
}

fn section(text: &mut String, style: Style, section: &Section, margin: usize) {
    let paint = |code: &str, text: &str| match style {
        Style::Colour => format!("\x1b[{code}m{text}\x1b[0m"),
        _ => text.into(),
    };
    text.extend(["\n", &paint("1", &printable(&section.title)), "\n"]);
    for row in &section.rows {
        let [before, after] =
            row.lines.map(|line| if line == 0 { String::new() } else { line.to_string() });
        let body = printable(&row.text);
        let body = match row.kind {
            Kind::Plain => body,
            Kind::Heading => paint("36", &body),
            Kind::Definition => paint("2", &body),
        };
        let indent = "  ".repeat(row.depth + 1);
        text.extend([format!("{before:>margin$}{after:>margin$}{indent}{body}").trim_end(), "\n"]);
    }
}
