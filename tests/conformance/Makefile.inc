check_PROGRAMS += tests/check-sqllogic tests/check-differential

conformance_sources = \
  tests/conformance/lines.c tests/conformance/lines.h \
  tests/conformance/side.c tests/conformance/side.h

tests_check_sqllogic_SOURCES = $(conformance_sources) \
  tests/conformance/sqllogic/main.c \
  tests/conformance/sqllogic/script.c tests/conformance/sqllogic/script.h \
  tests/conformance/sqllogic/verify.c tests/conformance/sqllogic/verify.h
tests_check_sqllogic_LDADD = $(SQLITE_LIBS) $(CHECK_LIBS)

tests_check_differential_SOURCES = $(conformance_sources) \
  tests/conformance/differential/ddl.c \
  tests/conformance/differential/generator.h \
  tests/conformance/differential/main.c \
  tests/conformance/differential/outcome.c tests/conformance/differential/outcome.h \
  tests/conformance/differential/pair.c tests/conformance/differential/pair.h \
  tests/conformance/differential/predicate.c \
  tests/conformance/differential/query.c \
  tests/conformance/differential/random.h \
  tests/conformance/differential/round.c tests/conformance/differential/round.h \
  tests/conformance/differential/schema.c tests/conformance/differential/schema.h \
  tests/conformance/differential/self_check.c tests/conformance/differential/self_check.h \
  tests/conformance/differential/statement.c tests/conformance/differential/statement.h \
  tests/conformance/differential/value.c \
  tests/conformance/differential/write.c
tests_check_differential_LDADD = $(SQLITE_LIBS)
