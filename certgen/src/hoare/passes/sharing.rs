//! Transformation 8: a greedy colouring of the temporaries.

use super::Names;
use crate::hoare::lives::rename;
use crate::hoare::tree::{tested, variables};
use optcert_checker::hoare::{Block, Kind, Statement};
use optcert_checker::ir::Name;
use std::collections::{BTreeMap, BTreeSet};

pub fn share(body: &[Statement], names: &Names) -> Block {
    let mut graph = Graph { temporaries: &names.temporaries, overlaps: BTreeMap::new() };
    let inputs = graph.live_before(body, BTreeSet::new(), true);
    // A temporary whose initial value is read keeps its name.
    let mut shared: BTreeMap<Name, Name> = inputs.iter().map(|x| (x.clone(), x.clone())).collect();
    let mut in_use: Vec<Name> = inputs.into_iter().collect();
    rename(body, &mut |x| {
        if names.temporaries.contains(x) && !shared.contains_key(x) {
            let taken: BTreeSet<_> =
                graph.overlaps.get(x).into_iter().flatten().filter_map(|y| shared.get(y)).collect();
            let name = in_use.iter().find(|name| !taken.contains(name)).unwrap_or(x).clone();
            in_use.extend((name == *x).then(|| x.clone()));
            shared.insert(x.clone(), name);
        }
        shared.get(x).unwrap_or(x).clone()
    })
}

struct Graph<'a> {
    temporaries: &'a BTreeSet<Name>,
    /// One of the two is assigned to while the other is live.
    overlaps: BTreeMap<Name, BTreeSet<Name>>,
}

impl Graph<'_> {
    fn live_before(
        &mut self,
        block: &[Statement],
        mut live: BTreeSet<Name>,
        record: bool,
    ) -> BTreeSet<Name> {
        for here in block.iter().rev() {
            let read = match &here.kind {
                Kind::Skip => continue,
                Kind::Assign(x, value) => {
                    live.remove(x);
                    for y in live.iter().filter(|_| record && self.temporaries.contains(x)) {
                        self.overlaps.entry(x.clone()).or_default().insert(y.clone());
                        self.overlaps.entry(y.clone()).or_default().insert(x.clone());
                    }
                    variables(value)
                }
                Kind::If(test, yes, no) => {
                    let other = self.live_before(no, live.clone(), record);
                    live = self.live_before(yes, live, record);
                    live.extend(other);
                    tested(test)
                }
                Kind::While(test, body) => {
                    // What a trip reads before it writes does not depend on what is live after it.
                    live.extend(self.live_before(body, BTreeSet::new(), false));
                    live.extend(tested(test).intersection(self.temporaries).cloned());
                    if record {
                        self.live_before(body, live.clone(), true);
                    }
                    continue;
                }
            };
            live.extend(read.intersection(self.temporaries).cloned());
        }
        live
    }
}
