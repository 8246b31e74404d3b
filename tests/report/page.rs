//! Reads a report, and checks what must hold for every one.

use base64::Engine;

use crate::support::Scratch;

pub struct Page(pub String);

impl Page {
    /// The report of `sklar arguments`.
    #[track_caller]
    pub fn of(scratch: &Scratch, arguments: &str) -> Self {
        scratch.sklar(&format!("{arguments} --report page.html"));
        Self::read(scratch, "page.html")
    }

    #[track_caller]
    pub fn read(scratch: &Scratch, name: &str) -> Self {
        let page = Self(scratch.read(name));
        let mut open = Vec::new();
        for tag in page.0.split('<').skip(2).map(|rest| rest.split_once('>').unwrap().0) {
            let name = tag.split(' ').next().unwrap();
            assert!(!["script", "link", "iframe", "img", "a"].contains(&name), "<{tag}>");
            assert!(
                name == "image" || !["href", "NaN", "inf", "2147483"].iter().any(|bad| tag.contains(bad)),
                "<{tag}>"
            );
            match name.strip_prefix('/') {
                Some(closed) => assert_eq!(open.pop(), Some(closed)),
                None if tag.ends_with('/') || name == "meta" => {}
                None => open.push(name),
            }
        }
        assert!(open.is_empty(), "{open:?} stay open");
        assert!(!["://", "url(", "@import", ">NaN", ">inf"].iter().any(|bad| page.0.contains(bad)));
        page
    }

    /// Asserts that some element's text starts with each of `titles`.
    #[track_caller]
    pub fn shows(&self, titles: &[&str]) {
        let lacking: Vec<_> = titles.iter().filter(|title| !self.0.contains(&format!(">{title}"))).collect();
        assert!(lacking.is_empty(), "the page lacks {lacking:?}");
    }

    /// The cells of each map. Legends are images too, but have one row.
    pub fn maps(&self) -> Vec<Image> {
        let encoded =
            self.0.split("href=\"data:image/png;base64,").skip(1).map(|rest| rest.split('"').next().unwrap());
        let images =
            encoded.map(|text| Image::decode(base64::prelude::BASE64_STANDARD.decode(text).unwrap()));
        images.filter(|image| image.height > 1).collect()
    }
}

pub struct Image {
    pub width: usize,
    pub height: usize,
    /// As stored: red, green and blue in the picture, and levels of the scale in a page's map.
    pub bytes: Vec<u8>,
}

impl Image {
    pub fn decode(file: Vec<u8>) -> Self {
        let mut reader = png::Decoder::new(std::io::Cursor::new(file)).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut bytes).unwrap();
        Self { width: frame.width as usize, height: frame.height as usize, bytes }
    }
}
