//! Terminators, phis, and the loops that must make progress.

use super::super::lex::{self, Kind, Lexer, Span};
use super::*;
use crate::ir::Edge;

impl<'m> Lowering<'_, 'm> {
    /// A phi's variables, which the first edge into its block creates.
    pub fn phi(&mut self, it: &Instruction) -> Result<Vec<Var>> {
        let (Some(register), first) = (it.result, self.function.variables.len()) else {
            return Ok(Vec::new());
        };
        if !self.phis.contains_key(&register) {
            let variables: Vec<_> =
                self.types.scalars(it.ty)?.iter().map(|it| self.variable(it.ty, true)).collect();
            self.bind(it.result, variables.iter().copied().map(Operand::Var).collect(), first);
            self.phis.insert(register, variables);
        }
        Ok(self.phis[&register].clone())
    }

    fn target(&self, label: &Value) -> BlockId {
        label.block(&self.body.registers).unwrap_or(BlockId(0))
    }

    fn edge(&mut self, from: BlockId, target: BlockId) -> Result<Edge> {
        let mut moves = Vec::new();
        for phi in self.body.blocks[target.index()].phis() {
            let (inputs, _) = phi.operands.as_chunks::<2>();
            let [value, _] =
                &inputs[inputs.partition_point(|[_, label]| self.target(label) < from)];
            moves.extend(self.phi(phi)?.into_iter().zip(self.value(value)?));
        }
        let in_loop = self.loops[from.index()].is_some()
            && self.loops[from.index()] == self.loops[target.index()];
        Ok(Edge {
            target,
            moves,
            must_progress: in_loop || self.own.mustprogress || self.own.promises("willreturn"),
        })
    }

    /// Ends the block `id` with the code so far.
    fn close(&mut self, id: BlockId, exit: Exit) {
        let block = &mut self.function.blocks[id.index()];
        (block.instructions, block.exit) = (std::mem::take(&mut self.code), exit);
        if let Some((length, place)) = self.cut.take() {
            block.instructions.truncate(length);
            (block.exit, block.exit_place) = (Exit::Unreachable, Note(place));
        }
    }

    /// A new block after those of the source, for a part of the terminator of `id`.
    fn annex(&mut self, id: BlockId) -> BlockId {
        let name = Note(format!("{}'", self.function.blocks[id.index()].name.0).into());
        let (instructions, exit, exit_place) = (Vec::new(), Exit::Unreachable, Note(self.place));
        self.function.blocks.push(ir::Block { name, instructions, exit, exit_place });
        BlockId::at(self.function.blocks.len() - 1)
    }

    pub fn leave(&mut self, id: BlockId, it: &'m Instruction) -> Result<()> {
        let known = |kind| {
            matches!(kind, "llvm.loop" | "make.implicit") || matches!(it.opcode, Opcode::Call(_))
        };
        if let Some(attachment) = it.attachments.iter().find(|it| !known(it.kind)) {
            return unsupported(format!("!{} on this instruction", attachment.kind));
        }
        let exit = match (&it.opcode, &it.operands[..]) {
            (Opcode::Branch, [label]) => Exit::Jump(self.edge(id, self.target(label))?),
            (Opcode::Branch, [condition, yes, no]) => {
                let on = self.scalar(condition)?;
                Exit::Branch(
                    on,
                    Box::new([self.edge(id, self.target(yes))?, self.edge(id, self.target(no))?]),
                )
            }
            (Opcode::Switch, [on, default, cases @ ..]) => {
                let (on, default) = (self.scalar(on)?, self.target(default));
                let cases = cases
                    .chunks(2)
                    .filter_map(|case| Some((case[0].bits()?, self.target(&case[1]))));
                let cases = cases.filter(|case| case.1 != default).collect();
                let last = self.edge(id, default)?;
                self.switch(id, on, cases, last)?
            }
            (Opcode::IndirectBranch, [pointer, labels @ ..]) => {
                let pointer = self.scalar(pointer)?;
                let on = self.opaque(Type::Int(Width::W32), "label", &[pointer]);
                let listed: HashMap<_, _> = (labels
                    .iter()
                    .filter_map(|label| Some((label.register()?, self.target(label)))))
                .map(|(register, block)| (&self.body.registers[register.index()].name, block))
                .collect();
                let taken = (0..).zip(&self.unit.symbols[self.body.symbol.index()].labels);
                let cases = taken
                    .filter_map(|(number, (name, _))| Some((number, *listed.get(name)?)))
                    .collect();
                let last = Edge { target: self.annex(id), moves: Vec::new(), must_progress: false };
                self.switch(id, on, cases, last)?
            }
            (Opcode::Return, _) if self.own.noreturn => Exit::Unreachable,
            (Opcode::Return, value) => {
                let (mut scalars, own) = (self.all(value)?, self.own.clone());
                self.constrain(
                    &mut scalars,
                    &own.result,
                    value.first().map_or(Ty::VOID, |it| it.ty),
                )?;
                Exit::Return(scalars)
            }
            (Opcode::Call(site), [.., normal, unwind]) => {
                self.branch_on_unwind(id, it, site, [normal, unwind])?
            }
            (Opcode::Resume, _) => {
                self.keyword_event(it, "resume", true).map(|_| Exit::Unreachable)?
            }
            (Opcode::Foreign(what), _) => return unsupported(what),
            _ => Exit::Unreachable,
        };
        self.close(id, exit);
        Ok(())
    }

    fn switch(
        &mut self,
        id: BlockId,
        on: Operand,
        values: Vec<(u128, BlockId)>,
        last: Edge,
    ) -> Result<Exit> {
        let (mut cases, mut edges, mut seen) =
            (Vec::<Vec<_>>::new(), Vec::new(), HashMap::default());
        for (value, target) in values {
            let index = *seen.entry(target).or_insert(edges.len());
            if index == edges.len() {
                edges.push(self.edge(id, target)?);
                cases.push(Vec::new());
            }
            cases[index].push(value);
        }
        cases.iter_mut().for_each(|values| values.sort_unstable());
        edges.push(last);
        Ok(Exit::Switch { on, cases, edges })
    }

    fn branch_on_unwind(
        &mut self,
        id: BlockId,
        it: &'m Instruction,
        site: &'m Site,
        [normal, unwind]: [&Value; 2],
    ) -> Result<Exit> {
        let first = self.function.variables.len();
        let (callee, results, unwound) = self.invoke(it, site)?;
        // Claims about the result hold only after a normal return, so they get a block of their own.
        let aside = unwound.map(|_| (std::mem::take(&mut self.code), self.cut.take()));
        let results = self.returned(it, &callee.summary, results)?;
        self.bind(it.result, results, first);
        let mut normal = self.edge(id, self.target(normal))?;
        let Some((unwound, aside)) = unwound.zip(aside) else { return Ok(Exit::Jump(normal)) };
        if !self.code.is_empty() || self.cut.is_some() {
            let into = Edge {
                target: self.annex(id),
                moves: Vec::new(),
                must_progress: normal.must_progress,
            };
            self.close(into.target, Exit::Jump(normal));
            normal = into;
        }
        (self.code, self.cut) = aside;
        Ok(Exit::Branch(unwound, Box::new([self.edge(id, self.target(unwind))?, normal])))
    }

    /// Whether a loop's metadata has a property of this name.
    fn loop_has(&self, node: Span, property: &str) -> bool {
        let tokens = |span| Lexer::new(self.unit.source, span);
        let names = |span| {
            tokens(span)
                .nth(3)
                .is_some_and(|it| it.kind == Kind::String && it.text.trim_matches('"') == property)
        };
        let node = self.shared.canonical.resolve(node);
        tokens(node).skip(1).filter(|it| it.kind == Kind::Meta).any(|it| {
            match self.unit.metadata.get(it.text) {
                Some(&span) if lex::is_number(it.text) => names(span),
                _ => names(Span(it.at, node.1)),
            }
        })
    }

    /// For each block, the header of the outermost natural loop around it whose back edges are
    /// marked `llvm.loop.mustprogress`.
    pub fn progressing_loops(&self) -> Result<Vec<Option<BlockId>>> {
        let (graph, mut marked) = (&self.body.graph, Vec::new());
        for block in &self.body.blocks {
            let node = block.terminator().attachments.iter().find(|it| it.kind == "llvm.loop");
            if let Some(Span(start, end)) = node.map(|it| self.shared.canonical.resolve(it.node)) {
                self.unit.spend(16 * (end - start) as usize, start)?;
            }
            if node.is_some_and(|it| self.loop_has(it.node, "llvm.loop.parallel_accesses")) {
                return unsupported("llvm.loop.parallel_accesses");
            }
            marked.push(node.is_some_and(|it| self.loop_has(it.node, "llvm.loop.mustprogress")));
        }
        let mut headers = vec![None; marked.len()];
        for &header in &graph.order {
            let latches = graph.predecessors[header.index()].iter().copied();
            let mut stack: Vec<_> =
                latches.filter(|&it| marked[it.index()] && graph.dominates(header, it)).collect();
            if headers[header.index()].is_none() && !stack.is_empty() {
                headers[header.index()] = Some(header);
                while let Some(block) = stack.pop() {
                    if headers[block.index()].replace(header).is_none() {
                        stack.extend(&graph.predecessors[block.index()]);
                    }
                }
            }
        }
        Ok(headers)
    }
}
