//! The snippets of the README and the manual, as tests.

#[doc = include_str!("../README.md")]
struct Readme;

/// The manual's snippets. They use these features, and `cargo test` without them should stay quick.
#[cfg(all(feature = "rayon", feature = "serde"))]
mod manual {
    macro_rules! pages {
        ($($page:ident)*) => {$(
            #[doc = include_str!(concat!("../docs/", stringify!($page), ".md"))]
            mod $page {}
        )*};
    }
    pages!(airfoils constraints cycles expensive fits frugal lattices loops methods shapes spectral tutorial verdict wing);
}
