//! The passes over a group's variables.
//!
//! A variable x costs c·x + q·x², has entries a in the rows, and has bounds with slacks
//! s = σ · (x − constant − γ·z) and duals w. Let θ = w/s, D = 1 / (2q + ρ + Σθ) and φ = Σθγ.
//! A correction δ of the direction Δ removes the residuals that are left after a full step Δ, and
//! changes each w by its pull e less θ·δs. With all values taken after that step:
//!
//! ```text
//! δx = D · (h + aᵀδy + φ·δz)                   h = aᵀy − c − 2qx + Σ σ·(w + e)
//! ⎡ Σ D·a·aᵀ + ε     B + Σ D·φ·a     ⎤ ⎡δy⎤   ⎡ b − Bz − Σ a·(x + D·h)          ⎤
//! ⎣ (symmetric)     Σ D·φ² − Σ θ·γ²  ⎦ ⎣δz⎦ = ⎣ −Bᵀy + Σ σ·γ·(w + e) − Σ D·h·φ  ⎦
//! ```
//!
//! So every correction is also a step of iterative refinement, against the damping ρ and ε and
//! against rounding.

use multiversion::multiversion;

use super::damping::Damping;
use super::group::{Group, Nodes, Variables};
use super::pair::{Aim, Move, Reach, Residuals, SIGNS, Step};
use super::shape::{Column, Shape};
use super::step::Stride;
use crate::Control;
use crate::lanes::{Lanes, Number};

impl Column {
    /// aᵀ · vector
    #[inline(always)]
    fn dot(&self, data: &[Lanes], step: usize, vector: &[Lanes]) -> Lanes {
        let mut sum = Lanes::default();
        for (node, by) in &self.entries {
            sum += data[by.at(step)] * vector[node.at(step)];
        }
        sum
    }

    /// vector −= a · amount
    #[inline(always)]
    fn withdraw(&self, data: &[Lanes], step: usize, amount: Lanes, vector: &mut [Lanes]) {
        for (node, by) in &self.entries {
            vector[node.at(step)] -= data[by.at(step)] * amount;
        }
    }

    #[inline(always)]
    fn slopes(&self, data: &[Lanes], step: usize) -> [Lanes; 2] {
        match self.top {
            Some((_, [lower, upper])) => [data[lower.at(step)], data[upper.at(step)]],
            None => Default::default(),
        }
    }

    #[inline(always)]
    fn top_value(&self, vector: &[Lanes]) -> Lanes {
        self.top.map_or(Lanes::default(), |(z, _)| vector[z])
    }

    #[inline(always)]
    fn add_to_top(&self, amount: Lanes, vector: &mut [Lanes]) {
        if let Some((z, _)) = self.top {
            vector[z] += amount;
        }
    }
}

impl Shape {
    /// Sets `residuals` to b − Bz and −Bᵀy.
    #[inline(always)]
    fn start_residuals(&self, data: &[Lanes], point: &[Lanes], residuals: &mut [Lanes]) {
        residuals.fill(Lanes::default());
        for row in &self.rows {
            for step in 0..self.steps {
                let node = row.node.at(step);
                residuals[node] = data[row.rhs.at(step)];
                for &(z, by) in &row.shared {
                    residuals[node] -= data[by.at(step)] * point[z];
                    residuals[z] -= data[by.at(step)] * point[node];
                }
            }
        }
    }

    /// vector += other · `share`, which is the primal one for top columns and the dual one for rows.
    #[inline(always)]
    fn add(&self, vector: &mut [Lanes], other: &[Lanes], share: Step) {
        for (node, (value, &other)) in vector.iter_mut().zip(other).enumerate() {
            *value += other * if node < self.first_top_column { share.dual } else { share.primal };
        }
    }
}

/// Δs, as x and z move by Δx and Δz.
#[inline(always)]
fn slack_change(side: usize, x: Lanes, slopes: &[Lanes; 2], z: Lanes) -> Lanes {
    (x - slopes[side] * z) * SIGNS[side]
}

/// Moves, and measures the new point.
/// Its part of the residuals is left in the nodes' correction.
#[multiversion(targets("x86_64+avx2+fma"))]
pub fn advance(group: &mut Group, stride: Stride) -> Residuals<Lanes> {
    let Stride { share, step } = stride;
    let Group { shape, data, variables, .. } = group;
    let Nodes { point, direction, correction: residuals, .. } = &mut group.nodes;
    shape.add(direction, residuals, share);
    shape.add(point, direction, step);
    shape.start_residuals(data, point, residuals);
    let mut found = Residuals::<Lanes>::default();
    for (index, column) in shape.columns.iter().enumerate() {
        let (top_change, mut on_top) = (column.top_value(direction), Lanes::default());
        let own = index * shape.steps..(index + 1) * shape.steps;
        let moves = variables.direction[own.clone()].iter().zip(&variables.correction[own.clone()]);
        let states =
            variables.values[own.clone()].iter_mut().zip(&mut variables.pairs[own.clone()]);
        let all = states.zip(moves).zip(&variables.compliances[own]);
        for (at, (((x, pair), (&(mut along), correction)), &compliance)) in all.enumerate() {
            along.add(correction, share);
            *x += along.value * step.primal;
            let slopes = column.slopes(data, at);
            let (cost, quadratic) = (data[column.cost.at(at)], data[column.quadratic.at(at)] * *x);
            let mut force = column.dot(data, at, point) - cost - quadratic * 2.0;
            for side in 0..2 {
                pair.advance(
                    side,
                    slack_change(side, along.value, &slopes, top_change),
                    &along,
                    step,
                );
                force += pair.dual[side] * SIGNS[side];
                on_top += slopes[side] * pair.dual[side] * SIGNS[side];
                found.products += pair.slack[side] * pair.dual[side];
            }
            found.objective += (cost + quadratic) * *x;
            found.turnover += ((cost + quadratic) * *x).magnitude();
            found.unpriced += if_mobile(compliance, (force * *x).magnitude());
            column.withdraw(data, at, *x, residuals);
        }
        column.add_to_top(on_top, residuals);
    }
    for row in &shape.rows {
        let own = (row.lag..shape.steps).map(|step| residuals[row.node.at(step)].magnitude());
        let worst = own.fold(Lanes::default(), Lanes::larger);
        found.miss = found.miss.larger(worst / data[row.size.at(0)]);
    }
    for (&y, &miss) in point[..shape.first_top_column].iter().zip(residuals.iter()) {
        found.unmet += y * miss;
    }
    found
}

#[inline(always)]
fn if_mobile(compliance: Lanes, value: Lanes) -> Lanes {
    compliance.with(value, |compliance, value| if compliance > 0.0 { value } else { 0.0 })
}

/// Assembles and factors the matrix, and sets the direction to zero. Returns false if it was stopped.
#[multiversion(targets("x86_64+avx2+fma"))]
pub fn factor(group: &mut Group, damping: Damping, control: &Control) -> bool {
    let Group { shape, data, variables, .. } = group;
    let (mut entries, mut slots) =
        (vec![Lanes::default(); shape.positions.len()], shape.slots.iter());
    let mut add =
        |term: Lanes| entries[*slots.next().expect("a slot for each term") as usize] += term;
    for (index, column) in shape.columns.iter().enumerate() {
        let size = data[column.size.at(0)];
        let least_stiffness = Lanes::from(damping.columns) / (size * size);
        let own = index * shape.steps..(index + 1) * shape.steps;
        let all = variables.pairs[own.clone()].iter().zip(&mut variables.compliances[own]);
        for (at, (pair, compliance)) in all.enumerate() {
            let (slopes, [lower, upper]) = (column.slopes(data, at), pair.stiffness());
            let base = data[column.quadratic.at(at)] * 2.0 + least_stiffness;
            *compliance = if_mobile(*compliance, (base + lower + upper).inverse());
            let pulls = [lower * slopes[0], upper * slopes[1]];
            for (index, (_, by)) in column.entries.iter().enumerate() {
                let scaled = data[by.at(at)] * *compliance;
                for (_, other) in &column.entries[..=index] {
                    add(scaled * data[other.at(at)]);
                }
                if column.top.is_some() {
                    add(scaled * (pulls[0] + pulls[1]));
                }
            }
            if column.top.is_some() {
                // D·φ² − Σθγ², in a form that does not cancel.
                let width = slopes[0] - slopes[1];
                let between = lower * upper * width * width;
                add(-(between + base * (pulls[0] * slopes[0] + pulls[1] * slopes[1])) * *compliance);
            }
        }
    }
    for row in &shape.rows {
        let size = data[row.size.at(0)];
        for at in 0..shape.steps {
            add(size * size * damping.rows);
            row.shared.iter().for_each(|(_, by)| add(data[by.at(at)]));
        }
    }

    let mut entries = shape.positions.iter().map(|&at| at as usize).zip(entries).peekable();
    let load = |positions: std::ops::Range<usize>, panel: &mut [Lanes]| {
        panel.fill(Lanes::default());
        while let Some((position, value)) = entries.next_if(|(at, _)| *at < positions.end) {
            panel[position - positions.start] = value;
        }
    };
    shape.pattern.factor(&mut group.factor, load, || control.should_stop())
}

/// Takes `share` of the last correction, or starts a new direction if there is none. Then reduces
/// the next correction's right-hand side to the border.
#[multiversion(targets("x86_64+avx2+fma"))]
pub fn reduce(group: &mut Group, share: Option<Step>, aim: &Aim) {
    let Group { shape, data, .. } = group;
    let Variables { values, pairs, compliances, direction: moves, correction } =
        &mut group.variables;
    let Nodes { point, direction, correction: residuals, work: tip } = &mut group.nodes;
    match share {
        Some(share) => shape.add(direction, residuals, share),
        None => direction.fill(Lanes::default()),
    }
    tip.copy_from_slice(point);
    shape.add(tip, direction, Step::FULL);
    shape.start_residuals(data, tip, residuals);
    for (index, column) in shape.columns.iter().enumerate() {
        let (top_change, mut on_top) = (column.top_value(direction), Lanes::default());
        let own = index * shape.steps..(index + 1) * shape.steps;
        let moves = moves[own.clone()].iter_mut().zip(&mut correction[own.clone()]);
        let all = values[own.clone()].iter().zip(&pairs[own.clone()]).zip(&compliances[own]);
        for (at, (((&x, pair), &compliance), (along, correction))) in all.zip(moves).enumerate() {
            match share {
                Some(share) => along.add(correction, share),
                None => *along = Move::default(),
            }
            let (x, slopes) = (x + along.value, column.slopes(data, at));
            let cost = data[column.cost.at(at)] + data[column.quadratic.at(at)] * x * 2.0;
            let (mut force, mut duals) = (column.dot(data, at, tip) - cost, [Lanes::default(); 2]);
            for side in 0..2 {
                let change = slack_change(side, along.value, &slopes, top_change);
                correction.dual[side] = pair.pull(side, change, along, aim);
                duals[side] =
                    (pair.dual[side] + along.dual[side] + correction.dual[side]) * SIGNS[side];
                force += duals[side];
            }
            correction.value = compliance * force;
            column.withdraw(data, at, x + correction.value, residuals);
            if column.top.is_some() {
                let stiffness = pair.stiffness();
                on_top += slopes[0] * (duals[0] - stiffness[0] * correction.value)
                    + slopes[1] * (duals[1] - stiffness[1] * correction.value);
            }
        }
        column.add_to_top(on_top, residuals);
    }
    tip.iter_mut().zip(&shape.pattern.order).for_each(|(to, &node)| *to = residuals[node as usize]);
    shape.pattern.forward(&group.factor, tip);
}

/// Completes a correction, whose border has been put in place of that of the right-hand side.
#[multiversion(targets("x86_64+avx2+fma"))]
pub fn complete(group: &mut Group) -> Reach<Lanes> {
    let Group { shape, data, variables, .. } = group;
    let Nodes { direction, correction: solved, work, .. } = &mut group.nodes;
    shape.pattern.backward(&group.factor, work);
    solved
        .iter_mut()
        .zip(&shape.pattern.places)
        .for_each(|(to, &place)| *to = work[place as usize]);
    let mut reach = Reach::default();
    for (index, column) in shape.columns.iter().enumerate() {
        let (top_along, top_more) = (column.top_value(direction), column.top_value(solved));
        let own = index * shape.steps..(index + 1) * shape.steps;
        let moves =
            variables.direction[own.clone()].iter().zip(&mut variables.correction[own.clone()]);
        let all = variables.pairs[own.clone()].iter().zip(&variables.compliances[own]);
        for (at, ((pair, &compliance), (along, more))) in all.zip(moves).enumerate() {
            let (slopes, stiffness) = (column.slopes(data, at), pair.stiffness());
            let by_top = (stiffness[0] * slopes[0] + stiffness[1] * slopes[1]) * top_more;
            more.value += compliance * (column.dot(data, at, solved) + by_top);
            for (side, stiffness) in stiffness.into_iter().enumerate() {
                let slack_more = slack_change(side, more.value, &slopes, top_more);
                more.dual[side] -= stiffness * slack_more;
                reach.include(
                    [
                        pair.slack[side],
                        slack_change(side, along.value, &slopes, top_along),
                        slack_more,
                    ],
                    [pair.dual[side], along.dual[side], more.dual[side]],
                );
            }
        }
    }
    reach
}
