//! The grades as JUnit XML, which CI systems show as test results.

use std::io::{self, Write};

use anyhow::Result;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::grade::Grade;
use crate::cli::message;

/// The suite is named after the original, and each file is a test case.
pub fn write(original: &str, grades: &[Grade<'_>], out: &mut dyn Write) -> Result<()> {
    let count = |tag| grades.iter().filter(|grade| result_tag(grade) == tag).count().to_string();
    let counts = [
        ("tests", grades.len().to_string()),
        ("failures", count("failure")),
        ("errors", count("error")),
    ];
    let counts = counts.each_ref().map(|(name, count)| (*name, count.as_str()));

    let mut xml = Writer::new_with_indent(&mut *out, ' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    xml.create_element("testsuites").with_attributes(counts).write_inner_content(|xml| {
        let suite = xml.create_element("testsuite").with_attribute(("name", original));
        suite.with_attributes(counts).write_inner_content(|xml| {
            grades.iter().try_for_each(|grade| write_case(original, grade, xml))
        })?;
        Ok(())
    })?;
    Ok(writeln!(out)?)
}

/// In JUnit's terms, a failure is a wrong result, and an error is a test that could not run.
fn result_tag(grade: &Grade<'_>) -> &'static str {
    match grade.library_verdict() {
        _ if grade.passes => "system-out",
        Some(_) => "failure",
        None => "error",
    }
}

fn write_case(original: &str, grade: &Grade<'_>, xml: &mut Writer<impl Write>) -> io::Result<()> {
    let name = message::name(grade.path);
    let text = format!("{}: {}", grade.verdict(), grade.with_format_note(&grade.message()));
    let case = xml.create_element("testcase");
    case.with_attributes([("classname", original), ("name", &name)]).write_inner_content(
        |xml| {
            let mut result = xml.create_element(result_tag(grade));
            if !grade.passes {
                result = result.with_attributes([("type", grade.verdict()), ("message", &text)]);
            }
            result.write_text_content(BytesText::new(&text)).map(drop)
        },
    )?;
    Ok(())
}
