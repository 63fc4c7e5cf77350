#include <stdio.h>

#include "stats.h"

int main(void) {
    struct stats stats = {0};
    stats_add(&stats, 2);
    stats_add(&stats, 3);
    if (stats_mean(&stats) != 2.5) {
        fprintf(stderr, "the mean of 2 and 3 is not %g\n", stats_mean(&stats));
        return 1;
    }
    puts("stats: ok");
    return 0;
}
