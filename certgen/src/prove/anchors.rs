//! Pairs the loops of the two sides, and picks in each pair the blocks at which they are level: the
//! two headers, or for a loop that was rotated, BEFORE's body and AFTER's header.

use super::shape::{Shape, hash};
use super::subsequence::heaviest;
use optcert_checker::ir::{BlockId, Effect, Exit, Op, Operand};
use optcert_checker::kernel::{Next, Point};

/// What an instruction does, whatever its variables. Copies and checks do not count.
fn token(effect: &Effect) -> Option<u64> {
    let mut constants = Vec::new();
    effect.operands(|operand| {
        constants.extend(if let Operand::Int(_, value) = operand { Some(value) } else { None })
    });
    match effect {
        Effect::Assign(_, Op::Copy(_) | Op::Opaque(_))
        | Effect::Defined(_)
        | Effect::Require(_) => None,
        Effect::Assign(_, Op::Binary(op, ..)) => Some(hash((op, constants))),
        Effect::Assign(_, op) => Some(hash((std::mem::discriminant(op), constants))),
        Effect::Call(call) => Some(hash(&call.signature)),
        _ => Some(hash((std::mem::discriminant(effect), constants))),
    }
}

/// How much two bags of tokens have in common, in hundredths.
fn overlap(a: &[u64], b: &[u64]) -> u32 {
    let (mut rest, mut common) = (b, 0);
    for token in a {
        rest = &rest[rest.partition_point(|other| other < token)..];
        if rest.first() == Some(token) {
            (rest, common) = (&rest[1..], common + 1);
        }
    }
    ((200 * common + 100) / (a.len() + b.len() + 1)) as u32
}

impl Shape<'_> {
    /// The tokens from a point up to the next branch or return, sorted.
    fn tokens_from(&self, block: BlockId) -> Vec<u64> {
        let (mut point, mut tokens) = (Point::start(block), Vec::new());
        for _ in 0..400 {
            match point.next(self.function) {
                Next::Exit(Exit::Jump(edge)) => point = Point::start(edge.target),
                Next::Exit(_) => break,
                _ => {
                    tokens.extend(token(
                        &self.function.blocks[point.block.index()].instructions
                            [point.index as usize]
                            .effect,
                    ));
                    point.index += 1;
                }
            }
        }
        tokens.sort_unstable();
        tokens
    }

    fn tokens_of_loop(&self, header: BlockId) -> Vec<u64> {
        let blocks = self.body(header).iter().map(|block| &self.function.blocks[block.index()]);
        let mut tokens: Vec<u64> = blocks
            .flat_map(|block| &block.instructions)
            .filter_map(|instruction| token(&instruction.effect))
            .collect();
        tokens.sort_unstable();
        tokens
    }

    /// If the header's branch leaves the loop or goes on to one block, that block.
    fn after_test(&self, header: BlockId) -> Option<BlockId> {
        let Exit::Branch(_, edges) = &self.function.blocks[header.index()].exit else {
            return None;
        };
        match edges.each_ref().map(|edge| self.body(header).contains(&edge.target)) {
            [true, false] => Some(edges[0].target),
            [false, true] => Some(edges[1].target),
            _ => None,
        }
    }
}

/// With `contrary`, takes a loop that may have been rotated to be the opposite of what it seems.
/// Returns whether there is such a loop.
pub fn place([before, after]: &mut [Shape; 2], contrary: bool) -> bool {
    let (old, new) = (before.headers(), after.headers());
    let nests = |shape: &Shape, headers: &[BlockId]| {
        headers.iter().map(|header| shape.depth[header.index()]).collect::<Vec<_>>()
    };
    let pairs = if nests(before, &old) == nests(after, &new) {
        (0..old.len()).map(|index| (index, index)).collect()
    } else {
        let tokens = [(&*before, &old), (&*after, &new)].map(|(shape, headers)| {
            headers.iter().map(|&header| shape.tokens_of_loop(header)).collect::<Vec<_>>()
        });
        heaviest(old.len(), new.len(), |b, a| {
            Some(overlap(&tokens[0][b], &tokens[1][a])).filter(|&common| common > 30)
        })
    };
    let (mut doubtful, mut anchors) = (false, Vec::new());
    for (header, partner) in pairs.into_iter().map(|(b, a)| (old[b], new[a])) {
        let body = before.after_test(header).filter(|&body| {
            body != header && !before.is_join(Point::start(body)) && after.tests_last(partner)
        });
        let rotated = body.filter(|&body| {
            let target = after.tokens_from(partner);
            let likeness = |block| {
                (
                    overlap(&before.tokens_from(block), &target),
                    before.fingerprint(Point::start(block), 3)
                        == after.fingerprint(Point::start(partner), 3),
                )
            };
            let (first, second) = (likeness(header), likeness(body));
            let unclear = first.0.abs_diff(second.0) < 25;
            doubtful |= unclear;
            let tie =
                first == second && !before.tests_last(header) && before.body(header).len() > 2;
            (second > first || tie) != (contrary && unclear)
        });
        anchors.push((header, rotated.unwrap_or(header), partner));
    }
    for (header, anchor, partner) in anchors {
        before.anchor(header, anchor, partner);
        after.anchor(partner, partner, anchor);
    }
    doubtful
}
