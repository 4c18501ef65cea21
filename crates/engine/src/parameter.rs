//! Controls and meters, as a host sees them.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::RangeInclusive;

use hemiola::Control;

use crate::midi::binding::Binding;

/// Names a control across reloads. It stands for the address without its root, so renaming the file
/// changes nothing. It may differ between versions of Hemiola: store the address instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ParameterKey(u64);

impl ParameterKey {
    /// The key of an address such as `/synth/filter/cutoff`.
    pub fn of(address: &str) -> Self {
        let mut hasher = DefaultHasher::new();
        address.splitn(3, '/').last().hash(&mut hasher);
        Self(hasher.finish())
    }
}

/// Which of a patch's programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    Voice,
    Effect,
}

#[derive(Clone, Copy, Debug)]
enum Scale {
    Linear,
    Logarithmic,
    Exponential,
}

/// A control or a meter of a patch.
#[derive(Clone, Debug)]
pub struct Parameter {
    control: Control,
    key: ParameterKey,
    scale: Scale,
    pub(crate) part: Part,
    pub(crate) bindings: Vec<Binding>,
}

impl Parameter {
    pub(crate) fn new(control: &Control, part: Part) -> Self {
        let scale = match control.meta("scale") {
            Some("log") if control.min * control.max > 0.0 => Scale::Logarithmic,
            Some("exp") => Scale::Exponential,
            _ => Scale::Linear,
        };
        let mut parameter = Self {
            control: control.clone(),
            key: ParameterKey::of(&control.address),
            scale,
            part,
            bindings: Vec::new(),
        };
        if !control.kind.is_meter() {
            parameter.bindings = parameter.metadata("midi").filter_map(Binding::parse).collect();
        }
        parameter
    }

    /// Its address, kind, range and metadata.
    pub fn control(&self) -> &Control {
        &self.control
    }

    /// What to set it by.
    pub fn key(&self) -> ParameterKey {
        self.key
    }

    /// The value at a position from 0 to 1 along its travel, following `[scale:…]`.
    pub fn at_position(&self, position: f64) -> f64 {
        let Control { min, max, .. } = self.control;
        match self.scale {
            _ if position <= 0.0 => min,
            _ if position >= 1.0 => max,
            Scale::Linear => min + position * (max - min),
            Scale::Logarithmic => min * (max / min).powf(position),
            Scale::Exponential => max + (position + (1.0 - position) * (min - max).exp()).ln(),
        }
    }

    /// The same, on the nearest step.
    pub fn stepped(&self, position: f64) -> f64 {
        let (Control { min, max, step, .. }, value) = (&self.control, self.at_position(position));
        if *step <= 0.0 || position >= 1.0 {
            return value;
        }
        (min + ((value - min) / step).round() * step).clamp(min.min(*max), max.max(*min))
    }

    /// How far along its travel a value is, from 0 to 1.
    pub fn position(&self, value: f64) -> f64 {
        let Control { min, max, .. } = self.control;
        let position = match self.scale {
            Scale::Linear => (value - min) / (max - min),
            Scale::Logarithmic => (value / min).log(max / min),
            Scale::Exponential => 1.0 - (value - max).exp_m1() / (min - max).exp_m1(),
        };
        if position.is_nan() { 0.0 } else { position.clamp(0.0, 1.0) }
    }

    /// A value, with the decimals that the step calls for.
    pub fn figures(&self, value: f64) -> String {
        let control = &self.control;
        let step = if control.step > 0.0 { control.step } else { (control.max - control.min).abs() / 500.0 };
        let is_whole = |decimals: &i32| {
            let scaled = step * 10f64.powi(*decimals);
            scaled >= 0.999 && (control.step <= 0.0 || (scaled - scaled.round()).abs() < 1e-3)
        };
        let digits = value.abs().max(1.0).log10() as usize;
        let decimals = ((0..4).find(is_whole).unwrap_or(4) as usize).min(4_usize.saturating_sub(digits));
        let number = if digits < 9 { format!("{value:.decimals$}") } else { format!("{value:.2e}") };
        number.strip_prefix('-').filter(|rest| rest.parse() == Ok(0.0)).unwrap_or(&number).to_owned()
    }

    /// The same, and its unit.
    pub fn text(&self, value: f64) -> String {
        format!("{} {}", self.figures(value), self.control.meta("unit").unwrap_or_default())
            .trim_end()
            .to_owned()
    }

    /// The number that some text starts with, within the range. `2k` is 2000.
    pub fn parse(&self, text: &str) -> Option<f64> {
        let Control { min, max, .. } = self.control;
        let text = text.trim().replace(',', ".");
        let text = text.strip_suffix(self.control.meta("unit").unwrap_or_default()).unwrap_or(&text).trim();
        let (number, factor) = text.strip_suffix('k').map_or((text, 1.0), |number| (number, 1000.0));
        let value = number.trim().parse::<f64>().ok().filter(|value| value.is_finite())?;
        Some((value * factor).clamp(min.min(max), max.max(min)))
    }

    pub(crate) fn range(&self) -> RangeInclusive<f64> {
        self.control.min..=self.control.max
    }

    pub(crate) fn metadata(&self, key: &str) -> impl Iterator<Item = &str> {
        self.control.metadata.iter().filter(move |(name, _)| name == key).map(|(_, value)| value.as_str())
    }
}

/// Why a name picks no control.
#[derive(Debug, thiserror::Error)]
pub enum LookupError {
    /// Nothing matches.
    #[error("there is no control `{0}`")]
    Missing(String),
    /// These addresses all match.
    #[error("`{0}` could be any of {list}", list = .1.join(", "))]
    Ambiguous(String, Vec<String>),
}

/// The address of the input control that `name` picks: its whole address, or an unambiguous end of it.
pub fn find_control<'a>(
    controls: impl IntoIterator<Item = &'a Control>,
    name: &str,
) -> Result<&'a str, LookupError> {
    let mut found = Vec::new();
    for control in controls.into_iter().filter(|control| !control.kind.is_meter()) {
        match control.address.strip_suffix(name) {
            Some("") => return Ok(&control.address),
            Some(front) if front.ends_with('/') => found.push(control.address.as_str()),
            _ if control.label == name => found.push(&control.address),
            _ => {}
        }
    }
    found.sort_unstable();
    found.dedup();
    match found[..] {
        [address] => Ok(address),
        [] => Err(LookupError::Missing(name.into())),
        _ => Err(LookupError::Ambiguous(name.into(), found.into_iter().map(String::from).collect())),
    }
}
