//! Where the entries of a factor are.

use std::ops::Range;

use super::Kernels;
use super::supernodes::{Supernode, supernodes};

/// The caller's nodes get *places*: first those that are eliminated, and then the border.
pub struct Pattern {
    pub(super) panels: Vec<Panel>,
    rows: Vec<u32>,
    updates: Vec<Update>,
    /// By place.
    panel_of: Vec<u32>,
    /// The place of each node, and the node in each place.
    pub places: Vec<u32>,
    pub order: Vec<u32>,
    /// The number of places before the border.
    pub eliminated: usize,
}

/// `width` columns from the place `first` on. Its rows begin with those columns.
pub(super) struct Panel {
    pub first: usize,
    pub width: usize,
    pub sign: f64,
    /// The position of its first value.
    pub start: usize,
    rows: Range<usize>,
    updates: Range<usize>,
}

/// After `skipped` rows, `reach` rows of an earlier panel are columns of this one.
#[derive(Clone, Copy)]
pub(super) struct Update {
    pub source: u32,
    pub skipped: u32,
    pub reach: u32,
}

impl Panel {
    #[inline(always)]
    pub fn entries(&self) -> usize {
        self.rows.len() * self.width
    }
}

impl Pattern {
    /// Eliminates the nodes of `order`, about in that order; the others form a dense border, in
    /// their own order. The nodes of a clique are all joined to each other. Returns `None` if the
    /// factor would have more than `max_entries`.
    pub fn new<T: Kernels>(
        signs: &[f64],
        order: &[usize],
        cliques: impl Iterator<Item = impl Iterator<Item = usize> + Clone>,
        max_entries: usize,
    ) -> Option<Self> {
        let mut is_border = vec![true; signs.len()];
        order.iter().for_each(|&node| is_border[node] = false);
        let border = (0..signs.len()).filter(|&node| is_border[node]);
        let given: Vec<u32> = order.iter().copied().chain(border).map(|node| node as u32).collect();
        let (ranks, eliminated) = (inverse(&given), order.len());
        let mut neighbours = vec![vec![]; eliminated];
        for clique in cliques {
            let clique = clique.map(|node| ranks[node]);
            let Some(first) = clique.clone().min() else { continue };
            if let Some(later) = neighbours.get_mut(first as usize) {
                later.extend(clique.filter(|&rank| rank != first));
            }
        }
        let signs: Vec<f64> = given.iter().map(|&node| signs[node as usize]).collect();
        let mut supernodes = supernodes(neighbours, &signs, max_entries)?;
        let border = (eliminated as u32..given.len() as u32).collect();
        supernodes.push(Supernode { nodes: border, below: vec![] });

        let by_place: Vec<u32> = supernodes.iter().flat_map(|it| &it.nodes).copied().collect();
        let order: Vec<u32> = by_place.iter().map(|&rank| given[rank as usize]).collect();
        let mut pattern = Self {
            panels: vec![],
            rows: vec![],
            updates: vec![],
            panel_of: vec![],
            places: inverse(&order),
            order,
            eliminated,
        };
        let place_of_rank = inverse(&by_place);
        for Supernode { nodes, below } in supernodes.iter().filter(|it| !it.nodes.is_empty()) {
            let rows = nodes.iter().chain(below).map(|&rank| place_of_rank[rank as usize]);
            pattern.add_panels(rows, nodes.len(), signs[nodes[0] as usize], T::PANEL_WIDTH);
        }
        pattern.find_updates();
        (pattern.entries() <= max_entries).then_some(pattern)
    }

    fn add_panels(
        &mut self,
        rows: impl Iterator<Item = u32>,
        count: usize,
        sign: f64,
        most: usize,
    ) {
        let first_row = self.rows.len();
        self.rows.extend(rows);
        self.rows[first_row..].sort();
        // Equal widths, since a narrow rest would be slow.
        let most = count.div_ceil(count.div_ceil(most));
        for skipped in (0..count).step_by(most) {
            let (first, width) = (self.panel_of.len(), most.min(count - skipped));
            let (start, rows) = (self.entries(), first_row + skipped..self.rows.len());
            self.panel_of.resize(first + width, self.panels.len() as u32);
            self.panels.push(Panel { first, width, sign, start, rows, updates: 0..0 });
        }
    }

    fn find_updates(&mut self) {
        let mut by_target = vec![vec![]; self.panels.len()];
        for (panel, source) in self.eliminated_panels().iter().zip(0..) {
            let target = |row: &u32| self.panel_of[*row as usize] as usize;
            let mut skipped = panel.width as u32;
            for rows in self.rows_of(panel)[panel.width..].chunk_by(|a, b| target(a) == target(b)) {
                let reach = rows.len() as u32;
                by_target[target(&rows[0])].push(Update { source, skipped, reach });
                skipped += reach;
            }
        }
        for (panel, updates) in self.panels.iter_mut().zip(by_target) {
            panel.updates = self.updates.len()..self.updates.len() + updates.len();
            self.updates.extend(updates);
        }
    }

    pub fn nodes(&self) -> usize {
        self.order.len()
    }

    pub fn entries(&self) -> usize {
        self.panels.last().map_or(0, |panel| panel.start + panel.entries())
    }

    /// The additions and multiplications of one factorisation.
    pub fn operations(&self) -> f64 {
        let columns = self
            .eliminated_panels()
            .iter()
            .flat_map(|panel| (0..panel.width).map(|column| (panel.rows.len() - column) as f64));
        columns.map(|rows| rows * rows).sum()
    }

    /// Where the entry of two nodes that are joined is stored.
    pub fn position(&self, a: usize, b: usize) -> usize {
        let (a, b) = (self.places[a], self.places[b]);
        let (column, row) = (a.min(b) as usize, a.max(b));
        let panel = &self.panels[self.panel_of[column] as usize];
        let row = self.rows_of(panel).partition_point(|&other| other < row);
        panel.start + row * panel.width + column - panel.first
    }

    /// The nodes of the border.
    pub fn border(&self) -> &[u32] {
        &self.order[self.eliminated..]
    }

    /// The Schur complement's lower triangle, in runs: their positions, and the indices into the
    /// border of their row and of their first column.
    pub fn border_runs(&self) -> impl Iterator<Item = (Range<usize>, usize, usize)> + '_ {
        self.panels[self.eliminated_panels().len()..].iter().flat_map(|panel| {
            let first = panel.first - self.eliminated;
            (0..panel.rows.len()).map(move |row| {
                let start = panel.start + row * panel.width;
                (start..start + panel.width.min(row + 1), first + row, first)
            })
        })
    }

    /// All panels, in runs within which none reaches into another.
    pub(super) fn waves(&self) -> impl Iterator<Item = &[Panel]> {
        let mut first = 0;
        std::iter::from_fn(move || {
            let rest = &self.panels[first..];
            let is_ready = |panel: &&Panel| {
                self.updates_of(panel).last().is_none_or(|last| (last.source as usize) < first)
            };
            let count = rest.iter().take_while(is_ready).count();
            first += count;
            (count > 0).then(|| &rest[..count])
        })
    }

    pub(super) fn eliminated_panels(&self) -> &[Panel] {
        &self.panels[..self.panels.partition_point(|panel| panel.first < self.eliminated)]
    }

    #[inline(always)]
    pub(super) fn rows_of(&self, panel: &Panel) -> &[u32] {
        &self.rows[panel.rows.clone()]
    }

    #[inline(always)]
    pub(super) fn values_of<'a, T>(&self, panel: &Panel, values: &'a [T]) -> &'a [T] {
        &values[panel.start..][..panel.entries()]
    }

    #[inline(always)]
    pub(super) fn updates_of(&self, panel: &Panel) -> &[Update] {
        &self.updates[panel.updates.clone()]
    }
}

fn inverse(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; permutation.len()];
    permutation.iter().zip(0..).for_each(|(&to, from)| inverse[to as usize] = from);
    inverse
}
