/* Private to this library. */
#ifndef DIVIDE_H
#define DIVIDE_H

static inline double divide_or_zero(long sum, int count) {
    return count ? (double)sum / count : 0;
}

#endif
