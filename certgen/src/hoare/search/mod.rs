//! Finds a derivation for two programs.
//!
//! The search does not look for Jones's transformations one by one. It runs the two programs side
//! by side on symbols, so any number of them, at any depth and in either direction, come out as
//! the same few rules.

mod context;
mod entail;
mod invariant;
mod join;
mod lockstep;
mod node;
mod relation;
mod rewrite;
mod window;

pub(super) use lockstep::{Obstacle, Stuck};

use super::lives::separate;
use context::Context;
use lockstep::{Mode, Search};
use optcert_checker::hoare::internal::observed;
use optcert_checker::hoare::{Block, Derivation, Program, Step};
use optcert_checker::ir::Name;
use std::collections::BTreeSet;

/// What one attempt may spend: this much, and as much again for each hundred statements.
const FUEL: usize = 20_000;

pub(super) fn derivation(before: &Program, after: &Program) -> Result<Derivation, Stuck> {
    let observed = observed(before, after);
    let programs = [&before.body, &after.body];
    let direct =
        |mode| link(programs, &observed, mode).map(|last| Derivation { through: Vec::new(), last });
    let stuck = match direct(Mode::Quick) {
        Ok(derivation) => return Ok(derivation),
        Err(stuck) => stuck,
    };
    // A temporary with several lives ties together statements that could otherwise be interchanged,
    // so the next attempts go through the programs with one name for each life.
    let hidden = before.temporaries.union(&after.temporaries).cloned().collect();
    let apart =
        programs.map(|body| separate(body, &hidden, |name, life| format!("{name}'{life}").into()));
    let through_apart = |mode| {
        let mut chain = vec![(apart[1].clone(), link([&apart[0], &apart[1]], &observed, mode)?)];
        if apart[0] != before.body {
            chain.insert(
                0,
                (apart[0].clone(), link([&before.body, &apart[0]], &observed, Mode::Quick)?),
            );
        }
        if apart[1] != after.body {
            chain.push((
                after.body.clone(),
                link([&apart[1], &after.body], &observed, Mode::Quick)?,
            ));
        }
        let last = chain.pop().map(|link| link.1).unwrap_or_default();
        Ok::<_, Stuck>(Derivation { through: chain, last })
    };
    let unchanged = [&apart[0], &apart[1]] == programs;
    let modes = [Mode::Quick, Mode::Thorough, Mode::Lenient];
    modes.into_iter().skip(unchanged.into()).find_map(|mode| through_apart(mode).ok()).ok_or(stuck)
}

fn link(programs: [&Block; 2], observed: &BTreeSet<Name>, mode: Mode) -> Result<Vec<Step>, Stuck> {
    let size: usize = programs.iter().map(|body| super::tree::count(body)).sum();
    let mut context = Context::default();
    context.fuel = FUEL * (1 + size / 100);
    let search = Search {
        context,
        mode,
        observed,
        lead: Default::default(),
        relations: Vec::new(),
        settled: Default::default(),
    };
    search.link(programs.map(|body| &body[..]))
}
