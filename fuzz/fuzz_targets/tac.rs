#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| optcert_fuzz::program("fuzzed.tac", bytes));
