//! The top's part in each pass. Its matrix is the sum of the blocks' Schur complements and its own
//! terms, and its variables stay in that matrix.

use multiversion::multiversion;

use super::damping::Damping;
use super::group::{Group, Nodes};
use super::junction::Junction;
use super::pair::{Aim, Move, Pair, Reach, Residuals, SIGNS, Step};
use super::start::centred;
use super::step::Stride;
use super::top_program::TopProgram;
use crate::Control;
use crate::cholesky::Pattern;

pub struct Top {
    pub program: TopProgram,
    pub junction: Junction,
    pub nodes: Nodes<f64>,
    states: Vec<State>,
    factor: Vec<f64>,
}

/// Of one variable.
struct State {
    pair: Pair<f64>,
    /// The first two derivatives of its cost.
    slope: f64,
    curvature: f64,
    direction: Move<f64>,
    correction: Move<f64>,
}

impl Top {
    /// Starts at `values`, with every product at `product`.
    pub fn new(program: TopProgram, junction: Junction, values: &[f64], product: f64) -> Self {
        let mut nodes = Nodes::new(junction.pattern.nodes());
        nodes.point[..values.len()].copy_from_slice(values);
        let states = program.variables.iter().zip(values).map(|(variable, &value)| State {
            pair: centred(value, variable.limits(), variable.size, product),
            slope: 0.0,
            curvature: 0.0,
            direction: Move::default(),
            correction: Move::default(),
        });
        let (states, factor) = (states.collect(), vec![0.0; junction.pattern.entries()]);
        Self { program, junction, nodes, states, factor }
    }

    /// As for a group, once all groups have done so.
    pub fn advance(&mut self, groups: &[Group], Stride { share, step }: Stride) -> Residuals<f64> {
        self.take_correction(Some(share));
        add(&mut self.nodes.point, &self.nodes.direction, self.states.len(), step);
        let Nodes { point, correction: residuals, .. } = &mut self.nodes;
        start_residuals(&self.program, point, residuals);
        let mut found = Residuals { objective: self.program.constant, ..Residuals::default() };
        found.unmet = self.program.rows().map(|(node, _)| point[node] * residuals[node]).sum();
        for (index, group) in groups.iter().enumerate() {
            let border = group.shape.pattern.border().iter();
            let border = border.map(|&node| group.nodes.correction[node as usize]);
            self.junction.add_up(index, border, residuals);
        }
        for (node, (variable, state)) in
            self.program.variables.iter().zip(&mut self.states).enumerate()
        {
            let cost;
            [cost, state.slope, state.curvature] = variable.cost(point[node]);
            residuals[node] += state.slope;
            for (side, sign) in SIGNS.into_iter().enumerate() {
                state.pair.advance(side, sign * state.direction.value, &state.direction, step);
                residuals[node] -= sign * state.pair.dual[side];
                found.products += state.pair.slack[side] * state.pair.dual[side];
            }
            found.objective += cost;
            found.turnover += cost.abs();
            found.unpriced += (residuals[node] * point[node]).abs();
        }
        let sizes = self.program.rows.iter().map(|row| &row.size).chain(&self.junction.cut_sizes);
        let misses = residuals[self.states.len()..].iter().zip(sizes);
        found.miss = misses.map(|(miss, size)| miss.abs() / size).fold(0.0, f64::max);
        found
    }

    /// Once all groups have factored their part. Returns false if it was stopped.
    pub fn factor(&mut self, groups: &[Group], damping: Damping, control: &Control) -> bool {
        let (matrix, pattern) = (&mut self.factor, &self.junction.pattern);
        self.junction.sum_complements(groups, matrix);
        for (node, row) in self.program.rows() {
            matrix[pattern.position(node, node)] += damping.top_rows * row.size.powi(2) / row.steps;
            row.terms.iter().for_each(|&(other, by)| matrix[pattern.position(node, other)] += by);
        }
        for (node, (variable, state)) in self.program.variables.iter().zip(&self.states).enumerate()
        {
            let [lower, upper] = state.pair.stiffness();
            let least = damping.top_columns * variable.steps / variable.size.powi(2);
            matrix[pattern.position(node, node)] -= state.curvature + lower + upper + least;
        }
        pattern.factor_in_parallel(matrix, || control.should_stop())
    }

    /// Solves for its part of a correction that the groups have reduced to their borders.
    pub fn correct(&mut self, groups: &[Group], share: Option<Step>, aim: &Aim) -> Reach<f64> {
        self.take_correction(share);
        let Nodes { point, direction, correction, work } = &mut self.nodes;
        work.copy_from_slice(point);
        add(work, direction, self.states.len(), Step::FULL);
        start_residuals(&self.program, work, correction);
        for (index, Group { shape, nodes, .. }) in groups.iter().enumerate() {
            let border = nodes.work[shape.pattern.eliminated..].iter().copied();
            self.junction.add_up(index, border, correction);
        }
        for (state, residual) in self.states.iter_mut().zip(correction.iter_mut()) {
            let State { pair, direction: along, correction: more, .. } = state;
            *residual += state.slope + state.curvature * along.value;
            for (side, sign) in SIGNS.into_iter().enumerate() {
                more.dual[side] = pair.pull(side, sign * along.value, along, aim);
                *residual -= sign * (pair.dual[side] + along.dual[side] + more.dual[side]);
            }
        }

        let pattern = &self.junction.pattern;
        work.iter_mut().zip(&pattern.order).for_each(|(to, &node)| *to = correction[node as usize]);
        solve(pattern, &self.factor, work);
        correction
            .iter_mut()
            .zip(&pattern.places)
            .for_each(|(to, &place)| *to = work[place as usize]);

        let mut reach = Reach::default();
        for (state, &change) in self.states.iter_mut().zip(correction.iter()) {
            let State { pair, direction: along, correction: more, .. } = state;
            more.value = change;
            for (side, sign) in SIGNS.into_iter().enumerate() {
                more.dual[side] -= pair.stiffness()[side] * sign * change;
                reach.include(
                    [pair.slack[side], sign * along.value, sign * change],
                    [pair.dual[side], along.dual[side], more.dual[side]],
                );
            }
        }
        reach
    }

    /// With no share, the direction starts from zero.
    fn take_correction(&mut self, share: Option<Step>) {
        let Nodes { direction, correction, .. } = &mut self.nodes;
        match share {
            Some(share) => {
                add(direction, correction, self.states.len(), share);
                self.states.iter_mut().for_each(|it| it.direction.add(&it.correction, share));
            }
            None => {
                direction.fill(0.0);
                self.states.iter_mut().for_each(|it| it.direction = Move::default());
            }
        }
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn solve(pattern: &Pattern, factor: &[f64], vector: &mut [f64]) {
    pattern.forward(factor, vector);
    pattern.backward(factor, vector);
}

/// vector += other · `share`, which is the primal one for the variables and the dual one for rows.
fn add(vector: &mut [f64], other: &[f64], variables: usize, share: Step) {
    for (node, (value, other)) in vector.iter_mut().zip(other).enumerate() {
        *value += other * if node < variables { share.primal } else { share.dual };
    }
}

/// Sets `residuals` to b − Az and −Aᵀy, for the top's own rows.
fn start_residuals(program: &TopProgram, point: &[f64], residuals: &mut [f64]) {
    residuals.fill(0.0);
    for (node, row) in program.rows() {
        residuals[node] = row.rhs;
        for &(variable, by) in &row.terms {
            residuals[node] -= by * point[variable];
            residuals[variable] -= by * point[node];
        }
    }
}
