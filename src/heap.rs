//! A binary min-heap. It knows nothing of Huffman coding.
//!
//! No item's key is smaller than its parent's. The exact moves are fixed, because they decide the
//! order in which equal keys leave, and one course's output depends on that order.
//!
//! A textbook heap swaps an item with its parent or child at every step. This one holds the moving
//! item aside, shifts the others into the hole that it leaves, and writes it once at the end. The
//! result is the same, with half the writes. A pop from `1 3 2 5 4` goes:
//!
//! ```text
//! _ 3 2 5     the 1 leaves, and the last item, 4, is held aside
//! 2 3 _ 5     the hole's smaller child, 2, is not greater than 4, so it moves up
//! 2 3 4 5     the hole has no children, so the 4 fills it
//! ```

pub(crate) struct MinHeap<K, V> {
    /// The children of item `i` are items `2i + 1` and `2i + 2`.
    items: Vec<Item<K, V>>,
}

#[derive(Clone, Copy)]
struct Item<K, V> {
    key: K,
    value: V,
}

impl<K: Ord + Copy, V: Copy> MinHeap<K, V> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { items: Vec::with_capacity(capacity) }
    }

    /// Adds an item. It rises while it is strictly smaller than its parent.
    pub fn push(&mut self, key: K, value: V) {
        let mut hole = self.items.len();
        self.items.push(Item { key, value });
        while hole > 0 {
            let parent = (hole - 1) / 2;
            if key >= self.items[parent].key {
                break;
            }
            self.items[hole] = self.items[parent];
            hole = parent;
        }
        self.items[hole] = Item { key, value };
    }

    /// Removes the smallest item. The last item moves to the root, and sinks while its smaller child
    /// (the left one, in a tie) is smaller or equal.
    pub fn pop(&mut self) -> Option<(K, V)> {
        let last = self.items.pop()?;
        let items = self.items.as_mut_slice();
        let Some(&smallest) = items.first() else {
            return Some((last.key, last.value));
        };
        let mut hole = 0;
        loop {
            let left = 2 * hole + 1;
            let right = left + 1;
            if left >= items.len() {
                break;
            }
            let right_is_smaller = right < items.len() && items[right].key < items[left].key;
            // Adding the comparison avoids a branch that the CPU would guess wrong half the time.
            let child = left + usize::from(right_is_smaller);
            if items[child].key > last.key {
                break;
            }
            items[hole] = items[child];
            hole = child;
        }
        items[hole] = last;
        Some((smallest.key, smallest.value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_sort_under_mixed_pushes_and_pops() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut heap = MinHeap::with_capacity(0);
        let mut sorted = Vec::new();
        for step in 0..20_000 {
            if step < 10_000 && rng.u8(..3) > 0 {
                let key = rng.u8(..);
                heap.push(key, ());
                sorted.insert(sorted.partition_point(|&other| other > key), key);
            } else {
                assert_eq!(heap.pop().map(|(key, ())| key), sorted.pop());
            }
        }
        assert!(sorted.is_empty());
    }

    #[test]
    fn equal_keys_leave_in_the_order_that_the_moves_give() {
        let mut heap = MinHeap::with_capacity(4);
        "abcd".chars().for_each(|name| heap.push(1, name));
        let order: String = std::iter::from_fn(|| heap.pop()).map(|(_, name)| name).collect();
        assert_eq!(order, "abdc");
    }
}
