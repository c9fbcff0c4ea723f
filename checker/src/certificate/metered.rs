//! A layer over any serde decoder that counts nesting and memory, whatever the type.

use serde::de::{DeserializeSeed, Deserializer, Error, Visitor};
use serde::de::{EnumAccess, MapAccess, SeqAccess, VariantAccess};
use std::cell::Cell;

/// How many fields, items and contents of options may enclose one another.
const MAX_DEPTH: u32 = 2048;

pub(super) struct Meter {
    depth: Cell<u32>,
    /// The sizes in memory of all fields and items so far.
    pub weight: Cell<usize>,
    limit: usize,
}

impl Meter {
    pub fn new(limit: usize) -> Self {
        Self { depth: Cell::new(0), weight: Cell::new(0), limit }
    }

    fn within<T, E: Error>(&self, decode: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        self.weight.set(self.weight.get().saturating_add(size_of::<T>().max(1)));
        if self.weight.get() > self.limit {
            return Err(E::custom("its body would take more memory than its size allows"));
        } else if self.depth.replace(self.depth.get() + 1) >= MAX_DEPTH {
            return Err(E::custom(format!("its body nests more than {MAX_DEPTH} deep")));
        }
        decode().inspect(|_| self.depth.set(self.depth.get() - 1))
    }
}

/// Any of serde's parties. It wraps each party that it hands on.
pub(super) struct Metered<'m, X>(pub X, pub &'m Meter);

impl<'de, X: DeserializeSeed<'de>> DeserializeSeed<'de> for Metered<'_, X> {
    type Value = X::Value;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<X::Value, D::Error> {
        self.1.within(|| self.0.deserialize(Metered(from, self.1)))
    }
}

/// Methods that pass their visitor on: bare if it gets a scalar, and wrapped if it gets parts.
macro_rules! pass {
    (bare: $($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, X::Error> {
            self.0.$method(visitor)
        }
    )*};
    (wrapped: $($method:ident($($name:ident: $type:ty),*))*) => {$(
        fn $method<V: Visitor<'de>>(self, $($name: $type,)* to: V) -> Result<V::Value, X::Error> {
            self.0.$method($($name,)* Metered(to, self.1))
        }
    )*};
}

type Names = &'static [&'static str];

impl<'de, X: Deserializer<'de>> Deserializer<'de> for Metered<'_, X> {
    type Error = X::Error;

    pass!(bare: deserialize_bool deserialize_str deserialize_unit deserialize_i32 deserialize_i64
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
        deserialize_i8 deserialize_i16 deserialize_i128);
    pass!(wrapped: deserialize_any() deserialize_option() deserialize_seq() deserialize_map()
        deserialize_tuple(length: usize) deserialize_newtype_struct(name: &'static str)
        deserialize_tuple_struct(name: &'static str, length: usize)
        deserialize_struct(name: &'static str, fields: Names)
        deserialize_enum(name: &'static str, variants: Names));
    // The format has none of these.
    serde::forward_to_deserialize_any!(f32 f64 char bytes byte_buf unit_struct identifier ignored_any);

    /// A string is borrowed first, so its stated length allocates nothing.
    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, X::Error> {
        self.0.deserialize_str(visitor)
    }
}

impl<'de, X: Visitor<'de>> Visitor<'de> for Metered<'_, X> {
    type Value = X::Value;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.expecting(f)
    }

    fn visit_none<E: Error>(self) -> Result<X::Value, E> {
        self.0.visit_none()
    }

    fn visit_some<D: Deserializer<'de>>(self, from: D) -> Result<X::Value, D::Error> {
        self.1.within(|| self.0.visit_some(Metered(from, self.1)))
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, from: D) -> Result<X::Value, D::Error> {
        self.0.visit_newtype_struct(Metered(from, self.1))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<X::Value, A::Error> {
        self.0.visit_seq(Metered(items, self.1))
    }

    fn visit_map<A: MapAccess<'de>>(self, pairs: A) -> Result<X::Value, A::Error> {
        self.0.visit_map(Metered(pairs, self.1))
    }

    fn visit_enum<A: EnumAccess<'de>>(self, choice: A) -> Result<X::Value, A::Error> {
        self.0.visit_enum(Metered(choice, self.1))
    }
}

type Next<S, E> = Result<Option<S>, E>;

impl<'de, X: SeqAccess<'de>> SeqAccess<'de> for Metered<'_, X> {
    type Error = X::Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Next<S::Value, X::Error> {
        self.0.next_element_seed(Metered(seed, self.1))
    }

    /// A stated length reserves room for only a few items.
    fn size_hint(&self) -> Option<usize> {
        self.0.size_hint().map(|length| length.min(64))
    }
}

impl<'de, X: MapAccess<'de>> MapAccess<'de> for Metered<'_, X> {
    type Error = X::Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Next<S::Value, X::Error> {
        self.0.next_key_seed(Metered(seed, self.1))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, X::Error> {
        self.0.next_value_seed(Metered(seed, self.1))
    }
}

impl<'de, 'm, X: EnumAccess<'de>> EnumAccess<'de> for Metered<'m, X> {
    type Error = X::Error;
    type Variant = Metered<'m, X::Variant>;

    fn variant_seed<S: DeserializeSeed<'de>>(
        self,
        seed: S,
    ) -> Result<(S::Value, Self::Variant), X::Error> {
        self.0.variant_seed(seed).map(|(number, fields)| (number, Metered(fields, self.1)))
    }
}

impl<'de, X: VariantAccess<'de>> VariantAccess<'de> for Metered<'_, X> {
    type Error = X::Error;

    pass!(wrapped: tuple_variant(length: usize) struct_variant(fields: Names));

    fn unit_variant(self) -> Result<(), X::Error> {
        self.0.unit_variant()
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, X::Error> {
        self.0.newtype_variant_seed(Metered(seed, self.1))
    }
}
