//! Which lines obey the voltage law, and a spanning forest of them.

use std::collections::VecDeque;

use gridplan_system::{AssetId, Coupling, Stretch, System};

pub const BASE_MVA: f64 = 100.0;

/// The parallel circuits of one line.
#[derive(Clone, Copy)]
pub struct Circuits {
    pub count: f64,
    /// The MW that they carry together, where that is not the line's capacity. They share the flow
    /// equally, so the weakest is full first.
    pub rating: Option<f64>,
}

impl Circuits {
    pub const NONE: Self = Self { count: 0.0, rating: None };
    pub const ONE: Self = Self { count: 1.0, rating: None };

    /// As the plan has them. A new line of at most `noise` MW is not built.
    pub fn of(at: &Stretch, index: usize, noise: f64) -> Self {
        let (line, year) = (&at.system.lines[index], at.year.label);
        let (installed, existing) =
            (at.installed(AssetId::Line(index)), line.capacity.existing_in(year));
        let one_if = |holds: bool| if holds { Self::ONE } else { Self::NONE };
        match (line.coupling, line.capacity.expansion.as_ref().and_then(|it| it.unit)) {
            (Coupling::Always, _) => {
                one_if(line.capacity.is_active(&at.system.timeline.years, year))
            }
            (Coupling::WhenBuilt, None) => one_if(existing > 0.0 || installed > noise),
            (Coupling::WhenBuilt, Some(unit)) => {
                let new = ((installed - existing) / unit).round();
                let count = f64::from(existing > 0.0) + new;
                let is_mixed = existing > 0.0 && new > 0.0;
                Self { count, rating: is_mixed.then(|| count * existing.min(unit)) }
            }
        }
    }
}

#[derive(Default)]
pub struct Forest {
    /// Each comes after the branch that reaches its parent.
    pub branches: Vec<Branch>,
    /// The other lines that have circuits. Each closes a loop.
    pub chords: Vec<usize>,
}

pub struct Branch {
    pub line: usize,
    pub parent: usize,
    pub bus: usize,
    /// +1 if the line runs from the parent to the bus, −1 if the other way.
    pub direction: f64,
}

impl Forest {
    pub fn new(system: &System, circuits: &[Circuits]) -> Self {
        let mut lines_at = vec![Vec::new(); system.buses.len()];
        for (index, line) in system.lines.iter().enumerate() {
            if circuits[index].count > 0.0 {
                lines_at[line.from.0].push((index, line.to.0, 1.0));
                lines_at[line.to.0].push((index, line.from.0, -1.0));
            }
        }
        let mut forest = Self::default();
        let mut is_reached = vec![false; system.buses.len()];
        let mut is_placed = vec![false; system.lines.len()];
        for root in 0..system.buses.len() {
            is_reached[root] = true;
            let mut queue = VecDeque::from([root]);
            while let Some(parent) = queue.pop_front() {
                for &(line, bus, direction) in &lines_at[parent] {
                    if std::mem::replace(&mut is_placed[line], true) {
                        continue;
                    }
                    if std::mem::replace(&mut is_reached[bus], true) {
                        forest.chords.push(line);
                    } else {
                        forest.branches.push(Branch { line, parent, bus, direction });
                        queue.push_back(bus);
                    }
                }
            }
        }
        forest
    }
}
