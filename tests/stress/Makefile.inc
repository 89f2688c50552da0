check_PROGRAMS += tests/check-histories

history_sources = \
  tests/stress/history/chains.c tests/stress/history/chains.h \
  tests/stress/history/graph.c tests/stress/history/graph.h \
  tests/stress/history/history.c tests/stress/history/history.h \
  tests/stress/history/plan.c tests/stress/history/plan.h

troupe_sources = \
  tests/stress/history/serial.c tests/stress/history/serial.h \
  tests/stress/history/troupe.c tests/stress/history/troupe.h

tests_check_histories_SOURCES = $(history_sources) $(troupe_sources) \
  tests/stress/history/client.c tests/stress/history/client.h \
  tests/stress/history/main.c tests/stress/history/suites.h \
  tests/stress/history/test_checker.c tests/stress/history/test_histories.c \
  tests/stress/history/test_structures.c
tests_check_histories_LDADD = $(soname) $(test_libraries)
tests_check_histories_LDFLAGS = $(medley_rpath)

# The engine is compiled again under the scheduler's hooks, and shrunk so that a few keys reach its
# rare paths.
scheduled_cppflags = $(AM_CPPFLAGS) -include $(srcdir)/tests/stress/schedule/hooks.h \
  -DHEAP_USES_MALLOC=1 -DMCNS_PATIENCE=0 -D'RECLAIM_PRESSURE(workers)=((workers) > 0)' -DSKIP_WIDTH=4 \
  -DHASH_FANOUT_BITS=2 -DHASH_MIN_BITS=1 -DHASH_MAX_BITS=3 -DHASH_KEEPS_NEIGHBOURS=0 \
  -DROTOR_SPOKES=2 -DROTOR_LONG_RUN=3 -DROTOR_REMOVALS_PER_SWEEP=1 \
  -DKEEPER_QUIET_SLACK_UNITS=8 -DKEEPER_BULK_SLACK_UNITS=8

check_LIBRARIES += tests/libscheduled.a
tests_libscheduled_a_SOURCES = $(pmem_sources) $(engine_sources)
tests_libscheduled_a_CPPFLAGS = $(scheduled_cppflags)
tests_libscheduled_a_CFLAGS = $(AM_CFLAGS) -fno-lto

check_PROGRAMS += tests/check-schedules
tests_check_schedules_SOURCES = $(history_sources) $(troupe_sources) \
  tests/stress/schedule/arena.c tests/stress/schedule/arena.h \
  tests/stress/schedule/disk.c tests/stress/schedule/disk.h \
  tests/stress/schedule/hooks.h \
  tests/stress/schedule/main.c tests/stress/schedule/suites.h \
  tests/stress/schedule/scheduler.c tests/stress/schedule/scheduler.h \
  tests/stress/schedule/stage.c tests/stress/schedule/stage.h \
  tests/stress/schedule/system.c tests/stress/schedule/system.h \
  tests/stress/schedule/test_crash.c tests/stress/schedule/test_drop.c \
  tests/stress/schedule/test_indexes.c tests/stress/schedule/test_linking.c \
  tests/stress/schedule/test_cleaner.c tests/stress/schedule/test_priority.c \
  tests/stress/schedule/test_progress.c tests/stress/schedule/test_sleepers.c \
  tests/stress/schedule/test_queue_tables.c tests/stress/schedule/test_structures.c \
  tests/stress/schedule/test_transactions.c tests/stress/schedule/test_words.c \
  tests/stress/schedule/world.c tests/stress/schedule/world.h
tests_check_schedules_CPPFLAGS = $(scheduled_cppflags)
tests_check_schedules_CFLAGS = $(AM_CFLAGS) -fno-lto
tests_check_schedules_LDADD = tests/libscheduled.a $(PMEM2_LIBS) $(test_libraries)

EXTRA_DIST += tests/stress/mutate
