//! The text of a function on both sides, and which of its lines changed.

use foldhash::HashMap;
use imara_diff::{Algorithm, Diff, InternedInput};
use optcert_checker::kernel::Side;
use optcert_checker::read::{Language, Program};

/// A program, split into lines.
pub(super) struct Lines<'a> {
    program: &'a Program,
    lines: Vec<&'a str>,
}

#[derive(Default)]
pub(super) struct Excerpt {
    /// The number of the first line.
    pub first: u32,
    pub lines: Vec<String>,
    /// LLVM numbers values, blocks and metadata afresh whenever it prints them.
    numbered: bool,
}

impl<'a> Lines<'a> {
    pub fn of(program: &'a Program) -> Self {
        Self { program, lines: program.source().text.lines().collect() }
    }

    /// Empty if the program has no such function.
    pub fn function(&self, name: &str) -> Excerpt {
        let language = self.program.source().language;
        let (start, end) = match (language, self.program.definition(name)) {
            (Language::Rtl | Language::While, _) => (0, self.lines.len()),
            (_, None) => (0, 0),
            (_, Some(definition)) => {
                let start = definition.place.0.line.saturating_sub(1) as usize;
                let blocks = definition.body.iter().flat_map(|function| &function.blocks);
                let last = blocks.map(|block| block.exit_place.0.line as usize).max();
                let from = last.unwrap_or(0).max(start + 1) - 1;
                let closes = |line: &&str| match language {
                    Language::Llvm => line.starts_with('}') || line.trim_end().ends_with(" }"),
                    _ => line.contains('}'),
                };
                let rest = self.lines.iter().skip(from).position(closes);
                (start, from + rest.unwrap_or(0) + 1)
            }
        };
        let lines = self.lines.iter().take(end).skip(start).map(|&line| line.into()).collect();
        Excerpt { first: start as u32 + 1, lines, numbered: language == Language::Llvm }
    }
}

/// A line with its numbers taken out, and the numbers of its values and blocks.
type Shape = (String, Vec<u32>);

impl Excerpt {
    fn shapes(&self) -> Vec<Shape> {
        let shape = |line: &String| match self.numbered {
            true => unnumbered(line),
            false => (line.split_whitespace().collect::<Vec<_>>().join(" "), Vec::new()),
        };
        self.lines.iter().map(shape).collect()
    }
}

fn unnumbered(line: &str) -> Shape {
    let (mut text, mut numbers) = (String::new(), Vec::new());
    let mut rest = line.split("; preds =").next().unwrap_or(line).trim();
    while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
        let end = rest[start..].find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len() - start);
        let (digits, tail) = rest[start..].split_at(end);
        text += &rest[..start];
        match (text.chars().next_back(), digits.parse()) {
            (Some('%'), Ok(number)) => numbers.push(number),
            (None, Ok(number)) if tail.starts_with(':') => numbers.push(number),
            (Some('!' | '#'), _) => {}
            _ => text += digits,
        }
        rest = tail;
    }
    (text + rest, numbers)
}

/// One row of the two sides, with the position of a line in each excerpt.
#[derive(Clone, Copy)]
pub(super) struct Couple {
    pub lines: [Option<usize>; 2],
    pub changed: bool,
}

pub(super) struct Excerpts {
    pub sides: [Excerpt; 2],
    pub rows: Vec<Couple>,
    changed: [Vec<bool>; 2],
}

impl Excerpts {
    pub fn new(sides: [Excerpt; 2]) -> Self {
        let shapes = sides.each_ref().map(Excerpt::shapes);
        let mut rows = align(&shapes);
        // Lines of one shape still differ if they use other values.
        let pairs = |row: &Couple| Some((&shapes[0][row.lines[0]?], &shapes[1][row.lines[1]?]));
        let defines = |(text, _): &Shape| text.starts_with("% =") || text.starts_with(':');
        let definitions = rows.iter().filter_map(pairs).filter(|(a, b)| defines(a) && defines(b));
        let renamed: HashMap<_, _> = definitions.map(|(a, b)| (a.1.first(), b.1.first())).collect();
        for row in &mut rows {
            let same = |(old, new)| *renamed.get(&Some(old)).unwrap_or(&Some(old)) == Some(new);
            row.changed |= pairs(row).is_some_and(|(a, b)| !a.1.iter().zip(&b.1).all(same));
        }
        let changed = [0, 1].map(|side| {
            rows.iter().filter(|row| row.lines[side].is_some()).map(|row| row.changed).collect()
        });
        Self { sides, rows, changed }
    }

    pub fn changed(&self, side: Side, line: u32) -> bool {
        let position = line.checked_sub(self.sides[side].first);
        position.is_some_and(|at| self.changed[side].get(at as usize) == Some(&true))
    }

    pub fn line(&self, side: Side, line: u32) -> &str {
        let Excerpt { first, lines, .. } = &self.sides[side];
        line.checked_sub(*first).and_then(|at| lines.get(at as usize)).map_or("", |it| it.trim())
    }
}

fn align(shapes: &[Vec<Shape>; 2]) -> Vec<Couple> {
    let mut input = InternedInput::default();
    input.update_before(shapes[0].iter().map(|shape| shape.0.as_str()));
    input.update_after(shapes[1].iter().map(|shape| shape.0.as_str()));
    let diff = Diff::compute(Algorithm::Myers, &input);
    let (mut rows, mut at) = (Vec::new(), [0, 0]);
    while at != [shapes[0].len(), shapes[1].len()] {
        let own = [
            at[0] < shapes[0].len() && diff.is_removed(at[0] as u32),
            at[1] < shapes[1].len() && diff.is_added(at[1] as u32),
        ];
        let changed = own != [false; 2];
        let lines = [0, 1].map(|side| (own[side] || !changed).then_some(at[side]));
        at = [0, 1].map(|side| at[side] + usize::from(lines[side].is_some()));
        rows.push(Couple { lines, changed });
    }
    rows
}
