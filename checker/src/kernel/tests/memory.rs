use super::notation::{normal_forms, width};
use super::random::{Random, seeds};
use crate::ir::Cast;
use crate::kernel::Op;

#[test]
fn a_normal_form_has_the_value_of_its_application() {
    for seed in seeds(80) {
        let mut random = Random::new(seed);
        for round in 0..4 {
            let (memory, rom) = (random.memory(3), random.make(Op::Rom, &[]));
            let read = random.ranged(Op::Read, memory);
            let (other, range, size) = (random.bytes(0), random.range(), random.pick(&[8, 16, 32]));
            for bytes in [read, other, random.ranged(Op::Read, rom)] {
                for op in [Op::Bits(width(size)), Op::Poisoned, Op::Provenance] {
                    random.make(op, &[bytes]);
                }
                let coarse = random.bytes(0);
                random.make(Op::Finer, &[coarse, bytes]);
            }
            random.within(round);
            random.make(Op::Covers, &[range.object, range.address, range.length]);
            random.make(Op::Exposed, &[range.address]);
            random.make(Op::Cast(Cast::Trunc, width(1 + round)), &[range.address]);
            let object = random.object();
            random.make(Op::End, &[object]);
            random.make(Op::Constant, &[object]);
            random.make(Op::Alive, &[memory, object]);
            random.make(Op::Eq, &[object, range.object]);
        }
    }
}

#[test]
fn objects() {
    normal_forms(&[
        "(eq @exact @least) = false",
        "(eq outer &0) = false",
        "(eq &0 outer) = false",
        "(eq outer @exact) ≠ false",
        "(eq o &0) ≠ false",
        "(base null) = 0w",
        "(base @exact) ≠ 0w",
        "(end @exact) = (add (base @exact) 8w)",
        "(end @least) ≠ (add (base @least) 4w)",
        "(covers @exact (add (base @exact) 4w) 4w) = true",
        "(covers @exact (add (base @exact) 5w) 4w) = false",
        "(covers @exact (sub (base @exact) 1w) 1w) = false",
        "(covers @exact (base @exact) 9w) = false",
        "(covers @least (base @least) 4w) = true",
        "(covers @least (base @least) 5w) ≠ false",
        "(covers @least (base @least) 5w) ≠ true",
        "(covers null 0w 1w) = false",
        "(alive m @least) = true",
        "(alive m outer) ≠ true",
        "(constant @rom) = true",
        "(constant &0) = false",
        "(constant outer) ≠ false",
        "(exposed 0w) = null",
        "(exposed 1w) ≠ null",
    ]);
}

#[test]
fn reads_of_writes() {
    normal_forms(&[
        "(read (write m o i (pack j p)) o i 2w) = (pack j p)",
        "(read (write m o i (fill x p n)) o i n) = (fill x p n)",
        "(read (write m o i (pack j p)) o (add i 2w) 1w) = (read m o (add i 2w) 1w)",
        "(read (write m o i (pack j p)) o (sub i 2w) 2w) = (read m o (sub i 2w) 2w)",
        "(read (write m o i (pack j p)) o (sub i 1w) 2w) ≠ (read m o (sub i 1w) 2w)",
        "(read (write m o i (pack j p)) o (add i 1w) 2w) ≠ (read m o (add i 1w) 2w)",
        "(read (write m o i (pack j p)) o (add i 2w) n) ≠ (read m o (add i 2w) n)",
        "(read (write m o i (pack j p)) o j 2w) ≠ (read m o j 2w)",
        "(read (write m &0 i (pack j p)) outer j n) = (read m outer j n)",
        "(read (write m o i (pack j p)) outer i 2w) ≠ (pack j p)",
        "(read (write m o i (pack j p)) outer i 1w) ≠ (pack (trunc:8 j) p)",
        "(read (write m o i (pack j p)) o (add i 1w) 1w) = (pack (trunc:8 (lshr j 8w)) p)",
        "(read (write m o i (fill x p 99w)) o (add i 98w) 1w) = (pack x p)",
        "(read (write m o i (read k &0 j 4w)) o (add i 1w) 2w) = (read k &0 (add j 1w) 2w)",
        "(read (write m o i (packpointer j p o)) o i 1w) ≠ (pack (trunc:8 j) p)",
        "(read (write (write m o i (pack x p)) o (add i 1w) (pack y q)) o i 1w) = (pack x p)",
        "(read (write m o i (read (write k &0 j (pack x p)) &0 j 2w)) o i 1w) = (pack x p)",
        "(write m o i (fill x p 0w)) = m",
        "(write m o i (pack x p)) ≠ m",
    ]);
}

#[test]
fn bytes() {
    normal_forms(&[
        "(packpointer 0w p null) = (pack 0w p)",
        "(packpointer 1w p null) ≠ (pack 1w p)",
        "(packpointer 0w p o) ≠ (pack 0w p)",
        "(fill 1 p 2w) = (pack 257w p)",
        "(bits:8 (pack x p)) = x",
        "(bits:16 (packpointer i p o)) = i",
        "(bits:8 (pack i p)) ≠ i",
        "(poisoned (pack x p)) = p",
        "(poisoned (read (junk m) o i n)) = false",
        "(poisoned (read m o i n)) ≠ false",
        "(poisoned (fill x true n)) ≠ true",
        "(provenance (packpointer i p o)) = o",
        "(provenance (pack i p)) = (exposed i)",
        "(provenance (pack x p)) ≠ null",
        "(finer (read m o i n) (read m o i n)) = true",
        "(finer (fill x true n) (read m o i n)) = true",
        "(finer (pack x p) (pack y q)) = (or p (and (not q) (eq x y)))",
        "(finer (pack x false) (pack x true)) = false",
        "(finer (pack i false) (packpointer i false o)) ≠ true",
        "(finer (pack x false) (pack i false)) ≠ false",
        "(finer (packpointer i false o) (packpointer i false outer)) = (eq o outer)",
        "(within m m (nowhere)) = true",
        "(within m (write m o i (fill x p n)) (also (nowhere) o i n)) = true",
        "(within m k (nowhere)) ≠ (within k m (nowhere))",
        "(within (write m o i (pack x p)) m (also (nowhere) o i 2w)) = true",
        "(within m (write m o i (pack j p)) (also (also (nowhere) o i 2w) o j 1w)) = true",
        "(within m (write m o i (pack j p)) (also (nowhere) o i 1w)) ≠ true",
        "(within m (write m o i (pack j p)) (also (nowhere) outer i 2w)) ≠ true",
    ]);
}

#[test]
fn initialisers() {
    let rom = |offset: i32, length: u32| {
        format!("(read (rom) @rom (add (base @rom) {offset}w) {length}w)")
    };
    for (offset, length, bytes) in [
        (1, 2, "(pack 770w false)"),
        (4, 2, "(packpointer (add (base @exact) 3w) false @exact)"),
        (7, 1, "(pack 0 false)"),
        (7, 3, "(pack 394496:24 false)"),
        (11, 1, "(pack 7 false)"),
    ] {
        normal_forms(&[&format!("{} = {bytes}", rom(offset, length))]);
    }
    for offset in [2, 5] {
        normal_forms(&[&format!(
            "(read (rom) @gaps (add (base @gaps) {offset}w) 1w) = (pack 0 false)"
        )]);
    }
    // Outside the object, parts of a pointer, and bytes that are not known.
    let unknown = [(-1, 1), (11, 2), (12, 1), (3, 2), (4, 1), (5, 1), (2, 4), (6, 1), (10, 1)];
    let others = ["(read m @rom (base @rom) 1w)", "(read (rom) @rom i 1w)"].map(String::from);
    let changeable =
        ["@exact", "@weak", "@copy"].map(|name| format!("(read (rom) {name} (base {name}) 1w)"));
    for read in unknown.map(|(at, length)| rom(at, length)).iter().chain(&others).chain(&changeable)
    {
        normal_forms(&[&format!("(poisoned {read}) ≠ false")]);
    }
}
