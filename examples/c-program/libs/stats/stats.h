/* A running mean. */
#ifndef STATS_H
#define STATS_H

struct stats {
    int count;
    long sum;
};

void stats_add(struct stats *stats, int value);
double stats_mean(const struct stats *stats);

#endif
