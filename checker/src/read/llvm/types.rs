//! LLVM's types, interned, with their layout and the scalars that they split into.

use super::canonical::shorten;
use super::layout::{Alignment, DataLayout};
use super::{MAX_DEPTH, Result, unsupported};
use crate::ir::{Align, Type, Width};
use foldhash::HashMap;

crate::index!(
    /// An index into [`Types`]. Equal types have equal indices.
    Ty
);

/// The most scalars that one value may split into.
pub const MAX_SCALARS: u64 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Format {
    pub keyword: &'static str,
    /// As in the names of intrinsics.
    pub suffix: &'static str,
    pub bits: u32,
    pub exponent: u32,
}

pub const FORMATS: [Format; 7] = [
    Format { keyword: "double", suffix: "f64", bits: 64, exponent: 11 },
    Format { keyword: "float", suffix: "f32", bits: 32, exponent: 8 },
    Format { keyword: "half", suffix: "f16", bits: 16, exponent: 5 },
    Format { keyword: "bfloat", suffix: "bf16", bits: 16, exponent: 8 },
    Format { keyword: "x86_fp80", suffix: "f80", bits: 80, exponent: 15 },
    Format { keyword: "fp128", suffix: "f128", bits: 128, exponent: 15 },
    Format { keyword: "ppc_fp128", suffix: "ppcf128", bits: 128, exponent: 11 },
];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Int(u32),
    Float(Format),
    /// With its address space.
    Ptr(u64),
    Array(u64, Ty),
    Vector {
        lanes: u64,
        element: Ty,
        scalable: bool,
    },
    Struct {
        packed: bool,
        fields: Vec<Ty>,
    },
    /// A named struct. [`Types::shape`] looks through it, unless it is opaque.
    Named(String),
    Function {
        result: Ty,
        parameters: Vec<Ty>,
        variadic: bool,
    },
    /// `void`, `label`, `token` and the like, as text.
    Other(String),
}

#[derive(Clone, Copy, Debug)]
pub struct Scalar {
    pub ty: Type,
    /// In bytes. Lanes that are not whole bytes have none.
    pub offset: Option<u64>,
}

#[derive(Clone, Debug, Default)]
pub struct Info {
    /// Free of the names of structs.
    pub text: String,
    /// The distance between the elements of an array, if the type has a fixed size.
    pub size: Option<u64>,
    /// The bits that a store writes.
    pub bits: u64,
    pub align: Alignment,
    /// Of a struct's fields.
    pub offsets: Vec<u64>,
    /// `None` if values of the type are outside the model.
    pub scalars: Option<Vec<Scalar>>,
    height: u32,
}

#[derive(Default)]
pub struct Types {
    shapes: Vec<Shape>,
    index: HashMap<Shape, Ty>,
    pub bodies: HashMap<Ty, Ty>,
    /// Filled by [`Self::measure`].
    info: Vec<Info>,
}

impl Ty {
    pub const VOID: Self = Self(0);
    pub const LABEL: Self = Self(1);
    pub const METADATA: Self = Self(2);
    pub const TOKEN: Self = Self(3);
    pub const PTR: Self = Self(4);
    pub const I1: Self = Self(5);
    pub const I8: Self = Self(6);
    pub const I32: Self = Self(7);
    pub const I64: Self = Self(8);
}

impl Types {
    pub fn new() -> Self {
        let mut types = Self::default();
        let others = ["void", "label", "metadata", "token"].map(|word| Shape::Other(word.into()));
        for shape in others.into_iter().chain([Shape::Ptr(0)]).chain([1, 8, 32, 64].map(Shape::Int))
        {
            types.intern(shape);
        }
        types
    }

    pub fn intern(&mut self, shape: Shape) -> Ty {
        *self.index.entry(shape).or_insert_with_key(|shape| {
            self.shapes.push(shape.clone());
            Ty::at(self.shapes.len() - 1)
        })
    }

    pub fn named(&self, name: &str) -> Option<Ty> {
        self.index.get(&Shape::Named(name.into())).copied()
    }

    #[inline]
    pub fn shape(&self, ty: Ty) -> &Shape {
        match &self.shapes[ty.index()] {
            Shape::Named(_) => &self.shapes[self.bodies.get(&ty).unwrap_or(&ty).index()],
            shape => shape,
        }
    }

    /// The type of a vector's lanes. Any other type is its own.
    pub fn lane(&self, ty: Ty) -> Ty {
        if let Shape::Vector { element, .. } = self.shape(ty) { *element } else { ty }
    }

    /// `element`, in a vector like `model` if that is one.
    pub fn like(&mut self, model: Ty, element: Ty) -> Ty {
        let &Shape::Vector { lanes, scalable, .. } = self.shape(model) else { return element };
        self.intern(Shape::Vector { lanes, element, scalable })
    }

    /// The type of a field or an element, if there is one at `index`.
    pub fn member(&self, ty: Ty, index: u64) -> Option<Ty> {
        match *self.shape(ty) {
            Shape::Struct { ref fields, .. } => fields.get(usize::try_from(index).ok()?).copied(),
            Shape::Array(count, element) | Shape::Vector { lanes: count, element, .. } => {
                (index < count).then_some(element)
            }
            _ => None,
        }
    }

    /// As the source would have it.
    pub fn show(&self, ty: Ty) -> String {
        self.spell(ty, &|part| self.show(part))
    }

    fn spell(&self, ty: Ty, part: &dyn Fn(Ty) -> String) -> String {
        let list = |parts: &[Ty]| parts.iter().map(|&ty| part(ty)).collect::<Vec<_>>().join(", ");
        match &self.shapes[ty.index()] {
            Shape::Int(bits) => format!("i{bits}"),
            Shape::Float(format) => format.keyword.into(),
            Shape::Ptr(0) => "ptr".into(),
            Shape::Ptr(space) => format!("ptr addrspace({space})"),
            Shape::Array(count, element) => format!("[{count} x {}]", part(*element)),
            Shape::Vector { lanes, element, scalable } => {
                let scale = if *scalable { "vscale x " } else { "" };
                format!("<{scale}{lanes} x {}>", part(*element))
            }
            Shape::Struct { packed: false, fields } => format!("{{ {} }}", list(fields)),
            Shape::Struct { packed: true, fields } => format!("<{{ {} }}>", list(fields)),
            Shape::Named(name) => format!("%{name}"),
            Shape::Function { result, parameters, variadic } => {
                let rest = if *variadic { " ..." } else { "" };
                format!("{} ({}{rest})", part(*result), list(parameters))
            }
            Shape::Other(text) => text.clone(),
        }
    }

    pub fn info(&self, ty: Ty) -> &Info {
        &self.info[ty.index()]
    }

    pub fn scalars(&self, ty: Ty) -> Result<&[Scalar]> {
        let scalars = self.info(ty).scalars.as_deref();
        scalars.map_or_else(|| unsupported(format!("a value of type {}", self.show(ty))), Ok)
    }

    pub fn size(&self, ty: Ty) -> Result<u64> {
        let size = self.info(ty).size;
        size.map_or_else(|| unsupported(format!("the size of {}", self.show(ty))), Ok)
    }

    /// Lays out every type. Fails with one that contains itself or nests too deeply.
    pub fn measure(&mut self, layout: &DataLayout) -> std::result::Result<(), Ty> {
        self.info = vec![Info::default(); self.shapes.len()];
        let mut all = (0..self.shapes.len()).map(Ty::at);
        all.find(|&ty| self.visit(ty, layout, 0).is_none()).map_or(Ok(()), Err)
    }

    fn visit(&mut self, ty: Ty, layout: &DataLayout, depth: u32) -> Option<u32> {
        if self.info(ty).height == 0 && depth <= MAX_DEPTH {
            let parts = match self.shape(ty) {
                Shape::Array(_, element) | Shape::Vector { element, .. } => vec![*element],
                Shape::Struct { fields, .. } => fields.clone(),
                Shape::Function { result, parameters, .. } => {
                    [&parameters[..], &[*result]].concat()
                }
                _ => Vec::new(),
            };
            let taller = |most: u32, &part| Some(most.max(self.visit(part, layout, depth + 1)?));
            let height = parts.iter().try_fold(0, taller)? + 1;
            let body = *self.bodies.get(&ty).unwrap_or(&ty);
            let text = match self.shape(ty) {
                Shape::Named(_) => "opaque".into(),
                _ => shorten(self.spell(body, &|part| self.info(part).text.clone())),
            };
            let scalars = (ty == Ty::VOID).then(Vec::new);
            let info = self.lay_out(ty, layout).unwrap_or(Info { scalars, ..Info::default() });
            self.info[ty.index()] = Info { text, height, ..info };
        }
        Some(self.info(ty).height).filter(|height| (1..=MAX_DEPTH).contains(height))
    }

    /// `None` for a type without a fixed size, or of 2^61 bytes or more.
    fn lay_out(&self, ty: Ty, layout: &DataLayout) -> Option<Info> {
        let (shape, mut info) = (self.shape(ty), Info::default());
        let one = |ty: Option<Type>| ty.map(|ty| vec![Scalar { ty, offset: Some(0) }]);
        // The members in order, each with its offset in bits.
        let mut members = Vec::new();
        match *shape {
            Shape::Int(bits) | Shape::Float(Format { bits, .. }) => {
                let paired = *shape == Shape::Float(FORMATS[6]);
                let width = Width::new(bits).filter(|_| !paired);
                (info.bits, info.scalars) = (bits.into(), one(width.map(Type::Int)));
            }
            Shape::Ptr(space) => {
                info.bits = layout.pointer_bits(space);
                info.scalars = one((space == 0).then_some(Type::Ptr));
            }
            Shape::Array(count, element)
            | Shape::Vector { lanes: count, element, scalable: false } => {
                let (part, array) = (self.info(element), matches!(shape, Shape::Array(..)));
                let stride = if array { part.size?.checked_mul(8)? } else { part.bits };
                (info.bits, info.align) = (stride.checked_mul(count)?, part.align);
                if count <= MAX_SCALARS {
                    members.extend((0..count).map(|index| (part, index * stride)));
                    info.scalars = Some(Vec::new());
                }
            }
            Shape::Struct { packed, ref fields } => {
                let (mut end, mut most) = (0u64, Align::ONE);
                for part in fields.iter().map(|&field| self.info(field)) {
                    let align = if packed { Align::ONE } else { part.align.abi };
                    let offset = end.checked_next_multiple_of(align.bytes())?;
                    (end, most) = (offset.checked_add(part.size?)?, most.max(align));
                    info.offsets.push(offset);
                    members.push((part, offset.checked_mul(8)?));
                }
                info.bits = end.checked_next_multiple_of(most.bytes())?.checked_mul(8)?;
                let least = layout.alignment(shape, 0);
                let abi = if packed { most } else { most.max(least.abi) };
                info.align = Alignment { abi, preferred: most.max(least.preferred) };
                // Empty fields have no scalars, but each use of the value walks over them.
                info.scalars = (fields.len() as u64 <= 4 * MAX_SCALARS).then(Vec::new);
            }
            _ => return None,
        }
        if !matches!(shape, Shape::Array(..) | Shape::Struct { .. }) {
            info.align = layout.alignment(shape, info.bits);
        }
        for (part, start) in members {
            let whole = start % 8 == 0 && (part.bits % 8 == 0 || self.lane(ty) == ty);
            info.scalars = info.scalars.zip(part.scalars.as_ref()).and_then(|(mut all, more)| {
                let shift = |at: Option<u64>| at.filter(|_| whole).map(|at| at + start / 8);
                all.extend(more.iter().map(|s| Scalar { offset: shift(s.offset), ..*s }));
                (all.len() as u64 <= MAX_SCALARS).then_some(all)
            });
        }
        info.size = Some(info.bits.div_ceil(8).next_multiple_of(info.align.abi.bytes()));
        Some(info)
    }
}
