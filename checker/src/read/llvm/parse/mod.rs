//! The grammar of a module's top level. Types are checked as the text is parsed.

mod body;
mod convention;
mod header;
mod instruction;
mod operation;
mod value;

use super::layout::DataLayout;
use super::lex::{self, Kind, Lexer, Offset, Span, Token};
use super::syntax::*;
use super::types::{Shape, Ty, Types};
use super::{MAX_DEPTH, Result, broken};
use crate::ir::{Align, Extent};
use crate::read::allowance::Allowance;
use foldhash::{HashMap, HashSet};

struct Parser<'a> {
    lex: Lexer<'a>,
    unit: Unit<'a>,
    scope: body::Scope<'a>,
    depth: u32,
    /// Mentions of attribute groups and metadata, which may be defined later.
    promised: Vec<Token<'a>>,
    /// Each named type's first mention.
    type_places: HashMap<Ty, Offset>,
    defined_types: HashSet<Ty>,
    /// Module-level or inline assembly, which can name any symbol.
    has_assembly: bool,
}

/// Metadata that changes nothing that a program does.
const HINTS: [&str; 12] = [
    "dbg",
    "prof",
    "DIAssignID",
    "annotation",
    "unpredictable",
    "srcloc",
    "nosanitize",
    "heapallocsite",
    "irr_loop",
    "nontemporal",
    "memprof",
    "callsite",
];

pub fn unit(source: &str) -> Result<Unit<'_>> {
    let Some(layout) = DataLayout::parse("") else { return broken(0, "no default data layout") };
    let (symbols, symbol_ids, order, bodies) = Default::default();
    let (settings, groups, metadata, comdats) = Default::default();
    let (types, allowance) = (Types::new(), Allowance::for_length(source.len()));
    #[rustfmt::skip]
    let unit = Unit {
        source, allowance, types, layout, settings, symbols, symbol_ids, order, bodies, groups,
        metadata, comdats,
    };
    let (scope, depth, promised, type_places, defined_types, has_assembly) = Default::default();
    let lex = Lexer::new(source, Span(0, source.len() as Offset));
    let mut parser =
        Parser { lex, unit, scope, depth, promised, type_places, defined_types, has_assembly };
    while parser.lex.token.kind != Kind::End {
        parser.item()?;
    }
    parser.finish()
}

impl<'a> Parser<'a> {
    fn since(&self, start: Offset) -> Span {
        Span(start, self.lex.behind.max(start))
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= MAX_DEPTH {
            return broken(self.lex.token.at, format!("nesting is limited to {MAX_DEPTH} levels"));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// Items with commas between them, up to and including `close`.
    fn list<T>(
        &mut self,
        close: u8,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.lex.eat(close) {
            if !items.is_empty() && !self.lex.eat(b',') {
                return self.lex.expected(&format!("`,` or `{}`", close as char));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn item(&mut self) -> Result<()> {
        let Token { kind, text, at } = self.lex.token;
        let twice = |sigil| broken(at, format!("{sigil}{text} is defined twice"));
        match (kind, text) {
            (Kind::Word, "define" | "declare") => return self.function(),
            (Kind::Global, _) => return self.global(),
            (Kind::Local, _) => {
                let ty = self.named_type()?;
                self.lex.expect(b'=')?;
                self.lex.expect_word("type")?;
                if !self.defined_types.insert(ty) {
                    return twice("%");
                } else if !self.lex.eat_word("opaque") {
                    let (literal, body) = (self.lex.token.kind != Kind::Local, self.ty()?);
                    if !literal || !matches!(self.unit.types.shape(body), Shape::Struct { .. }) {
                        return broken(at, "a named type must be a struct");
                    }
                    self.unit.types.bodies.insert(ty, body);
                }
            }
            (Kind::Meta, _) => {
                self.lex.text(Kind::Meta, "the name of metadata")?;
                self.lex.expect(b'=')?;
                let node = self.node()?;
                if self.unit.metadata.insert(text, node).is_some() {
                    return twice("!");
                }
            }
            (Kind::Word, "attributes") => {
                self.lex.advance();
                let name = self.lex.text(Kind::Hash, "an attribute group")?;
                self.lex.expect(b'=')?;
                self.lex.expect(b'{')?;
                let group = self.attributes(header::Position::Group)?;
                self.lex.expect(b'}')?;
                if self.unit.groups.insert(name, group).is_some() {
                    return broken(at, format!("#{name} is defined twice"));
                }
            }
            (Kind::Word, "source_filename" | "target" | "module") => {
                self.lex.advance();
                let setting = self.lex.word();
                match (text, setting) {
                    ("target", "datalayout" | "triple") | ("module", "asm") => {
                        _ = self.lex.advance()
                    }
                    ("source_filename", _) => {}
                    _ => return self.lex.expected("`datalayout`, `triple` or `asm`"),
                }
                self.has_assembly |= text == "module";
                if text != "module" {
                    self.lex.expect(b'=')?;
                }
                let (place, value) = (self.lex.token.at, self.lex.text(Kind::String, "a string")?);
                if setting == "datalayout" {
                    let layout = DataLayout::parse(value.trim_matches('"'));
                    self.unit.layout =
                        layout.map_or_else(|| broken(place, "invalid data layout"), Ok)?;
                }
                if text != "source_filename" {
                    self.unit.settings.push(self.since(at));
                }
            }
            (Kind::Word, _) if text.starts_with('$') => {
                self.lex.advance();
                self.lex.expect(b'=')?;
                self.lex.expect_word("comdat")?;
                let selection = self.lex.text(Kind::Word, "a selection kind")?;
                if self.unit.comdats.insert(lex::name(&text[1..]), selection).is_some() {
                    return twice("");
                }
            }
            // An entry of the summary for link-time optimisation.
            (Kind::Mark(b'^'), _) => {
                self.lex.advance();
                self.lex.number()?;
                self.lex.expect(b'=')?;
                self.lex.text(Kind::Label, "a kind of summary")?;
                if self.lex.sees(b'(') { self.lex.skip_group()? } else { _ = self.lex.number()? }
            }
            _ => return self.lex.expected("a definition or a declaration"),
        }
        Ok(())
    }

    /// Passes over a metadata node, a string or a reference to a node.
    fn node(&mut self) -> Result<Span> {
        let start = self.lex.token.at;
        self.lex.eat_word("distinct");
        if self.lex.token.kind != Kind::Meta {
            return self.lex.expected("metadata");
        }
        let token = self.lex.advance();
        if lex::is_number(token.text) {
            self.promised.push(token);
        } else if token.text.is_empty() && self.lex.token.kind == Kind::String {
            self.lex.advance();
        } else {
            self.lex.skip_group()?;
        }
        Ok(self.since(start))
    }

    fn attachment(&mut self, attachments: &mut Vec<Attachment<'a>>) -> Result<()> {
        let (kind, node) = (self.lex.text(Kind::Meta, "a kind of metadata")?, self.node()?);
        if !HINTS.contains(&kind) {
            attachments.push(Attachment { kind, node });
        }
        Ok(())
    }

    /// A use of a symbol's address.
    fn symbol(&mut self) -> Result<SymbolId> {
        self.unexposed_symbol().inspect(|id| self.unit.symbols[id.index()].exposed = true)
    }

    fn unexposed_symbol(&mut self) -> Result<SymbolId> {
        let at = self.lex.token.at;
        let name = lex::name(self.lex.text(Kind::Global, "the name of a global")?);
        Ok(self.symbol_named(name, at))
    }

    fn symbol_named(&mut self, name: std::borrow::Cow<'a, str>, at: Offset) -> SymbolId {
        let symbols = &mut self.unit.symbols;
        *self.unit.symbol_ids.entry(name).or_insert_with_key(|name| {
            let name = name[..].into();
            let (entity, exposed, called_otherwise, labels) = Default::default();
            symbols.push(Symbol { name, at, entity, exposed, called_otherwise, labels });
            SymbolId::at(symbols.len() - 1)
        })
    }

    fn define(&mut self, id: SymbolId, at: Offset, entity: Entity<'a>) -> Result<()> {
        let symbol = &mut self.unit.symbols[id.index()];
        if symbol.entity.replace(entity).is_some() {
            return broken(at, format!("@{} is defined twice", symbol.name));
        }
        self.unit.order.push(id);
        Ok(())
    }

    fn alignment(&mut self) -> Result<Align> {
        let at = self.lex.token.at;
        let message = "an alignment must be a power of two, at most 2^32";
        Align::new(self.lex.number()?).map_or_else(|| broken(at, message), Ok)
    }

    /// Parses one property of a variable or a function, if one is at hand.
    fn property(&mut self, entity: &mut Entity<'a>) -> Result<bool> {
        let (start, word) = (self.lex.token.at, self.lex.word());
        if !header::is_property(word) {
            return Ok(false);
        }
        self.lex.advance();
        match word {
            "align" => entity.align = Some(self.alignment()?),
            "local_unnamed_addr" => entity.unnamed = entity.unnamed.max(Extent::ThisModule),
            "unnamed_addr" => entity.unnamed = Extent::Everywhere,
            "section" | "partition" | "code_model" | "gc" => {
                _ = self.lex.text(Kind::String, "a string")?
            }
            "prefix" | "prologue" | "personality" => _ = self.typed(true)?,
            _ if self.lex.sees(b'(') => self.lex.skip_group()?,
            _ => {}
        }
        if !matches!(word, "align" | "local_unnamed_addr" | "unnamed_addr") {
            entity.properties.push(self.since(start));
        }
        Ok(true)
    }

    /// The linkage and the keywords that go with it.
    fn entity(&mut self) -> Entity<'a> {
        let mut words = Vec::new();
        while header::is_linkage(self.lex.word()) {
            words.push(self.lex.advance().text);
        }
        let (unnamed, properties, align, attachments) = Default::default();
        Entity { kind: EntityKind::Implicit, words, unnamed, properties, align, attachments }
    }

    fn global(&mut self) -> Result<()> {
        let (at, id) = (self.lex.token.at, self.unexposed_symbol()?);
        self.lex.expect(b'=')?;
        let mut entity = self.entity();
        while self.property(&mut entity)? {}
        let (start, keyword) = (self.lex.token.at, self.lex.word());
        if !matches!(keyword, "global" | "constant" | "alias" | "ifunc") {
            return self.lex.expected("`global`, `constant` or `alias`");
        }
        self.lex.advance();
        let ty = self.ty()?;
        entity.kind = if matches!(keyword, "alias" | "ifunc") {
            self.lex.expect(b',')?;
            match self.lex.word() {
                "getelementptr" | "bitcast" | "addrspacecast" | "inttoptr" => {
                    _ = self.operation(true)?
                }
                _ => _ = self.typed(true)?,
            }
            EntityKind::Alias(self.since(start))
        } else {
            let declared = entity.words.iter().any(|&it| matches!(it, "external" | "extern_weak"));
            let start = self.lex.token.at;
            let value = if declared { None } else { Some(self.value(ty, true)?) };
            let initialiser = value.map(|value| (value, self.since(start)));
            EntityKind::Variable { ty, constant: keyword == "constant", initialiser }
        };
        while self.lex.eat(b',') {
            if !self.property(&mut entity)? {
                self.attachment(&mut entity.attachments)?;
            }
        }
        let start = self.lex.token.at;
        if !self.attributes(header::Position::Variable)?.is_empty() {
            entity.properties.push(self.since(start));
        }
        self.define(id, at, entity)
    }

    /// Checks what had to wait for the end of the file.
    fn finish(mut self) -> Result<Unit<'a>> {
        let mut faults = Vec::new();
        let mut missing =
            |at, sigil, name: &str| faults.push((at, format!("{sigil}{name} is not defined")));
        for &Token { kind, text, at } in &self.promised {
            match kind {
                Kind::Hash if !self.unit.groups.contains_key(text) => missing(at, "#", text),
                Kind::Meta if !self.unit.metadata.contains_key(text) => missing(at, "!", text),
                _ => {}
            }
        }
        for (ty, &at) in self.type_places.iter().filter(|it| !self.defined_types.contains(it.0)) {
            missing(at, "the type ", &self.unit.types.show(*ty));
        }
        for id in (0..self.unit.symbols.len()).map(SymbolId::at) {
            let Symbol { name, at, entity: None, .. } = &self.unit.symbols[id.index()] else {
                continue;
            };
            if name.starts_with("llvm.") || name.starts_with("blockaddress(\"") {
                let entity = self.entity();
                self.define(id, 0, entity)?;
            } else {
                missing(*at, "@", name);
            }
        }
        let mut labels = HashSet::default();
        for body in self
            .unit
            .bodies
            .iter()
            .filter(|it| !self.unit.symbols[it.symbol.index()].labels.is_empty())
        {
            labels.extend(
                body.blocks.iter().map(|it| (body.symbol, &body.registers[it.label.index()].name)),
            );
        }
        for (index, symbol) in self.unit.symbols.iter().enumerate() {
            for (name, address) in &symbol.labels {
                if !labels.contains(&(SymbolId::at(index), name)) {
                    missing(self.unit.symbols[address.index()].at, "the label %", name);
                }
            }
        }
        if let Some((at, message)) = faults.into_iter().min() {
            return broken(at, message);
        }
        if let Err(ty) = self.unit.types.measure(&self.unit.layout) {
            let at = self.type_places.get(&ty).copied().unwrap_or(0);
            let name = self.unit.types.show(ty);
            return broken(
                at,
                format!("{name:.80} contains itself or nests over {MAX_DEPTH} levels"),
            );
        }
        for symbol in &mut self.unit.symbols {
            let mut properties = symbol.entity.iter().flat_map(|entity| &entity.properties);
            let placed = properties.any(|&it| Lexer::new(self.unit.source, it).word() == "section");
            symbol.exposed |= self.has_assembly || placed;
        }
        convention::forget_private_conventions(&mut self.unit);
        Ok(self.unit)
    }
}
