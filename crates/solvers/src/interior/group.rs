//! The Newton step of eight blocks of one shape, side by side.
//!
//! A variable x has entries a in the rows, and sides s = σ · (x − constant − γ · z) with duals w.
//! With θ = w/s, D = 1 / (2q + Σθ), φ = Σθγ and e = (target − w · miss) / s, eliminating it gives
//!
//! ```text
//! Δx = D · (h + aᵀΔy + φ · Δz)                 h = Σσe − (its dual residual)
//! ⎡ Σ D·a·aᵀ        B + Σ D·φ·a      ⎤ ⎡Δy⎤   ⎡ row residual − Σ D·h·a               ⎤
//! ⎣ (symmetric)     Σ D·φ² − Σ θ·γ²  ⎦ ⎣Δz⎦ = ⎣ −Bᵀy + Σ σ·γ·(w + e) − Σ D·h·φ        ⎦
//! ```
//!
//! Vectors have one entry per node: y for a row, z for a top column.

use std::sync::Arc;

use multiversion::multiversion;

use super::lane::{Lanes, Number, WIDTH};
use super::shape::{Entry, Shape, SideShape, Variable};
use super::side::{Aim, Reach, Residuals, Side, Step};
use super::stencil::Stencil;
use super::{Damping, Scale};

/// The steps of one span from `start` on.
#[derive(Clone, Copy)]
pub struct Block {
    pub span: usize,
    pub start: usize,
}

pub struct Group {
    pub shape: Arc<Shape>,
    /// Lanes beyond these are idle.
    pub blocks: Vec<Block>,
    data: Vec<Lanes>,
    pub states: Vec<State>,
    sides: Vec<Side<Lanes>>,
    pub matrix: Vec<Lanes>,
    pub point: Vec<Lanes>,
    /// Its own part of each equation's residual.
    pub residuals: Vec<Lanes>,
    /// The last direction that was completed, and the right-hand side of the next.
    direction: Vec<Lanes>,
    pub rhs: Vec<Lanes>,
}

#[derive(Clone, Copy, Default)]
pub struct State {
    pub value: Lanes,
    /// D
    compliance: Lanes,
    dual_residual: Lanes,
    /// First D · h, and then Δx.
    change: Lanes,
}

impl Group {
    pub fn new(shape: Arc<Shape>, blocks: Vec<Block>, stencils: &[Stencil]) -> Self {
        let mut data = vec![Lanes::default(); shape.data_starts[shape.data_starts.len() - 1]];
        for lane in 0..WIDTH {
            let block = blocks.get(lane);
            let stencil = &stencils[block.unwrap_or(&blocks[0]).span];
            for (number, range) in stencil.numbers.iter().zip(shape.data_starts.windows(2)) {
                for (step, values) in data[range[0]..range[1]].iter_mut().enumerate() {
                    let at = |block: &Block| {
                        number.series.at((block.start + step + number.lag) % stencil.steps)
                    };
                    values.0[lane] = block.map_or(number.if_idle, at);
                }
            }
        }
        let by_node = vec![Lanes::default(); shape.nodes.len()];
        Self {
            blocks,
            data,
            states: vec![State::default(); shape.variables.len()],
            sides: vec![Side::default(); shape.sides.len()],
            matrix: vec![Lanes::default(); shape.pattern.entries()],
            point: by_node.clone(),
            residuals: by_node.clone(),
            direction: by_node.clone(),
            rhs: by_node,
            shape,
        }
    }

    /// Puts each variable well inside its bounds, given the top columns in `point`.
    pub fn start(&mut self, scale: Scale) {
        let (size, data) = (Lanes::from(scale.magnitude), &self.data);
        for (variable, state) in self.shape.variables.iter().zip(&mut self.states) {
            let (shapes, top) = (self.shape.sides_of(variable), top_of(variable, &self.point));
            let bound =
                |side: &SideShape| data[side.constant as usize] + data[side.slope as usize] * top;
            state.value = match shapes {
                [lower, upper] => (bound(lower) + bound(upper)) * 0.5,
                [only] => bound(only) + size * only.sign,
                _ => Lanes::default(),
            };
            for (side, shape) in self.sides[range(&variable.sides)].iter_mut().zip(shapes) {
                let slack = ((state.value - bound(shape)) * shape.sign).larger(size * 1e-2);
                *side = Side::centred(slack, scale.first_product().into());
            }
        }
    }

    pub fn side_count(&self) -> usize {
        self.sides.len() * WIDTH
    }
}

impl Shape {
    #[inline(always)]
    fn sides_of(&self, variable: &Variable) -> &[SideShape] {
        &self.sides[range(&variable.sides)]
    }

    #[inline(always)]
    fn entries_of(&self, variable: &Variable) -> &[Entry] {
        &self.entries[range(&variable.entries)]
    }
}

#[inline(always)]
fn range(range: &std::ops::Range<u32>) -> std::ops::Range<usize> {
    range.start as usize..range.end as usize
}

#[inline(always)]
fn top_of(variable: &Variable, vector: &[Lanes]) -> Lanes {
    variable.top.map_or(Lanes::default(), |node| vector[node as usize])
}

/// aᵀ · vector
#[inline(always)]
fn dot(entries: &[Entry], data: &[Lanes], vector: &[Lanes]) -> Lanes {
    let mut sum = Lanes::default();
    for entry in entries {
        sum += data[entry.value as usize] * vector[entry.node as usize];
    }
    sum
}

/// vector −= a · amount
#[inline(always)]
fn withdraw(entries: &[Entry], data: &[Lanes], amount: Lanes, vector: &mut [Lanes]) {
    for entry in entries {
        vector[entry.node as usize] -= data[entry.value as usize] * amount;
    }
}

impl SideShape {
    /// By how much the true distance to the bound exceeds the slack, at x and z.
    #[inline(always)]
    fn miss(&self, data: &[Lanes], side: &Side<Lanes>, x: Lanes, z: Lanes) -> Lanes {
        (x - data[self.constant as usize] - data[self.slope as usize] * z) * self.sign - side.slack
    }

    /// Δs, as x and z move by Δx and Δz.
    #[inline(always)]
    fn change(
        &self,
        data: &[Lanes],
        side: &Side<Lanes>,
        state: &State,
        (z, z_change): (Lanes, Lanes),
    ) -> Lanes {
        let closer = (state.change - data[self.slope as usize] * z_change) * self.sign;
        self.miss(data, side, state.value, z) + closer
    }
}

/// Moves along the last direction.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn advance(group: &mut Group, step: Step) {
    let Group { shape, data, point, direction, .. } = group;
    for (variable, state) in shape.variables.iter().zip(&mut group.states) {
        let top = (top_of(variable, point), top_of(variable, direction));
        for (side, own) in
            group.sides[range(&variable.sides)].iter_mut().zip(shape.sides_of(variable))
        {
            side.advance(own.change(data, side, state, top), step);
        }
        state.value += state.change * step.primal;
    }
    let own_rows = point[..shape.pattern.eliminated].iter_mut();
    own_rows.zip(direction).for_each(|(y, change)| *y += *change * step.dual);
}

/// Finds the residuals, factors the matrix, and starts the direction that aims at the optimum.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn linearise(group: &mut Group, damping: Damping) -> Residuals<Lanes> {
    let Group { shape, data, matrix, point, residuals, .. } = group;
    let mut found = Residuals::<Lanes>::default();
    matrix.fill(Lanes::default());
    residuals.fill(Lanes::default());
    for entry in &shape.right_sides {
        residuals[entry.node as usize] = data[entry.value as usize];
    }
    for &(entry, column, position) in &shape.shared {
        let coefficient = data[entry.value as usize];
        residuals[entry.node as usize] -= coefficient * point[column as usize];
        residuals[column as usize] -= coefficient * point[entry.node as usize];
        matrix[position as usize] += coefficient;
    }

    let rhs = &mut group.rhs;
    rhs.fill(Lanes::default());
    let mut pairs = shape.pairs.iter();
    let mut add =
        |value: Lanes| matrix[*pairs.next().expect("one position per pair") as usize] += value;
    for (variable, state) in shape.variables.iter().zip(&mut group.states) {
        let (entries, shapes) = (shape.entries_of(variable), shape.sides_of(variable));
        let sides = &mut group.sides[range(&variable.sides)];
        let (x, z) = (state.value, top_of(variable, point));
        let (cost, quadratic) = (data[variable.cost as usize], data[variable.quadratic as usize]);
        let mobility = data[variable.mobility as usize];
        let base = quadratic * 2.0
            + Lanes::from(if shapes.is_empty() { damping.free } else { damping.bounded });
        let mut dual_residual = cost + quadratic * x * 2.0 - dot(entries, data, point);
        let [mut stiffness, mut slopes] = [[Lanes::default(); 2]; 2];
        for (index, (side, own)) in sides.iter_mut().zip(shapes).enumerate().take(2) {
            side.aim_at_optimum();
            dual_residual -= side.dual * own.sign;
            found.products += side.slack * side.dual;
            found.primal = found.primal.larger(own.miss(data, side, x, z).magnitude() * mobility);
            (stiffness[index], slopes[index]) = (side.dual / side.slack, data[own.slope as usize]);
            if let Some(top) = variable.top {
                residuals[top as usize] += slopes[index] * side.dual * own.sign;
            }
        }
        found.objective += (cost + quadratic * x) * x;
        found.dual += (dual_residual * x * mobility).magnitude();
        withdraw(entries, data, x, residuals);

        let compliance = mobility / (base + stiffness[0] + stiffness[1]);
        (state.compliance, state.dual_residual) = (compliance, dual_residual);
        let pulls = [stiffness[0] * slopes[0], stiffness[1] * slopes[1]];
        for (index, entry) in entries.iter().enumerate() {
            let scaled = data[entry.value as usize] * compliance;
            for other in &entries[..=index] {
                add(scaled * data[other.value as usize]);
            }
            if variable.top.is_some() {
                add(scaled * (pulls[0] + pulls[1]));
            }
        }
        if variable.top.is_some() {
            // D·φ² − Σθγ², in a form that does not cancel.
            let width = slopes[0] - slopes[1];
            let between = stiffness[0] * stiffness[1] * width * width;
            add(-(between + base * (pulls[0] * slopes[0] + pulls[1] * slopes[1])) * compliance);
        }
        state.change = push(shape, data, variable, state, sides, z, rhs);
    }
    for residual in &residuals[..shape.pattern.eliminated] {
        found.primal = found.primal.larger(residual.magnitude());
    }
    shape.pattern.factor(matrix, damping.rows);
    reduce(group);
    found
}

/// Adds one variable's part to a direction's right-hand side, and returns D · h.
#[inline(always)]
fn push(
    shape: &Shape,
    data: &[Lanes],
    variable: &Variable,
    state: &State,
    sides: &[Side<Lanes>],
    z: Lanes,
    rhs: &mut [Lanes],
) -> Lanes {
    let mut force = -state.dual_residual;
    let [mut pull, mut on_top] = [Lanes::default(); 2];
    for (side, own) in sides.iter().zip(shape.sides_of(variable)) {
        let change = side.dual_change(own.miss(data, side, state.value, z)) * own.sign;
        force += change;
        if variable.top.is_some() {
            on_top += data[own.slope as usize] * change;
            pull += data[own.slope as usize] * side.dual / side.slack;
        }
    }
    let moved = state.compliance * force;
    withdraw(shape.entries_of(variable), data, moved, rhs);
    if let Some(top) = variable.top {
        rhs[top as usize] += on_top - pull * moved;
    }
    moved
}

/// Completes a right-hand side with the residuals, and reduces it to the border.
#[inline(always)]
fn reduce(group: &mut Group) {
    group.rhs.iter_mut().zip(&group.residuals).for_each(|(rhs, &residual)| *rhs += residual);
    group.shape.pattern.forward(&group.matrix, &mut group.rhs);
}

/// Starts a correction of the last direction.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn correct(group: &mut Group, aim: Aim) {
    let Group { shape, data, point, direction, rhs, .. } = group;
    rhs.fill(Lanes::default());
    for (variable, state) in shape.variables.iter().zip(&mut group.states) {
        let top = (top_of(variable, point), top_of(variable, direction));
        let sides = &mut group.sides[range(&variable.sides)];
        for (side, own) in sides.iter_mut().zip(shape.sides_of(variable)) {
            side.aim(aim, own.change(data, side, state, top));
        }
        state.change = push(shape, data, variable, state, sides, top.0, rhs);
    }
    reduce(group);
}

/// Completes a direction, whose border has been put in place of that of the right-hand side.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn complete(group: &mut Group) -> Reach<Lanes> {
    let Group { shape, data, point, direction, rhs, .. } = group;
    std::mem::swap(direction, rhs);
    shape.pattern.backward(&group.matrix, direction);
    let mut reach = Reach::default();
    for (variable, state) in shape.variables.iter().zip(&mut group.states) {
        let top = (top_of(variable, point), top_of(variable, direction));
        let sides = || group.sides[range(&variable.sides)].iter().zip(shape.sides_of(variable));
        let mut force = dot(shape.entries_of(variable), data, direction);
        if variable.top.is_some() {
            for (side, own) in sides() {
                force += data[own.slope as usize] * side.dual / side.slack * top.1;
            }
        }
        state.change += state.compliance * force;
        for (side, own) in sides() {
            reach.include(side, own.change(data, side, state, top));
        }
    }
    reach
}
