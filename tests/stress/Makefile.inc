check_PROGRAMS += tests/check-histories

history_sources = \
  tests/stress/history/chains.c tests/stress/history/chains.h \
  tests/stress/history/graph.c tests/stress/history/graph.h \
  tests/stress/history/history.c tests/stress/history/history.h \
  tests/stress/history/plan.c tests/stress/history/plan.h

tests_check_histories_SOURCES = $(history_sources) \
  tests/stress/history/client.c tests/stress/history/client.h \
  tests/stress/history/main.c tests/stress/history/suites.h \
  tests/stress/history/test_checker.c tests/stress/history/test_histories.c
tests_check_histories_LDADD = $(test_libraries)
