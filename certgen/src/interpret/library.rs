//! The few functions of the C library that a run can call.

use super::machine::defined;
use super::memory::Background;
use super::{Byte, Halt, Machine, Object, Origin, Pointer, Value, World};
use optcert_checker::ir::Width;

/// No `printf` conversion is padded to more bytes.
const MAX_FIELD: usize = 1 << 16;

/// One call to the library.
pub(crate) struct Library<'m, 'a> {
    pub machine: &'m mut Machine<'a>,
    pub world: &'m mut World<'a>,
    pub arguments: &'m [Value],
}

impl Library<'_, '_> {
    fn argument(&self, position: usize) -> Result<Value, Halt> {
        let value =
            self.arguments.get(position).ok_or(Halt::Undefined("an argument is missing"))?;
        defined(*value, "an argument of a library function is poison or undef")
    }

    pub fn number(&self, position: usize) -> Result<u128, Halt> {
        match self.argument(position)? {
            Value::Int(bits) => Ok(bits),
            _ => Err(Halt::Undefined("a library function gets a pointer for a number")),
        }
    }

    fn pointer(&self, position: usize) -> Result<Pointer, Halt> {
        match self.argument(position)? {
            Value::Ptr(at) => Ok(at),
            _ => Err(Halt::Undefined("a library function gets a number for a pointer")),
        }
    }

    fn byte(&mut self, start: Pointer, index: usize) -> Result<u8, Halt> {
        let at = self.world.advance(start, index as u64);
        self.machine.spend(1)?;
        self.machine.bound(self.world, at, 1)?;
        match self.world.byte(self.machine.side, at)? {
            Byte::Int(value) => Ok(value),
            Byte::Pointer { value, .. } if !self.machine.rules.every_choice => Ok(value),
            _ => Err(Halt::open("a library function reads a byte that has no definite value")),
        }
    }

    /// The bytes up to the first zero, but at most `limit`.
    fn string(&mut self, position: usize, limit: usize) -> Result<Vec<u8>, Halt> {
        let start = self.pointer(position)?;
        let bytes = (0..limit).map(|index| self.byte(start, index));
        bytes.take_while(|byte| *byte != Ok(0)).collect()
    }

    /// The result of a function that does nothing visible, or `None` if `name` is not one.
    pub fn compute(&mut self, name: &str) -> Result<Option<Value>, Halt> {
        Ok(Some(match name {
            "malloc" => self.allocate(self.number(0)?, Background::Uninitialised)?,
            "calloc" => {
                self.allocate(self.number(0)?.saturating_mul(self.number(1)?), Background::Zero)?
            }
            "free" => self.free()?,
            "strlen" => Value::Int(self.string(0, usize::MAX)?.len() as u128),
            "strcmp" => {
                let order = self.string(0, usize::MAX)?.cmp(&self.string(1, usize::MAX)?);
                self.order(order)
            }
            "memcmp" | "bcmp" => {
                let (starts, length) = ([self.pointer(0)?, self.pointer(1)?], self.number(2)?);
                let mut bytes = |start| -> Result<Vec<u8>, Halt> {
                    (0..length as usize).map(|index| self.byte(start, index)).collect()
                };
                let order = bytes(starts[0])?.cmp(&bytes(starts[1])?);
                self.order(order)
            }
            _ => return Ok(None),
        }))
    }

    /// The result of `memcpy`, `memmove` or `memset`, or of their volatile intrinsics, or `None` if
    /// `name` is none of them.
    pub fn transfer(&mut self, name: &str) -> Result<Option<Value>, Halt> {
        let stem = name.strip_prefix("llvm.").map_or(Some(name), |rest| rest.split('.').next());
        let Some(stem @ ("memcpy" | "memmove" | "memset")) = stem else { return Ok(None) };
        let (to, length) = (self.pointer(0)?, self.number(2)? as u64);
        self.machine.bound(self.world, to, length)?;
        self.machine.spend(length / 2)?;
        self.machine.observe();
        if !self.world.object(to.object).is_writable() {
            return Err(Halt::Undefined("a write to a constant"));
        } else if stem == "memset" {
            let byte = Byte::Int(self.number(1)? as u8);
            self.world.write(self.machine.side, to, (0..length).map(|_| byte));
        } else {
            let from = self.pointer(1)?;
            self.machine.bound(self.world, from, length)?;
            self.machine.copy(self.world, to, from, length)?;
        }
        Ok(Some(Value::Ptr(to)))
    }

    /// C fixes only the sign, so LLVM and the library may differ in the rest.
    fn order(&self, order: std::cmp::Ordering) -> Value {
        let free = order.is_ne() && self.machine.rules.lenient;
        if free { Value::Unknown } else { Value::Int(order as i128 as u128) }
    }

    fn allocate(&mut self, size: u128, background: Background<'static>) -> Result<Value, Halt> {
        self.machine.observe();
        let size = size.try_into().unwrap_or(u64::MAX);
        let object = Object { background, ..Object::new(Origin::Heap, "heap".into(), size, 16) };
        self.world.place(object, None).map(Value::Ptr)
    }

    fn free(&mut self) -> Result<Value, Halt> {
        let at = self.pointer(0)?;
        let object = self.world.object(at.object);
        if object.origin == Origin::Outside {
            return Err(Halt::open("the caller's memory is freed"));
        } else if at != Pointer::NULL
            && (object.origin != Origin::Heap || object.base != at.address)
        {
            return Err(Halt::Undefined("free gets a pointer that malloc did not give"));
        }
        self.machine.observe();
        self.world.remove(at.object, None);
        Ok(Value::Int(0))
    }

    /// What a function prints and what it returns, or `None` if `name` prints nothing.
    pub fn print(&mut self, name: &str) -> Result<Option<(Vec<u8>, Value)>, Halt> {
        let text = match name {
            "putchar" => {
                let byte = self.number(0)? as u8;
                return Ok(Some((vec![byte], Value::Int(byte.into()))));
            }
            "puts" => [self.string(0, usize::MAX)?, vec![b'\n']].concat(),
            "printf" => self.format()?,
            _ => return Ok(None),
        };
        let length = Value::Int(text.len() as u128);
        Ok(Some((text, length)))
    }

    fn format(&mut self) -> Result<Vec<u8>, Halt> {
        let format = self.string(0, usize::MAX)?;
        let (mut rest, mut text, mut position) = (&format[..], Vec::new(), 0);
        loop {
            text.extend(take(&mut rest, |byte| byte != b'%'));
            rest = match rest {
                [] => return Ok(text),
                [_, b'%', tail @ ..] => {
                    text.push(b'%');
                    tail
                }
                [_, tail @ ..] => {
                    position += 1;
                    self.convert(tail, position, &mut text)?
                }
            };
        }
    }

    /// Prints the conversion that `rest` starts with, and gives what follows it.
    fn convert<'f>(
        &mut self,
        mut rest: &'f [u8],
        position: usize,
        text: &mut Vec<u8>,
    ) -> Result<&'f [u8], Halt> {
        let number = |rest: &mut &[u8]| {
            let digits = take(rest, |byte| byte.is_ascii_digit()).iter();
            digits.fold(0, |sum, digit| (sum * 10 + usize::from(digit - b'0')).min(MAX_FIELD))
        };
        let flags = take(&mut rest, |byte| b"-0+".contains(&byte));
        let field = number(&mut rest);
        let precision =
            (!take(&mut rest, |byte| byte == b'.').is_empty()).then(|| number(&mut rest));
        let width = match take(&mut rest, |byte| b"hlzjt".contains(&byte)) {
            b"hh" => Width::BYTE,
            b"h" => Width::W16,
            b"" => Width::W32,
            b"ll" | b"j" => Width::W64,
            _ => self.world.width,
        };
        let bits = self.number(position).map(|bits| bits & width.mask());
        let digits = |digits: String| format!("{digits:0>0$}", precision.unwrap_or(1)).into_bytes();
        let (negative, body) = match rest.first() {
            Some(b'd' | b'i') => {
                let value = width.signed(bits?);
                (Some(value < 0), digits(value.unsigned_abs().to_string()))
            }
            Some(b'u') => (None, digits(bits?.to_string())),
            Some(b'o') => (None, digits(format!("{:o}", bits?))),
            Some(b'x') => (None, digits(format!("{:x}", bits?))),
            Some(b'X') => (None, digits(format!("{:X}", bits?))),
            Some(b'c') => (None, vec![bits? as u8]),
            Some(b's') => (None, self.string(position, precision.unwrap_or(usize::MAX))?),
            Some(b'f') => {
                let value = f64::from_bits(self.number(position)? as u64);
                let body = format!("{:.1$}", value.abs(), precision.unwrap_or(6)).to_lowercase();
                (Some(value.is_sign_negative()), body.into_bytes())
            }
            _ => return Err(Halt::open("printf has a conversion that is not modelled")),
        };
        let sign: &[u8] = match negative {
            Some(true) => b"-",
            Some(false) if flags.contains(&b'+') => b"+",
            _ => b"",
        };
        let padding = |byte| vec![byte; field.saturating_sub(sign.len() + body.len())];
        text.extend(match flags {
            _ if flags.contains(&b'-') => [sign, &body, &padding(b' ')].concat(),
            _ if flags.contains(&b'0') && (precision.is_none() || rest[0] == b'f') => {
                [sign, &padding(b'0'), &body].concat()
            }
            _ => [&padding(b' '), sign, &body].concat(),
        });
        Ok(&rest[1..])
    }
}

/// Takes the longest prefix whose bytes pass the test.
fn take<'f>(rest: &mut &'f [u8], test: impl Fn(u8) -> bool) -> &'f [u8] {
    let (head, tail) = rest.split_at(rest.iter().take_while(|&&byte| test(byte)).count());
    *rest = tail;
    head
}
