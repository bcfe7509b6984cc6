//! Seeded small systems with every feature. Values come from short lists, so that ties are common.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

/// The same seed gives the same system, in other units and under other names.
#[derive(Clone, Copy)]
pub struct Style {
    pub money: f64,
    pub power: f64,
    /// Reverses the order of buses and rows, and renames them.
    pub is_disguised: bool,
    /// Costs over six decades and zeros, watts beside gigawatts, no ceilings, and caps of nothing.
    pub is_awkward: bool,
    /// Reserves, losses and the like, which no PyPSA network states.
    pub has_operation: bool,
}

pub const PLAIN: Style =
    Style { money: 1.0, power: 1.0, is_disguised: false, is_awkward: false, has_operation: true };

pub const STEPS: usize = 6;

/// The system as a sketch. It has a bus `A`, and a generator of technology `fossil`.
pub fn system(seed: u64, style: Style) -> String {
    let mut draw = Draw {
        random: ChaCha8Rng::seed_from_u64(seed),
        style,
        lines: Vec::new(),
        has_years: false,
    };
    draw.settings();
    let sizes = [0; 3].map(|_| style.power * draw.awkwardly(&[1.0, 1.0, 1.0, 100.0, 1e-3, 1e-7]));
    for (bus, size) in sizes.into_iter().enumerate() {
        draw.style.power = size;
        draw.plants(bus);
    }
    for (from, to) in [(0, 1), (1, 2), (2, 0)] {
        draw.style.power = sizes[from];
        draw.branches(from, to);
    }
    draw.style.power = sizes.into_iter().fold(0.0, f64::max);
    draw.policies();
    draw.owners();
    if style.has_operation {
        draw.operation();
    }
    draw.futures();
    if style.is_disguised {
        draw.lines.reverse();
    }
    draw.lines.join("\n")
}

struct Draw {
    random: ChaCha8Rng,
    style: Style,
    lines: Vec<String>,
    has_years: bool,
}

impl Draw {
    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.random.next_u32() as usize % options.len()]
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.random.next_u32().is_multiple_of(count)
    }

    fn megawatts(&mut self, options: &[f64]) -> f64 {
        self.pick(options) * self.style.power
    }

    fn price(&mut self, options: &[f64]) -> f64 {
        self.pick(options) * self.style.money
    }

    /// A price that may be far from the others, or nothing.
    fn cost(&mut self, options: &[f64]) -> f64 {
        self.price(options) * self.awkwardly(&[1.0, 1.0, 1.0, 1.0, 0.0, 1e-3, 0.03, 30.0, 1e3])
    }

    /// One of the factors if the style is awkward. Otherwise it draws nothing.
    fn awkwardly(&mut self, factors: &[f64]) -> f64 {
        if self.style.is_awkward { self.pick(factors) } else { 1.0 }
    }

    fn profile(&mut self, options: &[f64], scale: f64) -> String {
        (0..STEPS).map(|_| format!("{}|", self.pick(options) * scale)).collect()
    }

    fn bus(&self, index: usize) -> &'static str {
        let names = if self.style.is_disguised { ["z", "y", "A"] } else { ["A", "B", "C"] };
        names[index]
    }

    fn row(&mut self, table: &str) {
        let name = if self.style.is_disguised { 999 - self.lines.len() } else { self.lines.len() };
        self.lines.push(format!("{table} x{name}"));
    }

    fn cell(&mut self, column: &str, value: impl std::fmt::Display) {
        *self.lines.last_mut().unwrap() += &format!(" {column}={value}");
    }

    /// Sets the cell once in `count` times.
    fn maybe(&mut self, count: u32, column: &str, options: &[f64], scale: f64) {
        let value = self.pick(options) * scale;
        if self.one_in(count) {
            self.cell(column, value);
        }
    }

    fn settings(&mut self) {
        let (rate, co2) = (self.pick(&[0.0, 0.07]), self.price(&[0.0, 30.0]));
        self.lines.push(format!("economics.discount_rate = {rate}\neconomics.co2_price = {co2}"));
        if !self.one_in(4) {
            let value = self.price(&[150.0, 2000.0]);
            self.lines.push(format!("economics.value_of_lost_load = {value}"));
        }
        self.has_years = self.one_in(2);
        if self.has_years {
            self.lines.push("horizon = { years = [2030, 2032, 2035], load_growth = 0.05 }".into());
        }
        let periods = "time.periods = [{ first_step = 1, steps = 3, weight = 2, name = 'a' }, \
                                       { first_step = 4, steps = 3, weight = 1, name = 'b' }]";
        let calendar = format!("{periods}\ntime.calendar = ['a', 'b', 'a']");
        let empty = format!("{periods}\ntime.storage_boundary = 'empty'");
        let time = self.pick(&["", "", "time.step_hours = 2", periods, &calendar, &empty]);
        self.lines.push(time.to_owned());
        if self.one_in(6) {
            self.lines.push("investment.model = 'choice'".into());
        }
    }

    /// `unit` is `mw` or `mwh`.
    fn capacity(&mut self, unit: &str) {
        let Style { money, power, .. } = self.style;
        let is_new = self.one_in(2);
        let existing = self.megawatts(if is_new { &[0.0, 0.0, 10.0] } else { &[10.0, 20.0, 40.0] });
        self.cell(&format!("existing_{unit}"), existing);
        if existing > 0.0 && self.has_years {
            let column = if unit == "mw" { "retire_year" } else { "energy_retire_year" };
            self.maybe(5, column, &[2032.0, 2034.0], 1.0);
        }
        self.maybe(6, &format!("fixed_cost_per_{unit}"), &[3.0], money);
        if is_new {
            let (max, cost) = (self.megawatts(&[20.0, 60.0]), self.cost(&[10.0, 60.0, 200.0]));
            // A candidate line needs a ceiling that means something.
            let is_line = self.lines.last().unwrap().starts_with("lines");
            let far = self.awkwardly(&[1.0, 1.0, 1.0, 1e6, f64::INFINITY]);
            let max = if is_line { max } else { max * far };
            self.cell(&format!("max_{unit}"), max);
            self.cell(&format!("annual_cost_per_{unit}"), cost);
            self.cell(&format!("outlay_per_{unit}"), 10.0 * cost);
            self.maybe(8, &format!("unit_{unit}"), &[10.0], power);
            self.maybe(10, &format!("min_{unit}"), &[10.0], power);
            self.maybe(3, "lifetime_years", &[2.0, 4.0], 1.0);
        }
    }

    fn plants(&mut self, index: usize) {
        let (bus, Style { money, power, .. }) = (self.bus(index), self.style);
        let demand = self.profile(&[0.0, 10.0, 10.0, 20.0, 30.0], power);
        self.row("loads");
        self.cell("bus", bus);
        self.cell("profile", demand);
        self.maybe(10, "injection_mw", &[4.0], power);

        let cost = self.cost(&[20.0, 20.0, 50.0, 90.0]);
        self.row("generators");
        self.cell("bus", format!("{bus} technology=fossil variable_cost_per_mwh={cost}"));
        self.maybe(1, "co2_t_per_mwh", &[0.4, 1.0], 1.0);
        self.maybe(5, "ramp_up_per_hour", &[0.2], 1.0);
        self.maybe(5, "ramp_down_per_hour", &[0.3], 1.0);
        self.maybe(12, "quadratic_cost_per_mw2_hour", &[0.5], money / power);
        if self.one_in(12) {
            self.cell("existing_mw", 40.0 * power);
            self.maybe(1, "commitment_unit_mw", &[20.0, 40.0], power);
            self.maybe(1, "min_output_share", &[0.4], 1.0);
            self.maybe(2, "start_cost", &[100.0], money * power);
            self.maybe(2, "min_up_hours", &[2.0], 1.0);
            self.maybe(2, "min_down_hours", &[2.0], 1.0);
        } else {
            self.capacity("mw");
            self.maybe(12, "min_output_share", &[0.1], 1.0);
        }

        let wind = self.profile(&[0.0, 0.5, 1.0], 1.0);
        self.row("generators");
        self.cell("bus", format!("{bus} technology=wind profile={wind}"));
        self.capacity("mw");
        self.maybe(8, "production_credit_per_mwh", &[5.0], money);
        let row = self.lines.last().unwrap();
        if row.contains("max_mw") && !row.contains("=inf") && !row.contains("annual_cost_per_mw=0 ")
        {
            self.cell("heterogeneity", 0.2);
        }
        if self.one_in(3) {
            self.storage(bus);
        }
    }

    fn storage(&mut self, bus: &str) {
        self.row("storage");
        self.cell("bus", bus);
        self.capacity("mw");
        if self.one_in(3) {
            self.capacity("mwh");
        } else {
            self.maybe(1, "duration_hours", &[1.0, 4.0], 1.0);
        }
        self.maybe(2, "charge_efficiency", &[0.9], 1.0);
        self.maybe(2, "discharge_efficiency", &[0.8], 1.0);
        self.maybe(3, "standing_loss_per_hour", &[0.02], 1.0);
        self.maybe(6, "inflow_mw", &[2.0], self.style.power);
        self.maybe(4, "discharge_cost_per_mwh", &[1.0], self.style.money);
        if self.one_in(6) {
            self.cell("reach", "horizon");
        }
    }

    fn branches(&mut self, from: usize, to: usize) {
        let ends = format!("{} to_bus={}", self.bus(from), self.bus(to));
        if !self.one_in(3) {
            self.row("lines");
            self.cell("from_bus", &ends);
            self.maybe(1, "reactance_pu", &[0.1, 0.2], 1.0);
            self.maybe(12, "phase_shift_degrees", &[0.2], self.style.power);
            if self.one_in(3) {
                self.capacity("mw")
            } else {
                self.cell("existing_mw", 10.0 * self.style.power)
            }
        }
        if self.one_in(3) {
            self.row("links");
            self.cell("from_bus", &ends);
            self.capacity("mw");
            self.maybe(2, "efficiency", &[0.9], 1.0);
            self.maybe(2, "variable_cost_per_mwh", &[1.0], self.style.money);
            if self.one_in(3) {
                self.cell("one_way", true);
            }
        }
    }

    /// The wind plants compete for land, or belong to two groups.
    fn owners(&mut self) {
        let Style { money, power, .. } = self.style;
        if !self.lines.iter().any(|line| line.contains("'choice'")) && !self.one_in(8) {
            return;
        }
        if self.one_in(2) {
            let (area, scale) = (20.0 * power, 40.0 * money);
            self.lines.push(format!("land field area_km2={area} choice_scale_per_km2={scale}"));
            for line in &mut self.lines {
                *line = line.replace("heterogeneity=0.2", "land=field mw_per_km2=3");
            }
        } else if self.one_in(2) {
            let taste = format!("mean_preference_per_mw={}", 8.0 * money);
            self.lines.push(format!("investors homes technology=wind share=0.5 {taste}"));
            self.lines.push("investors funds technology=wind share=0.5".into());
        }
    }

    /// Adds to each row of a table the cells that `cells` draws.
    fn extend(&mut self, table: &str, cells: impl Fn(&mut Self) -> String) {
        for index in 0..self.lines.len() {
            if self.lines[index].starts_with(table) {
                let cells = cells(self);
                self.lines[index] += &format!(" {cells}");
            }
        }
    }

    /// Flexible loads, reserves, losses, contingencies and constraints of one's own.
    fn operation(&mut self) {
        if self.one_in(4) {
            self.extend("loads", |draw| {
                let (share, hours) = (draw.pick(&[0.0, 0.3, 1.0]), draw.pick(&[2, 4, 6]));
                let value = format!("value_per_mwh={}", draw.price(&[30.0, 100.0]));
                format!("flexible_share={share} shift_hours={hours} {}", draw.pick(&["", &value]))
            });
        }
        if self.one_in(4) {
            self.extend("generators", |draw| format!("reserve_share={}", draw.pick(&[0.3, 1.0])));
            for table in ["storage", "links"] {
                self.extend(table, |draw| format!("reserve_share={}", draw.pick(&[0.0, 0.5, 1.0])));
            }
            let own = format!("load_share = 0.1, buses = ['{}', '{}']", self.bus(0), self.bus(1));
            let needs = ["load_share = 0.05", "available_shares = { wind = 0.1 }, hours = 2", &own];
            for (index, need) in needs.into_iter().enumerate() {
                let direction = self.pick(&["up", "up", "down"]);
                if self.one_in(2) {
                    self.lines.push(format!(
                        "reserves.r{index} = {{ direction = '{direction}', {need} }}"
                    ));
                }
            }
        }
        if self.one_in(4) {
            let segments = self.pick(&[1, 3]);
            self.lines.push(format!("grid.loss_segments = {segments}"));
            self.extend("lines", |draw| {
                format!("resistance_pu={}", draw.pick(&[0.0, 0.1, 0.5]) / draw.style.power)
            });
        }
        if self.one_in(3) {
            self.lines.push("grid.contingencies = 'lines'".into());
            self.extend("lines", |draw| {
                format!("coupling=always emergency_share={}", draw.pick(&[1.0, 1.2]))
            });
        }
        let demand = "{ quantity = 'demand', factor = -0.2 }";
        let of = |quantity, technology| {
            format!("{{ quantity = '{quantity}', technologies = ['{technology}'] }}")
        };
        for (name, each, terms) in [
            ("yearly", "'bus'", format!("{}, {demand}", of("output", "wind"))),
            (
                "inertia",
                "'step'",
                format!("{}, {}, {demand}", of("output", "fossil"), of("built", "wind")),
            ),
        ] {
            if self.one_in(8) {
                self.lines.push(format!(
                    "constraints.{name} = {{ each = [{each}], terms = [{terms}], min = 0 }}"
                ));
            }
        }
    }

    fn futures(&mut self) {
        if !self.one_in(5) {
            return;
        }
        let key = format!(", futures = '{}' }}", self.pick(&["each", "expected"]));
        let is_on_operation = |line: &&mut String| {
            ["co2-cap", "renewable-share", "unserved", "constraints.yearly"]
                .iter()
                .any(|kind| line.contains(kind))
        };
        for line in self.lines.iter_mut().filter(is_on_operation) {
            *line = format!("{}{key}", line.trim_end_matches('}'));
        }
        self.lines.push(
            "futures.low = { probability = 0.7, set = ['loads.*.scale=0.6'] }
             futures.dear = { probability = 0.3, set = ['generators.*.variable_cost_per_mwh*=2'] }"
                .into(),
        );
        if !self.lines.iter().any(|line| line.contains("quadratic")) && self.one_in(2) {
            self.lines.push("risk = { cvar_weight = 0.4, cvar_level = 0.6 }".into());
        }
    }

    fn policies(&mut self) {
        let outlay = self.price(&[1.0]) * self.megawatts(&[2000.0, 20_000.0]);
        let tightness = self.awkwardly(&[1.0, 1.0, 1e-6, 0.0]);
        let rules = [
            format!("'co2-cap', max_t = {:?}", tightness * self.megawatts(&[10.0, 60.0])),
            format!("'co2-cap', over = 'horizon', max_t = {}", self.megawatts(&[100.0, 400.0])),
            "'renewable-share', technologies = ['wind'], min_share = 0.5".to_owned(),
            "'capacity-margin', technologies = { fossil = 1, wind = 0.3 }, min_margin = 0.1"
                .to_owned(),
            format!("'unserved-energy', max_mwh = {}", self.megawatts(&[0.0, 20.0])),
            format!("'capital-budget', max_outlay = {outlay}"),
            format!(
                "'capacity-limit', technologies = ['wind'], max_mw = {}",
                self.megawatts(&[90.0])
            ),
        ];
        let can_shed = self.lines.iter().any(|line| line.contains("value_of_lost_load"));
        for (index, rule) in rules.iter().enumerate() {
            if self.one_in(8) && (can_shed || !rule.contains("unserved")) {
                self.lines.push(format!("policies.rule{index} = {{ kind = {rule} }}"));
            }
        }
    }
}
