//! What a checked node tells of itself.

use std::collections::VecDeque;

use cranelift_entity::{EntitySet, SecondaryMap};
use hemiola_prover::{Term, TermId};

use crate::Node;
use crate::describe::number;
use crate::invariants::Bound;
use crate::network::{Bundle, Call, Kind, Op, Role, StreamId};

/// The work that a node does at a tick of one of its clocks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Load {
    /// `always`, or `when` and a condition.
    pub clock: String,
    /// How many operators its equations apply.
    pub operations: usize,
    /// The Faust processors and `fn`s that it runs besides.
    pub calls: Vec<String>,
}

impl Node {
    /// Its interface, with the clocks and refinements that were inferred.
    pub fn signature(&self) -> String {
        let ports = |ports: &[(String, Bundle)]| {
            ports.iter().map(|(name, it)| self.port(name, it)).collect::<Vec<_>>().join(", ")
        };
        format!(
            "{}({}) -> ({})",
            self.network.name,
            ports(&self.network.input_ports),
            ports(&self.network.output_ports)
        )
    }

    /// The `where` clauses on a stream, as written.
    fn stated(&self, stream: StreamId) -> Vec<String> {
        let own =
            self.network.contracts.iter().filter(|it| matches!(it.role, Role::Assumed | Role::Promised));
        let is_about = |subject| {
            subject == stream
                || self.network[subject].op == Op::Same(stream, Some(Kind::Int))
                    && self.network[subject].name.is_none()
        };
        own.filter(|it| is_about(it.about[0])).map(|it| self.network.conjunct(it.holds)).collect()
    }

    fn port(&self, name: &str, Bundle { streams, shape }: &Bundle) -> String {
        let network = &self.network;
        let (stream, kind) =
            (streams[0], streams.iter().map(|&it| network[it].kind).max().unwrap_or_default());
        let mut claims = Vec::new();
        if let Some(refinement) =
            self.refinements.0.get(&stream).filter(|_| shape.is_plain() && network.outputs.contains(&stream))
        {
            let stated = self.stated(stream).join(" and ");
            let is_stated = |bound: &&Bound| {
                kind == Kind::Int
                    && stated.split(" and ").any(|part| part == format!("{name} < {}", bound.limit + 1.0))
            };
            claims.extend(refinement.bounds.iter().filter(|bound| !is_stated(bound)).map(|bound| {
                let (relation, limit) = (if bound.is_strict { "<" } else { "<=" }, number(bound.limit, kind));
                if bound.is_upper {
                    format!("{name} {relation} {limit}")
                } else {
                    format!("{limit} {relation} {name}")
                }
            }));
            let compared = refinement.comparisons.iter();
            claims.extend(
                compared.map(|&(op, input)| format!("{name} {} {}", op.name(), network.describe(input))),
            );
        }
        for stated in self.stated(stream) {
            if !stated.split(" and ").all(|part| claims.iter().any(|claim| claim == part)) {
                claims.retain(|claim| !stated.split(" and ").any(|part| claim == part));
                claims.push(stated);
            }
        }
        let clock =
            self.hierarchy.describe(network, stream).map_or(String::new(), |it| format!(" when {it}"));
        let claims =
            if claims.is_empty() { String::new() } else { format!(" where {}", claims.join(" and ")) };
        format!("{name}: {}{clock}{claims}", shape.describe(kind.name()))
    }

    /// The fewest `pre`s between an input and an output, if any output depends on an input.
    pub fn latency(&self) -> Option<usize> {
        let network = &self.network;
        let mut pending: VecDeque<_> = network.outputs.iter().map(|&output| (output, 0)).collect();
        let mut seen = EntitySet::new();
        while let Some((id, ticks)) = pending.pop_front() {
            match network[id].op {
                _ if !seen.insert(id) => {}
                Op::Input(..) => return Some(ticks),
                Op::Pre(a, _) => pending.push_back((a, ticks + 1)),
                _ => network.sources(id).into_iter().for_each(|source| pending.push_front((source, ticks))),
            }
        }
        None
    }

    /// The paper's delivery time of the last output, with each operator and each call taking one unit.
    pub fn longest_chain(&self) -> usize {
        let (network, tick) = (&self.network, &self.tick);
        let mut ready: SecondaryMap<TermId, usize> = SecondaryMap::new();
        for id in self.needed_by(Vec::new()) {
            let operands = self.made_from(id);
            let is_work = !matches!(tick.terms[id], Term::Constant(_)) && !operands.is_empty();
            ready[id] = operands.into_iter().map(|it| ready[it]).max().unwrap_or(0) + usize::from(is_work);
        }
        network
            .outputs
            .iter()
            .map(|&it| ready[tick.value(it)].max(ready[tick.presence(it)]))
            .max()
            .unwrap_or(0)
    }

    /// The work on each of its clocks that has any, the root first.
    pub fn loads(&self) -> Vec<Load> {
        let network = &self.network;
        let mut loads = vec![Load { clock: "always".to_owned(), operations: 0, calls: Vec::new() }];
        let mut add = |stream: StreamId, call: Option<&Call>| {
            let clock = self
                .hierarchy
                .describe(network, stream)
                .map_or("always".to_owned(), |it| format!("when {it}"));
            let at = loads.iter().position(|load| load.clock == clock).unwrap_or_else(|| {
                loads.push(Load { clock, operations: 0, calls: Vec::new() });
                loads.len() - 1
            });
            loads[at].operations += usize::from(call.is_none());
            // A signal that is named twice runs once.
            let is_new = |call: &&Call| !call.inputs.is_empty() || !loads[at].calls.contains(&call.name);
            let name = call.filter(is_new).map(|call| call.name.clone());
            loads[at].calls.extend(name);
        };
        let live = self.needed_by(Vec::new());
        for (id, stream) in network.streams.iter().filter(|&(id, _)| network.has_clock(id)) {
            let is_work = matches!(
                stream.op,
                Op::Not(_) | Op::Unary(..) | Op::Binary(..) | Op::If(..) | Op::Default(..) | Op::Pre(..)
            );
            if is_work && live.binary_search(&self.tick.value(id)).is_ok() {
                add(id, None);
            }
        }
        network.calls.iter().for_each(|call| add(call.clock, Some(call)));
        loads
    }

    /// Each claim that the prover called valid, as an SMT-LIB script in which every check is unsatisfiable.
    pub fn smt_lib(&self) -> String {
        self.proofs.smt_lib(self.name(), &self.tick.terms)
    }
}
