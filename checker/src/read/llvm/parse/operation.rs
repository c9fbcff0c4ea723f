//! The grammar and typing of the instructions that only compute. Constant expressions share them.

use super::*;
use crate::ir::{Binary, Compare};

fn binary(word: &str) -> Option<(Binary, &'static [&'static str])> {
    const WRAP: &[&str] = &["nuw", "nsw"];
    Some(match word {
        "add" => (Binary::Add, WRAP),
        "sub" => (Binary::Sub, WRAP),
        "mul" => (Binary::Mul, WRAP),
        "shl" => (Binary::Shl, WRAP),
        "udiv" => (Binary::UDiv, &["exact"]),
        "sdiv" => (Binary::SDiv, &["exact"]),
        "lshr" => (Binary::LShr, &["exact"]),
        "ashr" => (Binary::AShr, &["exact"]),
        "urem" => (Binary::URem, &[]),
        "srem" => (Binary::SRem, &[]),
        "and" => (Binary::And, &[]),
        "or" => (Binary::Or, &["disjoint"]),
        "xor" => (Binary::Xor, &[]),
        _ => return None,
    })
}

fn is_cast(word: &str) -> bool {
    matches!(word, "trunc" | "zext" | "sext" | "fptrunc" | "fpext" | "fptoui" | "fptosi" | "uitofp")
        || matches!(
            word,
            "sitofp" | "ptrtoint" | "ptrtoaddr" | "inttoptr" | "bitcast" | "addrspacecast"
        )
}

/// Division is not among them, so no constant can trap.
pub fn is_constant_operation(word: &str) -> bool {
    matches!(word, "getelementptr" | "add" | "sub" | "mul" | "shl" | "lshr" | "ashr" | "and" | "or")
        || matches!(word, "xor" | "icmp" | "fcmp" | "select" | "fneg" | "extractelement")
        || matches!(word, "insertelement" | "shufflevector")
        || is_cast(word)
}

pub fn is_operation(word: &str) -> bool {
    matches!(
        word,
        "fadd" | "fsub" | "fmul" | "fdiv" | "frem" | "freeze" | "extractvalue" | "insertvalue"
    ) || is_constant_operation(word)
        || binary(word).is_some()
}

#[rustfmt::skip]
const COMPARES: [(&str, Compare); 10] = [
    ("eq", Compare::Eq), ("ne", Compare::Ne),
    ("ult", Compare::Ult), ("ule", Compare::Ule), ("ugt", Compare::Ugt), ("uge", Compare::Uge),
    ("slt", Compare::Slt), ("sle", Compare::Sle), ("sgt", Compare::Sgt), ("sge", Compare::Sge),
];

impl<'a> Parser<'a> {
    /// `fast` among the `allowed` stands for every fast-math flag.
    pub(super) fn marks(&mut self, allowed: &[&str]) -> Marks {
        let mut marks = Marks::default();
        loop {
            let word = self.lex.word();
            let fast = FAST_MATH.iter().position(|&flag| flag == word);
            match if fast.is_some() { "fast" } else { word } {
                flag if !allowed.contains(&flag) => return marks,
                "nuw" => marks.flags.nuw = true,
                "nsw" | "nusw" => marks.flags.nsw = true,
                "exact" => marks.flags.exact = true,
                "disjoint" => marks.flags.disjoint = true,
                "nneg" => marks.flags.nneg = true,
                "inbounds" => marks.flags.inbounds = true,
                "samesign" => marks.samesign = true,
                _ => marks.fast |= fast.map_or(0x7f, |bit| 1 << bit),
            }
            self.lex.advance();
        }
    }

    pub(super) fn lane_shape(&self, ty: Ty) -> &Shape {
        self.unit.types.shape(self.unit.types.lane(ty))
    }

    pub(super) fn integer(&mut self, constant: bool) -> Result<Value<'a>> {
        let value = self.typed(constant)?;
        let scalar = matches!(self.unit.types.shape(value.ty), Shape::Int(_));
        self.demand(scalar, value.at, value.ty, "an integer").map(|()| value)
    }

    pub(super) fn operation(&mut self, constant: bool) -> Result<Instruction<'a>> {
        let Token { text: word, at, .. } = self.lex.advance();
        let binary = binary(word);
        let marks = self.marks(match (word, binary) {
            (_, Some((_, flags))) => flags,
            ("getelementptr", _) => &["inbounds", "nusw", "nuw"],
            ("icmp", _) => &["samesign"],
            ("trunc", _) => &["nuw", "nsw"],
            ("zext" | "uitofp", _) => &["nneg"],
            ("freeze" | "fptoui" | "fptosi", _) => &[],
            _ if word.starts_with('f') || word == "select" => &["fast"],
            _ => &[],
        });
        let mut inrange = self.lex.token.at;
        let mut clause = None;
        if constant && word == "getelementptr" && self.lex.eat_word("inrange") {
            clause = self.lex.skip_group().map(|()| Some(self.since(inrange)))?;
        }
        let compares = matches!(word, "icmp" | "fcmp");
        let (place, predicate) =
            (inrange, if compares { self.lex.text(Kind::Word, "a predicate")? } else { "" });
        if constant {
            self.lex.expect(b'(')?;
        }
        let source = if word == "getelementptr" { self.data_type()? } else { Ty::VOID };
        if source != Ty::VOID {
            self.lex.expect(b',')?;
        }
        let mut operands = Vec::with_capacity(2);
        operands.push(self.typed(constant)?);
        let (first, first_at) = (operands[0].ty, operands[0].at);
        let lane = self.lane_shape(first);
        let (int, float) = (matches!(lane, Shape::Int(_)), matches!(lane, Shape::Float(_)));
        let (pointer, element) = (matches!(lane, Shape::Ptr(_)), self.unit.types.lane(first));
        let (fits, wanted) = match word {
            "getelementptr" => (pointer, "a pointer"),
            "icmp" => (int || pointer, "an integer or a pointer"),
            "fneg" | "fadd" | "fsub" | "fmul" | "fdiv" | "frem" | "fcmp" => (float, "a float"),
            "select" => (element == Ty::I1, "i1"),
            "extractelement" | "insertelement" | "shufflevector" => (element != first, "a vector"),
            _ => (int || binary.is_none(), "an integer"),
        };
        self.demand(fits, first_at, first, wanted)?;
        let mut next = |p: &mut Self, parse: &dyn Fn(&mut Self) -> Result<Value<'a>>| {
            p.lex.expect(b',')?;
            operands.push(parse(p)?);
            Ok(operands[operands.len() - 1].ty)
        };
        let twin =
            |p: &mut Self| if constant { p.typed_as(first, true) } else { p.value(first, false) };
        let (opcode, ty) = match (word, binary) {
            (_, Some((binary, _))) => (Opcode::Binary(binary), next(self, &twin)?),
            ("getelementptr", _) => {
                let (mut ty, mut inner) = (first, None);
                while self.lex.more() {
                    inrange = self.lex.token.at;
                    let marked = constant && self.lex.eat_word("inrange");
                    let index = self.typed(constant)?;
                    clause = clause.or(marked.then_some(self.since(inrange)));
                    ty = self.index_type(ty, &index)?;
                    inner = Some(inner.map_or(Ok(source), |outer| self.step(outer, &index))?);
                    operands.push(index);
                }
                (Opcode::Gep(source, clause), ty)
            }
            ("icmp" | "fcmp", _) => {
                let ordered = predicate.strip_prefix(['o', 'u']).unwrap_or("");
                let known = matches!(ordered, "eq" | "ne" | "lt" | "le" | "gt" | "ge")
                    || matches!(predicate, "one" | "ord" | "uno" | "true" | "false");
                let opcode = match COMPARES.iter().find(|it| it.0 == predicate) {
                    Some(&(_, compare)) if word == "icmp" => Opcode::ICmp(compare),
                    _ if word == "fcmp" && known => Opcode::FCmp(predicate),
                    _ => {
                        return broken(
                            place,
                            format!("`{predicate}` is not a predicate of {word}"),
                        );
                    }
                };
                next(self, &twin)?;
                (opcode, self.unit.types.like(first, Ty::I1))
            }
            ("fneg", _) => (Opcode::Float(word), first),
            ("fadd" | "fsub" | "fmul" | "fdiv" | "frem", _) => {
                (Opcode::Float(word), next(self, &twin)?)
            }
            ("freeze", _) => (Opcode::Freeze, first),
            ("select", _) => {
                let ty = next(self, &|p| p.typed(constant))?;
                let lanes = self.unit.types.like(ty, Ty::I1);
                self.agree(first_at, first, if first == Ty::I1 { first } else { lanes })?;
                (Opcode::Select, next(self, &|p| p.typed_as(ty, constant))?)
            }
            ("extractelement", _) => {
                (Opcode::ExtractElement, next(self, &|p| p.integer(constant)).map(|_| element)?)
            }
            ("insertelement", _) => {
                next(self, &|p| p.typed_as(element, constant))?;
                (Opcode::InsertElement, next(self, &|p| p.integer(constant)).map(|_| first)?)
            }
            ("shufflevector", _) => {
                next(self, &|p| p.typed_as(first, constant))?;
                let mask = next(self, &|p| p.typed(true))?;
                let fits = mask != Ty::I32 && self.unit.types.lane(mask) == Ty::I32;
                self.demand(fits, operands[2].at, mask, "a vector of i32")?;
                (Opcode::Shuffle, self.unit.types.like(mask, element))
            }
            ("extractvalue", _) => {
                self.path(first).map(|(path, ty)| (Opcode::ExtractValue(path), ty))?
            }
            ("insertvalue", _) => {
                let (ty, (path, member)) = (next(self, &|p| p.typed(false))?, self.path(first)?);
                self.agree(operands[1].at, ty, member)?;
                (Opcode::InsertValue(path), first)
            }
            _ => {
                self.lex.expect_word("to")?;
                let to = self.data_type()?;
                if !self.casts(word, first, to) {
                    let (from, to) = (self.unit.types.show(first), self.unit.types.show(to));
                    return broken(at, format!("{word} cannot turn {from} into {to}"));
                }
                (Opcode::Cast(word), to)
            }
        };
        if constant {
            self.lex.expect(b')')?;
        }
        Ok(Instruction { opcode, marks, ty, operands, result: None, attachments: Vec::new(), at })
    }

    /// The type of a `getelementptr` so far, after one more index. A vector index makes it a vector.
    fn index_type(&mut self, so_far: Ty, index: &Value) -> Result<Ty> {
        let (pointer, int) =
            (self.unit.types.lane(so_far), matches!(self.lane_shape(index.ty), Shape::Int(_)));
        let ty = self.unit.types.like(index.ty, pointer);
        let fits = int && (ty == pointer || so_far == pointer || ty == so_far);
        self.demand(fits, index.at, index.ty, "an integer index")?;
        Ok(if ty == pointer { so_far } else { ty })
    }

    fn step(&self, outer: Ty, index: &Value) -> Result<Ty> {
        let field = match &index.form {
            Form::Splat(lane) => lane.bits(),
            Form::Members(lanes) => {
                lanes[0].bits().filter(|&n| lanes.iter().all(|it| it.bits() == Some(n)))
            }
            _ => index.bits(),
        };
        let inner = match (self.unit.types.shape(outer), self.unit.types.lane(index.ty)) {
            (Shape::Array(_, element) | Shape::Vector { element, .. }, _) => Some(*element),
            (_, Ty::I32) => field.and_then(|field| self.unit.types.member(outer, field as u64)),
            _ => None,
        };
        inner.map_or_else(|| self.no_member(index.at, outer), Ok)
    }

    fn no_member<T>(&self, at: Offset, ty: Ty) -> Result<T> {
        broken(at, format!("this index selects no member of {}", self.unit.types.show(ty)))
    }

    fn path(&mut self, mut ty: Ty) -> Result<(Vec<u64>, Ty)> {
        self.lex.expect(b',')?;
        let mut path = Vec::new();
        while path.is_empty() || self.lex.more() {
            let (at, index) = (self.lex.token.at, self.lex.number()?);
            let member =
                self.unit.types.member(ty, index).filter(|_| self.unit.types.lane(ty) == ty);
            ty = member.map_or_else(|| self.no_member(at, ty), Ok)?;
            path.push(index);
        }
        Ok((path, ty))
    }

    fn casts(&self, word: &str, from: Ty, to: Ty) -> bool {
        use Shape::{Float, Int, Ptr};
        let lanes = |ty| match *self.unit.types.shape(ty) {
            Shape::Vector { lanes, scalable, .. } => Some((lanes, scalable)),
            _ => None,
        };
        let bits = |ty| match (self.lane_shape(ty), lanes(ty).unwrap_or((1, false))) {
            (Int(bits), (count, scalable)) => Some((u64::from(*bits) * count, scalable)),
            (Float(format), (count, scalable)) => Some((u64::from(format.bits) * count, scalable)),
            _ => None,
        };
        let each = match (word, self.lane_shape(from), self.lane_shape(to)) {
            ("bitcast", Ptr(a), Ptr(b)) => {
                return a == b
                    && lanes(from).unwrap_or((1, false)) == lanes(to).unwrap_or((1, false));
            }
            ("bitcast", Shape::Other(_), _) | ("bitcast", _, Shape::Other(_)) => return true,
            ("bitcast", ..) => return bits(from).is_some() && bits(from) == bits(to),
            ("trunc", Int(a), Int(b)) | ("zext" | "sext", Int(b), Int(a)) => a > b,
            ("fptrunc", Float(a), Float(b)) | ("fpext", Float(b), Float(a)) => a.bits > b.bits,
            ("fptoui" | "fptosi", Float(_), Int(_)) | ("uitofp" | "sitofp", Int(_), Float(_)) => {
                true
            }
            ("ptrtoint" | "ptrtoaddr", Ptr(_), Int(_)) | ("inttoptr", Int(_), Ptr(_)) => true,
            ("addrspacecast", Ptr(a), Ptr(b)) => a != b,
            _ => false,
        };
        each && lanes(from) == lanes(to)
    }
}
