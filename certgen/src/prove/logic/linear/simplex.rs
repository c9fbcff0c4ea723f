//! Finds rational values for which some linear forms are not negative, or a sum of multiples of them
//! that is a negative constant. It pivots by Bland's rule, so it ends.

/// `(constant + Σ factors[j] · columns[j]) / denominator`. The columns are zero at the current point.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    pub denominator: i128,
    pub constant: i128,
    factors: Vec<i128>,
}

/// A number grew too large.
#[derive(Debug, PartialEq, Eq)]
pub struct Overflow;

/// The first rows are the variables, each of which is not negative.
#[derive(Clone)]
pub struct Tableau {
    rows: Vec<Row>,
    /// The row that each column stands for.
    columns: Vec<usize>,
}

/// A row, and how many times it is taken.
pub type Multiple = (usize, i128);

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 || a == 1 { a.abs() } else { gcd(b, a % b) }
}

impl Row {
    /// `p · self + q · other` in the numerators, over `denominator`.
    fn mix(&self, p: i128, q: i128, other: &Self, denominator: Option<i128>) -> Option<Self> {
        let mix = |a: i128, b: i128| a.checked_mul(p)?.checked_add(b.checked_mul(q)?);
        let factors = self.factors.iter().zip(&other.factors).map(|(&a, &b)| mix(a, b));
        Some(Self {
            denominator: denominator?,
            constant: mix(self.constant, other.constant)?,
            factors: factors.collect::<Option<_>>()?,
        })
    }

    fn reduced(mut self) -> Self {
        let numerators = self.factors.iter().chain([&self.constant]);
        let common = numerators.fold(self.denominator, |common, &n| gcd(common, n));
        if common > 1 {
            let all = self.factors.iter_mut().chain([&mut self.constant, &mut self.denominator]);
            all.for_each(|n| *n /= common);
        }
        self
    }
}

impl Tableau {
    pub fn new(variables: usize) -> Self {
        let unit = |own| (0..variables).map(|column| (column == own).into()).collect();
        let rows =
            (0..variables).map(|own| Row { denominator: 1, constant: 0, factors: unit(own) });
        Self { rows: rows.collect(), columns: (0..variables).collect() }
    }

    /// A constant plus multiples of rows, in terms of the columns.
    pub fn express(&self, constant: i128, parts: &[Multiple]) -> Result<Row, Overflow> {
        let start = Row { denominator: 1, constant, factors: vec![0; self.columns.len()] };
        let sum = parts.iter().try_fold(start, |sum, &(row, n)| {
            let row = &self.rows[row];
            let denominator = sum.denominator.checked_mul(row.denominator);
            let mixed = sum.mix(row.denominator, n.checked_mul(sum.denominator)?, row, denominator);
            mixed.map(Row::reduced)
        });
        sum.ok_or(Overflow)
    }

    /// Asks that the row be not negative.
    pub fn push(&mut self, row: Row) {
        self.rows.push(row);
    }

    /// Moves to a point where no row is negative, or else returns the multiples that rule it out.
    pub fn solve(&mut self) -> Result<Option<Vec<Multiple>>, Overflow> {
        while let Some(leaving) = self.rows.iter().position(|row| row.constant < 0) {
            let pivot = self.rows[leaving].clone();
            let raising = (0..self.columns.len()).filter(|&column| pivot.factors[column] > 0);
            let Some(column) = raising.min_by_key(|&column| self.columns[column]) else {
                let others = self.columns.iter().zip(&pivot.factors).map(|(&row, &n)| (row, -n));
                let all = others.chain([(leaving, pivot.denominator)]);
                return Ok(Some(all.filter(|&(_, n)| n != 0).collect()));
            };
            let own = pivot.factors[column];
            for row in self.rows.iter_mut().filter(|row| row.factors[column] != 0) {
                let (share, denominator) = (row.factors[column], row.denominator.checked_mul(own));
                let mut mixed = row.mix(own, -share, &pivot, denominator).ok_or(Overflow)?;
                mixed.factors[column] = share.checked_mul(pivot.denominator).ok_or(Overflow)?;
                *row = mixed.reduced();
            }
            self.columns[column] = leaving;
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::rngs::SmallRng;
    use rand::{Rng, SeedableRng};

    #[test]
    fn every_answer_is_a_point_or_a_negative_sum() {
        let (mut random, mut refuted) = (SmallRng::seed_from_u64(1), 0);
        for _ in 0..500 {
            let mut forms = vec![[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]];
            let mut tableau = Tableau::new(3);
            for _ in 0..4 {
                let form: [i128; 4] = std::array::from_fn(|_| random.random_range(-4..=4));
                let parts = [0, 1, 2].map(|variable| (variable, form[variable]));
                tableau.push(tableau.express(form[3], &parts).unwrap());
                forms.push(form);
            }
            if let Some(multiples) = tableau.solve().unwrap() {
                let sum = |at: usize| multiples.iter().map(|&(row, n)| n * forms[row][at]).sum();
                let sum: [i128; 4] = std::array::from_fn(sum);
                assert!(sum[..3] == [0; 3] && sum[3] < 0 && multiples.iter().all(|&(_, n)| n > 0));
                refuted += 1;
            } else {
                for form in forms {
                    let parts = [0, 1, 2].map(|variable| (variable, form[variable]));
                    assert!(tableau.express(form[3], &parts).unwrap().constant >= 0);
                }
            }
        }
        assert!((100..400).contains(&refuted), "{refuted}");
    }
}
