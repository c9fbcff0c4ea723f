//! What the search needs to know of one side's graph: its joins, loops and live variables, and a
//! fingerprint of what follows each point.

use super::locals::Locals;
use crate::dataflow::{Constant, Constants, Liveness, Solution, Values, solve};
use foldhash::HashMap;
use optcert_checker::ir::{BlockId, CallKind, Effect, Exit, Function, Graph, Operand, Var};
use optcert_checker::kernel::{Cell, Next, Point};
use std::cell::{OnceCell, RefCell};
use std::hash::BuildHasher;
use std::rc::Rc;

/// How many stops ahead a fingerprint can look.
pub const HORIZON: usize = 4;

pub struct Shape<'a> {
    pub function: &'a Function,
    pub graph: Graph,
    pub locals: Locals,
    /// For each block, how many loops are around it.
    pub depth: Vec<u32>,
    /// A reverse postorder in which a loop's exits follow its body.
    rank: Vec<u32>,
    /// For each loop header, the blocks of its loop.
    bodies: HashMap<BlockId, Vec<BlockId>>,
    /// For each block, the header of the innermost loop around it.
    innermost: Vec<Option<BlockId>>,
    /// The blocks at which loops are level with the other side's, each with its partner there.
    anchors: HashMap<BlockId, BlockId>,
    /// For each block, whether paths wait at its start.
    joins: Vec<bool>,
    decisions: usize,
    live_in: Vec<Vec<Var>>,
    live: RefCell<HashMap<Point, Rc<[Var]>>>,
    fingerprints: RefCell<HashMap<(Point, usize), u64>>,
    constants: OnceCell<Option<Solution<Values<Constant>>>>,
}

/// The way from a point to the next stop: an event, a branch, a return or `unreachable`.
pub struct Chain {
    /// The joins that it enters, the one that it starts at aside.
    pub joins: Vec<BlockId>,
    /// `None` if it runs in a circle.
    pub stop: Option<Point>,
}

pub fn hash(value: impl std::hash::Hash) -> u64 {
    foldhash::quality::FixedState::with_seed(1).hash_one(value)
}

impl<'a> Shape<'a> {
    pub fn new(function: &'a Function) -> Self {
        let (graph, count) = (Graph::of(function), function.blocks.len());
        let (mut bodies, mut innermost) = (HashMap::default(), vec![None; count]);
        let (mut depth, mut seen) = (vec![0u32; count], vec![None; count]);
        for &header in &graph.order {
            let inside = |block: &BlockId| graph.rank(*block) >= graph.rank(header);
            let mut work: Vec<BlockId> =
                graph.predecessors[header.index()].iter().copied().filter(inside).collect();
            if work.is_empty() {
                continue;
            }
            let mut body = vec![header];
            seen[header.index()] = Some(header);
            while let Some(block) = work.pop() {
                if seen[block.index()].replace(header) != Some(header) {
                    body.push(block);
                    work.extend(graph.predecessors[block.index()].iter().copied().filter(inside));
                }
            }
            for block in &body {
                innermost[block.index()] = Some(header);
                depth[block.index()] += 1;
            }
            bodies.insert(header, body);
        }
        let deepest_first = function.blocks.iter().map(|block| {
            let mut targets: Vec<BlockId> =
                block.exit.edges().iter().map(|edge| edge.target).collect();
            targets.sort_by_key(|target| std::cmp::Reverse(depth[target.index()]));
            targets
        });
        let sorted = Graph::new(&deepest_first.collect::<Vec<_>>());
        let rank =
            (0..count).map(|block| sorted.rank(BlockId::at(block)).unwrap_or(u32::MAX)).collect();
        let live_in = live_in(function, &graph);
        let (anchors, live, fingerprints) = Default::default();
        let joins = graph.predecessors.iter().map(|sources| sources.len() > 1).collect();
        let locals = Locals::of(function, &graph);
        Self {
            function,
            graph,
            locals,
            depth,
            rank,
            bodies,
            innermost,
            anchors,
            joins,
            decisions: function
                .blocks
                .iter()
                .map(|block| block.exit.edges().len().saturating_sub(1))
                .sum(),
            live_in,
            live,
            fingerprints,
            constants: OnceCell::new(),
        }
    }

    /// Whether constant propagation finds that the variable has one value at the start of a block.
    pub fn is_constant(&self, block: BlockId, var: Var) -> bool {
        let solution = self.constants.get_or_init(|| {
            let (function, liveness) =
                (self.function, &Liveness::new(self.function, &self.graph).ok()?);
            solve(function, &self.graph, &Constants { function, liveness, reduce: |_| None }).ok()
        });
        solution.as_ref().and_then(|solution| solution.at(block)?.get(var)).is_some()
    }

    /// The set of successors of each block.
    pub fn targets(&self) -> impl Iterator<Item = std::collections::BTreeSet<BlockId>> {
        self.function
            .blocks
            .iter()
            .map(|block| block.exit.edges().iter().map(|edge| edge.target).collect())
    }

    /// How many edges there are beyond one for each block.
    pub fn decisions(&self) -> usize {
        self.decisions
    }

    pub fn rank(&self, point: Point) -> (u32, u32) {
        (self.rank[point.block.index()], point.index)
    }

    pub fn is_join(&self, point: Point) -> bool {
        point.index == 0 && self.joins[point.block.index()]
    }

    /// Makes paths wait at `anchor`, in place of the header of its loop.
    pub fn anchor(&mut self, header: BlockId, anchor: BlockId, partner: BlockId) {
        self.joins[header.index()] = false;
        self.joins[anchor.index()] = true;
        self.anchors.insert(anchor, partner);
    }

    pub fn partner(&self, anchor: BlockId) -> Option<BlockId> {
        self.anchors.get(&anchor).copied()
    }

    pub fn body(&self, header: BlockId) -> &[BlockId] {
        &self.bodies[&header]
    }

    /// The headers of the loops, in the order in which the loops begin in the text.
    pub fn headers(&self) -> Vec<BlockId> {
        let mut headers: Vec<BlockId> = self.bodies.keys().copied().collect();
        headers.sort_by_cached_key(|&header| {
            (self.body(header).iter().min().copied(), self.depth[header.index()], header)
        });
        headers
    }

    pub fn is_header(&self, point: Point) -> bool {
        point.index == 0 && self.bodies.contains_key(&point.block)
    }

    /// Whether a block of the loop with this header can leave it.
    pub fn exits(&self, header: BlockId, block: BlockId) -> bool {
        let mut targets = self.function.blocks[block.index()].exit.edges().iter();
        targets.any(|edge| !self.bodies[&header].contains(&edge.target))
    }

    /// Whether the loop tests at its end whether to go round again.
    pub fn tests_last(&self, header: BlockId) -> bool {
        let sources = self.graph.predecessors[header.index()].iter();
        sources
            .filter(|source| self.bodies[&header].contains(source))
            .any(|&latch| self.exits(header, latch))
    }

    /// The cells that the innermost loop around `point` may assign, if no local had escaped.
    pub fn assigned_around(&self, point: Point) -> Vec<Cell> {
        let header = if self.is_header(point) {
            Some(point.block)
        } else {
            self.innermost[point.block.index()]
        };
        let mut cells = Vec::new();
        for block in header.iter().flat_map(|header| &self.bodies[header]) {
            let block = &self.function.blocks[block.index()];
            for instruction in &block.instructions {
                cells.extend(instruction.effect.results().iter().map(|&var| Cell::Var(var)));
                match &instruction.effect {
                    Effect::Store(_, to) | Effect::Move { to, .. } | Effect::Fill { to, .. } => {
                        cells.push(self.locals.root(to.pointer).map_or(Cell::Memory, Cell::Local));
                    }
                    Effect::Call(call) if call.kind == CallKind::Event { writes: true } => {
                        cells.extend([Cell::Memory, Cell::Heap])
                    }
                    &Effect::Begin(local) | &Effect::End(local) => {
                        cells.extend([Cell::Lives, Cell::Local(local)])
                    }
                    _ => {}
                }
            }
            cells.extend(
                block
                    .exit
                    .edges()
                    .iter()
                    .flat_map(|edge| &edge.moves)
                    .map(|&(var, _)| Cell::Var(var)),
            );
        }
        cells.sort_unstable();
        cells.dedup();
        cells
    }

    /// The variables that may be read before they are assigned, in order.
    pub fn live(&self, point: Point) -> Rc<[Var]> {
        let compute = || {
            let block = &self.function.blocks[point.block.index()];
            if point.index == 0 {
                return self.live_in[point.block.index()].as_slice().into();
            }
            let mut live = std::collections::BTreeSet::new();
            for edge in block.exit.edges() {
                let kept = |var: &&Var| edge.moves.iter().all(|(to, _)| to != *var);
                live.extend(self.live_in[edge.target.index()].iter().filter(kept));
                live.extend(edge.moves.iter().filter_map(|&(_, from)| variable(from)));
            }
            live.extend(block.exit.operands().iter().filter_map(|&operand| variable(operand)));
            for instruction in block.instructions[point.index as usize..].iter().rev() {
                instruction.effect.results().iter().for_each(|var| _ = live.remove(var));
                instruction.effect.operands(|operand| live.extend(variable(operand)));
            }
            live.into_iter().collect()
        };
        self.live.borrow_mut().entry(point).or_insert_with(compute).clone()
    }

    /// The point after an instruction or a plain jump.
    pub fn step(&self, point: Point) -> Point {
        match point.next(self.function) {
            Next::Exit(Exit::Jump(edge)) => Point::start(edge.target),
            _ => Point { index: point.index + 1, ..point },
        }
    }

    pub fn chain(&self, mut point: Point) -> Chain {
        let mut joins = Vec::new();
        loop {
            match point.next(self.function) {
                Next::Effect(_) => point.index += 1,
                Next::Exit(Exit::Jump(edge)) if joins.contains(&edge.target) => {
                    return Chain { joins, stop: None };
                }
                Next::Exit(Exit::Jump(edge)) => {
                    point = Point::start(edge.target);
                    joins.extend(self.is_join(point).then_some(edge.target));
                }
                _ => return Chain { joins, stop: Some(point) },
            }
        }
    }

    /// A hash of the stops that can follow `point`, `depth` deep, whatever their order and whatever
    /// is computed between them.
    pub fn fingerprint(&self, point: Point, depth: usize) -> u64 {
        if depth == 0 {
            return 0;
        } else if let Some(&known) = self.fingerprints.borrow().get(&(point, depth)) {
            return known;
        }
        let fingerprint = self.chain(point).stop.map_or(1, |stop| match stop.next(self.function) {
            Next::Event(call) => {
                let callee = match call.arguments.first() {
                    Some(Operand::Global(global)) => {
                        Some(&self.function.globals[global.index()].name)
                    }
                    _ => None,
                };
                hash((
                    callee,
                    &call.signature,
                    self.fingerprint(Point { index: stop.index + 1, ..stop }, depth - 1),
                ))
            }
            Next::Exit(Exit::Return(_)) => 2,
            Next::Exit(exit) => {
                let targets = exit
                    .edges()
                    .iter()
                    .map(|edge| self.fingerprint(Point::start(edge.target), depth - 1));
                hash(targets.fold(3u64, |sum, target| sum.wrapping_add(hash(target))))
            }
            Next::Effect(_) => 4,
        });
        self.fingerprints.borrow_mut().insert((point, depth), fingerprint);
        fingerprint
    }
}

pub fn variable(operand: Operand) -> Option<Var> {
    if let Operand::Var(var) = operand { Some(var) } else { None }
}

/// Follows each variable back from its uses, so the cost is the size of the answer.
fn live_in(function: &Function, graph: &Graph) -> Vec<Vec<Var>> {
    let count = function.variables.len();
    let (mut read_in, mut assigned_in) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    // For each variable, the edges that assign it.
    let mut moved_on: Vec<Vec<(BlockId, BlockId)>> = vec![Vec::new(); count];
    for &id in &graph.order {
        let block = &function.blocks[id.index()];
        let mut read = |assigned_in: &[Vec<BlockId>], operand| {
            if let Some(var) =
                variable(operand).filter(|var| assigned_in[var.index()].last() != Some(&id))
            {
                read_in[var.index()].push(id);
            }
        };
        for instruction in &block.instructions {
            instruction.effect.operands(|operand| read(&assigned_in, operand));
            instruction.effect.results().iter().for_each(|var| assigned_in[var.index()].push(id));
        }
        block.exit.operands().iter().for_each(|&operand| read(&assigned_in, operand));
        for edge in block.exit.edges() {
            for &(to, from) in &edge.moves {
                read(&assigned_in, from);
                moved_on[to.index()].push((id, edge.target));
            }
        }
    }
    let (mut live, mut assigns) =
        (vec![Vec::new(); function.blocks.len()], vec![None; function.blocks.len()]);
    for (index, mut work) in read_in.into_iter().enumerate() {
        let (var, moves) = (Var::at(index), &mut moved_on[index]);
        moves.sort_unstable();
        assigned_in[index].iter().for_each(|block| assigns[block.index()] = Some(var));
        while let Some(block) = work.pop() {
            let live: &mut Vec<Var> = &mut live[block.index()];
            if live.last() != Some(&var) {
                live.push(var);
                let carries = |source: &&BlockId| {
                    assigns[source.index()] != Some(var)
                        && moves.binary_search(&(**source, block)).is_err()
                };
                work.extend(graph.predecessors[block.index()].iter().filter(carries));
            }
        }
    }
    live
}
