//! The primitives of the layout. All are little-endian, and none is aligned.

/// The `index`th element of `N` bytes.
pub(in crate::station) fn element<const N: usize>(bytes: &[u8], index: usize) -> [u8; N] {
    bytes.as_chunks().0[index]
}

/// What is left to read. Each method gives `None` at the end of the bytes, or for an invalid value.
pub(in crate::station) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    pub fn byte(&mut self) -> Option<usize> {
        Some(self.bytes(1)?[0].into())
    }

    /// A byte that is at most `most`.
    pub fn up_to(&mut self, most: usize) -> Option<usize> {
        self.byte().filter(|&count| count <= most)
    }

    pub fn flag(&mut self) -> Option<bool> {
        Some(self.up_to(1)? == 1)
    }

    pub fn short(&mut self) -> Option<usize> {
        Some(self.byte()? | self.byte()? << 8)
    }

    /// A finite number.
    #[inline(never)]
    pub fn number(&mut self) -> Option<f64> {
        Some(f64::from_le_bytes(element(self.bytes(8)?, 0))).filter(|number| number.is_finite())
    }

    pub fn positive(&mut self) -> Option<f64> {
        self.number().filter(|&number| number > 0.0)
    }

    pub fn non_negative(&mut self) -> Option<f64> {
        self.number().filter(|&number| number >= 0.0)
    }

    pub fn numbers<const N: usize>(&mut self) -> Option<[f64; N]> {
        let mut numbers = [0.0; N];
        numbers.iter_mut().try_for_each(|number| self.number().map(|read| *number = read))?;
        Some(numbers)
    }

    /// The bytes of `count` finite numbers.
    pub fn numbers_in_place(&mut self, count: usize) -> Option<&'a [u8]> {
        let bytes = self.0.get(..count * size_of::<f64>())?;
        (0..count).try_for_each(|_| self.number().map(drop)).map(|()| bytes)
    }

    /// A flag, and if it is set what `read` reads.
    pub fn optional<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<Option<T>> {
        if self.flag()? { read(self).map(Some) } else { Some(None) }
    }

    pub fn text(&mut self) -> Option<&'a str> {
        let length = self.byte()?;
        str::from_utf8(self.bytes(length)?)
            .ok()
            .filter(|text| !text.bytes().any(|byte| byte.is_ascii_control()))
    }
}

/// Hands the bytes of each value to a function.
pub struct Writer<'a>(pub &'a mut dyn FnMut(&[u8]));

impl Writer<'_> {
    /// The bytes as they are.
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.0(bytes);
    }

    /// A count or a code below 256.
    #[inline(never)]
    pub fn byte(&mut self, byte: usize) {
        self.0(&[byte as u8]);
    }

    /// A count below 65,536.
    pub fn short(&mut self, count: usize) {
        self.0(&(count as u16).to_le_bytes());
    }

    /// Doubles, without their count.
    #[inline(never)]
    pub fn numbers(&mut self, numbers: &[f64]) {
        numbers.iter().for_each(|number| self.0(&number.to_le_bytes()));
    }

    /// A flag, and the numbers if there are any.
    pub fn optional<const N: usize>(&mut self, numbers: Option<[f64; N]>) {
        self.byte(numbers.is_some().into());
        numbers.iter().for_each(|numbers| self.numbers(numbers));
    }

    /// A length and UTF-8, cut to 255 bytes.
    pub fn text(&mut self, text: &str) {
        let text = &text.as_bytes()[..text.floor_char_boundary(u8::MAX.into())];
        self.byte(text.len());
        self.0(text);
    }
}
