// Parses the C on standard input with tree-sitter, and walks the tree.
#include "corpus.h"
#include <tree_sitter/api.h>

const TSLanguage *tree_sitter_c(void);

int main(void) {
    enum { MOST = 600 << 10 };
    char *source = allocate(MOST);
    size_t size = fread(source, 1, MOST, stdin);
    TSParser *parser = ts_parser_new();
    check(ts_parser_set_language(parser, tree_sitter_c()), "the grammar's version");
    TSTree *tree = ts_parser_parse_string(parser, NULL, source, size);
    TSTreeCursor cursor = ts_tree_cursor_new(ts_tree_root_node(tree));
    for (uint32_t nodes = 1, hash = 0;; nodes++) {
        hash = hash * 31 + ts_node_symbol(ts_tree_cursor_current_node(&cursor));
        if (ts_tree_cursor_goto_first_child(&cursor)) continue;
        while (!ts_tree_cursor_goto_next_sibling(&cursor)) {
            if (!ts_tree_cursor_goto_parent(&cursor)) return printf("%u nodes, %08x\n", nodes, hash) < 0;
        }
    }
}
