#include <stdio.h>

#include "greeting/greeting.h"

int main(void) {
    puts(greeting());
    return 0;
}
