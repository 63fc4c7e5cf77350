#include "text.h"

#include <string.h>

#include "case.h"
#include "config.h"

/* A longer word counts as this long. */
#define LONGEST_WORD 1000

static size_t length_of(const char *word) {
#ifdef HAVE_STRNLEN
    return strnlen(word, LONGEST_WORD);
#else
    size_t length = strlen(word);
    return length < LONGEST_WORD ? length : LONGEST_WORD;
#endif
}

int text_letters(const char *word) {
    int letters = 0;
    for (const char *end = word + length_of(word); word < end; word++) {
        letters += case_upper(*word) != case_lower(*word);
    }
    return letters;
}

void text_capitalise(char *word) {
    for (char *letter = word; *letter; letter++) {
        *letter = letter == word ? case_upper(*letter) : case_lower(*letter);
    }
}
