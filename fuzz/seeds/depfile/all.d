out/a.o: a.c my\ file.h \
  cost$$.h c:/x\#.h | order

my\ file.h:
# comment
