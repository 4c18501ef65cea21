//! From a session to a project, and back.

use std::io;
use std::path::Path;

use hemiola_project::{Draft, Project};

use super::Session;
use crate::slots::Slots;
use crate::state::Positions;

impl Session {
    pub(crate) fn save(&mut self, window: Option<[u16; 2]>) -> Project {
        self.catch_up();
        let editor = &self.editor;
        let draft = Draft {
            path: editor.path().to_string_lossy().into_owned(),
            text: editor.text().to_owned(),
            is_file: editor.is_file(),
            is_edited: editor.is_file() && editor.is_edited(),
            is_attempted: self.player.attempt() == Some(&editor.source()),
        };
        Project {
            draft,
            program: self.program.clone(),
            values: self.slots.values(),
            slots: self.slots.leases(),
            window,
        }
    }

    /// The next block is the project's first.
    pub(crate) fn load(&mut self, project: Project, positions: &Positions) -> io::Result<()> {
        let Project { draft, program, values, slots, .. } = project;
        let deck = self.recompile(program, self.player.settings().sample_rate)?;
        self.bridge.begin_deal();
        self.bridge.pool.restore(positions);
        self.slots = Slots::restore(slots, values);
        self.install(deck);
        self.slots.moved.clear();

        if draft.is_file {
            self.editor.reopen(Path::new(&draft.path), &draft.text, draft.is_edited);
        } else {
            self.editor.restore(&draft.path, &draft.text);
        }
        self.seen_revision = self.editor.revision();
        if draft.is_attempted {
            self.editor.evaluate(&mut self.player);
        }
        let path = self.editor.path();
        let has_moved_on = draft.is_file
            && !draft.is_edited
            && path.is_file()
            && hemiola::read_source(path).is_ok_and(|found| found != draft.text);
        if let Some(file) = has_moved_on.then_some(path).or(self.copies.overruled().next()) {
            let news = format!(
                "{} has changed. The project's copy plays until the file is next saved.",
                file.display()
            );
            self.editor.tell(Err(news));
        }
        Ok(())
    }
}
