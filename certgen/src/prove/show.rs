//! Goals as text, for those who work on the search.

use super::explore::Goal;
use super::logic::Board;
use optcert_checker::kernel::{AND, Op, Term};
use std::sync::LazyLock;

pub static TRACING: LazyLock<bool> = LazyLock::new(|| std::env::var_os("OPTCERT_TRACE").is_some());

impl Board<'_> {
    /// `s` marks a symbol, `j` one of a join, and `l` one of a loop. `#` stands for a term left out.
    pub fn text(&self, term: Term, depth: usize) -> String {
        let node = self.terms.node(term);
        match node.op {
            Op::Const(width, value) if width.bits() > 1 => width.signed(value).to_string(),
            Op::Const(_, value) => (value == 1).to_string(),
            Op::Symbol(..) | Op::Outer(_) => {
                let cut = self.table.origins.get(&term).and_then(|origin| origin.cut);
                format!(
                    "{}{}",
                    cut.map_or("s", |cut| if self.tree[cut].repeats { "l" } else { "j" }),
                    term.index()
                )
            }
            _ if depth == 0 => format!("#{}", term.index()),
            op => {
                let inner = if matches!(op, Op::Read | Op::Write | Op::Covers) {
                    depth.min(3)
                } else {
                    depth
                };
                let args: Vec<String> =
                    node.args().iter().map(|&arg| self.text(arg, inner - 1)).collect();
                format!("{}({})", name(op), args.join(", "))
            }
        }
    }

    /// The parts of a goal that are not plain.
    pub fn show(&mut self, goal: &Goal) -> String {
        self.go(goal.node);
        let mark = self.tree.facts.trail().len();
        goal.clause
            .unless
            .iter()
            .for_each(|&excuse| self.tree.facts.assume(&self.terms, excuse, false));
        let parts = self.conjuncts(goal.clause.then);
        self.tree.facts.undo(mark);
        parts
            .into_iter()
            .take(3)
            .map(|part| format!("    {:.1200}", self.text(part, 7)))
            .collect::<Vec<_>>()
            .join("\n")
    }
}

/// The formula of a lemma, with its shared terms written out.
pub fn statement(statement: &optcert_checker::kernel::Statement) -> String {
    let mut texts: Vec<String> = statement
        .variables
        .iter()
        .enumerate()
        .map(|(n, width)| format!("x{n}:{}", width.bits()))
        .collect();
    for (op, args) in &statement.terms {
        let args: Vec<&str> = args.iter().map(|&arg| texts[arg as usize].as_str()).collect();
        texts.push(match *op {
            Op::Const(width, value) => width.signed(value).to_string(),
            Op::Not => format!("!{}", args[0]),
            AND => format!("({:.2000} & {})", args[0], args[1]),
            op => format!("{}({:.2000})", name(op), args.join(", ")),
        });
    }
    texts.pop().unwrap_or_default()
}

fn name(op: Op) -> String {
    format!("{op:?}")
        .replace("Binary", "")
        .replace("Width", "")
        .replace("Cast", "")
        .replace(", ", "")
        .replace(['(', ')'], "")
}
