//! The value type trees of section 5.2, and their congruence.
//!
//! The trees are regular and may be infinite, so they are never unfolded. A tree is a node of the
//! graph of definitions, and two trees are congruent when their nodes lie in one class of the
//! coarsest partition that respects heads and children.

use super::{DefinitionId, Definitions};
use crate::effects::{self, Purity, Shape};
use foldhash::HashMap;
use optcert_checker::derivation::ssa_types::SsaType;
use optcert_checker::ir::{BlockId, Effect, Op, Operand, Type, Var};

optcert_checker::index!(
    /// A class of congruent trees.
    Class
);

/// What stands at the root of a tree.
#[derive(PartialEq, Eq, Hash)]
enum Head {
    /// A value like no other: a `d`, a load, a `freeze`, an event's result.
    Unique(DefinitionId),
    Constant(Operand),
    /// What an instruction computes, and which of its results is meant.
    Operation(Shape, usize),
    /// A type variable. Its children are labelled by the edges into the block.
    Merge(BlockId),
}

/// Which definitions have congruent value type trees.
pub struct Congruence {
    classes: Vec<Class>,
}

impl Congruence {
    pub fn new(definitions: &Definitions) -> Self {
        let mut forest = Forest::default();
        let nodes = forest.plant(definitions);
        let mut children = vec![Vec::new(); forest.heads.len()];
        for (definition, &(node, own)) in definitions.all.iter().zip(&nodes) {
            if own {
                children[node] = forest.children(definitions, definition, &nodes);
            }
        }
        children.resize(forest.heads.len(), Vec::new());
        let classes = refine(forest.heads, &children);
        Self { classes: nodes.iter().map(|&(node, _)| classes[node]).collect() }
    }

    pub fn class(&self, definition: DefinitionId) -> Class {
        self.classes[definition.index()]
    }
}

/// Nodes, each with the number of its head.
#[derive(Default)]
struct Forest {
    heads: Vec<Class>,
    numbers: HashMap<Head, Class>,
}

impl Forest {
    fn add(&mut self, head: Head) -> usize {
        let next = Class::at(self.numbers.len());
        self.heads.push(*self.numbers.entry(head).or_insert(next));
        self.heads.len() - 1
    }

    /// The node of each definition, and whether its children are the definition's. A copy has the
    /// tree of its source, which comes earlier.
    fn plant(&mut self, definitions: &Definitions) -> Vec<(usize, bool)> {
        let mut nodes: Vec<(usize, bool)> = Vec::new();
        for (id, definition) in (0..).map(DefinitionId).zip(&definitions.all) {
            let copy = |source: Operand| match (source, definition.children.first()) {
                (_, Some(child)) => Err(nodes[child.index()].0),
                (Operand::Undef(_), None) => Ok(Head::Unique(id)),
                (constant, None) => Ok(Head::Constant(constant)),
            };
            let head = match definition.ty {
                SsaType::Initial => Ok(Head::Unique(id)),
                SsaType::Move(edge) => copy(definitions.moved(edge, definition.var)),
                SsaType::Phi(block) => match definition.children[..] {
                    [only] => Err(nodes[only.index()].0),
                    _ => Ok(Head::Merge(block)),
                },
                SsaType::Label(block, position) => {
                    match definitions.effect(block, position as usize) {
                        Effect::Assign(_, Op::Copy(source)) => copy(*source),
                        effect => {
                            let ty = definitions.function.variables[definition.var.index()].ty;
                            Ok(operation(effect, definition.var, ty).unwrap_or(Head::Unique(id)))
                        }
                    }
                }
            };
            nodes.push(match head {
                Ok(head @ (Head::Operation(..) | Head::Merge(_))) => (self.add(head), true),
                Ok(leaf) => (self.add(leaf), false),
                Err(source) => (source, false),
            });
        }
        nodes
    }

    /// A constant operand is a leaf, so that it meets a variable that holds it.
    fn children(
        &mut self,
        definitions: &Definitions,
        definition: &super::Definition,
        nodes: &[(usize, bool)],
    ) -> Vec<usize> {
        let mut variables = definition.children.iter().map(|child| nodes[child.index()].0);
        let SsaType::Label(block, position) = definition.ty else { return variables.collect() };
        let mut children = Vec::new();
        definitions.effect(block, position as usize).operands(|operand| match operand {
            Operand::Var(_) => children.extend(variables.next()),
            constant => children.push(self.add(Head::Constant(constant))),
        });
        children
    }
}

/// The head of an instruction whose result is a function of its operands.
fn operation(effect: &Effect, result: Var, ty: Type) -> Option<Head> {
    let position = effect.results().iter().position(|&var| var == result)?;
    let is_function = effects::purity(effect) <= Purity::Partial;
    is_function.then(|| Head::Operation(effects::shape(effect, ty), position))
}

/// Splits `classes` until the members of each have their children in the same classes. A round
/// looks only at the parents of nodes that moved, and the largest part of a class stays where it
/// is, so a node moves a logarithmic number of times.
fn refine(mut classes: Vec<Class>, children: &[Vec<usize>]) -> Vec<Class> {
    let mut parents = vec![Vec::new(); classes.len()];
    let mut members = vec![Vec::new(); classes.iter().map(|c| c.index() + 1).max().unwrap_or(0)];
    let mut slot = Vec::new();
    for (node, class) in classes.iter().enumerate() {
        children[node].iter().for_each(|&child| parents[child].push(node));
        slot.push(members[class.index()].len());
        members[class.index()].push(node);
    }
    let mut touched: Vec<usize> = (0..classes.len()).collect();
    while !touched.is_empty() {
        touched.sort_unstable();
        touched.dedup();
        let key = |node: usize| children[node].iter().map(|&c| classes[c]).collect::<Vec<_>>();
        let mut keyed: Vec<_> = touched.drain(..).map(|n| (classes[n], key(n), n)).collect();
        keyed.sort_unstable();
        for group in keyed.chunk_by(|a, b| a.0 == b.0) {
            // The members that no move touched still agree with each other, and form one part.
            let class = group[0].0;
            let mut rest = std::mem::take(&mut members[class.index()]);
            for &(_, _, node) in group {
                rest.swap_remove(slot[node]);
                if let Some(&swapped) = rest.get(slot[node]) {
                    slot[swapped] = slot[node];
                }
            }
            let parts = group.chunk_by(|a, b| a.1 == b.1);
            for mut part in parts.map(|part| part.iter().map(|it| it.2).collect::<Vec<_>>()) {
                part.iter().enumerate().for_each(|(position, &node)| slot[node] = position);
                if part.len() > rest.len() {
                    std::mem::swap(&mut part, &mut rest);
                }
                for &node in &part {
                    classes[node] = Class::at(members.len());
                    touched.extend(&parents[node]);
                }
                members.push(part);
            }
            members[class.index()] = rest;
        }
    }
    classes
}
