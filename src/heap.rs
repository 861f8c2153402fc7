//! A binary min-heap. It knows nothing of Huffman coding.
//!
//! No item's key is smaller than its parent's. The exact moves are fixed, because they decide the
//! order in which equal keys leave, and the courses' outputs depend on that order.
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
    sinking: Sinking,
}

/// How an item finds its level below a hole. The ways differ only where keys are equal.
#[derive(Clone, Copy)]
pub(crate) enum Sinking {
    /// It sinks while its smaller child (the left one, in a tie) is smaller or equal.
    PastEqual,
    /// It sinks while its smaller child (the left one, in a tie) is strictly smaller.
    UntilEqual,
    /// The hole goes to the bottom along the smaller child (the right one, in a tie), and the item
    /// rises from there. This is the method of bottom-up heapsort.
    BottomUp,
}

#[derive(Clone, Copy)]
struct Item<K, V> {
    key: K,
    value: V,
}

impl<K: Ord + Copy, V: Copy> MinHeap<K, V> {
    pub fn with_capacity(capacity: usize, sinking: Sinking) -> Self {
        Self { items: Vec::with_capacity(capacity), sinking }
    }

    /// Makes a heap of a list in place, by Floyd's method: each item that has a child sinks within
    /// its own subtree, from the last such item to the root.
    pub fn heapify(list: impl Iterator<Item = (K, V)>, sinking: Sinking) -> Self {
        let items = list.map(|(key, value)| Item { key, value }).collect();
        let mut heap = Self { items, sinking };
        for index in (0..heap.items.len() / 2).rev() {
            heap.sink(heap.items[index], index);
        }
        heap
    }

    /// Adds an item. It rises while it is strictly smaller than its parent.
    pub fn push(&mut self, key: K, value: V) {
        let item = Item { key, value };
        let hole = self.items.len();
        self.items.push(item);
        rise(&mut self.items, item, hole, 0);
    }

    /// Removes the smallest item. The last item moves to the root, and sinks.
    pub fn pop(&mut self) -> Option<(K, V)> {
        let last = self.items.pop()?;
        let Some(&smallest) = self.items.first() else {
            return Some((last.key, last.value));
        };
        self.sink(last, 0);
        Some((smallest.key, smallest.value))
    }

    /// Puts `item` into the subtree whose top is the hole.
    #[inline]
    fn sink(&mut self, item: Item<K, V>, hole: usize) {
        let items = self.items.as_mut_slice();
        match self.sinking {
            Sinking::PastEqual => sink_while(items, item, hole, |child| child <= item.key),
            Sinking::UntilEqual => sink_while(items, item, hole, |child| child < item.key),
            Sinking::BottomUp => sink_bottom_up(items, item, hole),
        }
    }
}

/// Moves the hole up while `item` is smaller than its parent, but not past `top`, and fills it.
fn rise<K: Ord + Copy, V: Copy>(
    items: &mut [Item<K, V>],
    item: Item<K, V>,
    mut hole: usize,
    top: usize,
) {
    while hole > top {
        let parent = (hole - 1) / 2;
        if item.key >= items[parent].key {
            break;
        }
        items[hole] = items[parent];
        hole = parent;
    }
    items[hole] = item;
}

/// Moves the hole down while the key of its smaller child `moves_up`, and fills it with `item`.
fn sink_while<K: Ord + Copy, V: Copy>(
    items: &mut [Item<K, V>],
    item: Item<K, V>,
    mut hole: usize,
    moves_up: impl Fn(K) -> bool,
) {
    loop {
        let left = 2 * hole + 1;
        let right = left + 1;
        if left >= items.len() {
            break;
        }
        let right_is_smaller = right < items.len() && items[right].key < items[left].key;
        // Adding the comparison avoids a branch that the CPU would guess wrong half the time.
        let child = left + usize::from(right_is_smaller);
        if !moves_up(items[child].key) {
            break;
        }
        items[hole] = items[child];
        hole = child;
    }
    items[hole] = item;
}

/// See [`Sinking::BottomUp`].
fn sink_bottom_up<K: Ord + Copy, V: Copy>(items: &mut [Item<K, V>], item: Item<K, V>, top: usize) {
    let mut hole = top;
    loop {
        let left = 2 * hole + 1;
        let right = left + 1;
        if left >= items.len() {
            break;
        }
        let goes_right = right < items.len() && items[right].key <= items[left].key;
        let child = left + usize::from(goes_right);
        items[hole] = items[child];
        hole = child;
    }
    rise(items, item, hole, top);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_sort_under_mixed_pushes_and_pops() {
        let mut rng = fastrand::Rng::with_seed(1);
        for sinking in [Sinking::PastEqual, Sinking::UntilEqual, Sinking::BottomUp] {
            let mut sorted: Vec<u8> = (0..100).map(|_| rng.u8(..)).collect();
            let mut heap = MinHeap::heapify(sorted.iter().map(|&key| (key, ())), sinking);
            sorted.sort_by_key(|&key| std::cmp::Reverse(key));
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
    }

    fn order_of_equal_keys(sinking: Sinking) -> String {
        let mut heap = MinHeap::with_capacity(4, sinking);
        "abcd".chars().for_each(|name| heap.push(1, name));
        std::iter::from_fn(|| heap.pop()).map(|(_, name)| name).collect()
    }

    #[test]
    fn equal_keys_leave_in_the_order_that_the_moves_give() {
        assert_eq!(order_of_equal_keys(Sinking::PastEqual), "abdc");
        assert_eq!(order_of_equal_keys(Sinking::UntilEqual), "adcb");
        assert_eq!(order_of_equal_keys(Sinking::BottomUp), "acbd");
    }
}
