//! Tells a certificate to people: each derivation in its paper's notation, as text or as a page.
//!
//! A proof is replayed through the kernel (`trace`), which gives terms. They take the names of the
//! variables that hold them (`names`), and are written as values or as types (`spell`). `derivation`
//! lays out the sections, with each system's judgements from `judgements`.

mod derivation;
mod excerpt;
mod html;
mod judgements;
mod model;
mod names;
mod paths;
mod sheet;
mod spell;
mod text;
mod trace;

pub use model::Explanation;

use crate::driver::{attempt::counterexample, blame};
use derivation::Lemmata;
use excerpt::{Excerpts, Lines};
use foldhash::HashMap;
use model::{Account, Node, Row, Section, Stage};
use optcert_checker::certificate::{Certificate, Chain, Evidence, Step, Target};
use optcert_checker::check::{Comparison, Sides, compare, judge, walk};
use optcert_checker::derivation::Lemmas;
use optcert_checker::read::Program;
use optcert_checker::verdict::{Entry, Failure, Report, Verdict};

/// Explains the functions of `report`, which is what the checker said of the certificate. With
/// `step`, only that step of each chain is explained.
///
/// A certificate holds no counterexamples, so each gap is searched for one again.
pub fn explain(
    certificate: &Certificate,
    sides: &Sides,
    mut report: Report,
    step: Option<usize>,
) -> Result<Explanation, Failure> {
    for entry in report.functions.iter_mut().chain(&mut report.removed) {
        refute(certificate, sides, entry)?;
    }
    let entries = report.functions.iter().chain(&report.removed);
    let entries = entries.filter(|entry| entry.verdict != Verdict::Identical);
    let mut accounts: Vec<_> =
        entries.map(|entry| Account { entry: entry.clone(), stages: Vec::new() }).collect();
    let mut waiting: HashMap<String, usize> =
        accounts.iter().map(|account| account.entry.name.clone()).zip(0..).collect();
    let mut teller = Teller {
        sides,
        checked: Lemmas::new(&certificate.lemmas),
        lemmata: Lemmata::new(&certificate.lemmas),
    };
    // A function in no chain has one step, with no evidence.
    let direct = Chain {
        functions: sides.functions().into_iter().map(String::from).collect(),
        steps: vec![Step { pass: None, to: Target::After, evidence: Default::default() }],
    };
    for chain in certificate.chains.iter().chain([&direct]) {
        let own: Vec<_> = chain.functions.iter().filter_map(|name| waiting.remove(name)).collect();
        if own.is_empty() {
            continue;
        }
        walk(sides, chain, |number, taken, old, new| {
            if step.is_none_or(|step| step == number) {
                let lines = [old, new].map(Lines::of);
                for &position in &own {
                    let Account { entry, stages } = &mut accounts[position];
                    let stage = teller.stage(entry, (number, taken), [old, new], &lines);
                    let alone = chain.steps.len() == 1 && taken.pass.is_none();
                    stages.extend(stage.map(|stage| match alone {
                        true => Stage { verdict: entry.verdict.clone(), ..stage },
                        false => Stage { step: Some(number), ..stage },
                    }));
                }
            }
        })?;
    }
    if let Some(step) = step {
        accounts.retain(|account| !account.stages.is_empty());
        if accounts.is_empty() {
            return Err(Failure::Unusable(format!("no function changes in a step {step}")));
        }
    }
    let files = [sides.before(), sides.after()].map(|it| it.source().path.display().to_string());
    Ok(Explanation { files, report, accounts })
}

fn refute(certificate: &Certificate, sides: &Sides, entry: &mut Entry) -> Result<(), Failure> {
    if !entry.steps.is_empty() {
        *entry = blame(certificate, sides, entry)?;
    } else if let Verdict::Unknown { .. } = entry.verdict {
        let names = (&*entry.name, &*sides.name_after(&entry.name));
        if let Some(refuted) = counterexample(sides.before(), sides.after(), names, true) {
            entry.verdict = refuted;
        }
    }
    Ok(())
}

struct Teller<'a> {
    sides: &'a Sides,
    checked: Lemmas<'a>,
    lemmata: Lemmata<'a>,
}

impl Teller<'_> {
    /// `None` if the step leaves the function as it is.
    fn stage(
        &mut self,
        entry: &Entry,
        (number, step): (usize, &Step),
        programs: [&Program; 2],
        lines: &[Lines; 2],
    ) -> Option<Stage> {
        let names = [&*entry.name, &*self.sides.name_after(&entry.name)];
        let comparison = || compare(programs[0], programs[1], names.into());
        let evidence = step.evidence.get(&entry.name);
        let verdict = match entry.steps.iter().find(|named| named.step == number) {
            Some(named) => named.verdict.clone(),
            None => judge(comparison(), evidence, programs[1], &self.checked),
        };
        if verdict == Verdict::Identical {
            return None;
        }
        let excerpts = Excerpts::new([0, 1].map(|side| lines[side].function(names[side])));
        let language = programs[0].source().language;
        let certified = evidence.filter(|_| matches!(verdict, Verdict::Certified { .. }));
        let sections = match (comparison(), certified) {
            (Comparison::Graphs(before, after), Some(Evidence::Kernel(proof))) => {
                derivation::sections([before, after], language, &excerpts, proof, &mut self.lemmata)
            }
            (Comparison::Structured(before, after), Some(Evidence::Hoare(derivation))) => {
                let triples = crate::hoare::explain(before, after, derivation).ok();
                let rows = triples.iter().flat_map(|text| text.lines()).map(Row::new).collect();
                vec![Section { title: "Hoare triples".into(), cut: None, rows }]
            }
            _ => Vec::new(),
        };
        let graphs = [0, 1].map(|side| {
            let body = programs[side].definition(names[side]).map(|definition| &definition.body);
            body.and_then(|body| body.as_ref().ok()).map_or(Vec::new(), |f| Node::all(f, language))
        });
        Some(Stage { step: None, pass: step.pass.clone(), verdict, excerpts, graphs, sections })
    }
}
