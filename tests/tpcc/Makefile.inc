check_PROGRAMS += tests/check-tpcc
tests_check_tpcc_SOURCES = $(tpcc_sources) \
  tests/tpcc/fixture.c tests/tpcc/fixture.h tests/tpcc/main.c tests/tpcc/suites.h \
  tests/tpcc/test_command.c tests/tpcc/test_consistency.c tests/tpcc/test_histogram.c \
  tests/tpcc/test_medley.c tests/tpcc/test_options.c tests/tpcc/test_random.c \
  tests/tpcc/test_transactions.c
tests_check_tpcc_LDADD = $(test_libraries)
