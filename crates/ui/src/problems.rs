//! The compiler's errors and warnings, placed in text that may have been edited since.

use std::ops::Range;
use std::path::Path;

use hemiola::{Code, Report, Severity};
use hemiola_engine::PatchError;

use crate::code::{Buffer, Difference};
use crate::document::{contents, file_name};
use crate::sound::Verdict;

pub(crate) struct Problem {
    pub is_error: bool,
    pub code: Option<&'static Code>,
    pub message: String,
    pub help: Vec<String>,
    /// The bytes at fault in the text as it is now.
    pub range: Option<Range<usize>>,
    /// The place, if it is in another file.
    pub elsewhere: Option<String>,
    /// Whether the text at fault has been edited, so that it may be mended already.
    pub is_stale: bool,
    original: Option<Range<usize>>,
}

#[derive(Default)]
pub(crate) struct Problems {
    pub list: Vec<Problem>,
    /// The text that was compiled.
    judged: String,
}

impl Problems {
    /// `shown` is the path of the text in the editor.
    pub(crate) fn of(verdict: &Verdict, shown: &Path) -> Self {
        let (path, judged) = contents(&verdict.source);
        let lines = Buffer::new(&judged);
        let is_shown = |file: &Path| file == path && path.to_string_lossy() == shown.to_string_lossy();
        let problem = |report: Report| {
            let (here, elsewhere): (Vec<_>, _) =
                report.place.into_iter().partition(|place| is_shown(&place.file));
            let at = |line: u32, column: u32| lines.offset(line as usize - 1, column as usize - 1);
            let original =
                here.first().map(|place| at(place.line, place.column)..at(place.end_line, place.end_column));
            Problem {
                is_error: report.severity == Severity::Error,
                code: Some(report.code),
                help: report.help,
                elsewhere: elsewhere
                    .first()
                    .map(|place| format!("{}:{}", file_name(&place.file), place.line)),
                original,
                ..Problem::unplaced(report.message)
            }
        };
        let list = match &verdict.outcome {
            Ok(patch) => patch.analysis().warnings().iter().map(problem).collect(),
            Err(PatchError::Program(diagnostics)) => diagnostics.iter().map(problem).collect(),
            Err(error) => vec![Problem::unplaced(error.to_string())],
        };
        Self { list, judged }
    }

    /// Moves each range to where its text is now.
    pub(crate) fn follow(&mut self, text: &str) {
        if self.list.is_empty() {
            return;
        }
        let Difference { old, new } = Difference::between(&self.judged, text);
        let moved = |at: usize| if at <= old.start { at } else { at.max(old.end) - old.end + new.end };
        for problem in &mut self.list {
            let Some(Range { start, end }) = problem.original else { continue };
            problem.is_stale = start < old.end && old.start < end;
            let start = if start >= old.end { start - old.end + new.end } else { start.min(old.start) };
            problem.range = Some(start..moved(end).max(start));
        }
    }

    pub(crate) fn errors(&self) -> usize {
        self.list.iter().filter(|problem| problem.is_error).count()
    }
}

impl Problem {
    fn unplaced(message: String) -> Self {
        let (range, original, elsewhere) = (None, None, None);
        Self {
            is_error: true,
            code: None,
            message,
            help: Vec::new(),
            range,
            elsewhere,
            is_stale: false,
            original,
        }
    }
}
