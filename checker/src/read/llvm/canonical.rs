//! Text with the same meaning in any module: named types, attribute groups and metadata are
//! written out, and debug information is left out.

use super::lex::{self, Kind, Lexer, Span};
use super::syntax::{Attribute, Body, Header, Unit};
use super::{MAX_DEPTH, Result, attributes, broken, unsupported};
use crate::ir::Name;
use foldhash::HashMap;
use sha2::{Digest, Sha256};

/// The text itself if it is short, and otherwise its SHA-256.
pub fn shorten(text: String) -> String {
    if text.len() <= 100 { text } else { format!("sha256:{:x}", Sha256::digest(text)) }
}

pub struct Canonical<'m> {
    unit: &'m Unit<'m>,
    /// Nodes that reach no `distinct` node, and so read the same everywhere.
    plain: HashMap<&'m str, String>,
    /// The other nodes. Distinct ones that look alike are numbered as they are met.
    scoped: HashMap<&'m str, String>,
    alike: HashMap<String, u32>,
    /// Grows whenever one of those other nodes is written.
    scoped_uses: u64,
    open: Vec<&'m str>,
    /// The symbols met so far.
    pub references: Vec<Name>,
}

impl<'m> Canonical<'m> {
    pub fn new(unit: &'m Unit<'m>) -> Self {
        let (plain, scoped, alike, scoped_uses, open, references) = Default::default();
        Self { unit, plain, scoped, alike, scoped_uses, open, references }
    }

    /// Starts on another function or global.
    pub fn restart(&mut self) {
        (self.scoped, self.alike, self.open, self.references) = Default::default();
    }

    /// The text of a node, or of the node that it refers to.
    pub fn resolve(&self, node: Span) -> Span {
        let token = Lexer::new(self.unit.source, node).token;
        let target = self.unit.metadata.get(token.text).filter(|_| lex::is_number(token.text));
        *target.unwrap_or(&node)
    }

    /// The tokens of text that many places may refer to.
    pub fn tokens(&self, span: Span) -> Result<Lexer<'m>> {
        self.unit.spend(2 * (span.1 - span.0) as usize, span.0)?;
        Ok(Lexer::new(self.unit.source, span))
    }

    pub fn text(&mut self, span: Span) -> Result<String> {
        self.write(span, false)
    }

    fn write(&mut self, span: Span, body: bool) -> Result<String> {
        let (unit, mut out) = (self.unit, String::new());
        let mut lex = self.tokens(span)?;
        while let Some(token) = lex.next() {
            let length = out.len();
            let (text, numbered) = (token.text, lex::is_number(token.text));
            let written = &unit.source[token.at as usize..lex.behind as usize];
            match token.kind {
                Kind::Meta if numbered => out += &self.node(text, token.at)?,
                Kind::Meta if text == "dbg" => {
                    out.truncate(out.trim_end_matches(", ").len());
                    lex.advance();
                    continue;
                }
                Kind::Meta | Kind::Hash if !numbered && lex.sees(b'(') => {
                    lex.skip_group()?;
                    continue;
                }
                Kind::Hash if numbered => {
                    out += &attributes::spell_all(unit, &[Attribute::Group(text)])
                }
                // In a body it may be a type or a register, so it is written as both.
                Kind::Local => match unit.types.named(&lex::name(text)) {
                    Some(ty) => {
                        out.extend([if body { written } else { "" }, &unit.types.info(ty).text])
                    }
                    None => out += written,
                },
                Kind::Global => {
                    let id = unit.symbol_ids.get(&lex::name(text));
                    out += written;
                    if let Some(header) = id.and_then(|&id| unit.header(id)).filter(|_| body) {
                        let Header { result, parameters, function, .. } = header;
                        let lists =
                            [result, function].into_iter().chain(parameters.iter().map(|it| &it.1));
                        out.extend(lists.map(|list| attributes::spell_all(unit, list)));
                    }
                    if let Some(symbol) = id.map(|id| &unit.symbols[id.index()]) {
                        self.references.push(symbol.name.clone());
                    }
                }
                // Which label this is depends on the order in which the module mentions them.
                Kind::Word if text == "blockaddress" && lex.sees(b'(') => {
                    let inside: Vec<_> =
                        lex.by_ref().take(5).map(|it| lex::name(it.text)).collect();
                    let [_, function, _, label, _] = &inside[..] else { continue };
                    let labels =
                        unit.symbol_ids.get(function).map(|id| &unit.symbols[id.index()].labels);
                    unit.spend(labels.map_or(0, Vec::len), token.at)?;
                    let found = labels.and_then(|labels| labels.iter().find(|it| it.0 == *label));
                    out += found.map_or(label, |it| &unit.symbols[it.1.index()].name);
                    self.references.push(function[..].into());
                }
                _ => out += written,
            }
            out.push(' ');
            unit.spend(out.len() - length, token.at)?;
        }
        out.pop();
        Ok(out)
    }

    fn node(&mut self, name: &'m str, at: lex::Offset) -> Result<String> {
        let Some(&span) = self.unit.metadata.get(name) else {
            return broken(at, format!("!{name} is not defined"));
        };
        if let Some(known) = self.plain.get(name) {
            return Ok(known.clone());
        }
        let distinct = Lexer::new(self.unit.source, span).word() == "distinct";
        if self.open.last() == Some(&name) || self.scoped.contains_key(name) {
            self.scoped_uses += 1;
            return Ok(self.scoped.get(name).map_or("self".into(), String::clone));
        } else if self.open.len() >= MAX_DEPTH as usize {
            return unsupported("metadata that is cyclic or nests so deeply");
        }
        let (uses, references) = (self.scoped_uses, self.references.len());
        self.open.push(name);
        let mut text = shorten(self.text(span)?);
        self.open.pop();
        let is_debug = text == "distinct" || text.is_empty();
        if is_debug {
            text.clear();
        } else if distinct || uses != self.scoped_uses || references != self.references.len() {
            let count = self.alike.entry(text.clone()).or_default();
            *count += 1;
            text += &format!(" #{count}");
            self.scoped_uses += 1;
            self.scoped.insert(name, text.clone());
            return Ok(text);
        }
        self.plain.insert(name, text.clone());
        Ok(text)
    }

    /// The digest of a function, and the symbols that it mentions.
    pub fn function(&mut self, body: &Body) -> (Option<[u8; 32]>, Vec<Name>) {
        self.restart();
        let labels = self.unit.symbols[body.symbol.index()].labels.iter().map(|it| &it.0);
        let text = self.write(body.span, true).ok();
        let digest =
            text.map(|text| Sha256::digest(format!("{text}{:?}", Vec::from_iter(labels))).into());
        (digest, self.take_references())
    }

    pub fn take_references(&mut self) -> Vec<Name> {
        let mut references = std::mem::take(&mut self.references);
        references.sort();
        references.dedup();
        references
    }

    /// The target, module-level assembly, and the flags that are not about debug information.
    pub fn environment(&mut self) -> Result<String> {
        let mut lines =
            self.unit.settings.iter().map(|&it| self.text(it)).collect::<Result<Vec<_>>>()?;
        let flags = self.unit.metadata.get("llvm.module.flags");
        for flag in flags.into_iter().flat_map(|&span| Lexer::new(self.unit.source, span)) {
            let Some(&span) = self.unit.metadata.get(flag.text) else { continue };
            let key = self.tokens(span)?.find(|token| token.kind == Kind::String);
            let idle = ["\"Dwarf", "\"DWARF", "\"Debug", "\"debug", "\"CodeView", "\"CG Profile"];
            if !key.is_some_and(|key| idle.iter().any(|start| key.text.starts_with(start))) {
                lines.push(self.text(span)?);
            }
        }
        Ok(lines.join("\n"))
    }
}
