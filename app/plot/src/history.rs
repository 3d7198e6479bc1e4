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

    /// One step, unless it changes nothing.
    pub fn edit(&mut self, change: impl FnOnce(&mut T)) {
        let before = self.present.clone();
        change(&mut self.present);
        if self.present != before {
            self.past.drain(..self.past.len().saturating_sub(MOST_STEPS - 1));
            self.past.push(before);
            self.future.clear();
        }
    }

    pub fn undo(&mut self) {
        self.future.extend(self.past.pop().map(|earlier| std::mem::replace(&mut self.present, earlier)));
    }

    pub fn redo(&mut self) {
        self.past.extend(self.future.pop().map(|later| std::mem::replace(&mut self.present, later)));
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn undo_and_redo_walk_the_edits_and_a_new_edit_ends_the_future() {
        let mut history = History::<i32>::default();
        [1, 2, 2].into_iter().for_each(|value| history.edit(|present| *present = value));
        history.undo();
        assert_eq!(*history.present(), 1);
        history.redo();
        assert_eq!(*history.present(), 2);
        (0..5).for_each(|_| history.undo());
        assert_eq!((*history.present(), history.can_undo()), (0, false));
        history.edit(|present| *present = 7);
        assert!(!history.can_redo());
    }
}
