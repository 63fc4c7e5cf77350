#include "text.h"

#include "case/case.h"

int text_letters(const char *word) {
    int letters = 0;
    for (; *word; word++) {
        letters += case_upper(*word) != case_lower(*word);
    }
    return letters;
}

void text_capitalise(char *word) {
    for (char *letter = word; *letter; letter++) {
        *letter = letter == word ? case_upper(*letter) : case_lower(*letter);
    }
}
