//! A program's `main.rs`, beside the bindings of a component and of a module with a table.

#![deny(warnings)]

mod ini {
    include!("ini.rs");
}
mod spinner {
    include!("spinner.rs");
}

use ini::exports::test::settings::parsing::{Entry, Fault, Features, Section, Value};
use ini::test::settings::host::Log;
use ini::{Context, Instance, Status};

struct Host(Vec<String>);

impl ini::Imports for Host {
    fn host_lookup(_: &mut Context<Self>, name: String) -> Result<Option<String>, Status> {
        Ok((name == "HOME").then(|| "/home/å".into()))
    }

    fn host_log_new(context: &mut Context<Self>, name: String) -> Result<Log, Status> {
        context.host_mut().0.push(name);
        Ok(Log(77))
    }

    fn host_log_write(context: &mut Context<Self>, log: Log, line: u32, message: String) -> Result<(), Status> {
        context.host_mut().0.push(format!("{} {line} {message}", log.0));
        Ok(())
    }

    fn host_log_drop(context: &mut Context<Self>, log: Log) -> Result<(), Status> {
        context.host_mut().0.push(format!("close {}", log.0));
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut ini = Instance::new(Host(Vec::new()), Default::default())?;
    let parser = ini.parsing_parser_new(Features::COMMENTS | Features::VARIABLES)?;
    let entry = |key: &str, value| Entry { key: key.into(), value };
    let entries = vec![entry("n", Value::Number(-5)), entry("home", Value::Text("/home/å".into())), entry("bare", Value::Nothing)];
    let parsed = ini.parsing_parser_parse(parser, "[a]\nn=-5\n#note\nhome=$HOME\nbare")?;
    assert_eq!(parsed, Ok(vec![Section { name: "a".into(), entries }]));
    assert_eq!(ini.parsing_parser_parse(parser, "[a]\nx=$NONE")?, Err((2, Fault::UnknownVariable)));
    ini.parsing_parser_drop(parser)?;
    assert_eq!(ini.host().0, ["parser", "77 3 #note", "close 77"]);
    assert_eq!(ini.parsing_lie(), Err(Status::INVALID_STRING));
    assert_eq!(Instance::reset(ini)?.parsing_parsers(), Ok(0));

    let mut spinner = spinner::Instance::new((), Default::default())?;
    let index = spinner.table_add_i_i(|_, value| Ok(value + 1))?;
    assert_eq!(spinner.table_call_i_i(index, 41), Ok(42));
    let interrupter = spinner::Instance::interrupter(&spinner);
    let thread = std::thread::spawn(move || spinner.spin(0));
    while !thread.is_finished() {
        interrupter.interrupt();
    }
    assert_eq!(thread.join().unwrap(), Err(spinner::Status::INTERRUPTED));
    interrupter.interrupt();
    println!("done");
    Ok(())
}
