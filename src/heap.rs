//! A binary min-heap. It knows nothing of Huffman coding.
//!
//! No item's key is smaller than its parent's. The exact moves are fixed, because they decide the
//! order in which equal keys leave, and one course's output depends on that order.

pub(crate) struct MinHeap<K, V> {
    /// The children of item `i` are items `2i + 1` and `2i + 2`.
    items: Vec<(K, V)>,
}

impl<K: Ord + Copy, V: Copy> MinHeap<K, V> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { items: Vec::with_capacity(capacity) }
    }

    /// Adds an item. It rises while it is strictly smaller than its parent.
    pub fn push(&mut self, key: K, value: V) {
        let mut hole = self.items.len();
        self.items.push((key, value));
        while hole > 0 {
            let parent = (hole - 1) / 2;
            if key >= self.items[parent].0 {
                break;
            }
            self.items[hole] = self.items[parent];
            hole = parent;
        }
        self.items[hole] = (key, value);
    }

    /// Removes the smallest item. The last item takes its place, and sinks while its smaller child
    /// (the left one, in a tie) is smaller or equal.
    pub fn pop(&mut self) -> Option<(K, V)> {
        let last = self.items.pop()?;
        let items = self.items.as_mut_slice();
        let Some(&smallest) = items.first() else {
            return Some(last);
        };
        let mut hole = 0;
        loop {
            let (left, right) = (2 * hole + 1, 2 * hole + 2);
            if left >= items.len() {
                break;
            }
            // Adding the comparison avoids a branch that the CPU would guess wrong half the time.
            let child = left + usize::from(right < items.len() && items[right].0 < items[left].0);
            if items[child].0 > last.0 {
                break;
            }
            items[hole] = items[child];
            hole = child;
        }
        items[hole] = last;
        Some(smallest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_sort_under_mixed_pushes_and_pops() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut heap, mut sorted) = (MinHeap::with_capacity(0), Vec::new());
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
