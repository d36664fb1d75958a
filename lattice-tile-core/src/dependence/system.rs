//! Whether some linear constraints may have a solution in integers.

use std::collections::BTreeMap;

/// Elimination is given up beyond this many inequalities.
const MOST_ROWS: usize = 512;

/// A constant, and then a coefficient for each unknown.
pub type Row = Vec<i64>;

/// Rows of one length, each of which is zero or is not negative.
#[derive(Clone, Debug, Default)]
pub struct System {
    pub zero: Vec<Row>,
    pub not_negative: Vec<Row>,
}

impl System {
    /// `false` only if there is no solution. This is Fourier–Motzkin elimination, in which each row is
    /// rounded to the integers.
    pub fn may_hold(self) -> bool {
        self.solve().unwrap_or(true)
    }

    /// `None` if the numbers or the rows grow too large.
    fn solve(mut self) -> Option<bool> {
        while let Some(mut row) = self.zero.pop() {
            let divisor = common_factor(&row);
            if divisor == 0 && row[0] != 0 || divisor != 0 && row[0] % divisor != 0 {
                return Some(false);
            }
            let columns = (1..row.len()).filter(|&column| row[column] != 0);
            let Some(pivot) = columns.min_by_key(|&column| row[column].unsigned_abs()) else {
                continue;
            };
            let divisor = divisor * row[pivot].signum();
            row.iter_mut().for_each(|entry| *entry /= divisor);
            // With a pivot of 1 this solves for the unknown. Otherwise it is a step of Euclid's
            // algorithm: a change of that unknown which leaves smaller coefficients.
            let mut change: Row = row.iter().map(|entry| entry.div_euclid(row[pivot])).collect();
            if row[pivot] != 1 {
                change[pivot] = 0;
                self.zero.push(row);
            }
            for other in self.zero.iter_mut().chain(&mut self.not_negative) {
                if other[pivot] != 0 {
                    *other = combined((1, other), (other[pivot].checked_neg()?, &change))?;
                }
            }
        }
        eliminate(self.not_negative)
    }
}

fn common_factor(row: &[i64]) -> i64 {
    row[1..].iter().fold(0, |factor, &entry| num_integer::gcd(factor, entry))
}

fn combined((a, left): (i64, &[i64]), (b, right): (i64, &[i64])) -> Option<Row> {
    let entry = |(x, y): (&i64, &i64)| a.checked_mul(*x)?.checked_add(b.checked_mul(*y)?);
    left.iter().zip(right).map(|pair| entry(pair).filter(|&entry| entry != i64::MIN)).collect()
}

fn eliminate(mut rows: Vec<Row>) -> Option<bool> {
    loop {
        // Of rows with the same coefficients, only the tightest matters.
        let mut tightest = BTreeMap::<Row, i64>::new();
        for row in rows {
            match common_factor(&row) {
                0 if row[0] < 0 => return Some(false),
                0 => {}
                divisor => {
                    let coefficients = row[1..].iter().map(|entry| entry / divisor).collect();
                    let constant = tightest.entry(coefficients).or_insert(i64::MAX);
                    *constant = row[0].div_euclid(divisor).min(*constant);
                }
            }
        }
        rows = tightest.into_iter().map(|(rest, first)| [vec![first], rest].concat()).collect();
        let new_rows = |column: usize| {
            let count = |sign| rows.iter().filter(|row| row[column].signum() == sign).count();
            let (above, below) = (count(1), count(-1));
            (above + below > 0).then_some((above * below, column))
        };
        let columns = 1..rows.first().map_or(0, Vec::len);
        let Some((count, column)) = columns.filter_map(new_rows).min() else { return Some(true) };
        (count + rows.len() <= MOST_ROWS).then_some(())?;
        let (bounds, mut others): (Vec<_>, Vec<_>) =
            rows.into_iter().partition(|row| row[column] != 0);
        for lower in bounds.iter().filter(|row| row[column] > 0) {
            for upper in bounds.iter().filter(|row| row[column] < 0) {
                others.push(combined((-upper[column], lower), (lower[column], upper))?);
            }
        }
        rows = others;
    }
}
