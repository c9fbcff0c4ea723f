//! The objects of a whole chain, as `Kernel/Objects.v` describes them. A local keeps its number
//! from one program to the next as long as it has a partner.

use super::names::{Identifiers, remark};
use super::{Chain, lines, list};
use optcert_checker::ir::{Align, Global, GlobalKind, Local, Name, Piece, Width};
use optcert_checker::kernel::{Fault, World};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Objects 0 and 1 are those of the null pointer and of a freely chosen one.
const FIRST: usize = 2;

enum Object {
    Global(Arc<Global>),
    Local(Local),
}

pub(super) struct Objects {
    pointer_width: Width,
    /// Each with its identifier and its greatest alignment.
    all: Vec<(String, Object, Align)>,
    taken: Identifiers,
    globals: BTreeMap<Name, usize>,
    /// For each program, the number of each local.
    pub locals: Vec<Vec<usize>>,
    /// For each link, the kernel's world, and the number of each of its objects.
    pub links: Vec<(World, Vec<usize>)>,
}

impl Objects {
    pub fn of(chain: &Chain) -> Result<Self, Fault> {
        let (all, taken, globals, locals, links) = Default::default();
        let mut this =
            Self { pointer_width: chain.first.pointer_width, all, taken, globals, locals, links };
        let first = chain.first.locals.iter().map(|local| this.add(Object::Local(local.clone())));
        this.locals = vec![first.collect()];
        let mut from = &chain.first;
        for link in &chain.links {
            if link.to.pointer_width != this.pointer_width {
                return Err(Fault::SignatureChanged);
            }
            let world = World::link([from, &link.to], &link.proof.locals)?;
            let mut numbers = vec![0];
            for object in &world.objects[1..] {
                let number = match (&object.global, object.local) {
                    (Some(global), _) => this.add_global(global)?,
                    (_, [Some(old), _]) => this.locals[this.links.len()][old.index()],
                    (_, [_, new]) => {
                        let new = new.ok_or(Fault::LocalsDiffer)?;
                        this.add(Object::Local(link.to.locals[new.index()].clone()))
                    }
                };
                let align = &mut this.all[number - FIRST].2;
                *align = object.align.max(*align);
                numbers.push(number);
            }
            this.locals.push(world.locals[1].iter().map(|id| numbers[id.index()]).collect());
            this.links.push((world, numbers));
            from = &link.to;
        }
        Ok(this)
    }

    fn add(&mut self, object: Object) -> usize {
        let (identifier, align) = match &object {
            Object::Global(global) => (self.taken.fresh("g", &global.name), global.align),
            Object::Local(local) => (self.taken.fresh("l", &local.name.0), local.align),
        };
        self.all.push((identifier, object, align));
        self.count() - 1
    }

    fn add_global(&mut self, global: &Arc<Global>) -> Result<usize, Fault> {
        let Some(&number) = self.globals.get(&global.name) else {
            let number = self.add(Object::Global(global.clone()));
            self.globals.insert(global.name.clone(), number);
            return Ok(number);
        };
        let same = |old: &Global| Global { align: global.align, ..old.clone() } == **global;
        let same = matches!(&self.all[number - FIRST].1, Object::Global(old) if same(old));
        same.then_some(number).ok_or_else(|| Fault::GlobalChanged(global.name.clone()))
    }

    pub fn count(&self) -> usize {
        FIRST + self.all.len()
    }

    pub fn identifier(&self, number: usize) -> &str {
        &self.all[number - FIRST].0
    }

    /// The identifier of a global that is an object of its own.
    pub fn global(&self, name: &str) -> Option<&str> {
        self.globals.get(name).map(|&number| self.identifier(number))
    }

    /// What one link knows of each object's alignment.
    pub fn alignments(&self, link: usize) -> String {
        let (world, numbers) = &self.links[link];
        let mut known = vec!["None".into(); self.count()];
        for (object, &number) in world.objects.iter().zip(numbers) {
            known[number] = format!("Some {}", object.align.log2());
        }
        list(known)
    }

    pub fn definitions(&self) -> String {
        let (mut text, mut rows) = (String::new(), Vec::new());
        for (number, (identifier, object, align)) in (FIRST..).zip(&self.all) {
            let align = align.log2();
            let (name, description) = match object {
                Object::Local(local) => (&local.name.0, format!("a_local {} {align}", local.size)),
                Object::Global(global) => (&global.name, self.describe(global, align)),
            };
            text +=
                &format!("Definition {identifier} := {number}%N.{}\n", remark(identifier, name));
            rows.push(format!("(* {identifier} *) {description}"));
        }
        let (width, rows) = (self.pointer_width.bits(), lines(2, rows));
        format!(
            "{text}\n(* Each object's size, and the logarithm of its alignment. *)\n\
                 Definition world := a_world {width} {rows}.\n"
        )
    }

    fn describe(&self, global: &Global, align: u32) -> String {
        let exact = global.exact && global.kind == GlobalKind::Variable;
        let piece = |(offset, piece): &(u64, Piece)| {
            let piece = match piece {
                Piece::Bytes(bytes) => format!("PBytes {}", list(bytes)),
                Piece::Pointer(name, by) => match self.global(name) {
                    Some(target) => format!("PPointer {target} {by}"),
                    None => format!("PUnknown {}", self.pointer_width.bits() / 8),
                },
                Piece::Unknown(size) => format!("PUnknown {size}"),
            };
            format!("({offset}, {piece})")
        };
        let size = format!("({} {})", if exact { "Exactly" } else { "AtLeast" }, global.size);
        match global.contents.as_ref().filter(|_| exact) {
            _ if !global.constant => format!("a_global {size} {align}"),
            Some(contents) => {
                format!(
                    "a_constant {size} {align} (Some {})",
                    list(contents.pieces.iter().map(piece))
                )
            }
            None => format!("a_constant {size} {align} None"),
        }
    }
}
