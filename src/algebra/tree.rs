//! Conditions joined by `AND` and `OR`.
//!
//! There is no `NOT`, so a leaf that SQL finds unknown can be read as false.

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tree<T> {
    Leaf(T),
    /// True when empty.
    All(Vec<Self>),
    /// False when empty.
    Any(Vec<Self>),
}

impl<T> Tree<T> {
    pub fn constant(value: bool) -> Self {
        if value { Self::All(Vec::new()) } else { Self::Any(Vec::new()) }
    }

    pub fn leaf(&self) -> Option<&T> {
        if let Self::Leaf(leaf) = self { Some(leaf) } else { None }
    }

    pub fn as_constant(&self) -> Option<bool> {
        match self {
            Self::All(children) if children.is_empty() => Some(true),
            Self::Any(children) if children.is_empty() => Some(false),
            _ => None,
        }
    }

    /// The conjunction, flattened and with constants folded.
    pub fn all(children: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for child in children {
            match child {
                Self::All(nested) => flat.extend(nested),
                _ if child.as_constant().is_some() => return child,
                _ => flat.push(child),
            }
        }
        <[Self; 1]>::try_from(flat).map_or_else(Self::All, |[only]| only)
    }

    /// The disjunction, flattened and with constants folded.
    pub fn any(children: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for child in children {
            match child {
                Self::Any(nested) => flat.extend(nested),
                _ if child.as_constant().is_some() => return child,
                _ => flat.push(child),
            }
        }
        <[Self; 1]>::try_from(flat).map_or_else(Self::Any, |[only]| only)
    }

    pub fn conjuncts(&self) -> &[Self] {
        match self {
            Self::All(children) => children,
            other => std::slice::from_ref(other),
        }
    }

    /// The tree that holds where this one does not, given the opposite of each leaf.
    pub fn negated(&self, opposite: &impl Fn(&T) -> T) -> Self {
        match self {
            Self::Leaf(leaf) => Self::Leaf(opposite(leaf)),
            Self::All(children) => Self::any(children.iter().map(|child| child.negated(opposite))),
            Self::Any(children) => Self::all(children.iter().map(|child| child.negated(opposite))),
        }
    }

    pub fn into_conjuncts(self) -> Vec<Self> {
        match self {
            Self::All(children) => children,
            other => vec![other],
        }
    }

    pub fn leaves(&self) -> Vec<&T> {
        let (mut leaves, mut pending) = (Vec::new(), vec![self]);
        while let Some(tree) = pending.pop() {
            match tree {
                Self::Leaf(leaf) => leaves.push(leaf),
                Self::All(children) | Self::Any(children) => pending.extend(children.iter().rev()),
            }
        }
        leaves
    }

    /// Puts a tree in the place of each leaf.
    pub fn map<'t, U>(&'t self, replace: &impl Fn(&'t T) -> Tree<U>) -> Tree<U> {
        match self {
            Self::Leaf(leaf) => replace(leaf),
            Self::All(children) => Tree::all(children.iter().map(|child| child.map(replace))),
            Self::Any(children) => Tree::any(children.iter().map(|child| child.map(replace))),
        }
    }

    /// Like [`Self::map`], for a replacement that can fail.
    pub fn try_map<'t, U, E>(&'t self, replace: &mut impl FnMut(&'t T) -> Result<Tree<U>, E>) -> Result<Tree<U>, E> {
        let children = match self {
            Self::Leaf(leaf) => return replace(leaf),
            Self::All(children) | Self::Any(children) => children.iter().map(|child| child.try_map(replace)),
        };
        let children: Vec<_> = children.collect::<Result<_, _>>()?;
        Ok(if matches!(self, Self::All(_)) { Tree::all(children) } else { Tree::any(children) })
    }

    pub fn holds(&self, leaf_holds: &impl Fn(&T) -> bool) -> bool {
        match self {
            Self::Leaf(leaf) => leaf_holds(leaf),
            Self::All(children) => children.iter().all(|child| child.holds(leaf_holds)),
            Self::Any(children) => children.iter().any(|child| child.holds(leaf_holds)),
        }
    }

    /// Like [`Self::map`], for a replacement that there may not be.
    pub fn map_all<'t, U>(&'t self, mut replace: impl FnMut(&'t T) -> Option<Tree<U>>) -> Option<Tree<U>> {
        self.try_map(&mut |leaf| replace(leaf).ok_or(())).ok()
    }
}
