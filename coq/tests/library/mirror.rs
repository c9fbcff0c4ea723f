//! A certificate names terms and clauses by number, so both kernels must build the same ones in the
//! same order. The Rust acts on random terms, and `Mirror.v` must get each of its results.

use crate::ir::{Binary, Cast, Piece, Width};
use crate::kernel::{AND, Axiom, Circuit, Facts, OR, Op, Sort, Term, Terms, World, XOR};
use crate::samples::notation::{arithmetic, counts, relations, width};
use crate::samples::random::{Random, seeds};
use crate::{KERNEL, list};
use rand::Rng;

/// Larger circuits show nothing new, and take long.
const MAX_CLAUSES: usize = 10_000;

fn number(term: Term) -> usize {
    term.index() + 1
}

fn numbers(terms: &[Term]) -> String {
    list(terms.iter().map(|&term| number(term).to_string()))
}

/// `Cast(Trunc, Width(8))` is `Op.Cast (Trunc) (8)`.
fn operator(op: Op) -> String {
    let text = format!("{op:?}").replace("Width", "").replace("ObjectId", "").replace(", ", ") (");
    let sorted = text.replace("Symbol(", "Symbol(Sort.");
    format!("(Op.{sorted})")
}

fn world(world: &World) -> String {
    let piece = |(offset, piece): &(u64, Piece)| match piece {
        Piece::Bytes(bytes) => {
            format!("({offset}, PBytes {})", list(bytes.iter().map(u8::to_string)))
        }
        Piece::Pointer(name, by) => match world.globals.get(name) {
            Some(id) => format!("({offset}, PPointer {} {by})", id.0),
            None => format!("({offset}, PUnknown {})", world.pointer_width.bits() / 8),
        },
        Piece::Unknown(size) => format!("({offset}, PUnknown {size})"),
    };
    let objects = world.objects.iter().map(|it| {
        let contents = it.global.as_ref().and_then(|global| global.contents.as_ref());
        let contents = contents.map(|it| format!("(Some {}%Z)", list(it.pieces.iter().map(piece))));
        let (align, local, constant) = (it.align.log2(), it.is_local(), it.is_constant());
        let contents = contents.unwrap_or("None".into());
        format!("Build_description {} {} {align} {local} {constant} {contents}", it.size, it.exact)
    });
    format!("(Build_world {} {})", world.pointer_width.bits(), list(objects))
}

/// What has been done to one store, as actions of `Mirror.v`.
struct Log {
    random: Random,
    actions: Vec<String>,
    /// How many terms the actions account for.
    known: usize,
}

impl Log {
    fn new(seed: u64) -> Self {
        Self { random: Random::new(seed), actions: Vec::new(), known: Term::NULL.index() + 1 }
    }

    fn added(&mut self) -> Vec<(String, String)> {
        let terms = &self.random.terms;
        let nodes = terms.since(std::mem::replace(&mut self.known, terms.count()));
        let nodes = nodes.map(|term| terms.node(term));
        nodes.map(|node| (operator(node.op), numbers(node.args()))).collect()
    }

    fn catch_up(&mut self) {
        let added = self.added();
        self.actions.extend(added.iter().map(|(op, args)| format!("Given {op} {args}")));
    }

    fn note(&mut self, action: String) {
        self.catch_up();
        self.actions.push(action);
    }

    /// `program` must do what `build` does.
    fn compare(&mut self, program: String, build: impl Fn(&mut Terms) -> Option<Term>) -> Term {
        let mut terms = self.random.terms.clone();
        let Some(result) = build(&mut terms).filter(|_| !terms.broken()) else {
            self.note(format!("Refused ({program})"));
            return Term::FALSE;
        };
        self.catch_up();
        self.random.terms = terms;
        let added = list(self.added().iter().map(|(op, args)| format!("({op}, {args})")));
        self.note(format!("Built ({program}) {} {added}", number(result)));
        result
    }

    fn make(&mut self, op: Op, args: &[Term]) -> Term {
        let program = format!("make {} {}", operator(op), numbers(args));
        self.compare(program, |terms| Some(terms.make(op, args)))
    }

    fn instance(&mut self, axiom: Axiom, subject: Term, second: Term) {
        let program = format!("instance A{axiom:?} {} {}", number(subject), number(second));
        self.compare(program, |terms| terms.instance(axiom, subject, second));
    }

    fn deny(&mut self, formula: Term) {
        let circuit = Circuit::denying(&self.random.terms, formula);
        let Some(circuit) = circuit.filter(|it| it.clauses.len() < MAX_CLAUSES) else { return };
        let digest = circuit.clauses.iter().fold(0, |digest, clause| {
            let literals = clause.iter().filter(|&&literal| literal != 0);
            literals.fold(digest + 1, |h, &literal| (33 * h + i64::from(literal)) & 0x3fff_ffff)
        });
        self.note(format!("Denied {} {digest}", number(formula)));
    }

    fn words(&mut self) {
        let widths = [1, 3, 4, 8, 16, 128].map(width);
        let (own, other) = (self.random.pick(&widths), self.random.pick(&widths));
        let [a, b, c] = [2, 1, 0].map(|depth| self.random.bits(own, depth));
        let condition = self.random.bits(Width::BOOL, 1);
        let mut made = vec![self.make(Op::Ite, &[condition, b, c])];
        for args in [[a, b], [a, c], [c, b]] {
            let ring = self.random.pick(&[Binary::Add, Binary::Sub, Binary::Mul]);
            let ops = [self.random.pick(&arithmetic()), Op::Binary(ring)];
            made.extend(ops.map(|op| self.make(op, &args)));
        }
        let count = self.random.pick(&counts());
        made.extend([count, Op::Group].map(|op| self.make(op, &[a])));
        let [x, y] = [(); 2].map(|()| self.random.pick(&made));
        let product = self.make(Op::Binary(Binary::Mul), &[x, y]);
        let square = self.make(Op::Binary(Binary::Mul), &[product, product]);
        for cast in [Cast::Trunc, Cast::ZExt, Cast::SExt] {
            let from = self.random.pick(&[a, x, square]);
            self.make(Op::Cast(cast, other), &[from]);
        }
        for args in [[x, y], [a, c]] {
            let any = self.random.pick(&relations());
            let relation = self.random.pick(&[any, any, Op::Eq, Op::Ult, Op::Slt]);
            let formula = self.make(relation, &args);
            self.deny(formula);
        }
        let program = format!("congruence {} [({}, {})]", number(x), number(b), number(c));
        self.compare(program, |terms| Some(terms.congruence(x, &[(b, c)]).1));
    }

    fn memories(&mut self) {
        let (memory, range) = (self.random.memory(3), self.random.range());
        let (at, other) = ([range.object, range.address, range.length], self.random.bytes(1));
        let read = self.make(Op::Read, &[memory, at[0], at[1], at[2]]);
        let rom = self.make(Op::Rom, &[]);
        self.make(Op::Read, &[rom, at[0], at[1], at[2]]);
        for op in [Op::Bits(Width::W16), Op::Poisoned, Op::Provenance] {
            let bytes = self.random.pick(&[read, other]);
            self.make(op, &[bytes]);
        }
        let op = self.random.pick(&[Op::Base, Op::End, Op::Constant]);
        self.make(op, &[range.object]);
        self.make(Op::Alive, &[memory, range.object]);
        let object = self.random.object();
        self.make(Op::Eq, &[object, range.object]);
        let (covers, finer) = (self.make(Op::Covers, &at), self.make(Op::Finer, &[other, read]));
        let (written, region) = (self.random.write(memory, 0), self.random.region(2));
        let within = self.make(Op::Within, &[memory, written, region]);
        let (part, one) = (self.random.region(1), self.random.terms.word(1));
        for (axiom, subject, second) in [
            (Axiom::Layout, object, one),
            (Axiom::Covers, covers, one),
            (Axiom::Skip, read, one),
            (Axiom::Split, read, one),
            (Axiom::Peel, within, part),
            (Axiom::Shrink, within, part),
            (Axiom::Frame, within, part),
            (Axiom::Settled, finer, one),
        ] {
            self.instance(axiom, subject, second);
        }
    }

    fn facts(&mut self) {
        let mut formulas: Vec<_> = (0..6).map(|_| self.random.terms.fresh(Sort::BOOL)).collect();
        for _ in 0..30 {
            let op = self.random.pick(&[AND, OR, XOR, Op::Not]);
            let args = [(); 2].map(|()| self.random.pick(&formulas));
            formulas.push(self.make(op, &args[..if op == Op::Not { 1 } else { 2 }]));
        }
        let mut facts = Facts::default();
        for _ in 0..20 {
            let ([fact, gate], value) =
                ([(); 2].map(|()| self.random.pick(&formulas)), self.random.rng.random());
            facts.assume(&self.random.terms, fact, value);
            facts.recall(&self.random.terms, gate);
            self.note(format!("Assumed {} {value}", number(fact)));
            self.note(format!("Recalled {}", number(gate)));
            for goal in [(); 4].map(|()| self.random.pick(&formulas)) {
                let follows = facts.entails(&self.random.terms, goal);
                self.note(format!("Entailed {} {follows}", number(goal)));
            }
            if facts.absurd() {
                facts.undo(0);
                self.note("Forgotten".into());
            }
        }
    }
}

/// For each log, the position of the first action that Coq ends otherwise.
fn differences(name: &str, logs: &[Log]) -> Vec<Option<usize>> {
    let mut text = format!("{}\nOpen Scope positive_scope.\n", include_str!("Mirror.v"));
    for log in logs {
        let pieces = log.actions.chunks(50).map(|piece| list(piece.iter().cloned()) + "\n");
        let world = world(&log.random.terms.world);
        text += &format!("Compute differs {world} (concat {}).\n", list(pieces));
    }
    let position = |text: &str| text.trim_end_matches("%Z").parse().unwrap();
    KERNEL
        .compute(name, &text)
        .iter()
        .map(|answer| answer.strip_prefix("Some ").map(position))
        .collect()
}

#[test]
fn both_kernels_build_the_same_terms_and_clauses() {
    let logs = seeds(12).map(|seed| {
        let mut log = Log::new(seed);
        for _ in 0..8 {
            log.words();
            log.memories();
        }
        log.facts();
        log
    });
    let logs: Vec<_> = logs.collect();
    let found = differences("Same", &logs);
    assert_eq!(found.len(), logs.len());
    for (seed, (log, position)) in logs.iter().zip(found).enumerate() {
        assert_eq!(position.map(|position| &log.actions[position]), None, "seed {seed}");
    }
}

#[test]
fn a_term_too_many_is_a_difference() {
    let mut log = Log::new(0);
    log.compare("not_ 1".into(), |terms| {
        terms.constant(Width::MAX, 77);
        Some(terms.not(Term::FALSE))
    });
    let last = log.actions.len() - 1;
    assert_eq!(differences("Other", &[log]), [Some(last)]);
}
