//! The grammar and typing of the instructions for control, memory and calls.

use super::header::Position;
use super::*;

pub fn is_terminator(word: &str) -> bool {
    matches!(word, "br" | "ret" | "switch" | "indirectbr" | "invoke" | "resume" | "unreachable")
        || matches!(word, "callbr" | "catchswitch" | "catchret" | "cleanupret")
}

pub fn is_instruction(word: &str) -> bool {
    matches!(word, "load" | "store" | "call" | "tail" | "musttail" | "notail" | "phi" | "alloca")
        || matches!(word, "fence" | "cmpxchg" | "atomicrmw" | "va_arg" | "landingpad")
        || matches!(word, "catchpad" | "cleanuppad")
        || is_terminator(word)
        || operation::is_operation(word)
}

type Operands<'a> = Vec<Value<'a>>;

impl<'a> Parser<'a> {
    fn label(&mut self) -> Result<Value<'a>> {
        self.lex.expect_word("label")?;
        self.value(Ty::LABEL, false)
    }

    fn comma<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.lex.expect(b',')?;
        parse(self)
    }

    fn labels(&mut self) -> Result<Operands<'a>> {
        self.lex.expect(b'[')?;
        self.list(b']', Self::label)
    }

    fn pointer(&mut self) -> Result<Value<'a>> {
        let value = self.typed(false)?;
        let pointer = matches!(self.unit.types.shape(value.ty), Shape::Ptr(_));
        self.demand(pointer, value.at, value.ty, "a pointer").map(|()| value)
    }

    pub(super) fn instruction(&mut self) -> Result<Instruction<'a>> {
        let (at, word) = (self.lex.token.at, self.lex.word());
        if !is_instruction(word) {
            return self.lex.expected("an instruction");
        } else if operation::is_operation(word) {
            return self.operation(false);
        }
        self.lex.advance();
        if matches!(word, "tail" | "musttail" | "notail") {
            self.lex.expect_word("call")?;
        }
        let marks = self.marks(if word == "phi" || word.ends_with('l') { &["fast"] } else { &[] });
        let mut operands = Vec::with_capacity(if word == "load" { 1 } else { 2 });
        let (opcode, ty) = match word {
            "call" | "tail" | "musttail" | "notail" | "invoke" | "callbr" => {
                self.call(word, &mut operands)?
            }
            "load" | "store" | "cmpxchg" | "atomicrmw" | "fence" => {
                self.access(word, &mut operands)?
            }
            "phi" => {
                let ty = self.data_type()?;
                while self.lex.sees(b'[') && operands.is_empty() || self.lex.more() {
                    self.lex.expect(b'[')?;
                    operands.extend([
                        self.value(ty, false)?,
                        self.comma(|p| p.value(Ty::LABEL, false))?,
                    ]);
                    self.lex.expect(b']')?;
                }
                (Opcode::Phi, ty)
            }
            "alloca" => {
                let special = self.lex.eat_word("inalloca") | self.lex.eat_word("swifterror");
                let (ty, mut align, mut space) = (self.data_type()?, None, 0);
                while self.lex.more() {
                    match self.lex.word() {
                        "align" => align = Some((self.lex.advance(), self.alignment()?).1),
                        "addrspace" => space = self.address_space()?,
                        _ if operands.is_empty() => operands.push(self.integer(false)?),
                        _ => return self.lex.expected("`align`"),
                    }
                }
                let opcode = if special {
                    Opcode::Foreign("this kind of alloca")
                } else {
                    Opcode::Alloca(ty, align)
                };
                (opcode, self.unit.types.intern(Shape::Ptr(space)))
            }
            "va_arg" => {
                operands.push(self.pointer()?);
                (Opcode::Event(word.into()), self.comma(Self::data_type)?)
            }
            "landingpad" => {
                let (ty, mut text) = (self.data_type()?, word.to_string());
                while let clause @ ("cleanup" | "catch" | "filter") = self.lex.word() {
                    text.extend([" ", self.lex.advance().text]);
                    operands.extend(if clause == "cleanup" {
                        None
                    } else {
                        Some(self.typed(true)?)
                    });
                }
                (Opcode::Event(text), ty)
            }
            "catchswitch" | "catchret" | "cleanupret" | "catchpad" | "cleanuppad" => {
                (Opcode::Foreign(word), self.funclet(word, &mut operands)?)
            }
            _ => (self.terminator(word, &mut operands)?, Ty::VOID),
        };
        Ok(Instruction { opcode, marks, ty, operands, result: None, attachments: Vec::new(), at })
    }

    fn terminator(&mut self, word: &str, operands: &mut Operands<'a>) -> Result<Opcode<'a>> {
        match (word, self.scope.returns) {
            ("ret", Some(Ty::VOID) | None) => self.lex.expect_word("void")?,
            ("ret", Some(ty)) => operands.push(self.typed_as(ty, false)?),
            ("br", _) if self.lex.word() == "label" => operands.push(self.label()?),
            ("br", _) => {
                operands.extend([
                    self.typed_as(Ty::I1, false)?,
                    self.comma(Self::label)?,
                    self.comma(Self::label)?,
                ]);
            }
            ("switch", _) => {
                operands.extend([self.integer(false)?, self.comma(Self::label)?]);
                self.lex.expect(b'[')?;
                let mut seen = HashSet::default();
                while !self.lex.eat(b']') {
                    let case = self.typed_as(operands[0].ty, true)?;
                    if !matches!(case.form, Form::Text(_))
                        && !case.bits().is_some_and(|it| seen.insert(it))
                    {
                        return broken(case.at, "each case must be a different integer literal");
                    }
                    operands.extend([case, self.comma(Self::label)?]);
                }
                return Ok(Opcode::Switch);
            }
            ("indirectbr", _) => {
                operands.push(self.pointer()?);
                operands.extend(self.comma(Self::labels)?);
                return Ok(Opcode::IndirectBranch);
            }
            ("resume", _) => {
                return self.typed(false).map(|it| (operands.push(it), Opcode::Resume).1);
            }
            _ => return Ok(Opcode::Unreachable),
        }
        Ok(if word == "ret" { Opcode::Return } else { Opcode::Branch })
    }

    fn access(&mut self, word: &'a str, operands: &mut Operands<'a>) -> Result<(Opcode<'a>, Ty)> {
        let atomic = !matches!(word, "load" | "store") || self.lex.eat_word("atomic");
        let start = self.lex.token.at;
        let (_weak, volatile) =
            (word == "cmpxchg" && self.lex.eat_word("weak"), self.lex.eat_word("volatile"));
        if word == "atomicrmw" {
            self.lex.text(Kind::Word, "an operation")?;
        }
        let (before, mut ty) = (self.since(start), Ty::VOID);
        match word {
            "load" => {
                ty = self.data_type()?;
                operands.push(self.comma(Self::pointer)?);
            }
            "store" => operands.extend([self.typed(false)?, self.comma(Self::pointer)?]),
            "fence" => {}
            _ => {
                operands.extend([self.pointer()?, self.comma(|p| p.typed(false))?]);
                ty = operands[1].ty;
            }
        }
        if word == "cmpxchg" {
            operands.push(self.comma(|p| p.typed_as(ty, false))?);
            ty = self.unit.types.intern(Shape::Struct { packed: false, fields: vec![ty, Ty::I1] });
        }
        let start = self.lex.token.at;
        if atomic && self.lex.eat_word("syncscope") {
            self.lex.skip_group()?;
        }
        for _ in 0..usize::from(atomic) + usize::from(word == "cmpxchg") {
            let orders = ["unordered", "monotonic", "acquire", "release", "acq_rel", "seq_cst"];
            if !orders.iter().any(|order| self.lex.eat_word(order)) {
                return self.lex.expected("a memory ordering");
            }
        }
        let mut align = None;
        if self.lex.more() {
            self.lex.expect_word("align")?;
            align = Some(self.alignment()?);
        }
        let text = |span| {
            Lexer::new(self.unit.source, span).map(|it| format!(" {}", it.text)).collect::<String>()
        };
        let opcode = match word {
            _ if atomic => {
                Opcode::Event(format!("atomic {word}{}{}", text(before), text(self.since(start))))
            }
            "load" => Opcode::Load { align, volatile },
            _ => Opcode::Store { align, volatile },
        };
        Ok((opcode, ty))
    }

    fn argument(&mut self) -> Result<(Value<'a>, Vec<Attribute<'a>>)> {
        if !self.lex.eat_word("metadata") {
            let (ty, attributes) = (self.data_type()?, self.attributes(Position::Value)?);
            return Ok((self.value(ty, false)?, attributes));
        }
        // A value inside metadata is not a use, and needs no dominating definition.
        let at = self.lex.token.at;
        if self.lex.token.kind == Kind::Meta {
            _ = self.node()?
        } else {
            _ = self.typed(false)?
        }
        Ok((Value { ty: Ty::METADATA, at, form: Form::Text(self.since(at)) }, Vec::new()))
    }

    fn call(&mut self, word: &'a str, operands: &mut Operands<'a>) -> Result<(Opcode<'a>, Ty)> {
        let (convention, result) = self.result_attributes()?;
        let space = self.address_space()?;
        let (type_at, written, at) = (self.lex.token.at, self.ty()?, self.lex.token.at);
        let pointer = self.unit.types.intern(Shape::Ptr(space));
        operands.push(if self.lex.eat_word("asm") {
            self.has_assembly = true;
            while ["sideeffect", "alignstack", "inteldialect", "unwind"]
                .iter()
                .any(|it| self.lex.eat_word(it))
            {}
            self.lex.text(Kind::String, "a string")?;
            self.comma(|p| p.lex.text(Kind::String, "a string"))?;
            Value { ty: Ty::METADATA, at, form: Form::Text(self.since(at)) }
        } else if self.lex.token.kind == Kind::Global {
            let callee = self.unexposed_symbol()?;
            self.unit.symbols[callee.index()].called_otherwise |= convention != convention::FAST;
            Value { ty: pointer, at, form: Form::Symbol(callee) }
        } else {
            self.value(pointer, false)?
        });
        self.lex.expect(b'(')?;
        let (parameters, _) = self.parameters(|p| {
            let (value, attributes) = p.argument()?;
            Ok(((value.ty, attributes), operands.push(value)).0)
        })?;
        let (ty, returned) = match self.unit.types.shape(written) {
            Shape::Function { result, parameters: wanted, variadic } => {
                for (argument, &ty) in operands[1..].iter().zip(wanted) {
                    self.agree(argument.at, argument.ty, ty)?;
                }
                if parameters.len() < wanted.len() || parameters.len() > wanted.len() && !variadic {
                    return broken(
                        at,
                        format!("expected {} arguments, found {}", wanted.len(), parameters.len()),
                    );
                }
                (written, *result)
            }
            _ => {
                let parameters = parameters.iter().map(|(ty, _)| *ty).collect();
                (
                    self.unit.types.intern(Shape::Function {
                        result: written,
                        parameters,
                        variadic: false,
                    }),
                    written,
                )
            }
        };
        self.demand(
            !matches!(returned, Ty::LABEL | Ty::METADATA),
            type_at,
            returned,
            "a type of data",
        )?;
        let (function, mut bundles) = (self.attributes(Position::Call)?, Vec::new());
        if self.lex.eat(b'[') {
            bundles = self.list(b']', |p| {
                let tag = p.lex.text(Kind::String, "the tag of a bundle")?;
                p.lex.expect(b'(')?;
                Ok((tag, p.list(b')', |p| p.argument().map(|it| operands.push(it.0)))?.len()))
            })?;
        }
        if is_terminator(word) {
            self.lex.expect_word("to")?;
            operands.push(self.label()?);
            if word == "invoke" {
                self.lex.expect_word("unwind")?;
                operands.push(self.label()?);
            } else {
                operands.extend(self.labels()?);
            }
        }
        if matches!(word, "musttail" | "callbr") {
            return Ok((Opcode::Foreign(word), returned));
        }
        let header = Header { ty, convention, result, parameters, function };
        let site = Site { header, tail: word == "tail", invoke: word == "invoke", bundles };
        Ok((Opcode::Call(Box::new(site)), returned))
    }

    /// The exception handling of Windows. Returns the type of the result.
    fn funclet(&mut self, word: &str, operands: &mut Operands<'a>) -> Result<Ty> {
        let returns = word.ends_with("ret");
        self.lex.expect_word(if returns { "from" } else { "within" })?;
        operands.push(self.value(Ty::TOKEN, false)?);
        if word.ends_with("pad") {
            self.lex.expect(b'[')?;
            operands.extend(self.list(b']', |p| p.typed(false))?);
            return Ok(Ty::TOKEN);
        } else if word == "catchswitch" {
            operands.extend(self.labels()?);
        }
        self.lex.expect_word(if word == "catchret" { "to" } else { "unwind" })?;
        if self.lex.eat_word("to") {
            self.lex.expect_word("caller")?
        } else {
            operands.push(self.label()?)
        }
        Ok(if returns { Ty::VOID } else { Ty::TOKEN })
    }
}
