//! One side's cells, as a persistent map: a copy shares all that it does not change.

use optcert_checker::ir::Function;
use optcert_checker::kernel::{Cell, Value};
use std::rc::Rc;

const LEAF: usize = 16;
const BRANCH: usize = 16;

type Leaf = [Option<Value>; LEAF];

#[derive(Clone)]
pub struct Env {
    locals: usize,
    root: Rc<Vec<Rc<[Rc<Leaf>; BRANCH]>>>,
}

impl Env {
    pub fn new(function: &Function) -> Self {
        let cells = Cell::SHARED.len() + function.locals.len() + function.variables.len();
        let leaf = Rc::new([None; LEAF]);
        let branch = Rc::new(std::array::from_fn(|_| leaf.clone()));
        Self {
            locals: function.locals.len(),
            root: Rc::new(vec![branch; cells.div_ceil(LEAF * BRANCH)]),
        }
    }

    fn place(&self, cell: Cell) -> (usize, usize, usize) {
        let slot = match cell {
            Cell::Memory => 0,
            Cell::Heap => 1,
            Cell::Lives => 2,
            Cell::Local(local) => 3 + local.index(),
            Cell::Var(var) => 3 + self.locals + var.index(),
        };
        (slot / (LEAF * BRANCH), slot / LEAF % BRANCH, slot % LEAF)
    }

    pub fn get(&self, cell: Cell) -> Option<Value> {
        let (branch, leaf, slot) = self.place(cell);
        self.root[branch][leaf][slot]
    }

    /// Returns what the cell held.
    pub fn set(&mut self, cell: Cell, value: Option<Value>) -> Option<Value> {
        let (branch, leaf, slot) = self.place(cell);
        let branch = Rc::make_mut(&mut Rc::make_mut(&mut self.root)[branch]);
        std::mem::replace(&mut Rc::make_mut(&mut branch[leaf])[slot], value)
    }
}
