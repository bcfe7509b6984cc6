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
    /// Each is first a right-hand side, and then the solution.
    pub directions: [Vec<Lanes>; 2],
}

#[derive(Clone, Copy, Default)]
pub struct State {
    pub value: Lanes,
    /// D
    compliance: Lanes,
    dual_residual: Lanes,
    /// First D · h, and then Δx.
    change: [Lanes; 2],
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
            directions: [by_node.clone(), by_node],
            shape,
        }
    }

    /// Puts each variable well inside its bounds, given the top columns in `point`.
    pub fn start(&mut self, scale: Scale) {
        let first = scale.first_product();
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
                *side = Side::centred(slack, first.into());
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
}

/// Δs of a side along one of the group's directions.
macro_rules! slack_change {
    ($group:ident, $variable:ident, $state:ident, $shape:ident, $side:ident, $direction:expr) => {{
        let miss = $shape.miss(&$group.data, $side, $state.value, top_of($variable, &$group.point));
        let shift =
            $group.data[$shape.slope as usize] * top_of($variable, &$group.directions[$direction]);
        miss + ($state.change[$direction] - shift) * $shape.sign
    }};
}

/// Moves along a direction.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn advance(group: &mut Group, direction: usize, step: Step) {
    let shape = &*group.shape;
    for (variable, state) in shape.variables.iter().zip(&mut group.states) {
        for (side, own) in
            group.sides[range(&variable.sides)].iter_mut().zip(shape.sides_of(variable))
        {
            side.advance(
                direction,
                slack_change!(group, variable, state, own, side, direction),
                step,
            );
        }
        state.value += state.change[direction] * step.primal;
    }
    let own_rows = group.point[..shape.pattern.eliminated].iter_mut();
    own_rows.zip(&group.directions[direction]).for_each(|(y, &change)| *y += change * step.dual);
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

    let rhs = &mut group.directions[0];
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
        state.change[0] = push(shape, data, variable, state, sides, z, 0, rhs);
    }
    for residual in &residuals[..shape.pattern.eliminated] {
        found.primal = found.primal.larger(residual.magnitude());
    }
    shape.pattern.factor(matrix, damping.rows);
    reduce(group, 0);
    found
}

/// Adds one variable's part to a direction's right-hand side, and returns D · h.
#[inline(always)]
#[expect(clippy::too_many_arguments, reason = "the callers borrow a group's fields apart")]
fn push(
    shape: &Shape,
    data: &[Lanes],
    variable: &Variable,
    state: &State,
    sides: &[Side<Lanes>],
    z: Lanes,
    direction: usize,
    rhs: &mut [Lanes],
) -> Lanes {
    let mut force = -state.dual_residual;
    let [mut pull, mut on_top] = [Lanes::default(); 2];
    for (side, own) in sides.iter().zip(shape.sides_of(variable)) {
        let change = side.dual_change(direction, own.miss(data, side, state.value, z)) * own.sign;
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
fn reduce(group: &mut Group, direction: usize) {
    let rhs = &mut group.directions[direction];
    rhs.iter_mut().zip(&group.residuals).for_each(|(rhs, &residual)| *rhs += residual);
    group.shape.pattern.forward(&group.matrix, rhs);
}

/// Starts the direction other than `old`, as a correction of it.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn correct(group: &mut Group, aim: Aim, old: usize) {
    let (shape, new) = (&*group.shape, 1 - old);
    group.directions[new].fill(Lanes::default());
    for (variable, state) in shape.variables.iter().zip(&mut group.states) {
        let sides = &mut group.sides[range(&variable.sides)];
        for (side, own) in sides.iter_mut().zip(shape.sides_of(variable)) {
            side.aim(aim, old, slack_change!(group, variable, state, own, side, old));
        }
        let (z, rhs) = (top_of(variable, &group.point), &mut group.directions[new]);
        state.change[new] = push(shape, &group.data, variable, state, sides, z, new, rhs);
    }
    reduce(group, new);
}

/// Completes a direction whose border is known.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn complete(group: &mut Group, direction: usize) -> Reach<Lanes> {
    let shape = &*group.shape;
    shape.pattern.backward(&group.matrix, &mut group.directions[direction]);
    let (data, changes) = (&group.data, &group.directions[direction]);
    let mut reach = Reach::default();
    for (variable, state) in shape.variables.iter().zip(&mut group.states) {
        let sides = || group.sides[range(&variable.sides)].iter().zip(shape.sides_of(variable));
        let mut force = dot(shape.entries_of(variable), data, changes);
        if let Some(top) = variable.top {
            for (side, own) in sides() {
                force += data[own.slope as usize] * side.dual / side.slack * changes[top as usize];
            }
        }
        state.change[direction] += state.compliance * force;
        for (side, own) in sides() {
            reach.include(
                side,
                direction,
                slack_change!(group, variable, state, own, side, direction),
            );
        }
    }
    reach
}
