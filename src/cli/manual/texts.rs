//! What `--help` says beyond `-h`. Options go by the names of their fields. Clap breaks no lines, so
//! an option's text has at most 70 characters in each, and a value's meaning 54.

pub struct Heading {
    pub title: &'static str,
    pub options: &'static [&'static str],
}

pub const HEADINGS: [Heading; 10] = [
    Heading {
        title: "What to do",
        options: &["decompress", "compress", "test", "list", "salvage"],
    },
    Heading { title: "Levels", options: &["1", "2", "3", "4", "9"] },
    Heading { title: "Input", options: &["text", "encoded", "recursive", "keep", "rm"] },
    Heading { title: "Format", options: &["format", "newline", "nul_eof"] },
    Heading { title: "Grading", options: &["accept", "strict"] },
    Heading {
        title: "The code",
        options: &[
            "ties",
            "leaves",
            "symbols",
            "ngram",
            "table",
            "improve",
            "header",
            "counts_from",
        ],
    },
    Heading {
        title: "Output",
        options: &[
            "stdout",
            "output",
            "suffix",
            "force",
            "range",
            "max_output",
            "sparse",
            "no_sparse",
            "synchronous",
            "tree",
            "steps",
            "csv",
            "json",
        ],
    },
    Heading { title: "Threads", options: &["threads", "single_thread"] },
    Heading { title: "Messages", options: &["quiet", "verbose", "progress", "no_progress"] },
    Heading { title: "For scripts of gzip and zstd", options: &["no_name", "check", "ultra"] },
];

/// An option's text, where it differs from its line in `-h`.
pub fn details(subcommand: &str, option: &str) -> Option<&'static str> {
    let is_like_gzip = matches!(subcommand, "compress" | "decompress");
    Some(match option {
        "2" => "Also find repeats, as zstd does",
        "4" => "-4 to -8 try every kind of block, the harder the higher the level",
        "9" => "The smallest and the slowest. zstd's -10 to -22 mean this level too",
        "decompress" if subcommand == "compress" => "Decompress instead; also --uncompress",
        "stdout" => "Write to standard output, and keep the input; also --to-stdout",
        "force" if is_like_gzip => {
            "Replace files, and write binary data to a terminal. With -dc, also\n\
             copy an input that is neither an archive nor a course file"
        }
        "rm" => {
            "Remove the input once the output and its name are on the disk. An\n\
             input that has changed meanwhile is kept"
        }
        "range" => {
            "Only these bytes of the original: START..END, without END. Either may\n\
             be left out. Only the blocks that hold them are decoded"
        }
        "max_output" => {
            "Refuse a longer output. SIZE may end in K, M, G or T, as in 20G. Set\n\
             it for files that you do not trust"
        }
        "table" if subcommand != "check" => {
            "Use a code that was agreed in advance: a file with a count line, a\n\
             .huf, .code or CSV file, or the built-in `english`"
        }
        "format" if subcommand == "compress" => "The format to write [default: huff]",
        "format" if subcommand == "encode" => "Write only this format, in place of text and packed",
        "ties" => "Which of two equal counts is taken first [default: the format's rule]",
        "leaves" => "The order in which the leaves enter the heap [default: the rule's]",
        "newline" => "The original's line ends [default: keep]",
        "symbols" => "What a symbol is [default: bytes]",
        "accept" => "The lowest verdict that passes [default: optimal]",
        "tree" => "Draw the tree",
        "progress" => "Always show a progress bar, and not only for long work at a terminal",
        "help" => "Print this help; -h prints a short one",
        _ => return None,
    })
}

pub fn meaning(option: &str, value: &str) -> Option<&'static str> {
    Some(match (option, value) {
        ("format", "huff") => "An archive of blocks, each with a checksum",
        ("format", "text") => "CPE 202: a count line, then ASCII bits",
        ("format", "packed") => "CPE 202: a count line, then packed bits",
        ("format", "bits") => "ASCII bits, with no code",
        ("format", "header") => "The count line alone",
        ("format", "huf") => "CSC148: the tree's nodes, the size, packed bits",
        ("format", "preorder") => "A preorder tree, the size, packed bits",
        ("format", "algs4") => "Princeton: as preorder, with the java tie rule",
        ("format", "duke") => "CS201: a preorder tree, bits, an end symbol",
        ("format", "ut-counts") => "CS314: all 256 counts, bits, an end symbol",
        ("format", "ut-tree") => "CS314: a preorder tree, bits, an end symbol",
        ("format", "purdue") => "ECE 368: three sizes, a preorder tree, bits",
        ("format", "hencode") => "CSC 357: each byte with its count, then bits",
        ("format", "uw-eof") => "CSE 143: bits and an end symbol, beside a .code file",
        ("format", "uw-pad") => "CSE 143: the padding and bits, beside a .code file",
        ("ties", "ascii") => "The tree that holds the smallest symbol",
        ("ties", "first-seen") => "A plain heap decides, filled as symbols appear",
        ("ties", "java") => "As in java.util.PriorityQueue",
        ("ties", "heapq") => "As in Python's heapq, and C++'s priority_queue",
        ("ties", "heapify") => "As heapq, after Python's heapify of all leaves",
        ("ties", "fifo") => "The one that entered the queue first",
        ("ties", "merged-first") => "The latest merged tree, or else the earliest leaf",
        ("ties", "newest-first") => "The one that entered the queue last",
        ("ties", "leftmost") => "The tree whose leftmost symbol is the smallest",
        ("leaves", "ascending") => "By the symbols' values",
        ("leaves", "first-seen") => "As they first appear in the data or the table",
        ("newline", "keep") => "Code them as they are",
        ("newline", "lf") => "Turn CRLF and CR into LF, as Python's text mode does",
        ("symbols", "bytes") => "Each byte",
        ("symbols", "chars") => "Each Unicode character of a UTF-8 text",
        ("accept", "identical") => "Only the bytes that huff writes",
        ("accept", "same-code") => "Also huff's code in another dialect",
        ("accept", "optimal") => "Also any other tree that is just as short",
        ("tree", "ascii") => "As text, for a terminal",
        ("tree", "dot") => "For Graphviz",
        ("tree", "svg") => "As a picture, for a browser or a slide",
        _ => return None,
    })
}

/// What goes between the options and the examples.
pub fn notes(subcommand: &str) -> &'static str {
    match subcommand {
        "compress" => {
            "Environment:
  HUFF_LEVEL      The level where no option gives one
  HUFF_THREADS    The number of threads where -T gives none

"
        }
        "decompress" | "encode" | "decode" => {
            "Environment:
  HUFF_THREADS    The number of threads where -T gives none

"
        }
        _ => "",
    }
}

/// What follows the examples of `-h`.
pub fn more_examples(subcommand: &str) -> &'static str {
    match subcommand {
        "compress" => {
            "
  pg_dump shop | huff > shop.sql.huff
  huff -r --rm logs                       Replace each file below logs
  tar -I 'huff -9' -cf dir.tar.huff dir"
        }
        "decompress" => {
            "
  huff -t *.huff                          Check every byte
  huff -dcf app.log* | grep error         Read logs, compressed or not
  huff -dc --max-output 1G upload.huff    Bound what a stranger's file gives"
        }
        "encode" => {
            "
  huff encode --text AAABBACCCD           Print the count line and the bits
  huff encode --format duke in.txt in.hf"
        }
        "decode" => {
            "
  huff decode --format algs4 in.bin       This one cannot be guessed"
        }
        "inspect" => {
            "
  huff inspect --encoded out.txt          Show the code that a file carries
  huff inspect --ngram 1,2,3 in.txt       Compare sizes of groups"
        }
        _ => "",
    }
}
