import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.TreeMap;

/** Codes files with a PriorityQueue, and prints a line of bits for each: Ties LEAVES FILE... */
public class Ties {
    static class Node {
        int weight;
        int symbol;
        Node left;
        Node right;
    }

    static Node build(Map<Integer, Integer> counts) {
        PriorityQueue<Node> queue = new PriorityQueue<>(Comparator.comparingInt(node -> node.weight));
        for (int symbol : counts.keySet()) {
            Node leaf = new Node();
            leaf.symbol = symbol;
            leaf.weight = counts.get(symbol);
            queue.add(leaf);
        }
        while (queue.size() > 1) {
            Node parent = new Node();
            parent.left = queue.remove();
            parent.right = queue.remove();
            parent.weight = parent.left.weight + parent.right.weight;
            queue.add(parent);
        }
        return queue.remove();
    }

    static void fillCodes(Node node, String path, String[] codes) {
        if (node.left == null) {
            codes[node.symbol] = path;
        } else {
            fillCodes(node.left, path + "0", codes);
            fillCodes(node.right, path + "1", codes);
        }
    }

    public static void main(String[] args) throws Exception {
        boolean isAscending = args[0].equals("ascending");
        for (int index = 1; index < args.length; index++) {
            byte[] data = Files.readAllBytes(Path.of(args[index]));
            Map<Integer, Integer> counts = isAscending ? new TreeMap<>() : new LinkedHashMap<>();
            for (byte symbol : data) {
                counts.merge(symbol & 0xff, 1, Integer::sum);
            }
            String[] codes = new String[256];
            fillCodes(build(counts), "", codes);
            StringBuilder bits = new StringBuilder();
            for (byte symbol : data) {
                bits.append(codes[symbol & 0xff]);
            }
            System.out.println(bits);
        }
    }
}
