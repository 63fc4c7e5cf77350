/* Letter case, whatever the locale. */
#ifndef CASE_H
#define CASE_H

char case_upper(char letter);
char case_lower(char letter);

#endif
