//! Pairs the items of two lists that are in the same order.

/// Lists longer than this together are not paired.
const MAX_CELLS: usize = 1 << 22;

/// The pairs of a common subsequence of greatest weight.
pub fn heaviest(
    first: usize,
    second: usize,
    weight: impl Fn(usize, usize) -> Option<u32>,
) -> Vec<(usize, usize)> {
    if first.saturating_mul(second) > MAX_CELLS {
        return Vec::new();
    }
    let mut best = vec![vec![0; second + 1]; first + 1];
    for b in (0..first).rev() {
        for a in (0..second).rev() {
            best[b][a] = weight(b, a)
                .map_or(0, |weight| weight + best[b + 1][a + 1])
                .max(best[b + 1][a])
                .max(best[b][a + 1]);
        }
    }
    let (mut pairs, mut b, mut a) = (Vec::new(), 0, 0);
    while b < first && a < second {
        let taken = weight(b, a).is_some_and(|weight| best[b][a] == weight + best[b + 1][a + 1]);
        pairs.extend(taken.then_some((b, a)));
        (b, a) = if taken {
            (b + 1, a + 1)
        } else if best[b][a] == best[b + 1][a] {
            (b + 1, a)
        } else {
            (b, a + 1)
        };
    }
    pairs
}
