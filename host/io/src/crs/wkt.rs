//! Well-known text of either version, as a tree.

use std::fmt;

/// Real definitions nest about eight deep.
const MOST_DEPTH: usize = 24;

/// A keyword, and what its brackets hold.
#[derive(Clone, Debug)]
pub(super) struct Node {
    pub keyword: String,
    pub items: Vec<Item>,
}

#[derive(Clone, Debug)]
pub(super) enum Item {
    Quoted(String),
    /// A number, or a word such as `north`.
    Bare(String),
    Node(Node),
}

/// What an authority calls something.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Id {
    pub authority: String,
    pub code: u32,
}

impl Id {
    pub fn epsg(&self) -> Option<u32> {
        (self.authority == "EPSG").then_some(self.code)
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.authority, self.code)
    }
}

impl Node {
    /// The first tree in `text`. ESRI puts a vertical system after it.
    pub fn parse(mut text: &str) -> Option<Self> {
        if let Item::Node(node) = item(&mut text, 0)? { Some(node) } else { None }
    }

    pub fn is(&self, keywords: &[&str]) -> bool {
        keywords.contains(&self.keyword.as_str())
    }

    pub fn children(&self) -> impl Iterator<Item = &Self> {
        self.items.iter().filter_map(|item| if let Item::Node(node) = item { Some(node) } else { None })
    }

    pub fn child(&self, keywords: &[&str]) -> Option<&Self> {
        self.children().find(|child| child.is(keywords))
    }

    pub fn text(&self, index: usize) -> Option<&str> {
        if let Item::Quoted(text) | Item::Bare(text) = self.items.get(index)? { Some(text) } else { None }
    }

    pub fn name(&self) -> String {
        self.text(0).unwrap_or_default().to_owned()
    }

    pub fn number(&self, index: usize) -> Option<f64> {
        self.text(index)?.parse().ok().filter(|number: &f64| number.is_finite())
    }

    pub fn id(&self) -> Option<Id> {
        let id = self.child(&["ID", "AUTHORITY"])?;
        Some(Id { authority: id.name().to_ascii_uppercase(), code: id.text(1)?.parse().ok()? })
    }

    pub fn epsg(&self) -> Option<u32> {
        self.id()?.epsg()
    }
}

/// Takes one item from the start of `rest`.
fn item(rest: &mut &str, depth: usize) -> Option<Item> {
    *rest = rest.trim_start();
    let mut quoted = Vec::new();
    // A doubled quote stands for one, and so looks like two strings in a row.
    while let Some(inside) = rest.strip_prefix('"') {
        let piece;
        (piece, *rest) = inside.split_once('"')?;
        quoted.push(piece);
    }
    if !quoted.is_empty() {
        return Some(Item::Quoted(quoted.join("'")));
    }
    let word;
    (word, *rest) = rest.split_at(rest.find(['[', '(', ']', ')', ',', '"'])?);
    let Some(inside) = rest.strip_prefix(['[', '(']) else { return Some(Item::Bare(word.trim().to_owned())) };
    let mut node = Node { keyword: word.trim().to_ascii_uppercase(), items: Vec::new() };
    *rest = Some(inside).filter(|_| depth < MOST_DEPTH)?;
    loop {
        node.items.push(item(rest, depth + 1)?);
        let mark;
        (mark, *rest) = rest.trim_start().split_at_checked(1)?;
        match mark {
            "," => {}
            "]" | ")" => return Some(Item::Node(node)),
            _ => return None,
        }
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.keyword)?;
        for (index, item) in self.items.iter().enumerate() {
            f.write_str(if index == 0 { "[" } else { "," })?;
            match item {
                Item::Quoted(text) => write!(f, "\"{text}\""),
                Item::Bare(text) => f.write_str(text),
                Item::Node(node) => node.fmt(f),
            }?;
        }
        f.write_str("]")
    }
}
