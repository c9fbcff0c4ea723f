//! IEEE arithmetic for the opaque operations on `f32` and `f64`.

use optcert_checker::ir::Width;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Bits(u128),
    /// A NaN, as the positive quiet one. Hardware may give it another sign and payload.
    Nan(u128),
    /// The integer's type cannot hold the float. This is the nearest value that it can, or zero
    /// for a NaN.
    Saturated(u128),
}

impl Outcome {
    pub fn bits(self) -> u128 {
        let (Self::Bits(bits) | Self::Nan(bits) | Self::Saturated(bits)) = self;
        bits
    }
}

/// Every single is a double, and rounding a double's `+`, `-`, `*`, `/` or `%` of two singles
/// gives what rounding the exact result does. So all arithmetic is done on doubles.
fn decode(format: &str, bits: u128) -> Option<f64> {
    match format {
        "f32" => Some(f32::from_bits(bits as u32).into()),
        "f64" => Some(f64::from_bits(bits as u64)),
        _ => None,
    }
}

fn encode(format: &str, value: f64) -> Option<Outcome> {
    match format {
        "f32" if value.is_nan() => Some(Outcome::Nan(0x7fc0 << 16)),
        "f64" if value.is_nan() => Some(Outcome::Nan(0x7ff8 << 48)),
        "f32" => Some(Outcome::Bits((value as f32).to_bits().into())),
        "f64" => Some(Outcome::Bits(value.to_bits().into())),
        _ => None,
    }
}

fn width(name: &str) -> Option<Width> {
    Width::new(name.strip_prefix('i')?.parse().ok()?)
}

/// The opaque operation `name`, such as `fadd.f64`, on the bits of its operands. `None` if this is
/// not one of the operations that `docs/languages.md` lists.
pub fn evaluate(name: &str, operands: &[u128]) -> Option<Outcome> {
    let (operation, types) = name.split_once('.')?;
    match (operands, types.split_once('.')) {
        (&[a], Some((from, to))) => convert(operation, from, to, a),
        (&[a, b], None) => {
            let (a, b) = (decode(types, a)?, decode(types, b)?);
            let truth = |holds: bool| Some(Outcome::Bits(holds.into()));
            match operation {
                "fadd" => encode(types, a + b),
                "fsub" => encode(types, a - b),
                "fmul" => encode(types, a * b),
                "fdiv" => encode(types, a / b),
                "frem" => encode(types, a % b),
                "flt" => truth(a < b),
                "fle" => truth(a <= b),
                "feq" => truth(a == b),
                "fone" => truth(a.partial_cmp(&b).is_some_and(|order| order.is_ne())),
                "ford" => truth(a.partial_cmp(&b).is_some()),
                _ => None,
            }
        }
        _ => None,
    }
}

fn convert(operation: &str, from: &str, to: &str, a: u128) -> Option<Outcome> {
    match (operation, to) {
        ("fpext" | "fptrunc", _) => encode(to, decode(from, a)?),
        // An integer must be rounded once, so it does not go by way of a double.
        ("sitofp", "f32") => encode(to, (width(from)?.signed(a) as f32).into()),
        ("uitofp", "f32") => encode(to, (width(from).map(|_| a)? as f32).into()),
        ("sitofp", _) => encode(to, width(from)?.signed(a) as f64),
        ("uitofp", _) => encode(to, width(from).map(|_| a)? as f64),
        ("fptosi" | "fptoui", _) => {
            let (value, w) = (decode(from, a)?.trunc(), width(to)?);
            let half = w.sign() as f64;
            let (range, least, most, bits) = match operation {
                "fptosi" => (-half..half, w.sign(), w.sign() - 1, value as i128 as u128),
                _ => (0.0..half * 2.0, 0, w.mask(), value as u128),
            };
            Some(match value {
                _ if range.contains(&value) => Outcome::Bits(bits & w.mask()),
                _ if value.is_nan() => Outcome::Saturated(0),
                _ => Outcome::Saturated(if value < 0.0 { least } else { most }),
            })
        }
        _ => None,
    }
}
