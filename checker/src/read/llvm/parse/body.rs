//! The blocks of a function, and the names of its registers.

use super::super::verify;
use super::*;
use crate::ir::BlockId;
use std::borrow::Cow;

#[derive(Default)]
pub struct Scope<'a> {
    registers: Vec<Register<'a>>,
    ids: HashMap<Cow<'a, str>, RegisterId>,
    /// The number that the next unnamed register gets.
    next: u64,
    pub returns: Option<Ty>,
}

impl Scope<'_> {
    pub fn open(&mut self, returns: Ty) {
        self.registers.clear();
        self.ids.clear();
        self.ids.shrink_to(1 << 10);
        (self.next, self.returns) = (0, Some(returns));
    }
}

impl<'a> Parser<'a> {
    /// A use of a register, or with a `home` its definition.
    fn register(
        &mut self,
        name: Cow<'a, str>,
        at: Offset,
        ty: Ty,
        home: Option<(BlockId, usize)>,
    ) -> Result<RegisterId> {
        let registers = &mut self.scope.registers;
        let id = *self.scope.ids.entry(name).or_insert_with_key(|name| {
            registers.push(Register { name: name.clone(), ty, at, home: None });
            RegisterId::at(registers.len() - 1)
        });
        let known = &mut registers[id.index()];
        if home.and(known.home).is_some() {
            return broken(at, format!("%{} is defined twice", known.name));
        } else if known.ty == ty {
            known.home = known.home.or(home);
            return Ok(id);
        }
        // Whichever comes first, the fault lies with the use.
        let (at, real, used) =
            if known.home.is_some() { (at, known.ty, ty) } else { (known.at, ty, known.ty) };
        let (real, used) = (self.unit.types.show(real), self.unit.types.show(used));
        broken(at, format!("%{} has type {real}, but is used as {used}", known.name))
    }

    pub(super) fn mention(&mut self, ty: Ty) -> Result<RegisterId> {
        let (at, name) = (self.lex.token.at, self.lex.text(Kind::Local, "a name")?);
        self.register(lex::name(name), at, ty, None)
    }

    pub(super) fn declare(
        &mut self,
        name: Option<&'a str>,
        at: Offset,
        ty: Ty,
        home: (BlockId, usize),
    ) -> Result<RegisterId> {
        let name = name.map_or_else(|| self.scope.next.to_string().into(), lex::name);
        if lex::is_number(&name) {
            let number = name.parse().unwrap_or(u32::MAX);
            self.scope.next = self.scope.next.max(u64::from(number) + 1);
        }
        self.register(name, at, ty, Some(home))
    }

    pub(super) fn body(&mut self, symbol: SymbolId, start: Offset) -> Result<()> {
        self.lex.expect(b'{')?;
        let mut blocks = Vec::new();
        while blocks.is_empty() || !self.lex.eat(b'}') {
            blocks.push(self.block(BlockId::at(blocks.len()))?);
        }
        let registers = std::mem::take(&mut self.scope.registers);
        let graph = verify::body(&registers, &mut blocks)?;
        self.unit.bodies.push(Body { symbol, span: self.since(start), registers, blocks, graph });
        Ok(())
    }

    fn block(&mut self, id: BlockId) -> Result<Block<'a>> {
        let at = self.lex.token.at;
        let name = (self.lex.token.kind == Kind::Label).then(|| self.lex.advance().text);
        let (label, mut instructions) = (self.declare(name, at, Ty::LABEL, (id, 0))?, Vec::new());
        loop {
            let Token { kind, text, at } = self.lex.token;
            if kind == Kind::Hash && text.starts_with("dbg_") {
                self.lex.advance();
                self.lex.skip_group()?;
                continue;
            }
            let name =
                if kind == Kind::Local { Some(self.lex.text(kind, "a name")?) } else { None };
            if name.is_some() {
                self.lex.expect(b'=')?;
            }
            let ends = instruction::is_terminator(self.lex.word());
            let mut instruction = Instruction { at, ..self.instruction()? };
            while self.lex.eat(b',') {
                self.attachment(&mut instruction.attachments)?;
            }
            if instruction.ty != Ty::VOID {
                let home = (id, instructions.len() + 1);
                instruction.result = Some(self.declare(name, at, instruction.ty, home)?);
            } else if name.is_some() {
                return broken(at, "an instruction without a result cannot have a name");
            } else if !ends
                && self.unit.intrinsic(&instruction).is_some_and(|it| it.starts_with("dbg."))
            {
                continue;
            }
            instructions.push(instruction);
            if ends {
                return Ok(Block { label, instructions });
            }
        }
    }
}
