//! Any text parses or gets errors that can be shown, and an outline agrees with a whole parse.

#![no_main]

use std::sync::Arc;

use hemiola_diagnostics::{FileId, SourceFile, SourceMap};
use hemiola_syntax::{BlockId, Tree, same_tokens};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let text = String::from_utf8_lossy(input);
    let mut tree = Tree::default();
    let (whole, errors) = tree.parse(FileId::PROGRAM, &text);
    let (outline, mut late_errors) = tree.outline(FileId::PROGRAM, &text);
    for definition in tree[outline].definitions.clone() {
        late_errors.extend(tree.clause(definition, &text).err().map(|error| *error));
    }
    if errors.is_empty() {
        assert_eq!(late_errors, []);
        let spans =
            |block: BlockId| tree[block].definitions.iter().map(|&it| tree[it].span).collect::<Vec<_>>();
        assert_eq!(spans(whole), spans(outline));
    }
    assert!(same_tokens(&text, &text));

    let mut sources = SourceMap::default();
    sources.insert(FileId::PROGRAM, Arc::new(SourceFile { path: "fuzz.dsp".into(), text: text.into() }));
    for error in errors.iter().chain(late_errors.first()) {
        assert!(sources.place(error.labels[0].span).is_some());
        let shown = error.render(&sources, false);
        assert!(!shown.contains(|it: char| it.is_control() && it != '\n'), "{shown:?}");
    }
});
