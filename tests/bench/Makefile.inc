if HAVE_LMDB
noinst_PROGRAMS += medley-bench
medley_bench_SOURCES = $(tpcc_sources) \
  tests/bench/bench.h tests/bench/catalog.c tests/bench/catalog.h tests/bench/chart.c \
  tests/bench/harness.c tests/bench/harness.h tests/bench/kv.c tests/bench/kv.h \
  tests/bench/kv_engine.c tests/bench/kv_lmdb.c tests/bench/kv_sql.c tests/bench/kv_sql.h \
  tests/bench/kv_structure.c \
  tests/bench/main.c tests/bench/report.c tests/bench/report.h tests/bench/runner.c \
  tests/bench/runner.h tests/bench/settings.c tests/bench/settings.h tests/bench/work_bulk.c \
  tests/bench/work_memory.c tests/bench/work_micro.c tests/bench/work_scan.c \
  tests/bench/work_jobs.c tests/bench/work_tpcc.c
medley_bench_LDADD = $(soname) $(SQLITE_LIBS) -llmdb -lm
medley_bench_LDFLAGS = $(medley_rpath)

if HAVE_CHECK
check_PROGRAMS += tests/check-bench
tests_check_bench_SOURCES = tests/bench/test_bench.c
tests_check_bench_LDADD = $(test_libraries)
EXTRA_tests_check_bench_DEPENDENCIES = medley-bench$(EXEEXT) medley.so$(EXEEXT)
endif
endif
