//! The local method's quadratic model of the cost: how it learns, and where its minimum in a box lies.

/// A positive definite estimate of the Hessian, with room to solve with it.
pub(super) struct Quadratic<'a> {
    size: usize,
    hessian: &'a mut [f64],
    factor: &'a mut [f64],
    scratch: &'a mut [f64],
    /// 1 for a parameter that may still move in this step, and otherwise 0.
    free: &'a mut [f64],
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl<'a> Quadratic<'a> {
    pub const fn memory_len(size: usize) -> usize {
        2 * size * (size + 1)
    }

    pub fn new(memory: &'a mut [f64], size: usize) -> Self {
        let (hessian, rest) = memory.split_at_mut(size * size);
        let (factor, rest) = rest.split_at_mut(size * size);
        let (scratch, rest) = rest.split_at_mut(size);
        Self { size, hessian, factor, scratch, free: &mut rest[..size] }
    }

    fn row(&self, i: usize) -> &[f64] {
        &self.hessian[i * self.size..][..self.size]
    }

    pub fn curvature(&self, i: usize) -> f64 {
        self.row(i)[i]
    }

    /// Makes row `i` that of a diagonal matrix.
    pub fn reset_row(&mut self, i: usize, curvature: f64) {
        self.hessian[i * self.size..][..self.size].fill(0.0);
        self.hessian[i * self.size + i] = curvature;
    }

    /// Lets `write` propose a `gradient` and a whole matrix, and takes both if it succeeds.
    pub fn replace(
        &mut self,
        gradient: &mut [f64],
        write: impl FnOnce(&mut [f64], &mut [f64]) -> bool,
    ) -> bool {
        let is_written = write(self.scratch, self.factor);
        if is_written {
            gradient.copy_from_slice(self.scratch);
            self.hessian.copy_from_slice(self.factor);
        }
        is_written
    }

    /// The change in cost that the model expects of `step`.
    pub fn change(&self, gradient: &[f64], step: &[f64]) -> f64 {
        (0..self.size).map(|i| step[i] * (gradient[i] + 0.5 * dot(self.row(i), step))).sum()
    }

    /// The BFGS update for a `step` that changed the gradient by `change`, with Powell's damping to keep
    /// the matrix positive definite where the cost is not convex.
    pub fn learn(&mut self, step: &[f64], change: &mut [f64]) {
        for i in 0..self.size {
            self.scratch[i] = dot(self.row(i), step);
        }
        let expected_change = &*self.scratch;
        let (expected, seen) = (dot(step, expected_change), dot(step, change));
        if !(expected > 0.0 && seen.is_finite()) {
            return;
        }
        if seen < 0.1 * expected {
            let trust = 0.9 * expected / (expected - seen);
            for (change, expected) in change.iter_mut().zip(expected_change) {
                *change = trust * *change + (1.0 - trust) * expected;
            }
        }
        let seen = dot(step, change);
        for (i, row) in self.hessian.chunks_exact_mut(self.size).enumerate() {
            for (j, entry) in row.iter_mut().enumerate() {
                *entry += change[i] / seen * change[j] - expected_change[i] / expected * expected_change[j];
            }
        }
    }

    /// Writes a `step` that lowers the model, with each part between its `limits`: Newton's step is
    /// followed to the first limit, that parameter is held there, and the others go on.
    pub fn descend(&mut self, gradient: &[f64], limits: impl Fn(usize) -> (f64, f64), step: &mut [f64]) {
        step.fill(0.0);
        for (i, free) in self.free.iter_mut().enumerate() {
            let (down, up) = limits(i);
            let is_held = (down == 0.0 && gradient[i] >= 0.0) || (up == 0.0 && gradient[i] <= 0.0);
            *free = f64::from(!is_held);
        }
        loop {
            for (i, gradient) in gradient.iter().enumerate() {
                self.scratch[i] = -self.free[i] * (gradient + dot(self.row(i), step));
            }
            self.solve_free();
            let limit = |i: usize| if self.scratch[i] < 0.0 { limits(i).0 } else { limits(i).1 };
            let blocked = (0..self.size)
                .filter(|&i| self.free[i] > 0.0 && self.scratch[i] != 0.0)
                .map(|i| (i, (limit(i) - step[i]) / self.scratch[i]))
                .filter(|&(_, share)| share < 1.0)
                .min_by(|a, b| a.1.total_cmp(&b.1));
            let share = blocked.map_or(1.0, |(_, share)| share);
            for (step, rest) in step.iter_mut().zip(&*self.scratch) {
                *step += share * rest;
            }
            let Some((i, _)) = blocked else { return };
            step[i] = limit(i);
            self.free[i] = 0.0;
        }
    }

    /// Solves for `scratch` in place by Cholesky's method, with held rows and columns those of the identity.
    fn solve_free(&mut self) {
        let n = self.size;
        for i in 0..n {
            for j in 0..=i {
                let is_free = self.free[i] * self.free[j] > 0.0;
                let entry = if is_free { self.hessian[i * n + j] } else { f64::from(i == j) };
                let rest = entry - dot(&self.factor[i * n..][..j], &self.factor[j * n..][..j]);
                self.factor[i * n + j] = if i == j {
                    libm::sqrt(rest.max(1e-13 * entry.abs()))
                } else {
                    rest / self.factor[j * n + j]
                };
            }
            let known = dot(&self.factor[i * n..][..i], &self.scratch[..i]);
            self.scratch[i] = (self.scratch[i] - known) / self.factor[i * n + i];
        }
        for i in (0..n).rev() {
            let known: f64 = (i + 1..n).map(|j| self.factor[j * n + i] * self.scratch[j]).sum();
            self.scratch[i] = (self.scratch[i] - known) / self.factor[i * n + i];
        }
    }
}
