//! The neighbours of a run of targets.

use std::ops::Range;

use sklar_core::predict::Fading;

#[derive(Default)]
pub struct Lists {
    pub(super) indices: Vec<u32>,
    /// If neighbours fade, how many of each list are simply the nearest. The next two then go with `indices`.
    pub(super) nearest: Option<usize>,
    distances: Vec<f64>,
    presences: Vec<f64>,
    /// For each query, where its neighbours end in `indices`, and the sample that it lies on.
    entries: Vec<(usize, Option<u32>)>,
    /// The same lists, each followed by its neighbours from any secondary variables.
    pub(super) joined: Option<Box<Self>>,
}

impl Lists {
    pub(super) fn with_capacity(queries: usize, each: usize) -> Self {
        Self {
            indices: Vec::with_capacity(queries * each),
            entries: Vec::with_capacity(queries),
            ..Self::default()
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    fn start(&self, query: usize) -> usize {
        query.checked_sub(1).map_or(0, |before| self.entries[before].0)
    }

    fn span(&self, query: usize) -> Range<usize> {
        self.start(query)..self.entries[query].0
    }

    /// The neighbours of a query, nearest first unless they were reordered. None means that it gets no prediction.
    pub fn of(&self, query: usize) -> &[u32] {
        &self.indices[self.span(query)]
    }

    pub(super) fn of_mut(&mut self, query: usize) -> &mut [u32] {
        let span = self.span(query);
        &mut self.indices[span]
    }

    /// The sample that a query lies on.
    pub fn coincident(&self, query: usize) -> Option<u32> {
        self.entries[query].1
    }

    /// With the neighbours from secondary variables, if any were sought.
    pub(crate) fn joined(&self) -> &Self {
        self.joined.as_deref().unwrap_or(self)
    }

    /// Those of a query's neighbours; nothing unless they fade.
    pub(super) fn distances(&self, query: usize) -> &[f64] {
        if self.fade() { &self.distances[self.span(query)] } else { &[] }
    }

    /// No lists yet, which fade if these do.
    pub(super) fn begun_alike(&self) -> Self {
        Self { nearest: self.nearest, ..Self::default() }
    }

    /// Adds the list of a query in `others`, and then `more` neighbours with their presences. Those are not counted
    /// among its nearest.
    pub(super) fn follow(&mut self, others: &Self, query: usize, more: &[(u32, f64)]) {
        self.indices.extend(others.of(query).iter().chain(more.iter().map(|(site, _)| site)));
        if self.fade() {
            self.distances.extend(others.distances(query).iter().chain(more.iter().map(|_| &f64::INFINITY)));
            self.presences
                .extend(others.presences(query).iter().chain(more.iter().map(|(_, presence)| presence)));
        }
        self.entries.push((self.indices.len(), others.coincident(query)));
    }

    pub(crate) fn fade(&self) -> bool {
        self.nearest.is_some()
    }

    /// How much is left of each of a query's neighbours; nothing unless they fade.
    pub(crate) fn presences(&self, query: usize) -> &[f64] {
        if self.fade() { &self.presences[self.span(query)] } else { &[] }
    }

    pub(crate) fn fading(&self, query: usize) -> Option<Fading<'_>> {
        self.nearest
            .map(|nearest| Fading::new(&self.distances[self.span(query)], self.presences(query), nearest))
    }

    /// Puts each list in the order of the samples instead, so that equal sets become equal lists. This is for
    /// lists that leave no sample out, in which none fades.
    pub fn sort_by_sample(&mut self) {
        self.joined.iter_mut().filter(|joined| !joined.fade()).for_each(|joined| joined.sort_by_sample());
        self.nearest = None;
        for query in 0..self.len() {
            self.of_mut(query).sort_unstable();
        }
    }

    /// Adds a neighbour that fades to the open list.
    pub(super) fn push(&mut self, (index, distance, presence): (u32, f64, f64)) {
        self.indices.push(index);
        self.distances.push(distance);
        self.presences.push(presence);
    }

    /// Ends the open list, which is emptied unless it has `fewest`.
    pub(super) fn close(&mut self, fewest: usize, is_coincident: impl Fn(u32) -> bool) {
        let start = self.start(self.len());
        if self.indices.len() - start < fewest {
            self.indices.truncate(start);
            self.distances.truncate(start);
            self.presences.truncate(start);
        }
        let coincident = self.indices.get(start).copied().filter(|&nearest| is_coincident(nearest));
        self.entries.push((self.indices.len(), coincident));
    }
}
