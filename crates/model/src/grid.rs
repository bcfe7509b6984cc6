//! The shape of the meshed grid in one year: its circuits, its loops, and the switches that stand
//! for circuits which may or may not be built.
//!
//! Angles are in units of 1/100 radian, so a circuit's drop is reactance · flow + 100 · shift.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use good_lp::{Expression, IntoAffineExpression, Variable, constraint, variable};

use super::Investment;
use crate::algebra::Builder;
use gridplan_program::{Bound, RowKind};
use gridplan_system::error::Fault;
use gridplan_system::{AssetId, Coupling, Line, System};

pub const BASE_MVA: f64 = 100.0;
const MAX_NEW_CIRCUITS: f64 = 100.0;

/// Firm circuits, each with +1 if it is walked from its `from` bus and −1 if towards it.
pub type Path = Vec<(usize, f64)>;

#[derive(Default)]
pub struct Grid {
    pub circuits: Vec<Circuit>,
    /// A basis of the loops that firm circuits form.
    pub loops: Vec<Path>,
    pub switches: Vec<Switch>,
    /// No bus needs an angle larger than this, with each island's reference free.
    pub widest_angle: f64,
}

pub struct Circuit {
    pub line: usize,
    pub rating: Bound,
    /// The most that `rating` can be.
    pub ceiling: f64,
    /// The top column that is 1 if it is built. A firm circuit has none.
    built: Option<usize>,
}

/// A circuit that obeys Kirchhoff only if it is built.
pub struct Switch {
    pub circuit: usize,
    pub built: usize,
    /// θ_from − θ_to is the drop along this path, plus the difference of `references`.
    pub path: Path,
    /// The reference buses of its two ends, if those lie in different islands.
    pub references: Option<(usize, usize)>,
    /// M: the most by which its equation can be missed when it is not built.
    pub slack: f64,
}

impl Grid {
    pub fn new(
        top: &mut Builder,
        system: &System,
        investment: &Investment,
        year: usize,
    ) -> Result<Self, Fault> {
        let mut grid = Self::default();
        for index in 0..system.lines.len() {
            grid.add_circuits(
                top,
                system,
                index,
                &investment.of(AssetId::Line(index), year).total,
                year,
            )?;
        }
        let graph = grid.find_loops(system);
        grid.find_switches(system, &graph)?;
        Ok(grid)
    }

    fn add_circuits(
        &mut self,
        top: &mut Builder,
        system: &System,
        index: usize,
        total: &Expression,
        year: usize,
    ) -> Result<(), Fault> {
        let (line, label) = (&system.lines[index], system.timeline.years[year].label);
        let (given, rating) = (total.constant(), top.bound(total));
        let expansion = line.capacity.expansion.as_ref();
        let ceiling = expansion.map_or(given.max(line.capacity.existing_in(label)), |expansion| {
            expansion.max.at(label).max(given)
        });
        let mut add = |rating, ceiling, built| {
            self.circuits.push(Circuit { line: index, rating, ceiling, built })
        };
        let name = format!("circuits of \"{}\" in {label}", line.name);
        let switch = |top: &mut Builder| top.variable(variable().binary().name(name.clone()));

        match (line.coupling, expansion.and_then(|expansion| expansion.unit)) {
            (Coupling::Always, _) if line.capacity.is_active(&system.timeline.years, label) => {
                add(rating, ceiling, None);
            }
            (Coupling::Always, _) => {}
            (Coupling::WhenBuilt, None) if given > 0.0 => add(rating, ceiling, None),
            (Coupling::WhenBuilt, None) if rating.is_zero() => {}
            (Coupling::WhenBuilt, None) => {
                let built = switch(top);
                top.constrain(
                    RowKind::Law,
                    name.clone(),
                    constraint!(total.clone() <= ceiling * built),
                );
                add(rating, ceiling, Some(top.column(built)));
            }
            (Coupling::WhenBuilt, Some(unit)) => {
                let existing = line.capacity.existing_in(label);
                let count = |mw: f64| (mw / unit + 1e-9).floor();
                if count(ceiling - existing) > MAX_NEW_CIRCUITS {
                    return Err(Fault::new(format!(
                        "line \"{}\" could get more than {MAX_NEW_CIRCUITS} new circuits; lower its \
                         max_mw or raise its unit_mw",
                        line.name
                    )));
                }
                let earlier = std::iter::repeat_n(unit, count(given - existing) as usize);
                for firm in earlier.chain((existing > 0.0).then_some(existing)) {
                    add(Bound::fixed(firm), firm, None);
                }
                if rating.slope.is_none() {
                    return Ok(());
                }
                let new: Vec<Variable> =
                    (0..count(ceiling - given) as usize).map(|_| switch(top)).collect();
                let together = unit * new.iter().sum::<Expression>() + given;
                top.constrain(RowKind::Law, name.clone(), constraint!(together == total.clone()));
                // Like circuits are built in order, which spares the search their permutations.
                for pair in new.windows(2) {
                    top.constrain(RowKind::Law, name.clone(), constraint!(pair[1] <= pair[0]));
                }
                for built in new {
                    add(top.bound(&(unit * built)), unit, Some(top.column(built)));
                }
            }
        }
        Ok(())
    }

    /// Grows each island outward from its reference bus. A circuit that closes a loop takes the
    /// shortest one through those before it, which keeps the equations sparse.
    fn find_loops(&mut self, system: &System) -> Graph {
        let mut whole = Graph::new(system.buses.len());
        for (index, circuit) in self.circuits.iter().enumerate().filter(|(_, c)| c.built.is_none())
        {
            whole.add(index, &system.lines[circuit.line]);
        }
        let mut grown = Graph::new(system.buses.len());
        let mut is_placed = vec![false; self.circuits.len()];
        let mut is_reached = vec![false; system.buses.len()];
        for root in 0..system.buses.len() {
            let mut queue = std::collections::VecDeque::from([root]);
            is_reached[root] = true;
            while let Some(bus) = queue.pop_front() {
                for &(other, circuit, direction) in &whole.edges[bus] {
                    if std::mem::replace(&mut is_placed[circuit], true) {
                        continue;
                    }
                    if std::mem::replace(&mut is_reached[other], true) {
                        let (mut path, _) = grown.shortest_path(other, bus, |_| 1.0);
                        path.push((circuit, direction));
                        self.loops.push(path);
                    } else {
                        grown.reference[other] = root;
                        queue.push_back(other);
                    }
                    grown.add(circuit, &system.lines[self.circuits[circuit].line]);
                }
            }
        }
        grown
    }

    fn find_switches(&mut self, system: &System, graph: &Graph) -> Result<(), Fault> {
        let widest_drop = |circuit: usize| {
            let (circuit, lines) = (&self.circuits[circuit], &system.lines);
            let line = &lines[circuit.line];
            let share = line.max_forward.max().max(line.max_backward.max());
            line.reactance.abs() * share * circuit.ceiling + BASE_MVA * line.phase_shift.abs()
        };
        // Any way through the built grid is shorter than all these switches and paths together.
        let mut widest_angle = 0.0;
        let mut switches = Vec::new();
        for (index, circuit) in self.circuits.iter().enumerate() {
            let Some(built) = circuit.built else { continue };
            let line = &system.lines[circuit.line];
            let (from, to) = (line.from.0, line.to.0);
            let references = (graph.reference[from], graph.reference[to]);
            let is_within = references.0 == references.1;
            let legs = if is_within {
                vec![(from, to)]
            } else {
                vec![(from, references.0), (references.1, to)]
            };
            let (mut path, mut slack) = (Path::new(), BASE_MVA * line.phase_shift.abs());
            for (start, end) in legs {
                let (leg, length) = graph.shortest_path(start, end, widest_drop);
                path.extend(leg);
                slack += length;
            }
            if !(slack + widest_drop(index)).is_finite() {
                return Err(Fault::new(format!(
                    "candidate line \"{}\" needs a finite max_mw, and lines with finite limits \
                     between its ends, to bound the angle across it while it is not built",
                    line.name
                )));
            }
            if !is_within {
                widest_angle += slack + widest_drop(index);
            }
            let references = (!is_within).then_some(references);
            switches.push(Switch { circuit: index, built, path, references, slack });
        }
        for switch in switches.iter_mut().filter(|switch| switch.references.is_some()) {
            switch.slack += 2.0 * widest_angle;
        }
        (self.switches, self.widest_angle) = (switches, widest_angle);
        Ok(())
    }
}

/// Buses joined by firm circuits.
struct Graph {
    /// At each bus: the other end, the circuit, and +1 if it leaves this bus.
    edges: Vec<Vec<(usize, usize, f64)>>,
    /// The reference bus of each bus's island.
    reference: Vec<usize>,
}

impl Graph {
    fn new(buses: usize) -> Self {
        Self { edges: vec![vec![]; buses], reference: (0..buses).collect() }
    }

    fn add(&mut self, circuit: usize, line: &Line) {
        self.edges[line.from.0].push((line.to.0, circuit, 1.0));
        self.edges[line.to.0].push((line.from.0, circuit, -1.0));
    }

    /// Dijkstra's search within an island. Lengths are not negative, so their bits sort as they do.
    fn shortest_path(
        &self,
        start: usize,
        end: usize,
        length: impl Fn(usize) -> f64,
    ) -> (Path, f64) {
        let mut arrivals = HashMap::new();
        let mut frontier = BinaryHeap::from([Reverse((0f64.to_bits(), start, None))]);
        while let Some(Reverse((bits, bus, via))) = frontier.pop() {
            if arrivals.contains_key(&bus) {
                continue;
            }
            arrivals.insert(bus, via);
            if bus == end {
                let steps =
                    std::iter::successors(via, |&(before, _): &(usize, usize)| arrivals[&before]);
                let path = steps.map(|(before, edge)| self.edges[before][edge]);
                return (
                    path.map(|(_, circuit, direction)| (circuit, direction)).collect(),
                    f64::from_bits(bits),
                );
            }
            for (edge, &(other, circuit, _)) in self.edges[bus].iter().enumerate() {
                let distance = f64::from_bits(bits) + length(circuit);
                frontier.push(Reverse((distance.to_bits(), other, Some((bus, edge)))));
            }
        }
        (Path::new(), f64::INFINITY)
    }
}
