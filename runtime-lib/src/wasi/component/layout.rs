//! Rust's values in the canonical ABI's layout. A tuple stands for a record too, and a `Result` for
//! any variant of two cases.

use core::marker::PhantomData;

use super::Exchange;

pub trait Layout {
    const SIZE: u32;
    const ALIGNMENT: u32;

    /// An adapter has checked the value.
    fn load(exchange: Exchange, address: u32) -> Self;
    fn store(&self, exchange: Exchange, address: u32);
}

/// A list or a string in the exchange.
pub struct List<T> {
    pub address: u32,
    pub length: u32,
    element: PhantomData<T>,
}

impl<T> Clone for List<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for List<T> {}

impl<T: Layout> List<T> {
    pub fn at(address: u32, length: u32) -> Self {
        List { address, length, element: PhantomData }
    }

    /// Its elements are still to be set.
    pub fn with_room(exchange: Exchange, length: u64) -> Self {
        Self::at(exchange.allocate(length.saturating_mul(T::SIZE.into())), length as u32)
    }

    pub fn first(self, length: u32) -> Self {
        Self::at(self.address, length)
    }

    pub fn set(self, exchange: Exchange, index: u32, element: &T) {
        element.store(exchange, self.address + index * T::SIZE);
    }

    pub fn iter(self, exchange: Exchange) -> impl Iterator<Item = T> {
        (0..self.length).map(move |index| T::load(exchange, self.address + index * T::SIZE))
    }
}

/// Lays a type out as another.
macro_rules! like {
    ($([$($generics:tt)*] $ty:ty as $other:ty, $load:expr, $store:expr;)*) => {$(
        impl<$($generics)*> Layout for $ty {
            const SIZE: u32 = <$other>::SIZE;
            const ALIGNMENT: u32 = <$other>::ALIGNMENT;

            fn load(exchange: Exchange, address: u32) -> Self {
                $load(<$other>::load(exchange, address))
            }

            fn store(&self, exchange: Exchange, address: u32) {
                let other: $other = $store(self);
                other.store(exchange, address);
            }
        }
    )*};
}

like! {
    [] bool as u8, |byte| byte != 0, |it: &Self| (*it).into();
    [T: Layout] List<T> as (u32, u32), |(address, length)| List::at(address, length), |it: &Self| (it.address, it.length);
    [T: Layout + Copy] Option<T> as Result<(), T>, Result::err, |it: &Self| it.map_or(Ok(()), Err);
}

macro_rules! integers {
    ($($ty:ty),*) => {$(
        impl Layout for $ty {
            const SIZE: u32 = size_of::<Self>() as u32;
            const ALIGNMENT: u32 = Self::SIZE;

            #[inline(never)]
            fn load(exchange: Exchange, address: u32) -> Self {
                exchange.get(address)
            }

            #[inline(never)]
            fn store(&self, exchange: Exchange, address: u32) {
                exchange.set(address, *self);
            }
        }
    )*};
}

integers!(u8, u16, u32, u64);

const fn larger(first: u32, second: u32) -> u32 {
    if first > second { first } else { second }
}

/// Gives the offset of the next field, and moves `end` past it.
const fn field<T: Layout>(end: &mut u32) -> u32 {
    let offset = end.next_multiple_of(T::ALIGNMENT);
    *end = offset + T::SIZE;
    offset
}

macro_rules! tuples {
    ($(($($field:ident $index:tt)*))*) => {$(
        #[allow(unused, clippy::unused_unit, reason = "the empty tuple")]
        impl<$($field: Layout),*> Layout for ($($field,)*) {
            const SIZE: u32 = {
                let mut end = 0u32;
                $(field::<$field>(&mut end);)*
                end.next_multiple_of(Self::ALIGNMENT)
            };
            const ALIGNMENT: u32 = {
                let mut alignment = 1;
                $(alignment = larger(alignment, $field::ALIGNMENT);)*
                alignment
            };

            fn load(exchange: Exchange, address: u32) -> Self {
                let mut end = 0;
                ($($field::load(exchange, address + field::<$field>(&mut end)),)*)
            }

            fn store(&self, exchange: Exchange, address: u32) {
                let mut end = 0;
                $(self.$index.store(exchange, address + field::<$field>(&mut end));)*
            }
        }
    )*};
}

tuples! {
    () (A 0) (A 0 B 1) (A 0 B 1 C 2) (A 0 B 1 C 2 D 3) (A 0 B 1 C 2 D 3 E 4)
    (A 0 B 1 C 2 D 3 E 4 F 5)
}

/// A tuple of one type.
impl<T: Layout, const N: usize> Layout for [T; N] {
    const SIZE: u32 = N as u32 * T::SIZE;
    const ALIGNMENT: u32 = T::ALIGNMENT;

    fn load(exchange: Exchange, address: u32) -> Self {
        core::array::from_fn(|index| T::load(exchange, address + index as u32 * T::SIZE))
    }

    fn store(&self, exchange: Exchange, address: u32) {
        (0..)
            .zip(self)
            .for_each(|(index, element)| element.store(exchange, address + index * T::SIZE));
    }
}

impl<T: Layout, E: Layout> Layout for Result<T, E> {
    const SIZE: u32 =
        (Self::ALIGNMENT + larger(T::SIZE, E::SIZE)).next_multiple_of(Self::ALIGNMENT);
    const ALIGNMENT: u32 = larger(T::ALIGNMENT, E::ALIGNMENT);

    fn load(exchange: Exchange, address: u32) -> Self {
        let payload = address + Self::ALIGNMENT;
        if bool::load(exchange, address) {
            Err(E::load(exchange, payload))
        } else {
            Ok(T::load(exchange, payload))
        }
    }

    fn store(&self, exchange: Exchange, address: u32) {
        self.is_err().store(exchange, address);
        match self {
            Ok(value) => value.store(exchange, address + Self::ALIGNMENT),
            Err(error) => error.store(exchange, address + Self::ALIGNMENT),
        }
    }
}
