//! Splits nodes into two sides at the least cost, by augmenting paths, after Ford and Fulkerson, "Maximal Flow
//! Through a Network".

/// A cost that no cut pays.
pub(super) const NEVER: i64 = 1 << 40;
/// A search gives up after so many edges. That keeps the time linear, and at worst makes the cut a dearer one.
const HORIZON: usize = 4096;

#[derive(Default)]
struct Node {
    /// What it costs to leave the node out, less what it costs to choose it.
    surplus: i64,
    edges: Vec<usize>,
    is_chosen: bool,
    /// The edge by which the present search came here.
    way_in: Option<usize>,
}

/// Edges come in pairs of opposites, whose numbers differ in the lowest bit.
struct Edge {
    to: usize,
    room: i64,
}

#[derive(Default)]
pub(super) struct Network {
    nodes: Vec<Node>,
    edges: Vec<Edge>,
}

impl Network {
    /// Adds a node, which gains so much by being chosen. Nodes are numbered from 0.
    pub(super) fn node(&mut self, gain: i64) -> usize {
        self.nodes.push(Node { surplus: gain, ..Node::default() });
        self.nodes.len() - 1
    }

    /// Sets a cost on choosing `from` without `to`.
    pub(super) fn edge(&mut self, from: usize, to: usize, cost: i64) {
        for (from, to, room) in [(from, to, cost), (to, from, 0)] {
            self.nodes[from].edges.push(self.edges.len());
            self.edges.push(Edge { to, room });
        }
    }

    /// Whether each node is in the smallest of the best choices.
    pub(super) fn cut(mut self) -> Vec<bool> {
        let mut seen = Vec::new();
        for start in 0..self.nodes.len() {
            while self.nodes[start].surplus > 0 && !self.nodes[start].is_chosen {
                match self.search(start, &mut seen) {
                    Some(end) => self.augment(start, end),
                    None => seen.iter().for_each(|&node| self.nodes[node].is_chosen = true),
                }
                seen.drain(..).for_each(|node| self.nodes[node].way_in = None);
            }
        }
        self.nodes.iter().map(|node| node.is_chosen).collect()
    }

    /// The nearest node that can take some of the surplus at `start`.
    fn search(&mut self, start: usize, seen: &mut Vec<usize>) -> Option<usize> {
        seen.push(start);
        let (mut next, mut patience) = (0, HORIZON);
        while let Some(&node) = seen.get(next) {
            next += 1;
            for k in 0..self.nodes[node].edges.len() {
                patience = patience.checked_sub(1)?;
                let edge = self.nodes[node].edges[k];
                let Edge { to, room } = self.edges[edge];
                let reached = &mut self.nodes[to];
                if room > 0 && to != start && !reached.is_chosen && reached.way_in.is_none() {
                    reached.way_in = Some(edge);
                    seen.push(to);
                    if reached.surplus < 0 {
                        return Some(to);
                    }
                }
            }
        }
        None
    }

    fn augment(&mut self, start: usize, end: usize) {
        let before = |&edge: &usize| self.nodes[self.edges[edge ^ 1].to].way_in;
        let path: Vec<usize> = std::iter::successors(self.nodes[end].way_in, before).collect();
        let most = self.nodes[start].surplus.min(-self.nodes[end].surplus);
        let amount = path.iter().map(|&edge| self.edges[edge].room).fold(most, i64::min);
        for edge in path {
            self.edges[edge].room -= amount;
            self.edges[edge ^ 1].room += amount;
        }
        self.nodes[start].surplus -= amount;
        self.nodes[end].surplus += amount;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_choice_is_cheaper_and_none_as_cheap_is_smaller() {
        const NODES: usize = 7;
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let gains: [i64; NODES] = std::array::from_fn(|_| rng.i64(-6..=6));
            let edges: [_; 12] =
                std::array::from_fn(|_| (rng.usize(..NODES), rng.usize(..NODES), rng.i64(0..6)));
            let mut network = Network::default();
            gains.iter().for_each(|&gain| _ = network.node(gain));
            edges.iter().for_each(|&(from, to, cost)| network.edge(from, to, cost));

            let cost = |chosen: &Vec<bool>| {
                let gained = (0..NODES).filter(|&node| chosen[node]).map(|node| gains[node]);
                let paid = edges.iter().filter(|edge| chosen[edge.0] && !chosen[edge.1]).map(|edge| edge.2);
                (paid.sum::<i64>() - gained.clone().sum::<i64>(), gained.count())
            };
            let choices = (0..1 << NODES).map(|bits| (0..NODES).map(|node| bits >> node & 1 == 1).collect());
            assert_eq!(Some(network.cut()), choices.min_by_key(cost));
        }
    }

    #[test]
    fn a_search_that_gives_up_chooses_nothing_that_is_barred() {
        let mut network = Network::default();
        let mut chain = vec![network.node(NEVER)];
        chain.extend((0..2 * HORIZON).map(|_| network.node(0)));
        chain.push(network.node(-NEVER));
        chain.windows(2).for_each(|pair| network.edge(pair[0], pair[1], 1));
        assert!(matches!(network.cut()[..], [true, .., false]));
    }
}
