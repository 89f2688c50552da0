check_PROGRAMS += tests/check-api
tests_check_api_SOURCES = \
  tests/api/fixture.c \
  tests/api/fixture.h \
  tests/api/main.c \
  tests/api/test_bank.c \
  tests/api/test_connections.c \
  tests/api/test_cursors.c \
  tests/api/test_jobs.c \
  tests/api/test_manual.c \
  tests/api/test_model.c \
  tests/api/test_queue.c \
  tests/api/test_queue_commits.c \
  tests/api/test_queue_order.c \
  tests/api/test_rows.c \
  tests/api/test_tables.c \
  tests/api/test_transactions.c \
  tests/api/test_values.c \
  tests/durable/support.c \
  tests/vtab/fixture.c
tests_check_api_LDADD = $(soname) $(test_libraries)
tests_check_api_LDFLAGS = $(medley_rpath)
EXTRA_tests_check_api_DEPENDENCIES = tests/check-api-example$(EXEEXT)

# The manual's example, with the public header alone and no SQLite.
check_PROGRAMS += tests/check-api-example
nodist_tests_check_api_example_SOURCES = tests/api/example.c
tests_check_api_example_CPPFLAGS = -I$(srcdir)/engine
tests_check_api_example_LDADD = $(soname)
tests_check_api_example_LDFLAGS = $(medley_rpath)
CLEANFILES += tests/api/example.c
tests/api/example.c: $(srcdir)/docs/c-api.md
	$(AM_V_GEN)$(MKDIR_P) tests/api && \
	  awk '/^```/ { inside = ($$0 == "```c"); next } inside' $(srcdir)/docs/c-api.md >$@
