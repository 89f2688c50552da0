# Everything but main, so that the tests can build it too.
tpcc_sources = \
  tpcc/backend.c tpcc/backend.h tpcc/benchmark.c tpcc/benchmark.h tpcc/client.c tpcc/client.h \
  tpcc/command.c tpcc/command.h tpcc/consistency.c tpcc/consistency.h tpcc/driver.c \
  tpcc/driver.h tpcc/failure.c tpcc/failure.h tpcc/files.c tpcc/files.h tpcc/histogram.c \
  tpcc/histogram.h tpcc/interrupt.c tpcc/interrupt.h tpcc/loader.c tpcc/loader.h tpcc/options.c \
  tpcc/options.h tpcc/progress.c tpcc/progress.h tpcc/random.c tpcc/random.h tpcc/report.c \
  tpcc/report.h tpcc/request.c tpcc/request.h tpcc/schema.c tpcc/schema.h tpcc/tally.c \
  tpcc/tally.h tpcc/terminal.c tpcc/terminal.h tpcc/transactions.c tpcc/transactions.h \
  tpcc/workload.h

bin_PROGRAMS += medley-tpcc
medley_tpcc_SOURCES = tpcc/main.c $(tpcc_sources)
medley_tpcc_LDADD = $(SQLITE_LIBS)

dist_man_MANS = tpcc/medley-tpcc.1
EXTRA_DIST += tpcc/demo.sql
