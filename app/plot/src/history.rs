//! A value with undo and redo.

const MOST_STEPS: usize = 200;

#[derive(Clone, Debug, Default)]
pub struct History<T> {
    past: Vec<T>,
    present: T,
    future: Vec<T>,
}

impl<T: Clone + PartialEq> History<T> {
    pub fn of(present: T) -> Self {
        Self { past: Vec::new(), present, future: Vec::new() }
    }

    pub fn present(&self) -> &T {
        &self.present
    }

    /// One step, unless it changes nothing. Tells whether it did.
    pub fn edit(&mut self, change: impl FnOnce(&mut T)) -> bool {
        let before = self.present.clone();
        change(&mut self.present);
        let has_changed = self.present != before;
        if has_changed {
            self.past.drain(..self.past.len().saturating_sub(MOST_STEPS - 1));
            self.past.push(before);
            self.future.clear();
        }
        has_changed
    }

    pub fn undo(&mut self) {
        self.future.extend(self.past.pop().map(|earlier| std::mem::replace(&mut self.present, earlier)));
    }

    pub fn redo(&mut self) {
        self.past.extend(self.future.pop().map(|later| std::mem::replace(&mut self.present, later)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn undo_and_redo_walk_the_edits_and_a_new_edit_ends_the_future() {
        let mut history = History::<i32>::default();
        [1, 2, 2].into_iter().for_each(|value| _ = history.edit(|present| *present = value));
        history.undo();
        assert_eq!(*history.present(), 1);
        history.redo();
        assert_eq!(*history.present(), 2);
        (0..5).for_each(|_| history.undo());
        assert_eq!(*history.present(), 0);
        history.edit(|present| *present = 7);
        history.redo();
        assert_eq!(*history.present(), 7);
    }
}
