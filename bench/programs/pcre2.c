// Counts the matches of some patterns in text, with PCRE2's backtracking matcher.
#include "corpus.h"
#include <pcre2.h>

int main(void) {
    enum { SIZE = 1 << 20 };
    const char *patterns[] = {
        "\\b(\\w+) \\1\\b", "[aeiou]{3,}\\w*", "(?m)^(?:\\w+ ){5,}\\w+$", "(?i)T(?:EA|AO|IN)+?\\w",
        "\\b(?=\\w*e)(?!\\w*t)\\w{6}\\b",
    };
    const unsigned char *text = prose(SIZE);
    for (size_t i = 0; i < sizeof patterns / sizeof *patterns; i++) {
        int error, count = 0;
        size_t place;
        pcre2_code *code = pcre2_compile((PCRE2_SPTR)patterns[i], PCRE2_ZERO_TERMINATED, 0, &error, &place, NULL);
        check(code != NULL, patterns[i]);
        pcre2_match_data *match = pcre2_match_data_create_from_pattern(code, NULL);
        for (place = 0; pcre2_match(code, text, SIZE, place, 0, match, NULL) > 0; count++) {
            place = pcre2_get_ovector_pointer(match)[1];
        }
        printf("%s: %d\n", patterns[i], count);
    }
}
