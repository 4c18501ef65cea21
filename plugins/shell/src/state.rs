//! How a project lies in nice-plug's state.

use std::collections::BTreeMap;

use hemiola_project::{Project, Refusal};
use nice_plug::plugin::{ParamValue, PluginState};

const PROJECT: &str = "project";
const POSITIONS: &str = "positions";

pub(crate) type Fields = BTreeMap<String, String>;
/// By each parameter's id.
pub(crate) type Positions = BTreeMap<String, f32>;

/// nice-plug would move the parameters before the project is even read, so the old program would play
/// with the new one's values, and a refused project would still move them.
pub(crate) fn hold_back_positions(state: &mut PluginState) {
    let position = |(id, value)| match value {
        ParamValue::F32(position) => Some((id, position)),
        _ => None,
    };
    let positions: Positions = std::mem::take(&mut state.params).into_iter().filter_map(position).collect();
    state.fields.extend(serde_json::to_string(&positions).map(|text| (POSITIONS.to_owned(), text)));
}

pub(crate) fn write(project: &Project) -> Fields {
    project.write().map(|text| (PROJECT.to_owned(), text)).into_iter().collect()
}

pub(crate) fn read(fields: &Fields) -> Result<(Project, Positions), Refusal> {
    let field = |name| fields.get(name).map_or("", String::as_str);
    Ok((Project::read(field(PROJECT))?, serde_json::from_str(field(POSITIONS))?))
}
