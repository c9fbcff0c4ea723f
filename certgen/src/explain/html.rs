//! An explanation as one page that needs nothing else. All that comes from the input travels as
//! JSON, and the script puts it into the page as text alone.

use super::model::{Explanation, Stage};
use super::text::LEGEND;
use foldhash::HashMap;
use serde_json::{Value, json};

const PAGE: &str = include_str!("page/page.html");
const STYLE: &str = include_str!("page/page.css");
const SCRIPT: &str = concat!(include_str!("page/layout.js"), include_str!("page/page.js"));

/// Lines of code, each once. The steps of a chain share most of theirs.
#[derive(Default)]
struct Pool<'a> {
    lines: Vec<&'a str>,
    numbers: HashMap<&'a str, usize>,
}

impl<'a> Pool<'a> {
    fn number(&mut self, line: &'a str) -> usize {
        *self.numbers.entry(line).or_insert_with(|| {
            self.lines.push(line);
            self.lines.len() - 1
        })
    }

    fn stage(&mut self, stage: &'a Stage) -> Value {
        let Stage { step, pass, verdict, excerpts, graphs, sections } = stage;
        // A row of code is its line on each side, or -1, and whether it changed.
        let mut code = Vec::new();
        for row in &excerpts.rows {
            let line = |side: usize| {
                row.lines[side].map_or(-1, |at| self.number(&excerpts.sides[side].lines[at]) as i64)
            };
            let [before, after] = [0, 1].map(line);
            code.push([before, after, row.changed.into()]);
        }
        let first = excerpts.sides.each_ref().map(|excerpt| excerpt.first);
        json!({"step": step, "pass": pass, "outcome": verdict, "first": first, "code": code,
               "graphs": graphs, "sections": sections})
    }
}

impl Explanation {
    pub fn html(&self) -> String {
        let (mut pool, mut functions) = (Pool::default(), Vec::new());
        for account in &self.accounts {
            let stages: Vec<_> = account.stages.iter().map(|stage| pool.stage(stage)).collect();
            let (name, outcome) = (&account.entry.name, &account.entry.verdict);
            functions.push(json!({"name": name, "outcome": outcome, "stages": stages}));
        }
        let data = json!({"files": self.files, "totals": self.totals(), "legend": LEGEND,
                          "functions": functions, "lines": pool.lines});
        // With no `<`, the data can neither end its element nor open a comment.
        let data = data.to_string().replace('<', "\\u003c");
        PAGE.replace("/*STYLE*/", STYLE).replace("/*SCRIPT*/", SCRIPT).replace("/*DATA*/", &data)
    }
}
