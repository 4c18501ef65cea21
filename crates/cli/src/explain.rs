//! `hemiola explain`

use anyhow::Result;
use clap::Args;
use hemiola::catalogue;

use crate::terminal::{Misuse, print, table};

#[derive(Args)]
pub(crate) struct Arguments {
    /// Such as E0201
    code: Option<String>,
}

pub(crate) fn main(arguments: &Arguments) -> Result<()> {
    let Some(asked) = &arguments.code else {
        let rows =
            catalogue::all().map(|code| [code.id, code.kind.name(), code.title].map(String::from).into());
        return print(table(0, rows));
    };
    let code = catalogue::find(&asked.to_uppercase())
        .ok_or_else(|| Misuse(format!("there is no code `{asked}`; `hemiola explain` lists them")))?;
    let mut page = format!("{}: {}\n\n", code.id, code.title);
    let mut in_example = false;
    for line in code.explanation().lines() {
        if line.starts_with("```") {
            in_example = !in_example;
        } else {
            page += &format!("{}{line}\n", if in_example { "    " } else { "" });
        }
    }
    print(page)
}
