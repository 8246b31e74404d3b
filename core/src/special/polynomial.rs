//! Polynomials, written out at compile time.

/// A polynomial in `x`, lowest power first, by Estrin's scheme: its short chains keep a processor busy.
#[cfg(not(target_os = "none"))]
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

/// Horner's scheme in a loop, which takes a sixth of the flash.
#[cfg(target_os = "none")]
macro_rules! polynomial {
    ($x:ident; $($terms:expr),+ $(,)?) => { $crate::special::polynomial::horner($x, &[$($terms),+]) };
}
pub(crate) use polynomial;

#[cfg(target_os = "none")]
#[inline(never)]
pub(crate) fn horner(x: f64, terms: &[f64]) -> f64 {
    terms.iter().copied().rev().reduce(|sum, term| sum * x + term).unwrap_or(0.0)
}
