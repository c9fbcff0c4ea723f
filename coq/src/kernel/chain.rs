//! The programs through which a certificate takes each function.

use optcert_checker::certificate::{Certificate, Evidence};
use optcert_checker::check::{Comparison, Sides, compare, walk};
use optcert_checker::derivation::Proof;
use optcert_checker::ir::Function;
use optcert_checker::read::Program;
use optcert_checker::verdict::Failure;

#[derive(Clone, Debug)]
pub struct Chain {
    pub name: String,
    pub first: Function,
    /// At least one.
    pub links: Vec<Link>,
}

/// A step that changes the function.
#[derive(Clone, Debug)]
pub struct Link {
    pub pass: Option<String>,
    pub proof: Proof,
    pub to: Function,
}

/// The chains of the `certified` functions. Each starts with BEFORE's body and ends with AFTER's,
/// whatever the certificate says, so that a step left out here is a step that Coq misses.
pub fn chains(
    certificate: &Certificate,
    sides: &Sides,
    certified: &[&str],
) -> Result<Vec<Chain>, Failure> {
    let body = |program: &Program, name: &str| program.definition(name)?.body.clone().ok();
    let mut chains = Vec::new();
    for chain in &certificate.chains {
        let names = chain.functions.iter().filter(|name| certified.contains(&name.as_str()));
        let start = |name: &String| {
            Some(Chain {
                name: name.clone(),
                first: body(sides.before(), name)?,
                links: Vec::new(),
            })
        };
        let mut own: Vec<Chain> = names.filter_map(start).collect();
        if own.is_empty() {
            continue;
        }
        walk(sides, chain, |_, step, old, new| {
            for Chain { name, links, .. } in &mut own {
                let comparison = compare(old, new, (name, &sides.name_after(name)));
                if let (Comparison::Graphs(_, to), Some(Evidence::Kernel(proof))) =
                    (comparison, step.evidence.get(name))
                {
                    links.push(Link {
                        pass: step.pass.clone(),
                        proof: (**proof).clone(),
                        to: to.clone(),
                    });
                }
            }
        })?;
        chains.extend(own.into_iter().filter_map(|mut chain| {
            chain.links.last_mut()?.to = body(sides.after(), &sides.name_after(&chain.name))?;
            Some(chain)
        }));
    }
    Ok(chains)
}
