check_PROGRAMS += tests/check-fuzz
tests_check_fuzz_SOURCES = \
  tests/fuzz/client.c \
  tests/fuzz/client.h \
  tests/fuzz/options.c \
  tests/fuzz/pool.c \
  tests/fuzz/pool_image.c \
  tests/fuzz/pool_image.h \
  tests/fuzz/replay.c \
  tests/fuzz/table.c \
  tests/fuzz/targets.h
tests_check_fuzz_LDADD = $(test_libraries) libengine.a $(PMEM2_LIBS)

EXTRA_DIST += tests/fuzz/entry.c tests/fuzz/inputs tests/fuzz/run tests/fuzz/words.dict
