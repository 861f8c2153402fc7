// Codes files with a priority_queue, and prints a line of bits for each: ties LEAVES FILE...

#include <algorithm>
#include <fstream>
#include <iostream>
#include <iterator>
#include <queue>
#include <string>
#include <vector>

#ifndef __GLIBCXX__
#error "another standard library may break ties in another way"
#endif

using Bytes = std::vector<unsigned char>;

// A tree is known by the bytes below it. Each merge puts one bit before their codes.
struct Tree {
    long weight;
    Bytes symbols;

    bool operator>(const Tree &other) const { return weight > other.weight; }
};

static std::vector<std::string> codes_of(const Bytes &data, bool is_ascending) {
    std::vector<long> counts(256);
    Bytes entering;
    for (auto symbol : data) {
        if (counts[symbol]++ == 0) entering.push_back(symbol);
    }
    if (is_ascending) std::sort(entering.begin(), entering.end());

    std::priority_queue<Tree, std::vector<Tree>, std::greater<Tree>> queue;
    for (auto symbol : entering) queue.push({counts[symbol], {symbol}});
    std::vector<std::string> codes(256);
    while (queue.size() > 1) {
        Tree parent{0, {}};
        for (auto bit : {"0", "1"}) {
            for (auto symbol : queue.top().symbols) {
                codes[symbol].insert(0, bit);
                parent.symbols.push_back(symbol);
            }
            parent.weight += queue.top().weight;
            queue.pop();
        }
        queue.push(parent);
    }
    return codes;
}

int main(int argc, char **argv) {
    for (int index = 2; index < argc; index++) {
        std::ifstream file(argv[index], std::ios::binary);
        Bytes data(std::istreambuf_iterator<char>(file), {});
        auto codes = codes_of(data, std::string(argv[1]) == "ascending");
        for (auto symbol : data) std::cout << codes[symbol];
        std::cout << '\n';
    }
}
