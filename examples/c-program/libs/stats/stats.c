#include "stats.h"

#include "divide.h"

void stats_add(struct stats *stats, int value) {
    stats->count++;
    stats->sum += value;
}

double stats_mean(const struct stats *stats) {
    return divide_or_zero(stats->sum, stats->count);
}
