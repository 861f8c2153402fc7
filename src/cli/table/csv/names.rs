//! An exercise whose symbols are names, such as `s1` or `sunny`.
//!
//! No text can be coded with it, so any bytes can stand in for the names. Each gets its place in
//! their sorted order, and a tie rule that compares symbols then compares the names.

use anyhow::{Result, bail, ensure};

use super::{Entries, table_of};
use crate::cli::args::CodeArgs;
use crate::cli::message;
use crate::cli::table::Table;
use crate::cli::table::text::excerpt;

pub fn parse_names(text: &str, code: CodeArgs) -> Result<Table> {
    let mut listed: Vec<String> = Vec::new();
    let mut entries = Entries::read(text.into(), |row, columns| {
        let cell = columns.symbol.map_or("", |column| row.cell(column));
        let name = name_in(cell)?;
        ensure!(!listed.contains(&name), "`{name}` is in an earlier row too");
        let Ok(index) = u8::try_from(listed.len()) else {
            bail!("over the limit of 256 named symbols");
        };
        listed.push(name);
        Ok(index)
    })?;

    let mut names = listed.clone();
    names.sort_unstable();
    for (entry, name) in entries.list.iter_mut().zip(&listed) {
        entry.symbol = names.partition_point(|other| other < name) as u8;
    }
    Ok(Table { names, ..table_of(entries, code)? })
}

/// A cell as a name that is safe to show.
fn name_in(cell: &str) -> Result<String> {
    ensure!(!cell.is_empty(), "no symbol; for a space, write `space`");
    let name = cell.trim();
    if name.is_empty() {
        return Ok(cell.replace(' ', "space").escape_default().to_string());
    }
    // A leading apostrophe is a spreadsheet's mark for text.
    let name = name
        .strip_prefix('\'')
        .filter(|rest| !rest.is_empty() && !rest.ends_with('\''))
        .unwrap_or(name);
    ensure!(
        !["total", "sum"].iter().any(|word| name.eq_ignore_ascii_case(word)),
        "`{name}` looks like the sum of the other rows; remove it, or give the symbol another name"
    );
    ensure!(
        !name.contains(char::REPLACEMENT_CHARACTER),
        "a name is not UTF-8; save the table as that"
    );
    ensure!(
        excerpt(name) == name,
        "the name `{}` is over the limit of 40 characters",
        excerpt(name)
    );
    Ok(message::escape(name))
}
