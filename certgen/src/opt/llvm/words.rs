//! Cuts the text of a function into statements and words. The reader has accepted the text, so
//! this only has to find its way, and gives up on a layout that LLVM does not print.

/// A keyword, a name, a string or a punctuation mark.
#[derive(Clone, Copy)]
pub(super) struct Word<'a> {
    pub text: &'a str,
    /// Its offset in the file.
    pub at: usize,
    /// How many brackets are open around it. A bracket lies outside itself.
    pub depth: u32,
}

/// The head, a label, an instruction or a debug record: a line, or several for a `switch`, an
/// `invoke` or a `landingpad`.
pub(super) struct Statement<'a> {
    pub line: u32,
    pub words: Vec<Word<'a>>,
}

/// The statements of the function that starts at the offset `at` on `line`, and where it ends.
pub(super) fn statements(
    text: &str,
    mut at: usize,
    mut line: u32,
) -> Option<(Vec<Statement<'_>>, usize)> {
    let (mut all, mut depth) = (Vec::new(), 0_u32);
    let mut current = Statement { line, words: Vec::new() };
    loop {
        let rest = &text[at..];
        let first = rest.chars().next()?;
        let ends_name = |c: char| !c.is_ascii_alphanumeric() && !"_.-$+".contains(c);
        let name = |from: usize| match rest[from..].strip_prefix('"') {
            Some(quoted) => Some(from + quoted.find('"')? + 2),
            None => Some(from + rest[from..].find(ends_name)?),
        };
        let length = match first {
            ';' => rest.find('\n')?,
            '%' | '@' | '!' | '#' => name(1)?,
            _ => name(0)?.max(first.len_utf8()),
        };
        let opens_body = first == '{'
            && all.is_empty()
            && depth == 0
            && rest[1..].trim_start_matches(' ').starts_with(['\n', ';']);
        match first {
            '}' if depth == 0 => return current.words.is_empty().then_some((all, at + 1)),
            ')' | ']' | '}' | '>' => depth = depth.checked_sub(1)?,
            _ => {}
        }
        if first != ';' && !first.is_whitespace() {
            current.line = if current.words.is_empty() { line } else { current.line };
            current.words.push(Word { text: &rest[..length], at, depth });
        }
        depth += u32::from("([{<".contains(first) && !opens_body);
        line += rest[..length].matches('\n').count() as u32;
        at += length;
        let goes_on = || {
            let next = text[at..].trim_start().split([' ', '\n', ',']).next();
            matches!(next, Some("to" | "cleanup" | "catch" | "filter"))
        };
        let ends = opens_body || !all.is_empty() && (first == ':' || first == '\n' && !goes_on());
        if ends && depth == 0 && !current.words.is_empty() {
            all.push(Statement { line: current.line, words: std::mem::take(&mut current.words) });
        }
    }
}

/// The text from the first word to the last.
pub(super) fn spelled<'a>(text: &'a str, words: &[Word]) -> &'a str {
    words.first().zip(words.last()).map_or("", |(a, b)| &text[a.at..b.at + b.text.len()])
}

/// The parts between commas that lie inside `depth` brackets.
pub(super) fn parts<'s, 'a>(words: &'s [Word<'a>], depth: u32) -> Vec<&'s [Word<'a>]> {
    words.split(|word| word.text == "," && word.depth == depth).collect()
}

/// The words of the type that `words` start with, and the rest.
pub(super) fn split_type<'s, 'a>(
    words: &'s [Word<'a>],
) -> Option<(&'s [Word<'a>], &'s [Word<'a>])> {
    let depth = words.first()?.depth;
    let past_group = |from: usize| {
        Some(from + 2 + words.get(from + 1..)?.iter().position(|it| it.depth == depth)?)
    };
    let mut end = if matches!(words[0].text, "[" | "{" | "<") { past_group(0)? } else { 1 };
    loop {
        end = match words.get(end).map(|word| word.text) {
            Some("*" | "addrspace") => end + 1,
            Some("(") => past_group(end)?,
            _ => return Some(words.split_at(end)),
        };
    }
}

/// An instruction, split into its result, its operation, and the metadata attached to it.
pub(super) struct Parts<'s, 'a> {
    pub result: Option<&'a str>,
    pub body: &'s [Word<'a>],
    pub attachments: Vec<&'s [Word<'a>]>,
}

impl<'a> Statement<'a> {
    pub fn label(&self) -> Option<&'a str> {
        if let [name, Word { text: ":", .. }] = self.words[..] { Some(name.text) } else { None }
    }

    pub fn split(&self) -> Parts<'_, 'a> {
        let (result, words) = match &self.words[..] {
            [name, Word { text: "=", .. }, rest @ ..] => (name.text.strip_prefix('%'), rest),
            words => (None, words),
        };
        let attaches = |pair: &[Word]| {
            pair[0].text == "," && pair[0].depth == 0 && pair[1].text.starts_with('!')
        };
        match words.windows(2).position(attaches) {
            Some(comma) => {
                Parts { result, body: &words[..comma], attachments: parts(&words[comma + 1..], 0) }
            }
            None => Parts { result, body: words, attachments: Vec::new() },
        }
    }
}

impl<'a> Parts<'_, 'a> {
    pub fn opcode(&self) -> &'a str {
        self.body.first().map_or("", |word| word.text)
    }

    pub fn has(&self, keyword: &str) -> bool {
        self.body.iter().any(|word| word.depth == 0 && word.text == keyword)
    }

    /// Whether it calls a function whose name starts so.
    pub fn calls(&self, prefix: &str) -> bool {
        self.has("call")
            && self.body.iter().any(|word| word.depth == 0 && word.text.starts_with(prefix))
    }

    pub fn is_debug(&self) -> bool {
        self.opcode().starts_with("#dbg_") || self.calls("@llvm.dbg.")
    }
}
