//! Strongly connected components, by Tarjan's algorithm.

use std::hash::Hash;

use hemiola_syntax::with_stack;
use rustc_hash::FxHashMap;

/// The components that `roots` reach, each after those that it needs. One lists its members in the order in
/// which they were finished.
pub(crate) fn components<V: Copy + Eq + Hash>(roots: &[V], needs: impl Fn(V) -> Vec<V>) -> Vec<Vec<V>> {
    let mut search = Search { numbers: FxHashMap::default(), finished: Vec::new(), components: Vec::new() };
    roots.iter().for_each(|&root| _ = search.visit(root, &needs));
    search.components
}

struct Search<V> {
    numbers: FxHashMap<V, usize>,
    finished: Vec<V>,
    components: Vec<Vec<V>>,
}

impl<V: Copy + Eq + Hash> Search<V> {
    /// Gives the lowest number of an open vertex that this one reaches.
    fn visit(&mut self, vertex: V, needs: &impl Fn(V) -> Vec<V>) -> usize {
        if let Some(&number) = self.numbers.get(&vertex) {
            return number;
        }
        let (number, first) = (self.numbers.len(), self.finished.len());
        self.numbers.insert(vertex, number);
        let reached = needs(vertex).into_iter().map(|needed| with_stack(0, || self.visit(needed, needs)));
        let lowest = reached.fold(number, usize::min);
        self.finished.push(vertex);
        if lowest < number {
            return lowest;
        }
        let members = self.finished.split_off(first);
        self.numbers.extend(members.iter().map(|&member| (member, usize::MAX)));
        self.components.push(members);
        usize::MAX
    }
}
