//! The grammar of attributes and of the headers of functions.

use super::*;

pub fn is_linkage(word: &str) -> bool {
    matches!(word, "private" | "internal" | "available_externally" | "linkonce" | "linkonce_odr")
        || matches!(word, "weak" | "weak_odr" | "common" | "appending" | "extern_weak" | "external")
        || matches!(word, "dso_local" | "dso_preemptable" | "default" | "hidden" | "protected")
        || matches!(word, "dllimport" | "dllexport")
}

pub fn is_property(word: &str) -> bool {
    matches!(word, "align" | "section" | "partition" | "code_model" | "gc" | "comdat" | "prefix")
        || matches!(
            word,
            "prologue" | "personality" | "thread_local" | "addrspace" | "no_sanitize_address"
        )
        || matches!(word, "unnamed_addr" | "local_unnamed_addr" | "externally_initialized")
        || matches!(word, "no_sanitize_hwaddress" | "sanitize_address_dyninit" | "sanitize_memtag")
}

/// Where a list of attributes stands, which decides what ends it.
#[derive(Clone, Copy, PartialEq)]
pub enum Position {
    Value,
    Function,
    Call,
    Group,
    Variable,
}

/// Attributes are an open set, so any word is one unless it starts something else.
fn ends(word: &str, position: Position) -> bool {
    let other = match position {
        Position::Group => return false,
        Position::Variable => return true,
        Position::Value => {
            matches!(word, "true" | "false" | "null" | "none" | "undef" | "poison" | "c" | "splat")
                || matches!(word, "zeroinitializer" | "blockaddress" | "dso_local_equivalent")
                || matches!(word, "no_cfi" | "ptrauth" | "addrspace")
                || operation::is_constant_operation(word)
                || word.starts_with("u0x")
        }
        Position::Function => {
            matches!(word, "define" | "declare" | "attributes" | "source_filename" | "module")
                || is_property(word) && word != "sanitize_memtag"
        }
        Position::Call => word == "to" || instruction::is_instruction(word),
    };
    other || value::is_type(word) || !word.starts_with(|c: char| c.is_ascii_lowercase())
}

impl<'a> Parser<'a> {
    pub(super) fn attributes(&mut self, position: Position) -> Result<Vec<Attribute<'a>>> {
        let mut attributes = Vec::new();
        loop {
            let token = self.lex.token;
            let grouped = !matches!(position, Position::Value | Position::Group);
            attributes.push(match token.kind {
                Kind::Hash if grouped && lex::is_number(token.text) => {
                    self.promised.push(self.lex.advance());
                    Attribute::Group(token.text)
                }
                Kind::String => {
                    self.lex.advance();
                    let valued = self.lex.eat(b'=');
                    Attribute::Text(
                        token.text,
                        if valued { self.lex.text(Kind::String, "a string")? } else { "" },
                    )
                }
                Kind::Word if token.text == "noundef" || !ends(token.text, position) => {
                    self.attribute()?
                }
                _ => return Ok(attributes),
            });
        }
    }

    fn attribute(&mut self) -> Result<Attribute<'a>> {
        let name = self.lex.advance().text;
        let open = self.lex.eat(b'(');
        let attribute = match name {
            "align" | "alignstack" => {
                self.lex.eat(b'=');
                Attribute::Number(name, self.alignment()?.bytes())
            }
            "dereferenceable" | "dereferenceable_or_null" | "cc" => {
                Attribute::Number(name, self.lex.number()?)
            }
            "byval" | "sret" | "byref" | "inalloca" | "preallocated" | "elementtype" if open => {
                Attribute::Typed(name, self.ty()?)
            }
            "range" => {
                let low = self.typed(true)?;
                self.lex.expect(b',')?;
                let high = self.value(low.ty, true)?;
                match (low.bits(), high.bits()) {
                    (Some(from), Some(to)) => Attribute::Range(low.ty, from, to),
                    // Only integers over 128 bits get here, and no function with one is lowered.
                    _ => Attribute::List(
                        name,
                        vec![&self.unit.source[low.at as usize..self.lex.behind as usize]],
                    ),
                }
            }
            _ if open => {
                let (mut tokens, mut depth) = (Vec::new(), 0);
                while (depth > 0 || !self.lex.sees(b')')) && self.lex.token.kind != Kind::End {
                    depth += i32::from(self.lex.sees(b'(')) - i32::from(self.lex.sees(b')'));
                    tokens.push(self.lex.advance().text);
                }
                Attribute::List(name, tokens)
            }
            _ => Attribute::Word(name),
        };
        if open { self.lex.expect(b')').map(|()| attribute) } else { Ok(attribute) }
    }

    /// The calling convention and the attributes of the result.
    pub(super) fn result_attributes(&mut self) -> Result<(String, Vec<Attribute<'a>>)> {
        let mut attributes = self.attributes(Position::Value)?;
        let targets = ["amdgpu_", "aarch64_", "ptx_", "spir_"];
        let named =
            |it: &str| it.ends_with("cc") || targets.iter().any(|start| it.starts_with(start));
        let convention = match attributes.first() {
            Some(Attribute::Word("ccc") | Attribute::Number("cc", 0)) => String::new(),
            Some(Attribute::Number("cc", number)) => format!("cc{number} "),
            Some(Attribute::Word(word)) if named(word) => format!("{word} "),
            _ => return Ok((String::new(), attributes)),
        };
        attributes.remove(0);
        Ok((convention, attributes))
    }

    pub(super) fn function(&mut self) -> Result<()> {
        let Token { text, at: start, .. } = self.lex.advance();
        let (defined, mut attachments) = (text == "define", Vec::new());
        while self.lex.token.kind == Kind::Meta {
            self.attachment(&mut attachments)?;
        }
        let mut entity = Entity { attachments, ..self.entity() };
        let (convention, result) = self.result_attributes()?;
        let returned = if self.lex.word() == "void" { self.ty()? } else { self.data_type()? };
        let (at, symbol) = (self.lex.token.at, self.unexposed_symbol()?);
        self.scope.open(returned);
        self.lex.expect(b'(')?;
        let (parameters, variadic) = self.parameters(|p| {
            let ty = if p.lex.word() == "metadata" { p.ty()? } else { p.data_type()? };
            let (attributes, at) = (p.attributes(Position::Value)?, p.lex.token.at);
            let name = (p.lex.token.kind == Kind::Local).then(|| p.lex.advance().text);
            p.declare(name, at, ty, (crate::ir::BlockId(0), 0)).map(|_| (ty, attributes))
        })?;
        let types = parameters.iter().map(|(ty, _)| *ty).collect();
        let ty = self.unit.types.intern(Shape::Function {
            result: returned,
            parameters: types,
            variadic,
        });
        let mut function = self.attributes(Position::Function)?;
        while self.property(&mut entity)? {
            function.extend(self.attributes(Position::Function)?);
        }
        while defined && self.lex.token.kind == Kind::Meta {
            self.attachment(&mut entity.attachments)?;
        }
        let header = Header { ty, convention, result, parameters, function };
        self.define(
            symbol,
            at,
            Entity { kind: EntityKind::Function { header, defined }, ..entity },
        )?;
        if defined { self.body(symbol, start) } else { Ok(()) }
    }
}
