mod calc {
    include!(concat!(env!("OUT_DIR"), "/calc.rs"));
}

use calc::{Context, Imports, Instance, Options, Status};

/// The host's own data, which its functions reach through the context.
#[derive(Default)]
struct Working(Vec<String>);

impl Imports for Working {
    fn host_trace(context: &mut Context<Self>, over: i32, under: i32) -> Result<(), Status> {
        context.host_mut().0.push(format!("reducing {over}/{under}"));
        Ok(())
    }
}

fn main() -> Result<(), Status> {
    let mut calc = Instance::new(Working::default(), Options::default())?;
    for (a, b, c, d) in [(1, 0, 1, 0), (1, 6, 1, 3)] {
        let sum = calc.add(a, b, c, d);
        calc.host_mut().0.drain(..).for_each(|line| println!("{line}"));
        match sum {
            Ok((over, under)) => println!("{a}/{b} + {c}/{d} = {over}/{under}"),
            Err(trap) => println!("{a}/{b} + {c}/{d}: {trap}"),
        }
    }
    println!("sums: {}", calc.sums());
    Ok(())
}
