//! Polynomials, written out at compile time.

/// A polynomial in `x`, lowest power first, by Estrin's scheme: its short chains keep a processor busy.
macro_rules! polynomial {
    ($x:ident; $constant:expr $(,)?) => { $constant };
    ($x:ident; $($terms:expr),+ $(,)?) => { polynomial!(@pair $x; []; $($terms,)+) };
    (@pair $x:ident; [$($pairs:expr,)*]; $even:expr, $odd:expr, $($rest:expr,)*) => {
        polynomial!(@pair $x; [$($pairs,)* $even + $odd * $x,]; $($rest,)*)
    };
    (@pair $x:ident; [$only:expr,];) => { $only };
    (@pair $x:ident; [$($pairs:expr,)*]; $($last:expr,)?) => {{
        let square = $x * $x;
        polynomial!(square; $($pairs,)* $($last)?)
    }};
}
pub(crate) use polynomial;
