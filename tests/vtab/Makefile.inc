check_PROGRAMS += tests/check-vtab

tests_check_vtab_SOURCES = \
  tests/vtab/fixture.c \
  tests/vtab/fixture.h \
  tests/vtab/main.c \
  tests/vtab/test_anomalies.c \
  tests/vtab/test_concurrency.c \
  tests/vtab/test_cursors.c \
  tests/vtab/test_ddl.c \
  tests/vtab/test_differences.c \
  tests/vtab/test_functions.c \
  tests/vtab/test_host.c \
  tests/vtab/test_limits.c \
  tests/vtab/test_loading.c \
  tests/vtab/test_memory.c \
  tests/vtab/test_open.c \
  tests/vtab/test_planner.c \
  tests/vtab/test_progress.c \
  tests/vtab/test_transactions.c \
  tests/vtab/test_transfer.c \
  tests/vtab/test_two_phase.c \
  tests/vtab/test_writes.c
tests_check_vtab_LDADD = $(test_libraries)
EXTRA_tests_check_vtab_DEPENDENCIES = medley.so
