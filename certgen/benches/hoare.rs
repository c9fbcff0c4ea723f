//! Times the search and the checker on random `.while` pairs, beside the time to read them.
//! Run it with `cargo bench -p optcert-certgen --bench hoare`.

use optcert_certgen::hoare::{print, prove, sample::Sampler};
use optcert_checker::hoare::{check, read};
use std::time::{Duration, Instant};

const PAIRS: u64 = 10;

/// The result, and the least time of three runs.
fn timed<T>(work: impl Fn() -> T) -> (T, Duration) {
    let once = || {
        let start = Instant::now();
        (work(), start.elapsed())
    };
    let others = once().1.min(once().1);
    let (result, time) = once();
    (result, time.min(others))
}

fn main() {
    println!(
        "statements  changes  certified  mean: read  search  check  slowest search  search/read"
    );
    for (statements, changes) in [(200, 10), (2000, 100), (8000, 400)] {
        let (mut certified, mut totals, mut slowest) = (0, [Duration::ZERO; 3], Duration::ZERO);
        for seed in 0..PAIRS {
            let mut sampler = Sampler::new(seed);
            let origin = sampler.program(statements);
            let texts = [&origin, &sampler.transformed(&origin, changes).0].map(print::program);
            let (programs, reading) = timed(|| texts.each_ref().map(|text| read(text)));
            let [Ok(before), Ok(after)] = &programs else { continue };
            let (derivation, search) = timed(|| prove(before, after));
            let (checked, checking) =
                timed(|| derivation.as_ref().is_ok_and(|it| check(before, after, it).is_ok()));
            certified += u64::from(checked);
            totals
                .iter_mut()
                .zip([reading, search, checking])
                .for_each(|(total, time)| *total += time);
            slowest = slowest.max(search);
        }
        let [reading, search, checking] =
            totals.map(|total| total.as_secs_f64() * 1000.0 / PAIRS as f64);
        println!(
            "{statements:>10} {changes:>8} {certified:>7}/{PAIRS} {reading:>8.1} ms {search:>4.0} ms {checking:>3.0} ms {:>12} ms {:>12.0}",
            slowest.as_millis(),
            search / reading
        );
    }
}
