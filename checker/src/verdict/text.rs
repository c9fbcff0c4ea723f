//! Prints reports and failures, for people or as JSON.

use super::{Entry, Failure, Report, Status, Verdict};
use std::io::{ErrorKind, IsTerminal, Write};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    Colour,
    Json,
}

impl Style {
    /// Colour is for a terminal, unless `NO_COLOR` is set and not empty.
    pub fn for_stdout(json: bool) -> Self {
        let unwanted = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || std::env::var_os("TERM").is_some_and(|value| value == "dumb");
        match json {
            true => Self::Json,
            false if unwanted || !std::io::stdout().is_terminal() => Self::Plain,
            false => Self::Colour,
        }
    }

    /// Prints the outcome of a command, and returns its status. A closed pipe changes nothing;
    /// any other failure to print does.
    pub fn print(self, outcome: Result<(String, Status), Failure>) -> Status {
        let (text, status) = outcome.unwrap_or_else(|failure| {
            let lines: Vec<_> = failure.to_string().lines().map(printable).collect();
            let _ = writeln!(std::io::stderr(), "error: {}", lines.join("\n"));
            let json = serde_json::json!({"functions": [], "error": failure.to_string()});
            (if self == Self::Json { format!("{json}\n") } else { String::new() }, failure.status())
        });
        let mut stdout = std::io::stdout().lock();
        match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                let _ = writeln!(std::io::stderr(), "error: cannot print the report: {error}");
                status.max(Status::Unusable)
            }
            _ => status,
        }
    }

    /// The report as text, and its status.
    pub fn show(self, report: &Report) -> (String, Status) {
        if self == Self::Json {
            return (serde_json::to_string(report).unwrap_or_default() + "\n", report.status());
        }
        let removed = report.removed.iter().filter(|entry| entry.verdict.status() == Status::Wrong);
        let entries = || report.functions.iter().chain(removed.clone());
        let changed = entries().filter(|entry| entry.verdict != Verdict::Identical);
        let mut text: String = changed.map(|entry| self.line(entry)).collect();
        for name in &report.inside {
            text += &format!("note: {} was read from inside the certificate\n", printable(name));
        }
        let words = ["certified", "identical", "unknown", "refuted", "rejected"].into_iter();
        let counts =
            words.map(|word| (entries().filter(|e| e.verdict.word() == word).count(), word));
        let sums: Vec<_> =
            counts.filter(|c| c.0 > 0).map(|(n, word)| format!("{n} {word}")).collect();
        text += &if sums.is_empty() { "no functions".into() } else { sums.join(", ") };
        (text + "\n", report.status())
    }

    fn line(self, Entry { name, verdict, .. }: &Entry) -> String {
        let detail = match verdict {
            Verdict::Certified { systems } => {
                systems.iter().map(|system| system.to_string()).collect::<Vec<_>>().join(", ")
            }
            Verdict::Identical => String::new(),
            Verdict::Unknown { reason, place: Some(at) } => {
                printable(&format!("{reason} ({}:{}:{})", at.file, at.line, at.column))
            }
            Verdict::Unknown { reason, .. } | Verdict::Rejected { reason } => printable(reason),
            Verdict::Refuted { reason, .. } => {
                reason.lines().map(printable).collect::<Vec<_>>().join("\n           ")
            }
        };
        let (on, off) = match verdict.status() {
            _ if self != Self::Colour => ("", ""),
            Status::Proved => ("\x1b[32m", "\x1b[0m"),
            Status::Unknown => ("\x1b[33m", "\x1b[0m"),
            _ => ("\x1b[1;31m", "\x1b[0m"),
        };
        let line = format!("{on}{:9}{off}  {}  {detail}", verdict.word(), printable(name));
        format!("{}\n", line.trim_end())
    }
}

/// Text from a program or a certificate, made unable to forge a line or steer a terminal.
pub fn printable(text: &str) -> String {
    let reorders = |c| matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let safe = |c: char| {
        if c.is_control() || reorders(c) { c.escape_default().to_string() } else { c.into() }
    };
    text.chars().map(safe).collect()
}

#[cfg(test)]
#[test]
fn a_name_cannot_break_or_reorder_its_line() {
    assert_eq!(printable("é\n\x1b\u{202E}\u{2066}"), r"é\n\u{1b}\u{202e}\u{2066}");
}
