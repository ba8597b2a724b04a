//! Renders Markdown as HTML.

use pulldown_cmark::{Options, Parser, html};

fn main() {
    let (source, mut page) = (guests::text(), String::new());
    for _ in 0..12_000_000 / source.len() {
        page.clear();
        html::push_html(&mut page, Parser::new_ext(&source, Options::all()));
    }
    guests::report(page.as_bytes());
}
