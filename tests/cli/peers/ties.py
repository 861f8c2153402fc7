"""Codes a file as a student's Python program does: ties.py RULE LEAVES SYMBOLS FILE...

SYMBOLS is `chars`, or the number of bytes in a group. It prints a line of bits for each file.
"""

import collections
import heapq
import itertools
import sys


class Node:
    def __init__(self, weight, symbol=None, children=()):
        self.weight = weight
        self.symbol = symbol
        self.children = children

    def __lt__(self, other):
        return self.weight < other.weight


def merged(left, right):
    return Node(left.weight + right.weight, children=(left, right))


def merge_heap(heap):
    while len(heap) > 1:
        heapq.heappush(heap, merged(heapq.heappop(heap), heapq.heappop(heap)))
    return heap[0]


def by_heappush(leaves):
    heap = []
    for leaf in leaves:
        heapq.heappush(heap, leaf)
    return merge_heap(heap)


def by_heapify(leaves):
    heapq.heapify(leaves)
    return merge_heap(leaves)


def by_counter(leaves, step=1):
    counter = itertools.count(0, step)
    heap = sorted((leaf.weight, next(counter), leaf) for leaf in leaves)
    while len(heap) > 1:
        parent = merged(heapq.heappop(heap)[2], heapq.heappop(heap)[2])
        heapq.heappush(heap, (parent.weight, next(counter), parent))
    return heap[0][2]


def by_sorted_list(leaves):
    trees = sorted(leaves)
    while len(trees) > 1:
        trees = sorted([merged(trees[0], trees[1])] + trees[2:])
    return trees[0]


def by_negated_counter(leaves):
    return by_counter(leaves, step=-1)


def by_symbol_lists(leaves):
    heap = sorted((leaf.weight, [leaf.symbol], leaf) for leaf in leaves)
    while len(heap) > 1:
        left, right = heapq.heappop(heap), heapq.heappop(heap)
        heapq.heappush(heap, (left[0] + right[0], left[1] + right[1], merged(left[2], right[2])))
    return heap[0][2]


RULES = {
    "heapq": by_heappush,
    "heapify": by_heapify,
    "fifo": by_counter,
    "merged-first": by_sorted_list,
    "newest-first": by_negated_counter,
    "leftmost": by_symbol_lists,
}


def codes_below(node, path):
    if not node.children:
        yield node.symbol, path
    for bit, child in zip("01", node.children):
        yield from codes_below(child, path + bit)


def symbols_of(data, kind):
    if kind == "chars":
        return data.decode()
    size = int(kind)
    return [data[start : start + size] for start in range(0, len(data), size)]


rule, order, kind, *paths = sys.argv[1:]
for path in paths:
    with open(path, "rb") as file:
        symbols = symbols_of(file.read(), kind)
    counts = collections.Counter(symbols)
    entering = {
        "ascending": sorted(counts),
        "first-seen": counts,
        "by-count": sorted(counts, key=counts.get),
        "most-common": [symbol for symbol, _ in counts.most_common()],
    }[order]
    root = RULES[rule]([Node(counts[symbol], symbol) for symbol in entering])
    codes = dict(codes_below(root, ""))
    print("".join(codes[symbol] for symbol in symbols))
