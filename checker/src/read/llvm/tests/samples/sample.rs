//! Each function is in the model.

pub trait Shape {
    fn area(&self) -> f64;
}

pub fn largest(values: &[u32], log: &mut String) -> Option<u64> {
    log.push_str("größte");
    values.to_vec().into_iter().map(u64::from).max()
}

pub fn total(shapes: &[Box<dyn Shape>]) -> i32 {
    shapes.iter().map(|shape| shape.area().sqrt()).sum::<f64>() as i32
}

pub fn describe(n: i128, c: char) -> Result<String, std::num::TryFromIntError> {
    Ok(format!("{} {c:?}", u8::try_from(n.checked_mul(3).unwrap().rotate_left(5))?))
}
