/* Prints its arguments as a title, and how long they are. */
#include <stdio.h>

#include "stats.h"
#include "text.h"

int main(int count, char **words) {
    struct stats lengths = {0};
    for (int i = 1; i < count; i++) {
        stats_add(&lengths, text_letters(words[i]));
        text_capitalise(words[i]);
        printf("%s%s", words[i], i + 1 < count ? " " : "\n");
    }
    printf("%d words, %.1f letters on average\n", lengths.count, stats_mean(&lengths));
    return 0;
}
