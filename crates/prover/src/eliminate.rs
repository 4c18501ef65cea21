//! Fourier–Motzkin elimination, with each constraint rounded to the integers, as in the real shadow of Pugh,
//! "The Omega Test". Dropping a constraint can only lose a proof, so one that grows too large is dropped.

use rustc_hash::FxHashMap;

use crate::Budget;
use crate::linear::{Factors, Linear, Variable, solved};
use crate::theory::{Case, Reason};

/// The most constraints that eliminating one variable may make.
const MOST_PAIRS: usize = 400;

pub(crate) struct Row {
    pub(crate) sum: Linear,
    pub(crate) is_equation: bool,
    pub(crate) why: Reason,
}

/// The constraints that a variable had when it was eliminated.
type Step = (Variable, Vec<Linear>);

/// Values that may satisfy the rows within the case's bounds, or why none do.
pub(crate) fn solve(
    mut rows: Vec<Row>,
    case: &mut Case,
    ones: &[i128],
    budget: &mut Budget,
) -> Result<Vec<i128>, Reason> {
    rows.retain(|Row { sum, is_equation, .. }| {
        sum.extreme(true, &case.bounds) > 0 || (*is_equation && sum.extreme(false, &case.bounds) < 0)
    });
    let mut open: Vec<Variable> = rows.iter().flat_map(|row| &row.sum.factors).map(|it| it.0).collect();
    open.sort_unstable();
    open.dedup();
    for &variable in &open {
        let ([low, high], why, x) = (case.bounds[variable], case.why[variable], Linear::variable(variable));
        let sums = [x.times(-1).plus(low), x.plus(-high)];
        rows.extend(sums.into_iter().zip(why).map(|(sum, why)| Row { sum, is_equation: false, why }));
    }
    let mut steps = substitute(&mut rows, case, budget);
    loop {
        rows = tidied(rows)?;
        budget.spend(rows.len());
        let Some(variable) = cheapest(&rows, case.bounds.len()).filter(|_| !budget.is_spent()) else { break };
        let (upper, lower): (Vec<Row>, Vec<Row>) = rows
            .extract_if(.., |row| row.sum.factor(variable) != 0)
            .partition(|row| row.sum.factor(variable) > 0);
        for (a, b) in upper.iter().flat_map(|a| lower.iter().map(move |b| (a, b))).take(MOST_PAIRS) {
            let sum = a.sum.combined(-b.sum.factor(variable), &b.sum, a.sum.factor(variable));
            rows.push(Row { sum, is_equation: false, why: case.reasons.both(a.why, b.why) });
        }
        steps.push((variable, upper.into_iter().chain(lower).map(|row| row.sum).collect()));
    }
    Ok(model(&steps, &case.bounds, ones))
}

/// Solves each equation for a variable, or else makes two inequalities of it.
fn substitute(rows: &mut Vec<Row>, case: &mut Case, budget: &mut Budget) -> Vec<Step> {
    let mut steps = Vec::new();
    while let Some(at) = rows.iter().position(|row| row.is_equation) {
        let Row { sum, why, .. } = rows.swap_remove(at);
        let sides = [sum.times(-1), sum];
        let Some(&(variable, sign)) = sides[1].factors.iter().rfind(|it| it.1.abs() == 1) else {
            rows.extend(sides.map(|sum| Row { sum, is_equation: false, why }));
            continue;
        };
        budget.spend(rows.len() / 4);
        for row in rows.iter_mut().filter(|row| row.sum.factor(variable) != 0) {
            row.sum = row.sum.combined(1, &sides[1], -sign * row.sum.factor(variable));
            row.why = case.reasons.both(row.why, why);
        }
        rows.retain(|row| row.sum.is_moderate());
        steps.push((variable, sides.into()));
    }
    steps
}

/// Keeps the strongest of each set of parallel inequalities.
fn tidied(rows: Vec<Row>) -> Result<Vec<Row>, Reason> {
    let mut places: FxHashMap<Factors, usize> = FxHashMap::default();
    let mut kept: Vec<Row> = Vec::with_capacity(rows.len());
    for row in rows.into_iter().filter(|row| row.sum.is_moderate()) {
        let row = Row { sum: row.sum.tightened(), ..row };
        match places.get(&row.sum.factors) {
            _ if row.sum.factors.is_empty() && row.sum.constant > 0 => return Err(row.why),
            _ if row.sum.factors.is_empty() => {}
            Some(&at) if kept[at].sum.constant < row.sum.constant => kept[at] = row,
            Some(_) => {}
            None => {
                places.insert(row.sum.factors.clone(), kept.len());
                kept.push(row);
            }
        }
    }
    Ok(kept)
}

/// The variable whose elimination makes the fewest rows. One with factors other than 1 loses precision.
fn cheapest(rows: &[Row], variables: usize) -> Option<Variable> {
    let mut uses = vec![([0usize; 2], false); variables];
    for &(variable, factor) in rows.iter().flat_map(|row| &row.sum.factors) {
        uses[variable].0[usize::from(factor > 0)] += 1;
        uses[variable].1 |= factor.abs() > 1;
    }
    let used = (0..variables).filter(|&variable| uses[variable].0 != [0, 0]);
    used.min_by_key(|&variable| (uses[variable].1, uses[variable].0.iter().product::<usize>()))
}

fn model(steps: &[Step], bounds: &[[i128; 2]], ones: &[i128]) -> Vec<i128> {
    let pick = |variable: Variable, [low, high]: [i128; 2]| {
        let plain = [0, ones[variable], -ones[variable]].into_iter().find(|it| (low..=high).contains(it));
        let [least, greatest] = bounds[variable];
        [plain.unwrap_or(if high < 0 { high } else { low }).clamp(least, greatest); 2]
    };
    let mut values: Vec<[i128; 2]> = bounds.iter().enumerate().map(|(at, &ends)| pick(at, ends)).collect();
    for &(variable, ref sums) in steps.iter().rev() {
        let mut ends = bounds[variable];
        values[variable] = [0; 2];
        for sum in sums {
            let (end, bound) = solved(sum.factor(variable), sum.extreme(false, &values));
            ends[end] = if end == 0 { ends[0].max(bound) } else { ends[1].min(bound) };
        }
        values[variable] = pick(variable, ends);
    }
    values.into_iter().map(|it| it[0]).collect()
}
