//! Jones's transformations, each applied once at a random place where its conditions hold.

use super::Sampler;
use crate::hoare::lives::rename;
use crate::hoare::tree::*;
use optcert_checker::hoare::{Block, Expr, Kind, Operator, Relation, Statement, Test, Variables};
use optcert_checker::ir::Name;

/// Left to right as in his note, unless the name says otherwise. A pair in which each side has
/// been transformed has every one in the other direction too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Transformation {
    CommonExpression,
    TemporaryInlined,
    Interchange,
    OutOfLoop,
    IntoArms,
    OutOfArms,
    IntoArmsAndTest,
    TestSplit,
    EqualExpression,
    EquivalentTest,
    EqualUnderTest,
    StrengthReduction,
    Sharing,
}

use Transformation::*;

impl Transformation {
    pub const ALL: [Self; 13] = [
        CommonExpression,
        TemporaryInlined,
        Interchange,
        OutOfLoop,
        IntoArms,
        OutOfArms,
        IntoArmsAndTest,
        TestSplit,
        EqualExpression,
        EquivalentTest,
        EqualUnderTest,
        StrengthReduction,
        Sharing,
    ];
}

fn written(statements: &[Statement]) -> std::collections::BTreeSet<Name> {
    Variables::of(statements).written
}

fn mentions(statements: &[Statement], name: &Name) -> usize {
    let mut count = 0;
    rename(statements, &mut |other| {
        count += usize::from(other == name);
        other.clone()
    });
    count
}

/// How many of `statements` can have a temporary for `f`: those that leave its variables alone, and
/// then one assignment that does not.
fn reach(statements: &[Statement], f: &Expr) -> usize {
    let operands = variables(f);
    let safe = statements
        .iter()
        .take_while(|it| Variables::of([*it]).written.is_disjoint(&operands))
        .count();
    safe + usize::from(matches!(
        statements.get(safe),
        Some(Statement { kind: Kind::Assign(..), .. })
    ))
}

impl Sampler {
    pub(super) fn somewhere(
        &mut self,
        program: &[Statement],
        what: Transformation,
    ) -> Option<Vec<Statement>> {
        for _ in 0..40 {
            let position = self.below(count(program));
            if let Some(changed) = self.inside(program, position, what, program) {
                return Some(changed);
            }
        }
        None
    }

    /// Applies the transformation at the statement of `block` that has this position in the text.
    fn inside(
        &mut self,
        block: &[Statement],
        mut position: usize,
        what: Transformation,
        program: &[Statement],
    ) -> Option<Vec<Statement>> {
        for (at, here) in block.iter().enumerate() {
            let size = count(std::slice::from_ref(here));
            if position >= size {
                position -= size;
                continue;
            }
            let mut recurse = |inner: &Block, position| {
                self.inside(inner, position, what, program).map(Block::from)
            };
            let kind = match &here.kind {
                _ if position == 0 => {
                    return Some(
                        [&block[..at], &self.apply(&block[at..], what, program)?].concat(),
                    );
                }
                Kind::If(p, yes, no) if position <= count(yes) => {
                    Kind::If(p.clone(), recurse(yes, position - 1)?, no.clone())
                }
                Kind::If(p, yes, no) => {
                    Kind::If(p.clone(), yes.clone(), recurse(no, position - 1 - count(yes))?)
                }
                Kind::While(p, body) => Kind::While(p.clone(), recurse(body, position - 1)?),
                Kind::Skip | Kind::Assign(..) => return None,
            };
            return Some([&block[..at], &[statement(kind)], &block[at + 1..]].concat());
        }
        None
    }

    /// The statements `from` the chosen one to the end of its block, transformed.
    fn apply(
        &mut self,
        from: &[Statement],
        what: Transformation,
        program: &[Statement],
    ) -> Option<Vec<Statement>> {
        let near = &from[..from.len().min(12)];
        let (used, new) = match (what, &near[0].kind) {
            (CommonExpression, _) => self.common_expression(near)?,
            (TemporaryInlined, Kind::Assign(t, f)) => {
                let users = &near[1..1 + reach(&near[1..], f)];
                let local =
                    mentions(users, t) + 1 == mentions(program, t) && !written(users).contains(t);
                (local && self.temporaries.contains(t)).then_some(())?;
                (1 + users.len(), users.iter().map(|it| replaced(it, &variable(t), f)).collect())
            }
            (Interchange, _) => {
                let middle = 1 + self.below(3);
                let (a, b) = near.get(..middle + 1 + self.below(3))?.split_at(middle);
                commute(a, b).then(|| (a.len() + b.len(), [b, a].concat()))?
            }
            (OutOfLoop, Kind::While(p, body)) => (1, self.out_of_loop(p, body, program)?),
            (IntoArms | IntoArmsAndTest, _) => {
                let length = if what == IntoArms { 1 + self.below(3) } else { 1 };
                let (a, Kind::If(p, yes, no)) = (near.get(..length)?, &near.get(length)?.kind)
                else {
                    return None;
                };
                let test = match (what, &a[0].kind) {
                    (IntoArms, _) => written(a).is_disjoint(&tested(p)).then(|| p.clone())?,
                    (_, Kind::Assign(x, f)) if tested(p).contains(x) => {
                        p.map(&mut |e| e.replace(&variable(x), f))
                    }
                    _ => return None,
                };
                (
                    length + 1,
                    vec![statement(Kind::If(
                        test,
                        [a, yes].concat().into(),
                        [a, no].concat().into(),
                    ))],
                )
            }
            (OutOfArms, Kind::If(p, yes, no)) => {
                let a = yes.first().filter(|a| {
                    no.first() == Some(a) && written(&yes[..1]).is_disjoint(&tested(p))
                })?;
                (
                    1,
                    vec![
                        a.clone(),
                        statement(Kind::If(p.clone(), yes[1..].into(), no[1..].into())),
                    ],
                )
            }
            (TestSplit, Kind::If(p, a, b)) => {
                let inner =
                    |q: &Test| Block::from([statement(Kind::If(q.clone(), a.clone(), b.clone()))]);
                let kind = match p {
                    Test::And(p) => Kind::If(p[0].clone().negated(), b.clone(), inner(&p[1])),
                    Test::Or(p) => Kind::If(p[0].clone(), a.clone(), inner(&p[1])),
                    _ => return None,
                };
                (1, vec![statement(kind)])
            }
            (EqualExpression, _) => {
                let f = self.choose(&own_expressions(&near[0]))?;
                (1, vec![replaced(&near[0], f, &self.equal_expression(f)?)])
            }
            (EquivalentTest, Kind::If(p, a, b)) => {
                (1, vec![statement(Kind::If(self.equivalent_test(p), a.clone(), b.clone()))])
            }
            (EquivalentTest, Kind::While(p, a)) => {
                (1, vec![statement(Kind::While(self.equivalent_test(p), a.clone()))])
            }
            (EqualUnderTest, Kind::If(p, a, b)) => {
                (1, vec![statement(Kind::If(p.clone(), self.under_test(p, a)?, b.clone()))])
            }
            (StrengthReduction, Kind::While(..)) => (1, self.strength_reduction(&near[0])?),
            (Sharing, Kind::Assign(u, f)) => {
                // All of u is here, and t is elsewhere: before, or after with an assignment first.
                let length =
                    (1..=near.len()).find(|&n| mentions(&near[..n], u) == mentions(program, u))?;
                let t = self.choose(&self.temporaries.iter().cloned().collect::<Vec<_>>())?;
                let life = &near[..length];
                let apart =
                    mentions(life, &t) == 0 && !variables(f).contains(u) && !spans(program, &t, u);
                (apart && self.temporaries.contains(u) && mentions(program, &t) > 0)
                    .then_some(())?;
                (length, rename(life, &mut |x| if x == u { t.clone() } else { x.clone() }).to_vec())
            }
            _ => return None,
        };
        Some([&new, &from[used..]].concat())
    }

    fn common_expression(&mut self, near: &[Statement]) -> Option<(usize, Vec<Statement>)> {
        let f = self.choose(&expressions(&near[..near.len().min(2)])).filter(|f| size(f) > 1)?;
        let users = &near[..reach(near, f)];
        expressions(users).contains(&f).then_some(())?;
        let t = self.temporary();
        let new = users.iter().map(|it| replaced(it, f, &variable(&t)));
        Some((users.len(), [assign(&t, f.clone())].into_iter().chain(new).collect()))
    }

    fn out_of_loop(
        &mut self,
        p: &Test,
        body: &[Statement],
        program: &[Statement],
    ) -> Option<Vec<Statement>> {
        let (b, a) = body.split_at_checked(1 + self.below(3) / 2)?;
        let (of_a, of_b) = (Variables::of(a), Variables::of(b));
        let pairs = [
            (&of_a.written, &of_b.written),
            (&of_a.written, &of_b.read),
            (&of_b.written, &of_b.read),
        ];
        (pairs.iter().all(|(x, y)| x.is_disjoint(y)) && of_b.written.is_disjoint(&tested(p)))
            .then_some(())?;
        let hoisted = [b, &[statement(Kind::While(p.clone(), a.into()))]].concat();
        let private = |x| self.temporaries.contains(x) && mentions(body, x) == mentions(program, x);
        let unguarded = b.iter().all(|it| matches!(&it.kind, Kind::Assign(x, _) if private(x)));
        Some(if unguarded {
            hoisted
        } else {
            vec![statement(Kind::If(p.clone(), hoisted.into(), [].into()))]
        })
    }

    fn equal_expression(&mut self, f: &Expr) -> Option<Expr> {
        use Operator::*;
        let Expr::Binary(operator, operands) = f else { return None };
        let [a, b] = (**operands).clone();
        Some(match (*operator, &a, &b) {
            (Mul, _, Expr::Number(2)) => Expr::binary(Add, a.clone(), a),
            (Mul, _, Expr::Number(4)) => Expr::binary(Shl, a, Expr::Number(2)),
            (Mul, ..) if a == b => Expr::binary(Pow, a, Expr::Number(2)),
            (Mul, Expr::Binary(inner @ (Add | Sub), e), _) => Expr::binary(
                *inner,
                Expr::binary(Mul, e[0].clone(), b.clone()),
                Expr::binary(Mul, e[1].clone(), b),
            ),
            (_, Expr::Number(m), Expr::Number(n)) => Expr::Number(operator.apply(*m, *n)),
            (Add, Expr::Binary(Add, e), _) => {
                Expr::binary(Add, e[0].clone(), Expr::binary(Add, e[1].clone(), b))
            }
            (Add | Mul | BitAnd | BitOr | BitXor, ..) => Expr::binary(*operator, b, a),
            (Sub, ..) => Expr::binary(Add, Expr::binary(Mul, b, Expr::Number(u64::MAX)), a),
            _ => return None,
        })
    }

    fn equivalent_test(&mut self, p: &Test) -> Test {
        use Relation::*;
        match (p.clone(), self.below(2) == 0) {
            (Test::And(p), true) => p[1].clone().and(p[0].clone()),
            (Test::Or(p), true) => p[1].clone().or(p[0].clone()),
            (Test::And(p), false) => p[0].clone().negated().or(p[1].clone().negated()).negated(),
            (Test::Or(p), false) => self.equivalent_test(&p[0]).or(p[1].clone()),
            (Test::Compare(AtMost, a, b), false) => {
                Test::Compare(Less, a.clone(), b.clone()).or(Test::equal(b, a))
            }
            (Test::Compare(relation, a, b), true) => Test::Compare(
                [Equal, Unequal, Greater, AtLeast, Less, AtMost][relation as usize],
                b,
                a,
            ),
            (Test::Compare(relation, a, b), false) => Test::Compare(
                [Unequal, Equal, AtLeast, Greater, AtMost, Less][relation as usize],
                a,
                b,
            )
            .negated(),
            (p, _) => p.negated().negated(),
        }
    }

    /// 6c and its extensions: past statements that leave the test alone, and into nested ones.
    fn under_test(&mut self, p: &Test, arm: &[Statement]) -> Option<Block> {
        let known = match p {
            Test::And(parts) => &parts[self.below(2)],
            _ => p,
        };
        let safe = arm
            .iter()
            .take_while(|it| Variables::of([*it]).written.is_disjoint(&tested(known)))
            .count();
        let at = self.below(safe + 1);
        let mut arm = arm.to_vec();
        let changed = match (known, &arm.get(at)?.kind) {
            (_, Kind::If(q, yes, no)) if self.below(2) == 0 => {
                statement(Kind::If(known.clone().and(q.clone()), yes.clone(), no.clone()))
            }
            (Test::Compare(Relation::Equal, a, b), kind)
                if at < safe || matches!(kind, Kind::Assign(..)) =>
            {
                replaced(&arm[at], a, b)
            }
            _ => return None,
        };
        (std::mem::replace(&mut arm[at], changed) != arm[at]).then(|| arm.into())
    }

    fn strength_reduction(&mut self, the_loop: &Statement) -> Option<Vec<Statement>> {
        let j: Name = format!("t{}", self.temporaries.len()).into();
        let reductions = crate::hoare::passes::reducible(the_loop);
        let reduced = self.choose(&reductions)?.apply(the_loop, &j);
        self.temporary();
        Some(reduced.into())
    }
}

/// Whether `u` is mentioned between two mentions of `t`, or beside one in the same loop. Lives that
/// are not so do not overlap.
fn spans(program: &[Statement], t: &Name, u: &Name) -> bool {
    let mut order = Vec::new();
    rename(program, &mut |x| {
        order.extend((x == t || x == u).then_some(x == u));
        x.clone()
    });
    order.dedup();
    let mut in_one_loop = false;
    each_statement(program, &mut |it| {
        let it = std::slice::from_ref(it);
        let outside = || mentions(program, t) > mentions(it, t);
        in_one_loop |= matches!(it[0].kind, Kind::While(..))
            && mentions(it, u) > 0
            && mentions(it, t) > 0
            && outside();
    });
    order.len() > 2 || in_one_loop
}
