//! Statements with the sets that the search asks about, computed once.

use optcert_checker::hoare::{Kind, Statement, Test};
use optcert_checker::ir::Name;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

pub type Nodes = VecDeque<Rc<Node>>;

pub struct Node {
    pub statement: Statement,
    /// The two arms of a conditional, or the body of a loop and nothing.
    pub inner: [Nodes; 2],
    /// L\[A\], with the most assignments to each variable on one path. Jones's transformations
    /// keep these counts for observed variables, which tells what corresponds to what.
    pub writes: BTreeMap<Name, i32>,
    /// R\[A\].
    pub reads: BTreeSet<Name>,
    /// The most loops on one path.
    pub loops: usize,
}

pub fn nodes<'a>(statements: impl IntoIterator<Item = &'a Statement>) -> Nodes {
    statements.into_iter().map(|statement| Rc::new(Node::new(statement))).collect()
}

impl Node {
    fn new(statement: &Statement) -> Self {
        let (mut writes, mut reads) = (BTreeMap::new(), BTreeSet::new());
        let mut read = |name: &Name| _ = reads.insert(name.clone());
        let inner = match &statement.kind {
            Kind::Skip => Default::default(),
            Kind::Assign(name, value) => {
                writes.insert(name.clone(), 1);
                value.each_variable(&mut read);
                Default::default()
            }
            Kind::If(test, yes, no) => {
                test.each_variable(&mut read);
                [nodes(yes.iter()), nodes(no.iter())]
            }
            Kind::While(test, body) => {
                test.each_variable(&mut read);
                [nodes(body.iter()), Nodes::new()]
            }
        };
        let mut loops = 0;
        for arm in &inner {
            for (name, count) in writes_of(arm) {
                let most = writes.entry(name).or_insert(0);
                *most = count.max(*most);
            }
            reads.extend(arm.iter().flat_map(|node| &node.reads).cloned());
            loops = loops.max(arm.iter().map(|node| node.loops).sum());
        }
        loops += usize::from(matches!(statement.kind, Kind::While(..)));
        Self { statement: statement.clone(), inner, writes, reads, loops }
    }

    pub fn test(&self) -> Option<&Test> {
        match &self.statement.kind {
            Kind::If(test, ..) | Kind::While(test, _) => Some(test),
            Kind::Skip | Kind::Assign(..) => None,
        }
    }

    pub fn is_compound(&self) -> bool {
        self.test().is_some()
    }

    pub fn is_loop(&self) -> bool {
        matches!(self.statement.kind, Kind::While(..))
    }
}

pub fn writes_of<'a>(nodes: impl IntoIterator<Item = &'a Rc<Node>>) -> BTreeMap<Name, i32> {
    let mut total = BTreeMap::new();
    for (name, count) in nodes.into_iter().flat_map(|node| &node.writes) {
        *total.entry(name.clone()).or_insert(0) += count;
    }
    total
}

/// Calls `visit` with every statement, at any depth.
pub fn each_node<'a>(nodes: &'a Nodes, visit: &mut impl FnMut(&'a Node)) {
    for node in nodes {
        visit(node);
        node.inner.iter().for_each(|arm| each_node(arm, visit));
    }
}

/// What runs after the statements in hand, on each side: `next`, and then whatever follows that.
#[derive(Clone, Copy)]
pub enum Future<'a> {
    End { observed: &'a BTreeSet<Name> },
    Then { next: &'a [Nodes; 2], after: &'a Future<'a> },
}

impl Future<'_> {
    /// Whether the present value of `name` can matter to anything but `name` itself.
    pub fn needs(&self, side: usize, name: &Name) -> bool {
        match self {
            Self::End { observed } => observed.contains(name),
            Self::Then { next, after } => {
                first_use(&next[side], name).unwrap_or_else(|| after.needs(side, name))
            }
        }
    }
}

/// `Some(true)` if a path reads the variable first, `Some(false)` if every path overwrites it first.
fn first_use(nodes: &Nodes, name: &Name) -> Option<bool> {
    let mentions = |node: &&Rc<Node>| node.reads.contains(name) || node.writes.contains_key(name);
    nodes.iter().filter(mentions).find_map(|node| {
        let Some(test) = node.test() else {
            let read = node.reads.contains(name);
            return (read != node.writes.contains_key(name)).then_some(read);
        };
        let mut tested = false;
        test.each_variable(&mut |other| tested |= other == name);
        let arms = node.inner.each_ref().map(|arm| first_use(arm, name));
        if tested || arms.contains(&Some(true)) { Some(true) } else { arms[0].and(arms[1]) }
    })
}
