//! Figure 7: the merge set of each block, from the DJ graph.
//!
//! The figure climbs the dominator tree while `level(tmp) ≤ level(tnode)`. The test has to be `≥`.
//! Another pass is required when a set grew after a J edge had read it.

use optcert_checker::ir::{BlockId, Graph};

/// For each block, in order, the blocks where a definition in it meets another.
pub(super) fn merge_sets(graph: &Graph) -> Vec<Vec<BlockId>> {
    let count = graph.predecessors.len();
    let mut level = vec![0; count];
    for &block in &graph.order {
        level[block.index()] = graph.immediate_dominator(block).map_or(0, |p| level[p.index()] + 1);
    }
    let mut breadth_first = graph.order.clone();
    breadth_first.sort_by_key(|block| level[block.index()]);

    let mut merge = vec![Vec::new(); count];
    let mut another_pass = true;
    while std::mem::take(&mut another_pass) {
        let (mut read, mut climbed_for) = (vec![false; count], vec![None; count]);
        for &target in &breadth_first {
            let mut gained = merge[target.index()].clone();
            unite(&mut gained, &[target]);
            // A D edge starts above its target, so nothing is climbed for it.
            for &source in &graph.predecessors[target.index()] {
                let below = |node: &BlockId| level[node.index()] >= level[target.index()];
                let ancestors =
                    std::iter::successors(Some(source), |&b| graph.immediate_dominator(b));
                for node in ancestors.take_while(below) {
                    if climbed_for[node.index()].replace(target) == Some(target) {
                        break;
                    }
                    another_pass |= unite(&mut merge[node.index()], &gained) && read[node.index()];
                }
            }
            read[target.index()] = graph.predecessors[target.index()].len() > 1;
        }
    }
    merge
}

/// Adds `more` to the sorted `set`, and says whether it grew.
fn unite(set: &mut Vec<BlockId>, more: &[BlockId]) -> bool {
    let before = set.len();
    set.extend(more);
    set.sort();
    set.dedup();
    set.len() > before
}
