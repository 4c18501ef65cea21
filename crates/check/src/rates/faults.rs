//! Explains a clash of rates: what the two rates are, where each came from, and how to convert.

use cranelift_entity::EntitySet;
use hemiola_diagnostics::catalogue::checking::{
    HOLD_IS_NOT_WHOLE, LOOP_CHANGES_RATE, RATE_OUT_OF_REACH, RATES_DIFFER,
};
use hemiola_diagnostics::{Diagnostic, Span};
use hemiola_signal::circuit::Rate;
use hemiola_signal::graph::{Signal, SignalId};

use super::{Solver, is_conversion, quotient};
use crate::limits::{FRAMES, TICKS};

pub(crate) fn out_of_reach(span: Span) -> Diagnostic {
    let message =
        format!("this rate passes the limit of {TICKS} for a numerator, or {FRAMES} for a denominator");
    Diagnostic::error(&RATE_OUT_OF_REACH, message).at(span, "")
}

/// The diagram that multiplies a rate by `ratio`.
fn conversion(ratio: Rate) -> String {
    match ratio.into_raw() {
        (up, 1) => format!("`upsample({up})`"),
        (1, down) => format!("`downsample({down})`"),
        (up, down) => format!("`upsample({up}) : downsample({down})`"),
    }
}

impl Solver<'_> {
    pub(super) fn rates_differ(&self, user: SignalId, left: SignalId, right: SignalId) -> Diagnostic {
        let span = self.source.graph.span(user);
        let Some((a, b, ratio)) = self.compare(left, right) else { return out_of_reach(span) };
        let (slow, fast, ratio) = if a < b { (a, b, ratio) } else { (b, a, ratio.recip()) };
        let or_hold = if ratio.is_integer() { " or `hold`" } else { "" };
        let fault = Diagnostic::error(
            &RATES_DIFFER,
            format!("these operands run at different rates: {a} and {b}"),
        )
        .at(span, "needs one rate")
        .help(format!(
            "put the operand at rate {slow} through {}{or_hold}, or the one at rate {fast} through {}",
            conversion(ratio),
            conversion(ratio.recip())
        ));
        self.with_origin(self.with_origin(fault, left, a), right, b)
    }

    pub(super) fn loop_changes_rate(&self, feedback: SignalId, definition: SignalId) -> Diagnostic {
        let span = self.source.graph.span(feedback);
        let Some((needed, given, ratio)) = self.compare(feedback, definition) else {
            return out_of_reach(span);
        };
        let message = format!("this loop is read at rate {needed}, but comes back at rate {given}");
        let fault = Diagnostic::error(&LOOP_CHANGES_RATE, message)
            .at(span, format!("read at rate {needed}"))
            .help(format!("put {} on the way back", conversion(ratio.recip())));
        self.with_origin(fault, definition, given)
    }

    pub(super) fn hold_is_not_whole(&self, hold: SignalId, operand: SignalId) -> Diagnostic {
        let span = self.source.graph.span(hold);
        let Some((given, needed, ratio)) = self.compare(operand, hold) else {
            if self.loops[hold] != self.loops[operand] {
                return out_of_reach(span);
            }
            let message = "no whole factor lets this `hold` bring its loop back to the rate that it left";
            return Diagnostic::error(&HOLD_IS_NOT_WHOLE, message).at(span, "");
        };
        let message = format!("`hold` cannot go from rate {given} to rate {needed}: {ratio} is not whole");
        let fault = Diagnostic::error(&HOLD_IS_NOT_WHOLE, message)
            .at(span, format!("needed at rate {needed}"))
            .help(format!("write {} instead", conversion(ratio)));
        self.with_origin(fault, operand, given)
    }

    /// The rates of two signals of one class, and the second over the first. Rate 1 is that of the
    /// class's first input, or else of `a`.
    fn compare(&self, a: SignalId, b: SignalId) -> Option<(Rate, Rate, Rate)> {
        let ((class, first), (other, second)) = (self.classes.find(a)?, self.classes.find(b)?);
        let mut inputs = self.inputs.iter().filter_map(|&(_, input)| self.classes.find(input));
        let unit = inputs.find(|&(root, _)| root == class).map_or(first, |(_, ratio)| ratio);
        (class == other).then_some((
            quotient(first, unit)?,
            quotient(second, unit)?,
            quotient(second, first)?,
        ))
    }

    /// Points at the nearest conversion or input that gave a signal its rate.
    fn with_origin(&self, fault: Diagnostic, id: SignalId, rate: Rate) -> Diagnostic {
        let graph = self.source.graph;
        let mut seen = EntitySet::new();
        let mut pending = std::collections::VecDeque::from([id]);
        while let Some(id) = pending.pop_front() {
            match graph[id] {
                // An input has no place of its own in the source.
                Signal::Input(channel) => {
                    return fault.help(format!("rate {rate} is that of input {}", channel + 1));
                }
                signal if is_conversion(signal) => {
                    return fault.at(graph.span(id), format!("rate {rate} comes from this conversion"));
                }
                _ => pending.extend(self.tied_operands(id).into_iter().filter(|&next| seen.insert(next))),
            }
        }
        fault
    }
}
