//! Calls, and the instructions that are events.

use super::super::syntax::FAST_MATH;
use super::emit::BOOL;
use super::*;
use crate::ir::{Call, CallKind, Name, Promises, TAIL};

/// All that follows from a call's attributes and its callee's.
pub struct Callee {
    pub summary: Summary,
    kind: CallKind,
    signature: Name,
    /// The call site's own attributes, if they leave an intrinsic its usual meaning.
    plain: Option<Summary>,
}

/// Promises that every intrinsic that we expand keeps.
const KEPT: [&str; 6] =
    ["nounwind", "willreturn", "nofree", "nocallback", "param 1 no read", "param 2 no write"];

impl Callee {
    fn of(unit: &Unit, site: &Site, symbol: Option<SymbolId>, at: u32) -> Result<Self> {
        // A declaration of another type says nothing about this call.
        let declared =
            symbol.and_then(|symbol| unit.header(symbol)).filter(|it| it.ty == site.header.ty);
        let mut summary = Summary::of(unit, &site.header, declared, at)?;
        if summary.binding.contains("returns_twice") {
            return unsupported("a call that returns twice");
        }
        let (copies, returns) = (summary.passes_memory(), summary.promises("willreturn"));
        // The callee is never UB, but what a call site adds to its promises may be false.
        let mut speculatable = summary.promises("speculatable") && !copies;
        if speculatable {
            let own = declared.map(|it| Summary::of(unit, it, None, at)).transpose()?;
            speculatable = own.is_some_and(|own| own.promises == summary.promises);
        }
        if site.tail {
            summary.promises.insert(if copies { "tail, but for byval" } else { TAIL }.into());
        }
        if summary.mustprogress && !returns {
            summary.promises.insert("mustprogress".into());
        }
        let handed_over = summary
            .binding
            .iter()
            .any(|it| it.starts_with("inalloca") || it.starts_with("preallocated"));
        let writes = !summary.never("write") || !site.bundles.is_empty() || handed_over;
        let unique = summary.binding.contains("convergent") || summary.promises("result noalias");
        let kind = if writes || unique || !returns || !summary.promises("nounwind") {
            CallKind::Event { writes }
        } else {
            let reads = copies || !summary.never("read");
            CallKind::Pure { reads, speculatable }
        };
        let is_intrinsic =
            symbol.is_some_and(|it| unit.symbols[it.index()].name.starts_with("llvm."));
        let plain = is_intrinsic
            .then(|| Summary::of(unit, &site.header, None, at))
            .transpose()?
            .filter(|own| {
                let kept = own.promises.iter().all(|promise| KEPT.contains(&&promise[..]));
                kept && own.binding.is_empty()
                    && !own.noreturn
                    && site.header.convention.is_empty()
                    && !site.invoke
            });
        Ok(Self { signature: summary.signature[..].into(), summary, kind, plain })
    }
}

impl<'m> Lowering<'_, 'm> {
    pub fn event(
        &mut self,
        signature: &str,
        writes: bool,
        arguments: Scalars,
        ty: Ty,
    ) -> Result<Scalars> {
        let (kind, results) = (CallKind::Event { writes }, self.variables(ty)?);
        Ok(self.emit_call(Call {
            kind,
            signature: signature.into(),
            arguments,
            results,
            promises: Promises::new(),
        }))
    }

    fn emit_call(&mut self, call: Call) -> Scalars {
        let results = call.results.iter().copied().map(Operand::Var).collect();
        self.emit(Effect::Call(Box::new(call)));
        results
    }

    /// An instruction that is an event, known by its keywords and its types.
    pub fn keyword_event(
        &mut self,
        it: &'m Instruction,
        keywords: &str,
        writes: bool,
    ) -> Result<Scalars> {
        let types = it
            .operands
            .iter()
            .map(|it| it.ty)
            .chain([it.ty])
            .map(|ty| &self.types.info(ty).text[..]);
        let signature = format!("{keywords}: {}", Vec::from_iter(types).join(", "));
        let (arguments, (facts, tags)) = (self.all(&it.operands)?, self.metadata(it)?);
        let (kind, results) = (CallKind::Event { writes }, self.variables(it.ty)?);
        let promises = tags.into_iter().map(Name::from).collect();
        let mut results = self.emit_call(Call {
            kind,
            signature: signature.into(),
            arguments,
            results,
            promises,
        });
        self.constrain(&mut results, &facts, it.ty).map(|()| results)
    }

    fn callee(&mut self, it: &Instruction, site: &'m Site) -> Result<Rc<Callee>> {
        let symbol =
            if let Form::Symbol(symbol) = it.operands[0].form { Some(symbol) } else { None };
        if let Some(known) = self.shared.calls.get(&(site, symbol)) {
            return Ok(known.clone());
        }
        let callee = Rc::new(Callee::of(self.unit, site, symbol, it.at)?);
        self.shared.calls.insert((site, symbol), callee.clone());
        Ok(callee)
    }

    pub fn call(&mut self, it: &'m Instruction, site: &'m Site) -> Result<Scalars> {
        let callee = self.callee(it, site)?;
        if let Some(name) = self.unit.intrinsic(it)
            && let Some(results) = self.intrinsic(it, site, name, callee.plain.as_ref())?
        {
            return Ok(results);
        }
        let results = self.perform(it, site, &callee, false)?;
        self.returned(it, &callee.summary, results)
    }

    /// Performs an `invoke`. Unless it cannot unwind, one more result says whether it did.
    pub fn invoke(
        &mut self,
        it: &'m Instruction,
        site: &'m Site,
    ) -> Result<(Rc<Callee>, Scalars, Option<Operand>)> {
        if self.unit.intrinsic(it).is_some() {
            return unsupported("an invoke of an intrinsic");
        }
        let callee = self.callee(it, site)?;
        let unwinds = !callee.summary.promises("nounwind");
        let mut results = self.perform(it, site, &callee, unwinds)?;
        let unwound = if unwinds { results.pop() } else { None };
        Ok((callee, results, unwound))
    }

    fn perform(
        &mut self,
        it: &'m Instruction,
        site: &'m Site,
        callee: &Callee,
        unwinds: bool,
    ) -> Result<Scalars> {
        let (mut kind, mut promises) = (callee.kind, callee.summary.promises.clone());
        let (mut arguments, mut more) = (Vec::with_capacity(it.operands.len()), String::new());
        for (position, operand) in it.operands.iter().enumerate().filter(|it| it.1.ty != Ty::LABEL)
        {
            if let (Form::Text(span), Ty::METADATA) = (&operand.form, operand.ty) {
                let text = self.shared.canonical.text(*span)?;
                if position == 0 {
                    let writes = kind == CallKind::Event { writes: true }
                        || text.starts_with("asm sideeffect");
                    kind = CallKind::Event { writes };
                } else if !text.starts_with('!')
                    && !text.starts_with("distinct")
                    && !text.starts_with("sha256")
                {
                    return unsupported("a value passed as metadata");
                }
                more.extend([" ", &text]);
                continue;
            }
            let mut scalars = self.value(operand)?;
            match position.checked_sub(1).map(|index| callee.summary.parameters.get(index)) {
                None if !matches!(scalars[0], Operand::Global(_)) => {
                    self.emit(Effect::Defined(scalars[0]))
                }
                Some(Some(facts)) => self.constrain(&mut scalars, facts, operand.ty)?,
                Some(None) => more.extend([" ", &self.types.info(operand.ty).text]),
                None => {}
            }
            arguments.extend(scalars);
        }
        more.extend(site.bundles.iter().map(|(tag, count)| format!(" [{tag} {count}]")));
        let fast = FAST_MATH.iter().enumerate().filter(|(bit, _)| it.marks.fast >> bit & 1 == 1);
        more.extend(fast.flat_map(|(_, &flag)| [" ", flag]).chain(unwinds.then_some(" invoke")));
        promises.extend(self.metadata(it)?.1.into_iter().map(Name::from));
        // What a plain call throws leaves this function, which has promised that nothing does.
        if !site.invoke && self.own.promises("nounwind") {
            promises.insert("nounwind".into());
        }
        let reads_locals =
            matches!(kind, CallKind::Pure { reads: true, .. }) && !self.function.locals.is_empty();
        if site.tail && (reads_locals || self.has_hidden_stack()) {
            promises.insert("tail, for the whole frame".into());
        }
        if let CallKind::Pure { speculatable, .. } = &mut kind {
            *speculatable &= promises.len() == callee.summary.promises.len();
        }
        let mut results = self.variables(it.ty)?;
        results.extend(unwinds.then(|| self.variable(BOOL, false)));
        let signature = if more.is_empty() {
            callee.signature.clone()
        } else {
            format!("{}{more}", callee.signature).into()
        };
        Ok(self.emit_call(Call { kind, signature, arguments, results, promises }))
    }

    /// Whether the frame has memory that is not a `Local`: dynamic allocas, `byval` or varargs.
    pub fn has_hidden_stack(&self) -> bool {
        self.frame.hidden || self.own.passes_memory() || self.own.signature.contains("...")
    }

    /// What holds once a call has returned normally.
    pub fn returned(
        &mut self,
        it: &Instruction,
        summary: &Summary,
        mut results: Scalars,
    ) -> Result<Scalars> {
        if summary.noreturn {
            self.cut = self.cut.or(Some((self.code.len(), self.place)));
        }
        let facts = self.metadata(it)?.0;
        self.constrain(&mut results, &summary.result, it.ty)?;
        self.constrain(&mut results, &facts, it.ty).map(|()| results)
    }
}
