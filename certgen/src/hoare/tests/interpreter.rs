use super::program;
use crate::hoare::interpret::{Ending, Hashed, Machine};
use optcert_checker::ir::Place;

/// How the program ends, and the value of its first variable in alphabetical order.
fn run(text: &str) -> (Ending, i64) {
    let machine = Machine::new(&program(text), &[]);
    let outcome = machine.run(vec![0; machine.names.len()], &mut Hashed::default(), 10_000);
    (outcome.ending, outcome.values[0] as i64)
}

#[test]
fn every_operation_is_total_and_wraps() {
    let values = [
        ("0x7fffffffffffffff + 1", i64::MIN),
        ("-7 / 2", -3),
        ("-7 % 2", -1),
        ("7 / 0", 0),
        ("7 % 0", 7),
        ("0x8000000000000000 / -1", i64::MIN),
        ("0x8000000000000000 % -1", 0),
        ("1 << 65", 2),
        ("-8 >> 1", -4),
        ("-2 ** 2", -4),
        ("3 ** 41", 3_i64.wrapping_pow(41)),
        ("6 & 3 | 8 ^ 1", 11),
    ];
    for (text, value) in values {
        assert_eq!(run(&format!("a := {text}")), (Ending::Ended, value), "{text}");
    }
}

#[test]
fn loops_end_repeat_or_use_up_the_fuel() {
    let place = Place { line: 1, column: 1 };
    assert_eq!(run("while i < 10 do i := i + 1; a := a + i; end"), (Ending::Ended, 55));
    assert_eq!(run("while true do a := (a + 1) % 7; end").0, Ending::Endless(place));
    assert_eq!(run("while a >= 0 do a := a + 1; end").0, Ending::OutOfFuel(place));
}
