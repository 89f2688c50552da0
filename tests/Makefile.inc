check_LIBRARIES = tests/libsupport.a
tests_libsupport_a_SOURCES = \
  tests/support/extension.h \
  tests/support/sql.c \
  tests/support/sql.h \
  tests/support/suite.c \
  tests/support/suite.h \
  tests/support/wrap.h

test_libraries = tests/libsupport.a $(SQLITE_LIBS) $(CHECK_LIBS)

# The programs that have a case named "threads", which ThreadSanitizer runs.
threaded_tests = tests/check-vtab tests/check-api tests/check-durable tests/check-engine \
  tests/check-histories tests/check-tpcc

# The longest comes first, so that the others run beside it.
include tests/vtab/Makefile.inc
include tests/api/Makefile.inc
include tests/conformance/Makefile.inc
include tests/durable/Makefile.inc
include tests/engine/Makefile.inc
if WITH_PMDK
include tests/faults/Makefile.inc
endif
include tests/fuzz/Makefile.inc
include tests/pmem/Makefile.inc
include tests/stress/Makefile.inc
include tests/tpcc/Makefile.inc
