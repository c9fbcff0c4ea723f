//! Turns what attributes and metadata claim of a value into instructions.

use super::super::attributes::Facts;
use super::super::broken;
use super::super::lex::{self, Kind, Lexer, Span};
use super::emit::BOOL;
use super::*;
use crate::ir::{Access, Align};

impl Facts {
    /// Whether they are true of any pointer to `size` live bytes, not none, at this alignment.
    pub fn hold_of(&self, size: u64, align: Align) -> bool {
        self.align <= align && self.dereferenceable.max(self.dereferenceable_or_null) <= size
    }
}

impl<'m> Lowering<'_, 'm> {
    pub fn constrain(&mut self, scalars: &mut [Operand], facts: &Facts, ty: Ty) -> Result<()> {
        if *facts == Facts::default() {
            return Ok(());
        }
        let is_float = matches!(self.types.shape(self.types.lane(ty)), Shape::Float(_));
        let bytes = facts.dereferenceable.max(facts.dereferenceable_or_null);
        if !facts.classes.is_empty() && !is_float
            || u128::from(bytes) > self.function.pointer_width.mask()
        {
            return unsupported("an attribute that does not fit its type");
        }
        for scalar in scalars {
            self.unit.spend(0, self.body.span.0)?;
            *scalar = self.constrained(*scalar, facts, ty);
        }
        Ok(())
    }

    /// A false claim makes the value poison. If it must also be defined, that is UB at once, and
    /// the value goes on as it is.
    fn constrained(&mut self, mut value: Operand, facts: &Facts, ty: Ty) -> Operand {
        let (sure, or_null) = (facts.dereferenceable, facts.dereferenceable_or_null);
        let strict = facts.noundef || sure > 0 || or_null > 0;
        let (nonnull, aligned) = match value {
            Operand::Local(local) => (true, self.function.locals[local.index()].align),
            _ => (false, Align::ONE),
        };
        let (nonnull, align) =
            (facts.nonnull && !nonnull, Some(facts.align).filter(|&it| it > aligned));
        if strict && matches!(value, Operand::Var(_) | Operand::Undef(_) | Operand::Poison(_)) {
            self.emit(Effect::Defined(value));
        } else if nonnull
            || align.is_some()
            || !facts.ranges.is_empty()
            || !facts.classes.is_empty()
        {
            value = self.settle(value);
        }
        let mut conditions = Vec::new();
        conditions.extend(nonnull.then(|| self.compare(Compare::Ne, value, Operand::Null)));
        if let Some(align) = align.filter(|_| !strict) {
            let address = self.assign(Type::Int(self.width(value)), Op::Address(value));
            let low = self.by(Binary::And, address, align.bytes() - 1);
            conditions.push(self.test(Compare::Eq, low, 0));
        }
        for ranges in &facts.ranges {
            let inside = |&(low, high): &(u128, u128)| {
                let distance = self.by(Binary::Sub, value, low);
                self.test(Compare::Ult, distance, high.wrapping_sub(low))
            };
            let tests = ranges.iter().map(inside).collect();
            conditions.push(self.fold(Binary::Or, tests));
        }
        conditions.extend(facts.classes.iter().map(|class| self.outside(class, value, ty)));
        if !strict {
            return conditions
                .into_iter()
                .fold(value, |value, holds| self.poison_unless(holds, value));
        }
        conditions.into_iter().for_each(|holds| self.emit(Effect::Require(holds)));
        let access = Access { pointer: value, align: align.unwrap_or_default(), checked: true };
        if sure > 0 || align.is_some() {
            // One unchecked byte demands the alignment and no more. An empty range demands nothing.
            let access = Access { checked: sure > 0, ..access };
            let length = self.like(value, sure.max(1).into());
            self.emit(Effect::Dereferenceable { access, length });
        }
        if or_null > sure {
            let null = self.compare(Compare::Eq, value, Operand::Null);
            let length = self.select(null, self.like(value, 0), self.like(value, or_null.into()));
            self.emit(Effect::Dereferenceable { access, length });
        }
        value
    }

    /// What an instruction's metadata says of its result, and a tag for each other attachment.
    pub fn metadata(&mut self, it: &Instruction) -> Result<(Facts, Vec<String>)> {
        let (mut facts, mut tags) = (Facts::default(), Vec::new());
        let lane = self.types.lane(it.ty);
        for attachment in &it.attachments {
            let (kind, at) = (attachment.kind, attachment.node.0);
            let wrong = || {
                broken(
                    at,
                    format!("this !{kind} does not fit a value of type {}", self.types.show(it.ty)),
                )
            };
            if matches!(kind, "range" | "align" | "dereferenceable" | "dereferenceable_or_null") {
                let Span(start, end) = self.shared.canonical.resolve(attachment.node);
                self.unit.spend(4 * (end - start) as usize, at)?;
            }
            match kind {
                "noundef" => facts.noundef = true,
                "nonnull" if lane != Ty::PTR => return wrong(),
                "nonnull" => facts.nonnull = true,
                "range" => {
                    let bounds = self
                        .integers(attachment.node, lane)
                        .filter(|it| !it.is_empty() && it.len() % 2 == 0);
                    let Some(bounds) = bounds else { return wrong() };
                    facts.ranges.insert(bounds.chunks(2).map(|pair| (pair[0], pair[1])).collect());
                }
                "align" | "dereferenceable" | "dereferenceable_or_null" => {
                    let (Some(&[bytes]), Ty::PTR) =
                        (self.integers(attachment.node, Ty::I64).as_deref(), lane)
                    else {
                        return wrong();
                    };
                    match (kind, Align::new(bytes as u64)) {
                        ("align", Some(align)) => facts.align = align,
                        ("align", None) => return wrong(),
                        ("dereferenceable", _) => facts.dereferenceable = bytes as u64,
                        _ => facts.dereferenceable_or_null = bytes as u64,
                    }
                }
                "llvm.loop" => {}
                "fpmath" => return unsupported("!fpmath"),
                _ => tags.push(format!("!{kind} {}", self.shared.canonical.text(attachment.node)?)),
            }
        }
        Ok((facts, tags))
    }

    /// The elements of a node that holds only integers of type `ty`.
    fn integers(&self, node: Span, ty: Ty) -> Option<Vec<u128>> {
        let &Shape::Int(bits) = self.types.shape(ty) else { return None };
        let tokens = Lexer::new(self.unit.source, self.shared.canonical.resolve(node));
        let words: Vec<_> =
            tokens.filter(|it| it.kind == Kind::Word && it.text != "distinct").collect();
        let element = |pair: &[lex::Token]| {
            let typed = pair.len() == 2 && pair[0].text == self.types.info(ty).text;
            Some(typed.then(|| lex::integer(pair[1].text))?? & Width::new(bits)?.mask())
        };
        words.chunks(2).map(element).collect()
    }

    /// A claim that we do not model is an unknown predicate: AFTER can drop it, but never gain it.
    pub fn require_tags(&mut self, tags: &[String], pointers: &[Operand]) {
        for tag in tags {
            let holds = self.opaque(BOOL, tag, pointers);
            self.emit(Effect::Require(holds));
        }
    }
}
