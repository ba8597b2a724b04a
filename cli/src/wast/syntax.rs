//! Splits a script into directives.
//!
//! The `wast` crate knows nothing of module linking, so it cannot parse a whole script. Modules are
//! cut out by their parentheses and left to the compiler; only constants go to that crate's parser.

use std::ops::Range;

use wast::lexer::{Lexer, Token, TokenKind};
use wast::parser::{Parse, ParseBuffer};
use wast::token::Span;

use super::values::{Constant, Pattern};
use super::wave::{self, Wave};

type Result<T> = std::result::Result<T, wast::Error>;

const DEEPEST_THREAD: usize = 64;

pub enum Directive {
    /// `(module ...)` or `(module definition ...)`
    Module {
        module: ModuleText,
        is_instantiated: bool,
    },
    /// `(module instance $instance $module)`
    Instance {
        name: Option<String>,
        module: Option<String>,
    },
    Register {
        name: String,
        instance: Option<String>,
    },
    /// The module must be malformed or invalid. Which of the two is not always observable.
    Refuse {
        module: ModuleText,
        reason: String,
    },
    /// An assertion about a module's instantiation.
    Instantiate {
        module: ModuleText,
        expected: Expected,
    },
    Act {
        action: Action,
        expected: Expected,
    },
    /// A call into a component. Both texts are tuples in WAVE.
    Call {
        instance: Option<String>,
        call: Call,
        expected: Expected,
    },
    /// `(thread $name (shared (module $instance)*)? directive*)`
    Thread {
        name: Option<String>,
        shared: Vec<String>,
        directives: Vec<(usize, Directive)>,
    },
    Wait {
        name: Option<String>,
    },
    /// It belongs to the proposal of this name.
    Unsupported(&'static str),
}

pub struct ModuleText {
    pub name: Option<String>,
    pub form: ModuleForm,
}

pub enum ModuleForm {
    Parenthesised(Range<usize>),
    /// The script is nothing but the fields of one module.
    WholeScript,
}

pub struct Action {
    pub instance: Option<String>,
    pub export: String,
    /// `None` for `get`.
    pub arguments: Option<Vec<Constant>>,
}

pub struct Call {
    pub export: String,
    pub arguments: String,
    pub results: Option<String>,
}

pub enum Expected {
    /// With any results.
    Success,
    Results(Vec<Pattern>),
    Trap(String),
    Exception,
    Unlinkable,
}

/// Gives each directive with its offset.
pub fn parse(text: &str) -> Result<Vec<(usize, Directive)>> {
    let mut lexer = Lexer::new(text);
    lexer.allow_confusing_unicode(true);
    let mut script =
        Form { lexer: &lexer, position: 0, range: 0..text.len(), has_components: false, depth: 0 };
    let mut directives = Vec::new();
    while let Some(mut form) = script.form()? {
        let offset = form.range.start;
        if let Some(word @ ("module" | "component")) = form.clone().keyword()? {
            script.has_components = word == "component";
        }
        match form.directive()? {
            Some(directive) => directives.push((offset, directive)),
            None if directives.is_empty() && form.is_module_field() => {
                let module = ModuleText { name: None, form: ModuleForm::WholeScript };
                return Ok(vec![(offset, Directive::Module { module, is_instantiated: true })]);
            }
            None => return Err(fault(offset, "unknown directive")),
        }
    }
    match script.peek()? {
        Some(token) => Err(fault(token.offset, "expected a directive")),
        None => Ok(directives),
    }
}

fn fault(offset: usize, message: &str) -> wast::Error {
    wast::Error::new(Span::from_offset(offset), message.to_owned())
}

/// Reads the items between a pair of parentheses.
#[derive(Clone)]
struct Form<'a> {
    lexer: &'a Lexer<'a>,
    position: usize,
    /// With the parentheses.
    range: Range<usize>,
    /// Whether the latest definition in the script is a component, whose values are spelled apart.
    has_components: bool,
    /// How many threads it lies in.
    depth: usize,
}

impl<'a> Form<'a> {
    fn directive(&mut self) -> Result<Option<Directive>> {
        let start = self.clone();
        let directive = match self.keyword()?.unwrap_or_default() {
            "module" | "component" => return self.module_directive(start).map(Some),
            "register" => Directive::Register { name: self.string()?, instance: self.id()? },
            "invoke" | "get" => return start.subject(Expected::Success).map(Some),
            "assert_malformed"
            | "assert_invalid"
            | "assert_malformed_custom"
            | "assert_invalid_custom" => {
                Directive::Refuse { module: self.operand()?.module()?, reason: self.string()? }
            }
            "assert_return" => {
                let subject = self.operand()?;
                if self.has_components {
                    let results = wave::tuple(self.rest(Form::parse::<Wave>)?);
                    return subject.call(Some(results), Expected::Success).map(Some);
                }
                subject.subject(Expected::Results(self.rest(Form::parse)?))?
            }
            "assert_trap" | "assert_exhaustion" | "assert_uninstantiable" => {
                let subject = self.operand()?;
                subject.subject(Expected::Trap(self.string()?))?
            }
            "assert_exception" => self.operand()?.subject(Expected::Exception)?,
            "assert_unlinkable" => {
                let module = self.operand()?.module()?;
                self.string()?;
                Directive::Instantiate { module, expected: Expected::Unlinkable }
            }
            "assert_suspension" => return Ok(Some(Directive::Unsupported("stack switching"))),
            "thread" => self.thread()?,
            "wait" => Directive::Wait { name: self.id()? },
            _ => {
                *self = start;
                return Ok(None);
            }
        };
        self.end()?;
        Ok(Some(directive))
    }

    fn thread(&mut self) -> Result<Directive> {
        self.depth += 1;
        if self.depth > DEEPEST_THREAD {
            let message = format!("threads nest more than {DEEPEST_THREAD} deep");
            return Err(fault(self.range.start, &message));
        }
        let (name, mut shared, mut directives) = (self.id()?, Vec::new(), Vec::new());
        while let Some(mut form) = self.form()? {
            let offset = form.range.start;
            if let Some(directive) = form.directive()? {
                directives.push((offset, directive));
            } else if form.keyword()? == Some("shared") {
                shared.extend(form.rest(Form::shared_module)?);
                form.end()?;
            } else {
                return Err(fault(offset, "unknown directive"));
            }
        }
        Ok(Directive::Thread { name, shared, directives })
    }

    fn shared_module(mut self) -> Result<String> {
        match (self.keyword()?, self.id()?) {
            (Some("module"), Some(name)) => self.end().map(|()| name),
            _ => Err(fault(self.range.start, "expected `(module $name)`")),
        }
    }

    fn is_module_field(&mut self) -> bool {
        const FIELDS: [&str; 14] = [
            "type", "rec", "import", "func", "table", "memory", "global", "tag", "export", "start",
            "elem", "data", "instance", "alias",
        ];
        self.keyword().is_ok_and(|keyword| keyword.is_some_and(|word| FIELDS.contains(&word)))
    }

    fn module_directive(&mut self, whole: Self) -> Result<Directive> {
        Ok(match self.keyword()? {
            Some("instance") => match (self.id()?, self.id()?) {
                (module, None) => Directive::Instance { name: None, module },
                (name, module) => Directive::Instance { name, module },
            },
            word => {
                let is_instantiated = word != Some("definition");
                Directive::Module { module: whole.module()?, is_instantiated }
            }
        })
    }

    /// `(module definition? $name? ...)`
    fn module(mut self) -> Result<ModuleText> {
        let form = match self.keyword()? {
            Some("module" | "component") => ModuleForm::Parenthesised(self.range.clone()),
            _ => return Err(fault(self.range.start, "expected a module")),
        };
        self.keyword()?;
        // A malformed name is the compiler's to refuse.
        Ok(ModuleText { name: self.id().unwrap_or_default(), form })
    }

    /// `(invoke $instance? "export" constant*)`, `(get $instance? "export")`, or a module.
    fn subject(mut self, expected: Expected) -> Result<Directive> {
        let whole = self.clone();
        let Some(verb @ ("invoke" | "get")) = self.keyword()? else {
            return Ok(Directive::Instantiate { module: whole.module()?, expected });
        };
        if self.has_components {
            return whole.call(None, expected);
        }
        let (instance, export) = (self.id()?, self.string()?);
        let arguments = (verb == "invoke").then(|| self.rest(Form::parse)).transpose()?;
        self.end()?;
        Ok(Directive::Act { action: Action { instance, export, arguments }, expected })
    }

    /// `(invoke $instance? "export" value*)`
    fn call(mut self, results: Option<String>, expected: Expected) -> Result<Directive> {
        if self.keyword()? != Some("invoke") {
            return Err(fault(self.range.start, "expected `invoke`"));
        }
        let (instance, export) = (self.id()?, self.string()?);
        let arguments = wave::tuple(self.rest(Form::parse::<Wave>)?);
        self.end()?;
        Ok(Directive::Call { instance, call: Call { export, arguments, results }, expected })
    }

    fn parse<T: for<'b> Parse<'b>>(self) -> Result<T> {
        let start = self.range.start + 1;
        let buffer = ParseBuffer::new(&self.lexer.input()[start..self.range.end - 1]);
        buffer
            .and_then(|buffer| wast::parser::parse(&buffer))
            .map_err(|error| fault(start + error.span().offset(), &error.message()))
    }

    /// All the forms that remain.
    fn rest<T>(&mut self, read: fn(Self) -> Result<T>) -> Result<Vec<T>> {
        std::iter::from_fn(|| self.form().transpose()).map(|form| read(form?)).collect()
    }

    fn operand(&mut self) -> Result<Self> {
        self.form()?.ok_or_else(|| fault(self.position, "expected `(`"))
    }

    fn form(&mut self) -> Result<Option<Self>> {
        let Some(open) = self.take(TokenKind::LParen)? else { return Ok(None) };
        let position = self.position;
        self.position = self.close(open)?;
        Ok(Some(Self { position, range: open.offset..self.position, ..*self }))
    }

    /// The position after the parenthesis that closes `open`.
    fn close(&self, open: Token) -> Result<usize> {
        let (mut position, mut depth) = (open.offset + 1, 1_usize);
        while depth > 0 {
            match self.lexer.parse(&mut position)?.map(|token| token.kind) {
                Some(TokenKind::LParen) => depth += 1,
                Some(TokenKind::RParen) => depth -= 1,
                Some(_) => {}
                None => return Err(fault(open.offset, "this parenthesis is never closed")),
            }
        }
        Ok(position)
    }

    fn keyword(&mut self) -> Result<Option<&'a str>> {
        Ok(self.take(TokenKind::Keyword)?.map(|token| token.keyword(self.lexer.input())))
    }

    fn id(&mut self) -> Result<Option<String>> {
        let id = self.take(TokenKind::Id)?;
        id.map(|token| Ok(token.id(self.lexer.input())?.into_owned())).transpose()
    }

    fn string(&mut self) -> Result<String> {
        let token = self.take(TokenKind::String)?;
        let token = token.ok_or_else(|| fault(self.position, "expected a string"))?;
        String::from_utf8(token.string(self.lexer.input()).into_owned())
            .map_err(|_| fault(token.offset, "malformed UTF-8 encoding"))
    }

    fn end(&mut self) -> Result<()> {
        match self.peek()? {
            Some(token) if token.kind != TokenKind::RParen => {
                Err(fault(token.offset, "expected `)`"))
            }
            _ => Ok(()),
        }
    }

    fn take(&mut self, kind: TokenKind) -> Result<Option<Token>> {
        let token = self.peek()?.filter(|token| token.kind == kind);
        self.position += token.map_or(0, |token| token.len as usize);
        Ok(token)
    }

    /// Moves to the next token that is not space, a comment or an annotation.
    fn peek(&mut self) -> Result<Option<Token>> {
        loop {
            let mut after = self.position;
            let Some(token) = self.lexer.parse(&mut after)? else { return Ok(None) };
            self.position = match token.kind {
                TokenKind::Whitespace | TokenKind::LineComment | TokenKind::BlockComment => after,
                TokenKind::LParen if self.lexer.annotation(after)?.is_some() => {
                    self.close(token)?
                }
                _ => return Ok(Some(token)),
            };
        }
    }
}
