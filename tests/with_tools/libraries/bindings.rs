//! A crate's `main.rs`, which uses the bindings of four libraries beside the standard library.

#![deny(warnings)]

mod types {
    include!(concat!(env!("OUT_DIR"), "/types.rs"));
}
mod guest {
    include!(concat!(env!("OUT_DIR"), "/guest.rs"));
}
mod names {
    include!(concat!(env!("OUT_DIR"), "/names.rs"));
}
mod objects {
    include!(concat!(env!("OUT_DIR"), "/objects.rs"));
}

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use types::{Context, Status};

struct Keeper(u64);

impl objects::Imports for Keeper {
    fn host_visit(
        context: &mut objects::Context<Self>,
        list: u64,
        pointer: usize,
    ) -> Result<(u64, usize), objects::Status> {
        context.host_mut().0 = context.handle_copy(list);
        Ok((list, pointer + 1))
    }
}

struct Mixer;

impl types::Imports for Mixer {
    fn host_mix(
        _: &mut Context<Self>,
        a: i32,
        b: i64,
        c: f32,
        d: f64,
        e: [u8; 16],
    ) -> Result<([u8; 16], f64, f32, i64, i32), Status> {
        if a < 0 { Ok((e, d, c, b, a)) } else { Err(Status::new(a as u32)) }
    }

    #[rustfmt::skip]
    fn host_many(
        _: &mut Context<Self>, _: f32, _: f64, _: f32, _: f64, _: f32, _: f64, _: f32, _: f64, _: f32,
        _: f64, _: i32, _: i32, _: i32, _: i32, _: i32, _: i32, _: i32, _: i64, last: f32,
    ) -> Result<f64, Status> {
        Ok(last.into())
    }

    fn host_silent(_: &mut Context<Self>) -> Result<i64, Status> {
        std::panic::resume_unwind(Box::new("from the host"))
    }

    fn host_poke(context: &mut Context<Self>) -> Result<(), Status> {
        let negated = context.negate(-7)?;
        context.memory_mut()[0] = negated as u8;
        context.set_counter(context.counter() + 2);
        context.memory_grow(1)
    }
}

struct Visitor(#[expect(dead_code)] Arc<()>);

impl guest::Imports for Visitor {
    fn host_visit(_: &mut guest::Context<Self>, value: i32) -> Result<i32, guest::Status> {
        Ok(value + 1)
    }
}

fn main() {
    let mut it = types::Instance::new(Mixer, Default::default()).unwrap();
    it.set_lanes([1; 16]);
    assert_eq!(it.lanes(), [1; 16]);
    assert_eq!(it.mix(-1, 2, 3.0, 4.0, [5; 16]), Ok(([6; 16], 4.0, 3.0, 2, -1)));
    assert_eq!(it.mix(300, 0, 0.0, 0.0, [0; 16]), Err(Status::new(300)));
    assert_eq!(it.observe(), Ok((2, 1, 7)));
    assert_eq!((&it.memory()[8..12], it.memory().len()), (&b"weld"[..], 2 << 16));
    assert_eq!((it.exit(9), it.exit_status()), (Err(Status::EXIT), 9));
    let panic = catch_unwind(AssertUnwindSafe(|| it.silent())).unwrap_err();
    assert_eq!(panic.downcast_ref(), Some(&"from the host"));
    assert_eq!(it.load(-1).unwrap_err().to_string(), "out of bounds memory access");

    let owners = Arc::new(());
    let options = guest::Options { memory_limit: Some(1 << 16), ..Default::default() };
    let mut other = guest::Instance::new(Visitor(owners.clone()), options).unwrap();
    let thread = std::thread::spawn(move || (other.visit(1), other.grow(1), other.fail(5)));
    assert_eq!(thread.join().unwrap(), (Ok(2), Ok(-1), Err(guest::Status::STACK_OVERFLOW)));
    assert_eq!(Arc::strong_count(&owners), 1);

    let mut heap = objects::Instance::new(Keeper(0), Default::default()).unwrap();
    assert_eq!(heap.tour(7), Ok((120, 8)));
    let list = heap.host().0;
    assert_eq!((heap.set_kept(list), heap.sum(list)), (Ok(()), Ok(20)));
    heap.handle_release(list);
    assert_eq!(heap.sum(list), Err(objects::Status::CAST_FAILURE));
    println!("ok");

    // The standard library's own handler must still see this.
    fn overflow(depth: u64) -> u64 {
        if std::hint::black_box(true) { overflow(depth + 1) + 1 } else { depth }
    }
    overflow(0);
}
