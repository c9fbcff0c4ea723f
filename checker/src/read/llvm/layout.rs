//! The data layout: how wide pointers are, and how types are aligned.

use super::types::Shape;
use crate::ir::{Align, Width};
use std::collections::BTreeMap;

/// The alignment that a type must have, and the one that an `alloca` gets by default.
#[derive(Clone, Copy, Debug, Default)]
pub struct Alignment {
    pub abi: Align,
    pub preferred: Align,
}

pub struct DataLayout {
    pub pointer_width: Width,
    /// What puts every function of the module outside the model.
    pub obstacle: Option<&'static str>,
    pointer_bits: BTreeMap<u64, u64>,
    /// By the specification's letter and its number.
    alignments: BTreeMap<(char, u64), Alignment>,
}

const DEFAULT: &str = "p:64:64-i1:8-i8:8-i16:16-i32:32-i64:32:64-f16:16-f32:32-f64:64-f128:128-\
                       v64:64-v128:128-a:0:64";

impl DataLayout {
    pub fn parse(text: &str) -> Option<Self> {
        let (pointer_bits, alignments) = Default::default();
        let mut layout =
            Self { pointer_width: Width::W64, obstacle: None, pointer_bits, alignments };
        for item in DEFAULT.split('-').chain(text.split_terminator('-')) {
            let letter = item.chars().next().filter(char::is_ascii)?;
            let number = |text: &str| if text.is_empty() { Some(0) } else { text.parse().ok() };
            let numbers: Option<Vec<u64>> = item[1..].split(':').map(number).collect();
            let (key, alignment) = match (letter, numbers.as_deref()) {
                ('p', Some(&[space, bits @ 1..=0xffff, ref alignment @ ..])) => {
                    layout.pointer_bits.insert(space, bits);
                    let plain = matches!(bits, 16 | 32 | 64);
                    if space == 0 && plain && alignment.get(2).is_none_or(|&index| index == bits) {
                        layout.pointer_width = Width::new(bits as u32)?;
                    } else if space == 0 {
                        layout.obstacle = Some("this kind of pointer");
                    }
                    (space, alignment)
                }
                ('i' | 'f' | 'v' | 'a', Some([bits, alignment @ ..])) => (*bits, alignment),
                ('e' | 'm' | 'n' | 'S' | 'F' | 'G', _) | ('A' | 'P', Some([0])) => continue,
                ('E' | 'A' | 'P' | 'p', _) => {
                    let order = (letter == 'E').then_some("a big-endian target");
                    layout.obstacle = order.or(Some("this target's use of address spaces"));
                    continue;
                }
                _ => return None,
            };
            let align = |bits: &u64| Align::new((bits / 8).max(1));
            let abi = align(alignment.first()?)?;
            let preferred = alignment.get(1).map_or(Some(abi), align)?;
            layout.alignments.insert((letter, key), Alignment { abi, preferred });
        }
        Some(layout)
    }

    pub fn pointer_bits(&self, space: u64) -> u64 {
        *self.pointer_bits.get(&space).unwrap_or(&self.pointer_bits[&0])
    }

    /// For a struct, the least alignment that it has whatever its fields are.
    pub fn alignment(&self, shape: &Shape, bits: u64) -> Alignment {
        let table = &self.alignments;
        let found = match shape {
            Shape::Int(_) => (table.range(('i', bits)..('j', 0)).next())
                .or(table.range(..('j', 0)).next_back())
                .map(|(_, alignment)| alignment),
            Shape::Ptr(space) => table.get(&('p', *space)).or(table.get(&('p', 0))),
            Shape::Float(_) => table.get(&('f', bits)),
            Shape::Struct { .. } => table.get(&('a', 0)),
            _ => table.get(&('v', bits)),
        };
        let natural = Align::new(bits.div_ceil(8).next_power_of_two()).unwrap_or_default();
        found.copied().unwrap_or(Alignment { abi: natural, preferred: natural })
    }
}
