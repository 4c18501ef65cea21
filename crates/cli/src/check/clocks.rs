//! What `check` tells of nodes and sub-clocks.

use std::collections::BTreeMap;

use hemiola::Analysis;
use serde_json::{Value, json};

use crate::terminal::{count, harmless, table};

pub(super) fn describe(analysis: &Analysis) -> String {
    let mut nodes: Vec<String> = Vec::new();
    for node in analysis.nodes() {
        let delay = node.latency().map_or(String::new(), |ticks| format!("{}, ", count(ticks, "tick")));
        let latency = format!("{delay}{} from end to end", count(node.longest_chain(), "operation"));
        let loads = node.loads().into_iter().map(|load| {
            let calls = load.calls.iter().map(|name| format!(" + {name}")).collect::<String>();
            vec![load.clock, count(load.operations, "operation") + &calls]
        });
        let rows = table(4, [vec!["latency".into(), latency]].into_iter().chain(loads));
        let text = format!("  {}\n{rows}", harmless(node.signature()));
        if !nodes.contains(&text) {
            nodes.push(text);
        }
    }
    let sections = [("nodes", nodes.concat()), ("sub-clocks", table(2, subclocks(analysis)))];
    sections
        .iter()
        .filter(|it| !it.1.is_empty())
        .map(|(heading, text)| format!("\n{heading}\n{text}"))
        .collect()
}

/// The work on each, with its Faust blocks expanded.
fn subclocks(analysis: &Analysis) -> Vec<Vec<String>> {
    let circuit = analysis.checked().circuit();
    let mut clocks = BTreeMap::new();
    for (id, node) in &circuit.nodes {
        for &inner in node.op.operands().iter().filter(|&&it| circuit.nodes[it].clock > node.clock) {
            clocks.entry(circuit.nodes[inner].clock).or_insert((0, None)).1 = Some(node.span);
        }
        if node.clock.is_some() && circuit.constant(id).is_none() {
            clocks.entry(node.clock).or_insert((0, None)).0 += node.ty.width() as usize;
        }
    }
    let rows = clocks.into_iter().filter_map(|(clock, (operations, span))| {
        let (place, most) = (analysis.place(span?)?, circuit.clocks[clock?].most as usize);
        Some(vec![
            place.to_string(),
            format!("{} a tick", count(operations, "operation")),
            format!("at most {}", count(most, "time")),
        ])
    });
    rows.collect()
}

pub(super) fn json(analysis: Option<&Analysis>) -> Value {
    let nodes = analysis.into_iter().flat_map(Analysis::nodes).map(|node| {
        let loads = node.loads().into_iter();
        let clocks =
            loads.map(|it| json!({"clock": it.clock, "operations": it.operations, "calls": it.calls}));
        let description = json!({
            "signature": node.signature(),
            "latency": node.latency(),
            "longest_chain": node.longest_chain(),
            "clocks": clocks.collect::<Value>(),
        });
        (node.name().to_owned(), description)
    });
    Value::Object(nodes.collect())
}
