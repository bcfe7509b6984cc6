//! Stores that carry their level from one period to another.
//!
//! Over the horizon, each period starts with the level at which the one before it ends. Each
//! future has a chain of its own.
//!
//! Through a calendar, period p runs once for each stretch d that it stands for, always with the
//! same charge and discharge but from another start S[d]. With R[t] the share of a start that is
//! left after step t, the period's level column follows the lowest start, and the limits hold on
//! every day of the calendar exactly when they hold for the lowest and the highest:
//!
//! ```text
//! low[p] ≤ S[d] ≤ low[p] + spread[p]       level[p,t] + R[t] · spread[p] ≤ max_level · E
//! S[d+1] = end[p] + R[last] · (S[d] − low[p])
//! ```

use good_lp::{IntoAffineExpression, Variable, constraint, variable};

use super::reading::{Start, StorageColumns};
use super::storage::{energy_asset, limit_final_level, retention, start_at};
use super::{Investment, Operation};
use crate::algebra::{Builder, TopRow};
use gridplan_program::{Bound, RowKind, Term};
use gridplan_system::{AssetId, Law, Reach, Series, Storage, System};

pub fn add(
    top: &mut Builder,
    system: &System,
    investment: &Investment,
    operations: &mut [Operation],
) {
    for (index, storage) in system.storage.iter().enumerate() {
        let mut chain = Chain { top, index, storage };
        let mut active: Vec<_> = operations
            .iter_mut()
            .filter_map(|operation| Some((operation.columns.storage[index].clone()?, operation)))
            .collect();
        active.sort_by_key(|(_, operation)| operation.period.future);
        for future in active.chunk_by_mut(|(_, a), (_, b)| a.period.future == b.period.future) {
            match storage.boundary.reach {
                Reach::Period => {}
                Reach::Horizon => chain.through_horizon(future),
                Reach::Calendar => future
                    .chunk_by_mut(|(_, a), (_, b)| a.columns.year == b.columns.year)
                    .for_each(|year| chain.through_calendar(year, investment)),
            }
        }
        for (columns, operation) in active {
            operation.columns.storage[index] = Some(columns);
        }
    }
}

type Stretch<'o, 'a> = (StorageColumns, &'o mut Operation<'a>);

struct Chain<'c> {
    top: &'c mut Builder,
    index: usize,
    storage: &'c Storage,
}

impl Chain<'_> {
    fn through_horizon(&mut self, periods: &mut [Stretch]) {
        let ends: Vec<Variable> = periods.iter_mut().map(|period| self.end_level(period)).collect();
        for (position, period) in periods.iter_mut().enumerate() {
            match self.storage.boundary.initial_level {
                Some(level) if position == 0 => start_at(period.1, &mut period.0, level),
                _ => self.start_from(period, ends[(position + ends.len() - 1) % ends.len()]),
            }
        }
        if let Some((columns, operation)) = periods.last_mut() {
            limit_final_level(operation, self.index, columns.level);
        }
    }

    fn through_calendar(&mut self, periods: &mut [Stretch], investment: &Investment) {
        let Operation { year, period, ref columns, .. } = *periods[0].1;
        let year_index = columns.year;
        let calendar: Vec<usize> =
            year.calendar_of(period.future).iter().map(|index| index - columns.period).collect();
        let starts: Vec<Variable> = (0..=calendar.len()).map(|_| self.level("start")).collect();
        let (first, last) = (starts[0], starts[calendar.len()]);
        match self.storage.boundary.initial_level {
            Some(level) => {
                let kept = retention(periods[calendar[0]].1, self.storage).at(0);
                self.require(constraint!(kept * first == level))
            }
            None => self.require(constraint!(first == last)),
        };
        let (asset, factor) = energy_asset(self.index, self.storage);
        let energy = factor * investment.of(asset, year_index).total.clone();
        if let Some(share) = self.storage.boundary.max_final_share
            && energy.constant().is_finite()
        {
            self.require(constraint!(last <= share * energy));
        }

        for (position, period) in periods.iter_mut().enumerate() {
            let (low, end) = (self.level("lowest start"), self.end_level(period));
            self.start_from(period, low);
            let (spread, kept) = self.limit_highest(period);
            let left = kept.at(period.1.span.steps - 1);
            let days: Vec<usize> =
                (0..calendar.len()).filter(|&d| calendar[d] == position).collect();
            for &day in &days {
                let (start, next) = (starts[day], starts[day + 1]);
                for (law, constraint) in [
                    (Law::LowestStart, constraint!(low <= start)),
                    (Law::HighestStart, constraint!(start <= low + spread)),
                    (Law::NextStart, constraint!(next == end + left * (start - low))),
                ] {
                    let (row, store) = (self.require(constraint), AssetId::Storage(self.index));
                    let key = law.in_period(store, year_index, period.1.columns.period);
                    self.top.name_dual(row, key, 1.0);
                }
            }
            if days.is_empty() {
                self.require(constraint!(low == end));
                continue;
            }
            let starts = days.iter().map(|&day| self.top.column(starts[day])).collect();
            period.0.start = Start::Calendar { starts, low: self.top.column(low), kept };
        }
    }

    /// Adds the limit on the highest run of a period; returns its spread, and R.
    fn limit_highest(&mut self, (columns, operation): &mut Stretch) -> (Variable, Series) {
        let spread = self.top.variable(variable().min(0).name(self.name("spread of starts")));
        let (each_step, mut left) = (retention(operation, self.storage), 1.0);
        let kept = Series::from_fn(operation.span.steps, |step| {
            left *= each_step.at(step);
            left
        });
        let span = &mut operation.span;
        let (level, most) = (Term::new(columns.level, 1.0), span[columns.level].upper.clone());
        let terms = columns.kept_free.iter().cloned().chain([level]).collect();
        let row = span.add_range(self.name("highest level"), Bound::BELOW_ALL, terms, most);
        span[row].shared.push((self.top.column(spread), kept.clone()));
        operation.name_dual(row, Law::HighestLevel, AssetId::Storage(self.index));
        (spread, kept)
    }

    /// A variable that equals the level after the period's last step.
    fn end_level(&mut self, (columns, operation): &mut Stretch) -> Variable {
        let end = self.level("end");
        let row = self.require(constraint!(end == 0));
        let last = operation.indicator(|step| step + 1 == operation.span.steps);
        operation.span.add_total(row.index(), [(columns.level, -&last)]);
        end
    }

    fn start_from(&mut self, (columns, operation): &mut Stretch, start: Variable) {
        let kept = retention(operation, self.storage).at(0);
        let first = &operation.indicator(|step| step == 0) * -kept;
        let start = self.top.column(start);
        operation.span[columns.row].shared.push((start, first));
        columns.start = Start::Decided(start);
    }

    fn level(&mut self, which: &str) -> Variable {
        self.top.variable(variable().name(self.name(&format!("{which} level"))))
    }

    fn require(&mut self, constraint: good_lp::Constraint) -> TopRow {
        self.top.constrain(RowKind::Law, self.name("level between periods"), constraint)
    }

    fn name(&self, what: &str) -> String {
        format!("{what} of \"{}\"", self.storage.name)
    }
}
