//! Bit-blasting: a circuit of `and`, `xor` and `if` gates for a term, and the clauses that define
//! the gates.

use super::ring::{ADD, MUL};
use super::term::{Op, Sort, Term, Terms};
use crate::ir::{Binary, Cast, Count, Overflow, Width};
use foldhash::HashMap;

/// A variable, or its negation if below zero. Variable 1 is true.
pub type Literal = i32;
const ONE: Literal = 1;
const ZERO: Literal = -1;

/// The most clauses that one lemma may need.
const MAX_CLAUSES: usize = 1 << 21;

type Word = Vec<Literal>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Gate {
    And(Literal, Literal),
    Xor(Literal, Literal),
    If(Literal, Literal, Literal),
}

#[derive(Default)]
pub struct Circuit {
    pub variables: Literal,
    /// Each of at most three literals, filled up with zeros.
    pub clauses: Vec<[Literal; 3]>,
    /// The bits of each term, least first.
    pub words: HashMap<Term, Word>,
    gates: HashMap<Gate, Literal>,
}

impl Circuit {
    /// Clauses that have no solution exactly when `formula` is true for all values of its symbols.
    pub fn denying(terms: &Terms, formula: Term) -> Option<Self> {
        let mut circuit = Self { variables: 1, clauses: vec![[ONE, 0, 0]], ..Self::default() };
        let inputs = |term: Term| match terms.op(term) {
            ADD => terms.sum(term).parts.into_iter().map(|(part, _)| part).collect(),
            _ => terms.node(term).args().to_vec(),
        };
        let mut stack = vec![formula];
        while let Some(&term) = stack.last() {
            if let Some(missing) =
                inputs(term).into_iter().find(|input| !circuit.words.contains_key(input))
            {
                stack.push(missing);
            } else {
                let word =
                    circuit.word(terms, term).filter(|_| circuit.clauses.len() < MAX_CLAUSES)?;
                circuit.words.insert(term, word);
                stack.pop();
            }
        }
        circuit.clauses.push([-circuit.words[&formula][0], 0, 0]);
        (terms.sort(formula) == Sort::BOOL).then_some(circuit)
    }

    fn variable(&mut self) -> Literal {
        self.variables += 1;
        self.variables
    }

    fn gate(&mut self, gate: Gate) -> Literal {
        if let Some(&known) = self.gates.get(&gate) {
            return known;
        }
        let z = self.variable();
        match gate {
            Gate::And(a, b) => self.clauses.extend([[-z, a, 0], [-z, b, 0], [z, -a, -b]]),
            Gate::Xor(a, b) => {
                self.clauses.extend([[-z, a, b], [-z, -a, -b], [z, -a, b], [z, a, -b]])
            }
            Gate::If(c, a, b) => {
                self.clauses.extend([
                    [-z, -c, a],
                    [-z, c, b],
                    [z, -c, -a],
                    [z, c, -b],
                    [-z, a, b],
                    [z, -a, -b],
                ]);
            }
        }
        self.gates.insert(gate, z);
        z
    }

    fn and(&mut self, a: Literal, b: Literal) -> Literal {
        match (a, b) {
            _ if a == ZERO || b == ZERO || a == -b => ZERO,
            (ONE, other) | (other, ONE) => other,
            _ if a == b => a,
            _ => self.gate(Gate::And(a.min(b), a.max(b))),
        }
    }

    fn or(&mut self, a: Literal, b: Literal) -> Literal {
        -self.and(-a, -b)
    }

    fn xor(&mut self, a: Literal, b: Literal) -> Literal {
        let (low, high) = (a.abs().min(b.abs()), a.abs().max(b.abs()));
        let plain = match low {
            _ if low == high => ZERO,
            ONE => -high,
            _ => self.gate(Gate::Xor(low, high)),
        };
        plain * a.signum() * b.signum()
    }

    fn choose(&mut self, c: Literal, a: Literal, b: Literal) -> Literal {
        match c {
            _ if c < 0 => self.choose(-c, b, a),
            _ if c == ONE || a == b => a,
            _ if a == ONE || a == c => self.or(c, b),
            _ if a == ZERO || a == -c => self.and(-c, b),
            _ if b == ONE || b == -c => self.or(-c, a),
            _ if b == ZERO || b == c => self.and(c, a),
            _ if a == -b => self.xor(c, b),
            _ => self.gate(Gate::If(c, a, b)),
        }
    }

    fn any(&mut self, bits: &[Literal]) -> Literal {
        bits.iter().fold(ZERO, |any, &bit| self.or(any, bit))
    }

    fn each(
        &mut self,
        a: &[Literal],
        b: &[Literal],
        mut gate: impl FnMut(&mut Self, Literal, Literal) -> Literal,
    ) -> Word {
        a.iter().zip(b).map(|(&a, &b)| gate(self, a, b)).collect()
    }

    fn select(&mut self, c: Literal, a: &[Literal], b: &[Literal]) -> Word {
        self.each(a, b, |this, a, b| this.choose(c, a, b))
    }

    fn carry(&mut self, a: Literal, b: Literal, carry: Literal) -> Literal {
        let differ = self.xor(a, b);
        self.choose(differ, carry, a.min(b))
    }

    /// The sum, and the carry out.
    fn add(&mut self, a: &[Literal], b: &[Literal], mut carry: Literal) -> (Word, Literal) {
        let sum = self.each(a, b, |this, a, b| {
            let (differ, next) = (this.xor(a, b), this.carry(a, b, carry));
            this.xor(differ, std::mem::replace(&mut carry, next))
        });
        (sum, carry)
    }

    fn less(&mut self, a: &[Literal], b: &[Literal]) -> Literal {
        -a.iter().zip(b).fold(ONE, |carry, (&a, &b)| self.carry(a, -b, carry))
    }

    fn negate_if(&mut self, negative: Literal, a: &[Literal]) -> Word {
        let flipped: Word = a.iter().map(|&bit| self.xor(bit, negative)).collect();
        self.add(&flipped, &constant(a.len(), 0), negative).0
    }

    /// `constant + Σ factor · word`, each factor written with the fewest signed binary digits.
    fn linear(&mut self, width: usize, parts: &[(Word, u128)], mut offset: u128) -> Word {
        let mut total = constant(width, 0);
        for (word, factor) in parts {
            let mut factor = *factor;
            for shift in 0..width {
                if factor >> shift & 1 == 1 {
                    let subtract = factor >> shift & 3 == 3;
                    factor = if subtract { factor.wrapping_add(1 << shift) } else { factor };
                    let (shifted, first) =
                        (shifted(word, shift), total.iter().all(|&bit| bit == ZERO));
                    // A lone complement takes no gates: its missing 1 joins the constant.
                    offset = offset.wrapping_add((subtract && first).into());
                    let (addend, carry) = if subtract {
                        (flip(&shifted), if first { ZERO } else { ONE })
                    } else {
                        (shifted, ZERO)
                    };
                    total = self.add(&total, &addend, carry).0;
                }
            }
        }
        self.add(&total, &constant(width, offset), ZERO).0
    }

    fn multiply(&mut self, a: &[Literal], b: &[Literal]) -> Word {
        b.iter().enumerate().fold(constant(a.len(), 0), |total, (shift, &bit)| {
            let row: Word = shifted(a, shift).into_iter().map(|x| self.and(x, bit)).collect();
            self.add(&total, &row, ZERO).0
        })
    }

    /// Long division: the quotient and the remainder.
    fn divide(&mut self, a: &[Literal], b: &[Literal]) -> (Word, Word) {
        let (mut quotient, mut rest) = (a.to_vec(), Word::new());
        for (position, &bit) in a.iter().enumerate().rev() {
            rest.insert(0, bit);
            let (reduced, fits) = self.add(&rest, &flip(&b[..rest.len()]), ONE);
            let larger = self.any(&b[rest.len()..]);
            quotient[position] = self.and(fits, -larger);
            rest = self.select(quotient[position], &reduced, &rest);
        }
        (quotient, rest)
    }

    fn shift_right(&mut self, a: &[Literal], by: &[Literal], fill: Literal) -> Word {
        let (near, far) = by.split_at(a.len().next_power_of_two().ilog2() as usize);
        let stages = [near, &[self.any(far)]].concat();
        stages.into_iter().enumerate().fold(a.to_vec(), |word, (stage, bit)| {
            let moved = (0..a.len()).map(|i| word.get(i + (1 << stage)).copied().unwrap_or(fill));
            self.select(bit, &moved.collect::<Word>(), &word)
        })
    }

    fn binary(&mut self, op: Binary, a: &[Literal], b: &[Literal]) -> Word {
        let (sign_a, sign_b) = (a[a.len() - 1], b[b.len() - 1]);
        match op {
            Binary::Add => self.add(a, b, ZERO).0,
            Binary::Sub => self.add(a, &flip(b), ONE).0,
            Binary::Mul => self.multiply(a, b),
            Binary::UDiv => self.divide(a, b).0,
            Binary::URem => self.divide(a, b).1,
            Binary::SDiv | Binary::SRem => {
                let (a, b) = (self.negate_if(sign_a, a), self.negate_if(sign_b, b));
                let ((quotient, rest), unlike) = (self.divide(&a, &b), self.xor(sign_a, sign_b));
                if op == Binary::SDiv {
                    self.negate_if(unlike, &quotient)
                } else {
                    self.negate_if(sign_a, &rest)
                }
            }
            Binary::Shl => mirror(&self.shift_right(&mirror(a), b, ZERO)),
            Binary::LShr => self.shift_right(a, b, ZERO),
            Binary::AShr => self.shift_right(a, b, sign_a),
            Binary::And => self.each(a, b, Self::and),
            Binary::Or => self.each(a, b, Self::or),
            Binary::Xor => self.each(a, b, Self::xor),
        }
    }

    /// The exact result, in twice the bits, is not the extension of its lower half.
    fn overflows(&mut self, kind: Overflow, a: &[Literal], b: &[Literal]) -> Literal {
        let (op, cast) = kind.operation();
        let wide = if op == Binary::Mul { 2 * a.len() } else { a.len() + 1 };
        // A negative constant factor would fill every row of the multiplier.
        let negative = if kind == Overflow::SMul && b[b.len() - 1] == ONE { ONE } else { ZERO };
        let b = self.negate_if(negative, &resize(cast, b, wide));
        let exact = self.binary(op, &resize(cast, a, wide), &b);
        let exact = self.negate_if(negative, &exact);
        let differences = self.each(&exact, &resize(cast, &exact[..a.len()], wide), Self::xor);
        self.any(&differences)
    }

    fn count(&mut self, count: Count, a: &[Literal]) -> Word {
        let bits = if count == Count::LeadingZeros { mirror(a) } else { a.to_vec() };
        let (mut total, mut all_zero) = (constant(a.len().min(8), 0), ONE);
        for bit in bits {
            all_zero = self.and(all_zero, -bit);
            total = self
                .add(
                    &total,
                    &constant(total.len(), 0),
                    if count == Count::Ones { bit } else { all_zero },
                )
                .0;
        }
        resize(Cast::ZExt, &total, a.len())
    }

    fn word(&mut self, terms: &Terms, term: Term) -> Option<Word> {
        let Sort::Bits(width) = terms.sort(term) else { return None };
        let (node, width) = (terms.node(term), Width::bits(width) as usize);
        if node.op == ADD || node.op == MUL && terms.value(node.slots[1]).is_some() {
            let sum = terms.sum(term);
            let mut parts: Vec<_> =
                sum.parts.iter().map(|&(part, n)| (self.words[&part].clone(), n)).collect();
            parts.sort_by_key(|&(_, factor)| factor > sum.width.sign());
            return Some(self.linear(width, &parts, sum.constant));
        }
        let [a, b, c] = [0, 1, 2]
            .map(|i| node.args().get(i).map_or(Word::new(), |arg| self.words[arg].clone()));
        Some(match node.op {
            Op::Const(_, value) => constant(width, value),
            Op::Symbol(..) => (0..width).map(|_| self.variable()).collect(),
            Op::Group => a,
            Op::Not => flip(&a),
            Op::Binary(op) => self.binary(op, &a, &b),
            Op::Ite => self.select(a[0], &b, &c),
            Op::Eq => {
                let differences = self.each(&a, &b, Self::xor);
                vec![-self.any(&differences)]
            }
            Op::Ult => vec![self.less(&a, &b)],
            Op::Slt => {
                let [a, b] = [a, b]
                    .map(|word| [&word[..word.len() - 1], &flip(&word[word.len() - 1..])].concat());
                vec![self.less(&a, &b)]
            }
            Op::Overflows(kind) => vec![self.overflows(kind, &a, &b)],
            Op::Cast(cast, _) => resize(cast, &a, width),
            Op::Count(count) => self.count(count, &a),
            _ => return None,
        })
    }
}

fn constant(width: usize, value: u128) -> Word {
    (0..width).map(|bit| if bit < 128 && value >> bit & 1 == 1 { ONE } else { ZERO }).collect()
}

fn flip(word: &[Literal]) -> Word {
    word.iter().map(|bit| -bit).collect()
}

fn mirror(word: &[Literal]) -> Word {
    word.iter().rev().copied().collect()
}

fn shifted(word: &[Literal], by: usize) -> Word {
    [&constant(by, 0), &word[..word.len() - by]].concat()
}

fn resize(cast: Cast, word: &[Literal], width: usize) -> Word {
    let fill = if cast == Cast::SExt { word[word.len() - 1] } else { ZERO };
    (0..width).map(|bit| word.get(bit).copied().unwrap_or(fill)).collect()
}
