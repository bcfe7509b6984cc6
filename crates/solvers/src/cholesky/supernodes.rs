//! Which columns of the factor are stored together.

/// What one more stored entry costs in the solves of an iteration, in multiplications.
pub const ENTRY_COST: f64 = 80.0;
/// What it costs to add a product to its place, and to begin with a panel, in multiplications.
const SCATTER_COST: f64 = 6.0;
const PANEL_COST: f64 = 600.0;

/// Columns that are given the same rows below them.
#[derive(Default)]
pub struct Supernode {
    /// In the order of elimination.
    pub nodes: Vec<u32>,
    pub below: Vec<u32>,
}

/// Takes, for each node that is eliminated, its later neighbours; nodes are numbered in the order
/// of elimination. Returns `None` if the factor would have more than `max_entries`.
pub fn supernodes(
    neighbours: Vec<Vec<u32>>,
    signs: &[f64],
    max_entries: usize,
) -> Option<Vec<Supernode>> {
    let mut all: Vec<Supernode> = Vec::with_capacity(neighbours.len());
    let mut children = vec![Vec::<usize>::new(); neighbours.len()];
    let mut entries = 0;
    for (node, mut below) in neighbours.into_iter().enumerate() {
        // Eliminating a node joins all its later neighbours; the first of them inherits the rest.
        let mut own = std::mem::take(&mut children[node]);
        own.iter().for_each(|&child| below.extend(&all[child].below[1..]));
        below.sort();
        below.dedup();
        entries += below.len() + 1;
        if entries > max_entries {
            return None;
        }
        if let Some(siblings) = below.first().and_then(|&parent| children.get_mut(parent as usize))
        {
            siblings.push(node);
        }

        let mut nodes = vec![node as u32];
        own.sort_by_key(|&child| std::cmp::Reverse(all[child].below.len()));
        for child in own {
            if signs[child] == signs[node] && pays_to_merge(&all[child], nodes.len() + below.len())
            {
                nodes.append(&mut std::mem::take(&mut all[child]).nodes);
            }
        }
        all.push(Supernode { nodes, below });
    }
    all.retain(|supernode| !supernode.nodes.is_empty());
    all.iter_mut().for_each(|supernode| supernode.nodes.sort_unstable());
    Some(all)
}

/// A child that joins its parent stores some zeros, and saves scattering its product.
fn pays_to_merge(child: &Supernode, parent_rows: usize) -> bool {
    let (below, rows) = (child.below.len() as f64, parent_rows as f64);
    let zeros = child.nodes.len() as f64 * (rows - below);
    zeros * (ENTRY_COST + rows) <= SCATTER_COST * below * below / 2.0 + PANEL_COST
}
