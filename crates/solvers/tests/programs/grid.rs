//! Generated programs with the structure of a power system: nodes on a grid, each with a demand,
//! two plants and a store, whose capacities are chosen.

use gridplan_numbers::Series;
use gridplan_program::{Bound, Column, RowKind, Span, Staged, StepColumn, StepRow, Term, Total};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub struct Grid {
    pub side: usize,
    pub steps: usize,
    pub spans: usize,
    /// How often a part has a habit that is hard on an interior-point method.
    pub awkwardness: f64,
    pub seed: u64,
}

impl Grid {
    pub fn program(&self) -> Staged {
        let mut program = Staged::default();
        // With free plants the optimum could be zero, of which a gap is no share.
        program.top.constant = self.steps as f64;
        let cap = 5.0 * (self.side.pow(2) * self.steps * self.spans) as f64;
        program.top.add_row((f64::NEG_INFINITY, cap), []);
        program.row_names.push((RowKind::OperatingTarget, String::new()));
        for span in 0..self.spans {
            // Spans share their capacities and their habits, but not their weather.
            let habits = ChaCha8Rng::seed_from_u64(self.seed);
            let weather = ChaCha8Rng::seed_from_u64(!self.seed - span as u64);
            let span = Span { steps: self.steps, ..Span::default() };
            let (grid, program) = (self, &mut program);
            Writer { grid, program, span, habits, weather, capacities: 0 }.write();
        }
        program.investment_columns = program.top.columns.len();
        program
    }
}

struct Writer<'a> {
    grid: &'a Grid,
    program: &'a mut Staged,
    span: Span,
    habits: ChaCha8Rng,
    weather: ChaCha8Rng,
    capacities: usize,
}

impl Writer<'_> {
    fn write(mut self) {
        let side = self.grid.side;
        for _ in 0..side * side {
            let size = self.either(30.0, 0.03);
            let row = StepRow::new(String::new(), vec![], self.wave(size, 0.3));
            self.span.add_row(StepRow { kind: RowKind::Balance, ..row });
        }
        for node in 0..side * side {
            self.add_plants(node);
            self.add_store(node);
            let neighbours = [(node % side > 0, 1), (node >= side, side)];
            for (_, back) in neighbours.into_iter().filter(|(exists, _)| *exists) {
                // No capacity makes an island.
                let most = self.capacity(3.0).scaled(self.either(1.0, 0.0));
                self.column(most.scaled(-1.0), most, 0.0, &[(node, 1.0), (node - back, -1.0)]);
            }
        }
        self.program.spans.push(self.span);
    }

    fn add_plants(&mut self, node: usize) {
        let shedding = Bound::fixed(self.either(100.0, 1e9));
        self.column(Bound::ZERO, shedding, 1000.0, &[(node, 1.0)]);
        let sun = self.wave(0.2, 4.0).map(|share| share.clamp(0.0, 1.0));
        let most = self.capacity(8.0).times(&sun);
        let least = most.scaled(self.either(0.0, 1.0));
        for _ in 0..self.either(1, 2) {
            self.column(least.clone(), most.clone(), 0.0, &[(node, 1.0)]);
        }
        let (most, cost) = (self.capacity(10.0), self.either(60.0, 0.0));
        let fuelled = self.column(Bound::ZERO, most.clone(), cost, &[(node, 1.0)]);
        self.span.totals.push(Total { row: 0, terms: vec![(fuelled, 0.5.into())] });
        // A limit on the change over some steps.
        if let Some(lag) = self.either(None, Some(1 + node % 3)).filter(|&it| it < self.grid.steps)
        {
            let terms = vec![Term::new(fuelled, 1.0), Term::new(fuelled, -1.0).lagged(lag)];
            self.span.add_range(String::new(), most.scaled(-0.3), terms, most.scaled(0.3));
        }
    }

    /// On a node of its own, which a free column joins to its level.
    fn add_store(&mut self, node: usize) {
        let [own, stock] = [(); 2].map(|_| self.span.add_row(StepRow::default()).index());
        let power = self.capacity(2.0);
        self.column(Bound::ZERO, power.clone(), 0.0, &[(node, -1.0), (own, 0.9)]);
        self.column(Bound::ZERO, power, 0.0, &[(node, 0.9), (own, -1.0)]);
        // A store that starts empty must not be paid for hoarding.
        let wraps = self.either(true, false);
        let cost = self.either(0.0, if wraps { 0.5 } else { -0.5 });
        self.column(Bound::BELOW_ALL, Bound::ABOVE_ALL, cost, &[(own, 1.0), (stock, 1.0)]);
        let energy = self.capacity(1.0);
        let level = self.column(Bound::ZERO, energy, 0.0, &[(stock, 1.0)]);
        let before = Term { wraps, ..Term::new(level, -1.0).lagged(1) };
        self.span.rows[stock].terms.push(before);
    }

    fn column(&mut self, lower: Bound, upper: Bound, cost: f64, rows: &[(usize, f64)]) -> usize {
        let column = StepColumn::new(String::new(), lower, upper).costing(cost.into());
        let column = self.span.add_column(column);
        rows.iter().for_each(|&(row, by)| self.span.rows[row].terms.push(Term::new(column, by)));
        column.index()
    }

    /// The next top column, which costs about this much for each step.
    fn capacity(&mut self, cost: f64) -> Bound {
        let steps = (self.grid.steps * self.grid.spans) as f64;
        let cost = cost * self.habits.random_range(0.5..1.5) * self.either(steps, 0.0);
        let column = Column::continuous(cost, 0.0, self.either(f64::INFINITY, 1e9));
        if self.program.spans.is_empty() {
            self.program.add_column(String::new(), column);
        }
        self.capacities += 1;
        Bound { constant: Series::ZERO, slope: Some((self.capacities - 1, Series::ONE)) }
    }

    /// A daily swing around `mean`, with noise.
    fn wave(&mut self, mean: f64, swing: f64) -> Series {
        let phase = self.habits.random_range(0.0..2.0);
        Series::from_fn(self.grid.steps, |step| {
            let daily = (phase + step as f64 * std::f64::consts::TAU / 24.0).sin();
            mean * (1.0 + swing * daily * self.weather.random_range(0.3..1.0))
        })
    }

    fn either<T>(&mut self, usual: T, awkward: T) -> T {
        if self.habits.random_bool(self.grid.awkwardness) { awkward } else { usual }
    }
}
