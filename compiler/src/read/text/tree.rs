//! Text as a tree of S-expressions over `wast`'s tokens. It is stored flat, so no depth of nesting
//! needs recursion. Comments and annotations are not in it.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use wast::lexer::{LexError, Lexer, Token, TokenKind};

use crate::error::Diagnostic;
use crate::read::rules::locate;
use crate::read::{Result, malformed};
use crate::source::Source;

pub struct Tree<'a> {
    pub source: &'a Arc<Source>,
    pub text: &'a str,
    /// The offset of `text` in the source. Every other offset here is one in the source.
    base: usize,
    /// Each list is followed by all that it holds.
    nodes: Vec<Node>,
    pub has_annotations: bool,
}

struct Node {
    token: Token,
    /// The index of the first node that is not inside this one.
    next: u32,
    /// The position in `text` just after it.
    end: u32,
}

/// A token, or a list in parentheses.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    tree: &'a Tree<'a>,
    index: usize,
}

/// What is left of a list.
#[derive(Clone)]
pub struct Items<'a> {
    tree: &'a Tree<'a>,
    indices: Range<usize>,
    /// The offset of the closing parenthesis.
    close: usize,
}

/// The specification allows any character in strings and comments.
pub fn lexer(text: &str) -> Lexer<'_> {
    let mut lexer = Lexer::new(text);
    lexer.allow_confusing_unicode(true);
    lexer
}

impl<'a> Tree<'a> {
    pub fn parse(source: &'a Arc<Source>, range: Range<usize>) -> Result<Self> {
        let base = range.start;
        let text = str::from_utf8(&source.bytes[range]).map_err(|error| {
            locate(malformed("malformed UTF-8 encoding"), source, base + error.valid_up_to())
        })?;
        let mut tree = Self { source, text, base, nodes: Vec::new(), has_annotations: false };
        tree.scan().map_err(|error| {
            let message = match error.lex_error() {
                Some(LexError::UnexpectedEof | LexError::DanglingBlockComment) => {
                    "the text is truncated: it ends inside a string or a comment".to_owned()
                }
                _ => error.message(),
            };
            locate(malformed(message), source, base + error.span().offset())
        })?;
        Ok(tree)
    }

    fn scan(&mut self) -> wast::parser::Result<()> {
        let fault = |position, message: &str| {
            wast::Error::new(wast::token::Span::from_offset(position), message.to_owned())
        };
        let lexer = lexer(self.text);
        // Each open parenthesis, and its node unless it belongs to an annotation.
        let mut open: Vec<(usize, Option<usize>)> = Vec::new();
        let mut position = 0;
        while let Some(token) = lexer.parse(&mut position)? {
            let mut is_skipped = matches!(open.last(), Some((_, None)));
            match token.kind {
                TokenKind::Whitespace | TokenKind::LineComment | TokenKind::BlockComment => {
                    continue;
                }
                TokenKind::RParen => {
                    let (_, list) =
                        open.pop().ok_or_else(|| fault(token.offset, "unmatched `)`"))?;
                    if let Some(list) = list {
                        self.nodes[list].next = self.nodes.len() as u32;
                        self.nodes[list].end = position as u32;
                    }
                    continue;
                }
                TokenKind::LParen => {
                    if !is_skipped && let Some(annotation) = lexer.annotation(position)? {
                        annotation.annotation(self.text)?;
                        (is_skipped, self.has_annotations) = (true, true);
                    }
                    open.push((token.offset, (!is_skipped).then_some(self.nodes.len())));
                }
                TokenKind::Id if !is_skipped => drop(token.id(self.text)?),
                _ => {}
            }
            if !is_skipped {
                let next = self.nodes.len() as u32 + 1;
                self.nodes.push(Node { token, next, end: position as u32 });
            }
        }
        let unclosed = "this `(` is never closed: the text is truncated, or lacks a `)`";
        open.pop().map_or(Ok(()), |(position, _)| Err(fault(position, unclosed)))
    }

    pub fn items(&'a self) -> Items<'a> {
        Items { tree: self, indices: 0..self.nodes.len(), close: self.range().end }
    }

    pub fn range(&self) -> Range<usize> {
        self.base..self.base + self.text.len()
    }

    pub fn slice(&self, range: Range<usize>) -> &'a str {
        &self.text[range.start - self.base..range.end - self.base]
    }
}

impl<'a> Item<'a> {
    fn node(self) -> &'a Node {
        &self.tree.nodes[self.index]
    }

    fn token(self, kind: TokenKind) -> Option<Token> {
        Some(self.node().token).filter(|token| token.kind == kind)
    }

    pub fn range(self) -> Range<usize> {
        self.offset()..self.tree.base + self.node().end as usize
    }

    pub fn offset(self) -> usize {
        self.tree.base + self.node().token.offset
    }

    pub fn is_list(self) -> bool {
        self.token(TokenKind::LParen).is_some()
    }

    pub fn is_string(self) -> bool {
        self.token(TokenKind::String).is_some()
    }

    /// A number or an identifier.
    pub fn is_index(self) -> bool {
        matches!(self.node().token.kind, TokenKind::Id | TokenKind::Integer(_))
    }

    pub fn keyword(self) -> Option<&'a str> {
        self.token(TokenKind::Keyword).map(|token| token.keyword(self.tree.text))
    }

    /// Without its `$`.
    pub fn id(self) -> Option<Cow<'a, str>> {
        self.token(TokenKind::Id)?.id(self.tree.text).ok()
    }

    pub fn number(self) -> Option<u32> {
        let TokenKind::Integer(kind) = self.node().token.kind else { return None };
        let integer = self.node().token.integer(self.tree.text, kind);
        let (digits, radix) = integer.val();
        u32::from_str_radix(digits, radix).ok().filter(|_| integer.sign().is_none())
    }

    /// As it is written.
    pub fn text(self) -> &'a str {
        self.tree.slice(self.range())
    }

    /// The keyword that a list starts with.
    pub fn head(self) -> Option<&'a str> {
        self.children().next()?.keyword()
    }

    /// What follows the head of a list.
    pub fn arguments(self) -> Items<'a> {
        let mut items = self.children();
        items.next();
        items
    }

    fn children(self) -> Items<'a> {
        let indices = self.index + 1..self.node().next as usize;
        Items { tree: self.tree, indices, close: self.range().end - 1 }
    }

    /// What follows one of a list's children.
    pub fn after(self, child: Item) -> Items<'a> {
        let mut items = self.children();
        items.indices.start = child.node().next as usize;
        items
    }

    /// Everything inside it, in the order of the text.
    pub fn descendants(self) -> impl Iterator<Item = Item<'a>> {
        self.children().indices.map(move |index| Item { index, ..self })
    }

    /// The token before it, if any, whatever parentheses lie between.
    pub fn previous(self) -> Option<Item<'a>> {
        Some(Item { index: self.index.checked_sub(1)?, ..self })
    }

    pub fn locate(self, fault: Diagnostic) -> Diagnostic {
        locate(fault, self.tree.source, self.offset())
    }

    pub fn expected(self, what: &str) -> Diagnostic {
        self.locate(malformed(format!("expected {what}")))
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = Item<'a>;

    fn next(&mut self) -> Option<Item<'a>> {
        let item = self.peek()?;
        self.indices.start = item.node().next as usize;
        Some(item)
    }
}

impl<'a> Items<'a> {
    pub fn tree(&self) -> &'a Tree<'a> {
        self.tree
    }

    pub fn peek(&self) -> Option<Item<'a>> {
        self.indices.clone().next().map(|index| Item { tree: self.tree, index })
    }

    pub fn next_if(&mut self, wanted: impl FnOnce(Item<'a>) -> bool) -> Option<Item<'a>> {
        self.peek().filter(|&item| wanted(item)).and_then(|_| self.next())
    }

    /// The next item, which must be `what`.
    pub fn expect(
        &mut self,
        what: &str,
        wanted: impl FnOnce(Item<'a>) -> bool,
    ) -> Result<Item<'a>> {
        self.next_if(wanted).ok_or_else(|| self.expected(what))
    }

    pub fn keyword(&mut self, keyword: &str) -> bool {
        self.next_if(|item| item.keyword() == Some(keyword)).is_some()
    }

    pub fn id(&mut self) -> Option<Item<'a>> {
        self.next_if(|item| item.token(TokenKind::Id).is_some())
    }

    pub fn index(&mut self) -> Result<Item<'a>> {
        self.expect("an index or an identifier", Item::is_index)
    }

    pub fn bytes(&mut self) -> Result<Cow<'a, [u8]>> {
        Ok(self.expect("a string", Item::is_string)?.node().token.string(self.tree.text))
    }

    pub fn name(&mut self) -> Result<String> {
        let before = self.clone();
        String::from_utf8(self.bytes()?.into_owned())
            .map_err(|_| before.locate(malformed("malformed UTF-8 encoding"), 0))
    }

    pub fn has_name(&self) -> bool {
        self.peek().is_some_and(Item::is_string)
    }

    pub fn finish(&self) -> Result<()> {
        self.peek().map_or(Ok(()), |item| Err(item.expected("`)`")))
    }

    /// Of the next item, or else of the closing parenthesis.
    pub fn offset(&self) -> usize {
        self.peek().map_or(self.close, Item::offset)
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        self.locate(malformed(format!("expected {what}")), 0)
    }

    /// The rest of the list, as it is written.
    pub fn rest(&self) -> &'a str {
        self.tree.slice(self.offset()..self.close)
    }

    /// The token that starts this far into [`Self::rest`].
    pub fn token_at(&self, position: usize) -> Item<'a> {
        let start = self.offset() + position - self.tree.base;
        let after = self.tree.nodes.partition_point(|node| node.token.offset <= start);
        Item { tree: self.tree, index: after - 1 }
    }

    /// Places a fault that is this far into [`Self::rest`].
    pub fn locate(&self, fault: Diagnostic, position: usize) -> Diagnostic {
        locate(fault, self.tree.source, self.offset() + position)
    }
}
