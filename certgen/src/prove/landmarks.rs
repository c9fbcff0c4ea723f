//! Landmarks: the writes, calls, returns and loops that both sides have. Passes seldom reorder them,
//! so two points are likely to correspond when the same landmarks can come next.

use super::shape::{Shape, hash};
use foldhash::HashSet;
use optcert_checker::ir::{BlockId, CallKind, Effect, Exit, Function, Op, Operand};
use optcert_checker::kernel::{Next, Point, Side};

/// A Bloom filter of landmarks, one bit for each.
pub type Marks = u128;

pub struct Landmarks {
    /// For each block, the position and the bit of each of its landmarks.
    own: Vec<Vec<(u32, Marks)>>,
    /// For each block, the landmarks that can come first after its last instruction.
    beyond: Vec<Marks>,
    /// For each block, its bit if it anchors a loop.
    anchors: Vec<Marks>,
}

fn bit(token: u64) -> Marks {
    1 << (hash(token) % 128)
}

/// A hash of how an address is computed: its constant offset, and that of the pointer it starts at.
fn address(
    function: &Function,
    definitions: &[Option<&Effect>],
    mut operand: Operand,
    depth: u32,
) -> u64 {
    let mut offset = 0u128;
    for _ in 0..8 {
        let definition = match operand {
            Operand::Var(var) => definitions[var.index()],
            Operand::Global(global) => {
                return hash((offset, &function.globals[global.index()].name));
            }
            _ => None,
        };
        match definition {
            Some(&Effect::Assign(_, Op::Offset(_, base, step))) => {
                offset =
                    offset.wrapping_add(if let Operand::Int(_, step) = step { step } else { 0 });
                operand = base;
            }
            Some(Effect::Load(_, access)) if depth > 0 => {
                return hash((offset, address(function, definitions, access.pointer, depth - 1)));
            }
            _ => break,
        }
    }
    hash(offset)
}

/// For each block, the position and a hash of each write, call and return.
fn tokens(function: &Function) -> Vec<Vec<(u32, u64)>> {
    let mut definitions = vec![None; function.variables.len()];
    for instruction in function.blocks.iter().flat_map(|block| &block.instructions) {
        instruction
            .effect
            .results()
            .iter()
            .for_each(|var| definitions[var.index()] = Some(&instruction.effect));
    }
    let token = |effect: &Effect| match effect {
        Effect::Store(value, to) => {
            Some(hash((function.type_of(*value), address(function, &definitions, to.pointer, 0))))
        }
        Effect::Move { to, .. } | Effect::Fill { to, .. } => {
            Some(address(function, &definitions, to.pointer, 0))
        }
        Effect::Call(call) if matches!(call.kind, CallKind::Event { .. }) => Some(hash((
            &call.signature,
            call.arguments.first().map(|&callee| address(function, &definitions, callee, 1)),
        ))),
        _ => None,
    };
    let blocks = function.blocks.iter().map(|block| {
        let inside =
            block.instructions.iter().zip(0..).filter_map(|(instruction, position)| {
                Some((position, token(&instruction.effect)?))
            });
        inside
            .chain(
                matches!(block.exit, Exit::Return(_))
                    .then_some((block.instructions.len() as u32, 0)),
            )
            .collect()
    });
    blocks.collect()
}

impl Landmarks {
    pub fn of(shapes: &[Shape; 2]) -> [Self; 2] {
        let tokens = shapes.each_ref().map(|shape| tokens(shape.function));
        let sets: [HashSet<u64>; 2] = tokens
            .each_ref()
            .map(|blocks| blocks.iter().flatten().map(|&(_, token)| token).collect());
        Side::BOTH.map(|side| {
            let (shape, shared) =
                (&shapes[side], |token: &u64| sets.iter().all(|set| set.contains(token)));
            let own = tokens[side].iter().map(|block| {
                block
                    .iter()
                    .filter(|(_, token)| shared(token))
                    .map(|&(position, token)| (position, bit(token)))
                    .collect()
            });
            let anchor = |block: BlockId| {
                shape.partner(block).map_or(0, |partner| bit([block, partner][side].0.into()))
            };
            let count = shape.function.blocks.len();
            let mut landmarks = Self {
                own: own.collect(),
                beyond: vec![0; count],
                anchors: (0..count).map(BlockId::at).map(anchor).collect(),
            };
            // Every cycle but an unpaired one has an anchor, so a second sweep is nearly always the last.
            for _ in 0..3 {
                for &block in shape.graph.order.iter().rev() {
                    let targets = shape.function.blocks[block.index()].exit.edges().iter();
                    landmarks.beyond[block.index()] =
                        targets.fold(0, |marks, edge| marks | landmarks.entering(edge.target));
                }
            }
            landmarks
        })
    }

    /// What can come next on entering a block.
    pub fn entering(&self, block: BlockId) -> Marks {
        Some(self.anchors[block.index()])
            .filter(|&anchor| anchor != 0)
            .unwrap_or_else(|| self.next(Point::start(block)))
    }

    /// What can come next from a point inside a block.
    pub fn next(&self, point: Point) -> Marks {
        let own = &self.own[point.block.index()];
        own.get(own.partition_point(|&(position, _)| position < point.index))
            .map_or(self.beyond[point.block.index()], |&(_, bit)| bit)
    }

    /// The number of steps to each write among the landmarks, from `point` up to `join` or a stop.
    pub fn writes(
        &self,
        function: &Function,
        mut point: Point,
        join: Option<BlockId>,
    ) -> Vec<usize> {
        let mut writes = Vec::new();
        for steps in 0..100_000 {
            match point.next(function) {
                Next::Effect(_) => {
                    let own = &self.own[point.block.index()];
                    writes.extend(
                        own.binary_search_by_key(&point.index, |&(position, _)| position)
                            .ok()
                            .map(|_| steps),
                    );
                    point.index += 1;
                }
                Next::Exit(Exit::Jump(edge)) if Some(edge.target) != join => {
                    point = Point::start(edge.target)
                }
                _ => break,
            }
        }
        writes
    }
}
