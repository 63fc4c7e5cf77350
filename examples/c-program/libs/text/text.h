/* Words of ASCII letters. */
#ifndef TEXT_H
#define TEXT_H

int text_letters(const char *word);
void text_capitalise(char *word);

#endif
