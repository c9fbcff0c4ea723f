//! The grammar of types and constants.

use super::super::types::{FORMATS, Format};
use super::*;

pub fn is_type(word: &str) -> bool {
    matches!(
        word,
        "ptr" | "void" | "label" | "metadata" | "token" | "x86_mmx" | "x86_amx" | "target"
    ) || word.strip_prefix('i').is_some_and(lex::is_number)
        || FORMATS.iter().any(|format| format.keyword == word)
}

impl<'a> Parser<'a> {
    pub(super) fn named_type(&mut self) -> Result<Ty> {
        let (at, name) = (self.lex.token.at, self.lex.text(Kind::Local, "a type")?);
        let ty = self.unit.types.intern(Shape::Named(lex::name(name).into()));
        self.type_places.entry(ty).or_insert(at);
        Ok(ty)
    }

    pub(super) fn address_space(&mut self) -> Result<u64> {
        if !self.lex.eat_word("addrspace") {
            return Ok(0);
        }
        self.lex.expect(b'(')?;
        let space = self.lex.number()?;
        self.lex.expect(b')').map(|()| space)
    }

    pub(super) fn ty(&mut self) -> Result<Ty> {
        let common = match self.lex.word() {
            "ptr" => Some(Ty::PTR),
            "i1" => Some(Ty::I1),
            "i8" => Some(Ty::I8),
            "i32" => Some(Ty::I32),
            "i64" => Some(Ty::I64),
            "label" => Some(Ty::LABEL),
            "void" => Some(Ty::VOID),
            _ => None,
        };
        let mut ty = match common {
            Some(ty) => (self.lex.advance(), ty).1,
            None if self.lex.token.kind == Kind::Local => self.named_type()?,
            None => self.nested(Self::shape).map(|shape| self.unit.types.intern(shape))?,
        };
        loop {
            let shape = if self.lex.sees(b'*') || self.lex.word() == "addrspace" {
                let space = self.address_space()?;
                if ty != Ty::PTR || self.lex.sees(b'*') {
                    self.lex.expect(b'*')?;
                }
                Shape::Ptr(space)
            } else if !matches!(self.unit.types.shape(ty), Shape::Function { .. })
                && self.lex.eat(b'(')
            {
                let (parameters, variadic) = self.nested(|p| p.parameters(Self::ty))?;
                Shape::Function { result: ty, parameters, variadic }
            } else {
                return Ok(ty);
            };
            ty = self.unit.types.intern(shape);
        }
    }

    /// The items up to a closing parenthesis, and whether `...` ends them.
    pub(super) fn parameters<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<(Vec<T>, bool)> {
        let mut variadic = false;
        let items = self.list(b')', |p| {
            variadic = p.lex.eat_word("...");
            match variadic {
                true if p.lex.sees(b')') => Ok(None),
                true => p.lex.expected("`)`"),
                false => item(p).map(Some),
            }
        })?;
        Ok((items.into_iter().flatten().collect(), variadic))
    }

    /// A type that memory can hold.
    pub(super) fn data_type(&mut self) -> Result<Ty> {
        let (at, ty) = (self.lex.token.at, self.ty()?);
        let function = matches!(self.unit.types.shape(ty), Shape::Function { .. });
        self.demand(
            !function && !matches!(ty, Ty::VOID | Ty::LABEL | Ty::METADATA),
            at,
            ty,
            "a type of data",
        )?;
        Ok(ty)
    }

    pub(super) fn demand(&self, holds: bool, at: Offset, found: Ty, what: &str) -> Result<()> {
        if holds {
            Ok(())
        } else {
            broken(at, format!("expected {what}, found {}", self.unit.types.show(found)))
        }
    }

    pub(super) fn agree(&self, at: Offset, found: Ty, wanted: Ty) -> Result<()> {
        if found == wanted {
            Ok(())
        } else {
            self.demand(false, at, found, &self.unit.types.show(wanted))
        }
    }

    fn shape(&mut self) -> Result<Shape> {
        let Token { kind, text, at } = self.lex.token;
        if !matches!(kind, Kind::Mark(b'[' | b'{' | b'<')) && !is_type(self.lex.word()) {
            return self.lex.expected("a type");
        }
        self.lex.advance();
        if text == "{" || text == "<" && self.lex.eat(b'{') {
            let (fields, packed) = (self.list(b'}', Self::data_type)?, text == "<");
            if packed {
                self.lex.expect(b'>')?;
            }
            return Ok(Shape::Struct { packed, fields });
        } else if text == "[" || text == "<" {
            let scalable = text == "<" && self.lex.eat_word("vscale") && self.lex.eat_word("x");
            let lanes = self.lex.number()?;
            self.lex.expect_word("x")?;
            let element = self.data_type()?;
            if text == "[" {
                return self.lex.expect(b']').map(|()| Shape::Array(lanes, element));
            }
            let scalar = matches!(
                self.unit.types.shape(element),
                Shape::Int(_) | Shape::Float(_) | Shape::Ptr(_)
            );
            if !scalar || !(1..1 << 32).contains(&lanes) {
                return broken(at, "a vector holds one or more integers, floats or pointers");
            }
            return self.lex.expect(b'>').map(|()| Shape::Vector { lanes, element, scalable });
        } else if let Some(bits) = text.strip_prefix('i') {
            let bits = bits.parse().ok().filter(|bits| (1..=1 << 23).contains(bits));
            return bits.map_or_else(
                || broken(at, "an integer has from 1 to 2^23 bits"),
                |it| Ok(Shape::Int(it)),
            );
        } else if text == "target" {
            self.lex.skip_group()?;
        }
        let float = FORMATS.into_iter().find(|format| format.keyword == text).map(Shape::Float);
        Ok(float.unwrap_or_else(|| {
            Shape::Other(self.unit.source[at as usize..self.lex.behind as usize].into())
        }))
    }

    pub(super) fn typed(&mut self, constant: bool) -> Result<Value<'a>> {
        let ty = self.data_type()?;
        self.value(ty, constant)
    }

    /// A type, which must be `wanted`, and a value.
    pub(super) fn typed_as(&mut self, wanted: Ty, constant: bool) -> Result<Value<'a>> {
        let (at, ty) = (self.lex.token.at, self.ty()?);
        self.agree(at, ty, wanted)?;
        self.value(ty, constant)
    }

    pub(super) fn value(&mut self, ty: Ty, constant: bool) -> Result<Value<'a>> {
        let at = self.lex.token.at;
        let form = match self.lex.token.kind {
            Kind::Local if !constant => Form::Register(self.mention(ty)?),
            _ if ty == Ty::LABEL => return self.lex.expected("a label"),
            _ => self.nested(|parser| parser.constant(ty))?,
        };
        Ok(Value { ty, at, form })
    }

    fn constant(&mut self, ty: Ty) -> Result<Form<'a>> {
        let (Token { kind, at, .. }, word) = (self.lex.token, self.lex.word());
        let shape = self.unit.types.shape(ty);
        let form = match (word, shape) {
            ("undef", _) => Some(Form::Undef),
            ("poison", _) => Some(Form::Poison),
            ("zeroinitializer", _) | ("null", Shape::Ptr(_)) | ("none", Shape::Other(_)) => {
                Some(Form::Zero)
            }
            ("true" | "false", _) if ty != Ty::I1 => None,
            (_, &Shape::Int(bits @ ..=128)) => {
                lex::integer(word).map(|n| Form::Bits(n & u128::MAX >> (128 - bits)))
            }
            (_, Shape::Int(_)) => {
                lex::integer(word).map(|_| Form::Text(Span(at, at + word.len() as Offset)))
            }
            (_, &Shape::Float(format)) => float(word, format).map(Form::Bits),
            _ => None,
        };
        if let Some(form) = form {
            self.lex.advance();
            return Ok(form);
        }
        match (kind, word, shape) {
            (Kind::Global, _, Shape::Ptr(_)) => self.symbol().map(Form::Symbol),
            (_, "blockaddress", Shape::Ptr(_)) => self.block_address().map(Form::Symbol),
            (_, "dso_local_equivalent" | "no_cfi", Shape::Ptr(_)) => {
                self.lex.advance();
                self.symbol().map(|_| Form::Text(self.since(at)))
            }
            (_, "ptrauth", Shape::Ptr(_)) => {
                self.lex.advance();
                self.lex.expect(b'(')?;
                self.list(b')', |parser| parser.typed(true)).map(|_| Form::Text(self.since(at)))
            }
            (_, "c", &Shape::Array(count, Ty::I8)) => {
                self.lex.advance();
                let bytes = lex::unescape(self.lex.text(Kind::String, "a string")?);
                if bytes.len() as u64 != count {
                    return broken(at, format!("expected {count} bytes, found {}", bytes.len()));
                }
                Ok(Form::Bytes(bytes))
            }
            (_, "splat", &Shape::Vector { element, .. }) => {
                self.lex.advance();
                self.lex.expect(b'(')?;
                let lane = self.typed_as(element, true)?;
                self.lex.expect(b')').map(|()| Form::Splat(Box::new(lane)))
            }
            (Kind::Mark(b'['), _, &Shape::Array(count, _)) => self.members(ty, count, b"[", b"]"),
            (Kind::Mark(b'<'), _, &Shape::Vector { lanes, .. }) => {
                self.members(ty, lanes, b"<", b">")
            }
            (Kind::Mark(b'<' | b'{'), _, Shape::Struct { packed, fields }) => match packed {
                true => self.members(ty, fields.len() as u64, b"<{", b"}>"),
                false => self.members(ty, fields.len() as u64, b"{", b"}"),
            },
            _ if operation::is_constant_operation(word) => {
                let expression = self.operation(true)?;
                self.agree(at, expression.ty, ty).map(|()| Form::Expression(Box::new(expression)))
            }
            _ => self.lex.expected(&format!("a value of type {}", self.unit.types.show(ty))),
        }
    }

    fn members(&mut self, ty: Ty, count: u64, open: &[u8], close: &[u8]) -> Result<Form<'a>> {
        open.iter().try_for_each(|&mark| self.lex.expect(mark))?;
        let mut members = Vec::new();
        while let Some(member) = self.unit.types.member(ty, members.len() as u64) {
            if !members.is_empty() && !self.lex.eat(b',') {
                return self.lex.expected(&format!("{count} members"));
            }
            members.push(self.typed_as(member, true)?);
        }
        close.iter().try_for_each(|&mark| self.lex.expect(mark)).map(|()| Form::Members(members))
    }

    /// Passes renumber labels, so the symbol is named by the order of first mention.
    fn block_address(&mut self) -> Result<SymbolId> {
        self.lex.advance();
        self.lex.expect(b'(')?;
        let function = self.symbol()?;
        self.lex.expect(b',')?;
        let (at, label) = (self.lex.token.at, lex::name(self.lex.text(Kind::Local, "a label")?));
        self.lex.expect(b')')?;
        let Symbol { name, labels, .. } = &self.unit.symbols[function.index()];
        self.unit.spend(labels.len() + name.len(), at)?;
        if let Some((_, known)) = labels.iter().find(|(other, _)| *other == label) {
            return Ok(*known);
        }
        let address =
            self.symbol_named(format!("blockaddress(\"{name}\", {})", labels.len()).into(), at);
        self.unit.symbols[function.index()].labels.push((label, address));
        Ok(address)
    }
}

/// The bits of a float literal, unless the format cannot hold it exactly.
fn float(word: &str, format: Format) -> Option<u128> {
    let hex = |digits: &str| u128::from_str_radix(digits, 16).ok();
    let double = match (word.split_at_checked(3), format.suffix) {
        (Some(("0xH", digits)), "f16") | (Some(("0xR", digits)), "bf16") => {
            return hex(digits).filter(|bits| bits >> 16 == 0);
        }
        (Some(("0xK", digits)), "f80") if digits.len() == 20 => return hex(digits),
        // The low half is written first.
        (Some(("0xL", digits)), "f128") | (Some(("0xM", digits)), "ppcf128")
            if digits.len() == 32 =>
        {
            return hex(digits).map(|bits| bits.rotate_left(64));
        }
        _ if format.bits > 64 => return None,
        _ if word.starts_with("0x") => u64::try_from(hex(&word[2..])?).ok()?,
        _ if word.contains('.') => word.parse::<f64>().ok()?.to_bits(),
        _ => return None,
    };
    if format.bits == 64 {
        return Some(double.into());
    }
    let (kept, top) = (format.bits - 1 - format.exponent, (1i64 << format.exponent) - 1);
    let (exponent, fraction) = ((double >> 52 & 0x7ff) as i64, double & ((1 << 52) - 1));
    let (exponent, fraction, lost) = match (exponent, exponent - 1023 + top / 2) {
        (0, _) => (0, fraction, 63),
        (0x7ff, _) => (top, fraction, 52 - kept),
        (_, biased @ ..=0) => (0, fraction | 1 << 52, (53 - kept + -biased as u32).min(63)),
        (_, biased) => (Some(biased).filter(|&it| it < top)?, fraction, 52 - kept),
    };
    let bits = (double >> 63) << (format.bits - 1) | (exponent as u64) << kept | fraction >> lost;
    (fraction.trailing_zeros() >= lost).then_some(bits.into())
}
