//! Orders in which to eliminate the nodes of a graph with little fill.

use feral_metis::{CscPattern, MetisOptions, metis_order_full};

/// Dissection hands pieces of this many nodes to minimum degree.
const SMALLEST_PIECE: u32 = 16;

/// Each node's neighbours in ascending order, and itself among them.
pub struct Graph {
    starts: Vec<i32>,
    neighbours: Vec<i32>,
}

impl Graph {
    /// The nodes of a clique are all joined to each other.
    pub fn of_cliques(nodes: usize, cliques: &[Vec<usize>]) -> Self {
        let mut memberships = vec![vec![]; nodes];
        for clique in cliques {
            clique.iter().for_each(|&node| memberships[node].push(clique));
        }
        let mut graph = Self { starts: vec![0], neighbours: vec![] };
        let mut seen_from = vec![usize::MAX; nodes];
        for (node, own) in memberships.into_iter().enumerate() {
            let start = graph.neighbours.len();
            let all = own.into_iter().flatten().copied().chain([node]);
            let new = all.filter(|&other| std::mem::replace(&mut seen_from[other], node) != node);
            graph.neighbours.extend(new.map(|other| other as i32));
            graph.neighbours[start..].sort_unstable();
            graph.starts.push(graph.neighbours.len() as i32);
        }
        graph
    }

    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        let own = self.starts[node] as usize..self.starts[node + 1] as usize;
        self.neighbours[own].iter().map(|&other| other as usize)
    }
}

pub fn minimum_degree(graph: &Graph) -> Vec<usize> {
    let (nodes, control) = (graph.nodes() as i32, amd::Control::default());
    match (nodes > 0).then(|| amd::order(nodes, &graph.starts, &graph.neighbours, &control)) {
        Some(Ok((order, ..))) => order.into_iter().map(|node| node as usize).collect(),
        _ => (0..graph.nodes()).collect(),
    }
}

/// `None` for a graph that is too small to be worth it.
pub fn nested_dissection(graph: &Graph, seed: u64) -> Option<Vec<usize>> {
    let pattern = CscPattern::new(graph.nodes(), &graph.starts, &graph.neighbours)
        .filter(|_| graph.nodes() > SMALLEST_PIECE as usize)?;
    let options = MetisOptions { seed, nd_to_amd_switch: SMALLEST_PIECE, ..Default::default() };
    let (order, ..) = metis_order_full(&pattern, &options).ok()?;
    Some(order.into_iter().map(|node| node as usize).collect())
}
