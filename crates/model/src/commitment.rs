//! Units of size P that are on or off. Of the N = K / P that stand, u are on, v start and w stop.
//!
//! ```text
//! min_output · P · u ≤ p ≤ max_output · P · u
//! u[t] − u[t−1] = v[t] − w[t]
//! Σ v over the last min_up steps ≤ u        Σ w over the last min_down steps ≤ N − u
//! p[t] − p[t−1] ≤ P · (ramp_up · (u − v) + start_ramp · v − min_output · w)
//! p[t−1] − p[t] ≤ P · (ramp_down · (u − v) + stop_ramp · w − min_output · v)
//! p[0] ≤ P · (max_output · (u − v) + start_ramp · v)
//! p[t] ≥ P · (min_output · (u − v) + min_start · v)
//! p[t−1] ≥ P · (min_output[t−1] · (u[t−1] − w) + min_stop · w)
//! ```
//!
//! The `min_output` terms of the ramps apply only to several units. One unit of any size has its
//! ceiling for P, and min_output · (K − P · (1 − u)) ≤ p ≤ max_output · K.

use super::Operation;
use super::commitment_chain::{Memory, Transitions};
use gridplan_program::{Bound, ColumnKey, RowKey, StepColumn, StepRow, Term};
use gridplan_system::{AssetId, Commitment, Law, Series};

/// Stands in for an unlimited number of units that start or stop in one step.
const MANY_UNITS: f64 = 1000.0;

/// Returns the column of u.
pub fn add(
    operation: &mut Operation,
    id: AssetId,
    rules: &gridplan_system::Operation,
    commitment: &Commitment,
    output: ColumnKey,
) -> ColumnKey {
    let mut units = Units::new(operation, id, commitment);
    units.add_output_range(rules, output);
    units.add_switching_floors(rules, output);
    let transitions = units.add_transitions();
    units.add_ramps(rules, output);
    let on = units.on;
    operation.transitions.push(transitions);
    on
}

struct Units<'o, 'a> {
    operation: &'o mut Operation<'a>,
    commitment: &'o Commitment,
    asset: gridplan_system::Asset<'a>,
    id: AssetId,
    /// P
    size: f64,
    /// N
    standing: Bound,
    /// The units that are on before the first step, and 1 while they must keep that state.
    before: Bound,
    held: Series,
    /// Whether the state comes from an earlier period.
    goes_on: bool,
    on: ColumnKey,
    start: ColumnKey,
    stop: ColumnKey,
}

impl<'o, 'a> Units<'o, 'a> {
    fn new(operation: &'o mut Operation<'a>, id: AssetId, commitment: &'o Commitment) -> Self {
        let asset = operation.system.asset(id);
        let mut standing = operation.capacity(id).scaled(1.0 / commitment.unit_mw);
        standing.constant = standing.constant.map(f64::round);
        let mut size = commitment.unit_mw;
        if commitment.is_one_unit() {
            let (years, year) = (&operation.system.timeline.years, operation.year.label);
            standing = Bound::fixed(asset.capacity.can_stand(years, year).into());
            size = asset.capacity.ceiling_in(year);
        }
        let column = |what: &str, cost: Series| {
            StepColumn::new(format!("{what} of \"{}\"", asset.name), Bound::ZERO, standing.clone())
                .costing(cost)
        };

        // Units finish the minimum time that they began before the period.
        let mut on = column("units on", operation.per_hour(&commitment.standby_cost));
        let (system, columns) = (operation.system, &operation.columns);
        let earlier = system.periods_carried(id, columns.year, columns.period);
        let steps = |&(year, period): &(usize, usize)| {
            system.timeline.years[year].periods[period].rows.len()
        };
        let elapsed = commitment.steps_before + earlier.iter().map(steps).sum::<usize>();
        let (minimum, before) = match (commitment.on_before, commitment.units_before) {
            (false, _) => (commitment.min_down_steps, Bound::ZERO),
            (true, count) => {
                (commitment.min_up_steps, count.map_or(standing.clone(), Bound::fixed))
            }
        };
        let held = operation.indicator(|step| elapsed + step < minimum);
        on.lower = before.times(&held);
        if !commitment.on_before {
            on.upper = standing.times(&held.map(|held| 1.0 - held));
        }
        let start = column("starts", operation.per_event(&commitment.start_cost));
        let stop = column("stops", operation.per_event(&commitment.stop_cost));
        let [on, start, stop] =
            [StepColumn { integer: true, ..on }, start, stop].map(|c| operation.span.add_column(c));
        let goes_on = !earlier.is_empty();
        Self {
            operation,
            commitment,
            asset,
            id,
            size,
            standing,
            before,
            held,
            goes_on,
            on,
            start,
            stop,
        }
    }

    fn add_output_range(&mut self, rules: &gridplan_system::Operation, output: ColumnKey) {
        let size = |share: &Series| &self.operation.local(share) * self.size;
        let (least, most) = (size(&rules.min_output), size(&rules.max_output));
        self.require(
            Law::MaxOutput,
            "maximum output",
            vec![Term::new(output, 1.0), Term::new(self.on, -&most)],
        );
        if !least.is_zero() {
            let mut unbuilt = Bound::ZERO;
            if self.commitment.is_one_unit() {
                unbuilt = self.operation.capacity(self.id).times(&(&least * (-1.0 / self.size)));
                unbuilt.constant = unbuilt.constant.plus(&least);
            }
            let terms = vec![Term::new(output, -1.0), Term::new(self.on, least)];
            let name = self.name("minimum output");
            let row = self.operation.span.add_range(name, Bound::BELOW_ALL, terms, unbuilt);
            self.operation.name_dual(row, Law::MinOutput, self.id);
        }
    }

    fn add_switching_floors(&mut self, rules: &gridplan_system::Operation, output: ColumnKey) {
        let floors = [
            (Law::FirstOutput, "least first output", &self.commitment.min_start, self.start, 0),
            (Law::LastOutput, "least last output", &self.commitment.min_stop, self.stop, 1),
        ];
        for (law, name, floor, switch, lag) in floors.into_iter().filter(|row| !row.2.is_zero()) {
            let size = |share: &Series| &self.operation.local(share) * self.size;
            let (usual, floor) = (size(&rules.min_output), size(floor));
            let steps = self.operation.span.steps;
            let usual = Series::from_fn(steps, |step| usual.at(step.saturating_sub(lag)));
            let extra =
                floor.zip(&usual, |floor, usual| if floor > 0.0 { floor - usual } else { 0.0 });
            let terms = vec![
                Term::new(output, -1.0).lagged(lag),
                Term::new(self.on, usual).lagged(lag),
                Term::new(switch, extra.times(&self.operation.indicator(|step| step >= lag))),
            ];
            self.require(law, name, terms);
        }
    }

    fn add_transitions(&mut self) -> Transitions {
        let (on, start, stop, commitment) = (self.on, self.start, self.stop, self.commitment);
        let before =
            self.before.times(&self.operation.indicator(|step| !self.goes_on && step == 0));
        let terms = [(on, 1.0), (start, -1.0), (stop, 1.0)].map(|(c, sign)| Term::new(c, sign));
        let terms = terms.into_iter().chain([Term::new(on, -1.0).lagged(1)]).collect();
        let row = self.operation.span.add_row(StepRow::equal_to(self.name("state"), terms, before));
        let state = Memory { row, column: on, factor: -1.0, steps: 1 };

        let still_held = Bound::from(&self.held * -commitment.units_before.unwrap_or(0.0));
        let [up, down] = [
            ("minimum up time", start, commitment.min_up_steps, -1.0, still_held),
            ("minimum down time", stop, commitment.min_down_steps, 1.0, self.standing.clone()),
        ]
        .map(|(what, column, minimum, sign_of_on, most)| {
            let lags = 0..minimum.clamp(1, self.operation.span.steps);
            let events = lags.map(|lag| Term::new(column, 1.0).lagged(lag));
            let (name, terms) = (self.name(what), events.chain([Term::new(on, sign_of_on)]));
            let row = self.operation.span.add_range(name, Bound::BELOW_ALL, terms.collect(), most);
            Memory { row, column, factor: 1.0, steps: minimum.saturating_sub(1) }
        });
        // Rows that reach into an earlier period tie only whole numbers, so a proof can do without them.
        for (law, row) in [(Law::State, state.row), (Law::MinUp, up.row), (Law::MinDown, down.row)]
        {
            if !self.goes_on {
                self.operation.name_dual(row, law, self.id);
            }
        }
        Transitions { asset: self.id, memories: [state, up, down] }
    }

    fn add_ramps(&mut self, rules: &gridplan_system::Operation, output: ColumnKey) {
        let (commitment, capacity) = (self.commitment, self.asset.capacity);
        let ceiling = capacity.expansion.as_ref().map_or(capacity.existing, |e| e.max.highest());
        let most_units = commitment.units_in(ceiling).min(MANY_UNITS);
        let sides = [
            ("ramp up", 1.0, &rules.ramp_up, &commitment.start_ramp, self.start, self.stop),
            ("ramp down", -1.0, &rules.ramp_down, &commitment.stop_ramp, self.stop, self.start),
        ];
        let mut is_limited = false;
        for (law, (name, sign, ramp, jump, jumping, opposite)) in
            [Law::RampUp, Law::RampDown].into_iter().zip(sides)
        {
            if ramp.is_none() && jump.min() >= 1.0 {
                continue;
            }
            is_limited = true;
            let holds = self.operation.indicator(|step| step > 0 || law == Law::RampUp);
            let size = &holds * self.size;
            // Before the first step, units that stay on may have given anything.
            let [ramp, most] = [ramp.as_ref().unwrap_or(&Series::ONE), &rules.max_output]
                .map(|share| self.operation.local(share));
            let ramp = |step| if step > 0 { ramp.at(step) } else { most.at(0) };
            let ramp = Series::from_fn(self.operation.span.steps, ramp).times(&size);
            let mut terms = vec![
                Term::new(output, &holds * sign),
                Term::new(output, -sign).lagged(1),
                Term::new(self.on, -&ramp),
                Term::new(self.start, ramp),
                Term::new(jumping, -&self.operation.local(jump).times(&size)),
            ];
            if most_units > 1.0 {
                let later = &self.operation.indicator(|step| step > 0) * self.size;
                let least = self.operation.local(&rules.min_output).times(&later);
                terms.push(Term::new(opposite, least));
            }
            self.require(law, name, terms);
        }
        if is_limited && most_units > 1.0 {
            self.forbid_swaps(most_units);
        }
    }

    /// Starting one unit while another stops would get around the ramp limits.
    fn forbid_swaps(&mut self, most_units: f64) {
        let rising = StepColumn::new(self.name("rise in units"), Bound::ZERO, Bound::fixed(1.0));
        let rising = self.operation.span.add_column(StepColumn { integer: true, ..rising });
        self.at_most_zero(
            "starts",
            vec![Term::new(self.start, 1.0), Term::new(rising, -most_units)],
        );
        let (name, stops) =
            (self.name("stops"), vec![Term::new(self.stop, 1.0), Term::new(rising, most_units)]);
        self.operation.span.add_range(name, Bound::BELOW_ALL, stops, Bound::fixed(most_units));
    }

    /// Σ terms ≤ 0, with its multipliers kept.
    fn require(&mut self, law: Law, what: &str, terms: Vec<Term>) {
        let row = self.at_most_zero(what, terms);
        self.operation.name_dual(row, law, self.id);
    }

    fn at_most_zero(&mut self, what: &str, terms: Vec<Term>) -> RowKey {
        let name = self.name(what);
        self.operation.span.add_range(name, Bound::BELOW_ALL, terms, Bound::ZERO)
    }

    fn name(&self, what: &str) -> String {
        format!("{what} of \"{}\"", self.asset.name)
    }
}
