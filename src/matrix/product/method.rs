//! The three ways to multiply.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    FourRussians,
    Positions,
    Gustavson,
}

impl Method {
    pub const ALL: [Self; 3] = [Self::FourRussians, Self::Positions, Self::Gustavson];
}
