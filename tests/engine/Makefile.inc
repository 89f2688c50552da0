# Its own copy of the heap takes the place of the library's, so that sanitizer builds test it too.
check_PROGRAMS += tests/check-engine
tests_check_engine_SOURCES = $(troupe_sources) \
  engine/base/heap.c \
  tests/engine/fixture.c \
  tests/engine/fixture.h \
  tests/engine/heap_switch.c \
  tests/engine/heap_switch.h \
  tests/engine/key_space.c \
  tests/engine/key_space.h \
  tests/engine/main.c \
  tests/engine/scarcity.c \
  tests/engine/scarcity.h \
  tests/engine/suites.h \
  tests/engine/test_compose.c \
  tests/engine/test_definition.c \
  tests/engine/test_heap.c \
  tests/engine/test_index.c \
  tests/engine/test_key.c \
  tests/engine/test_linking.c \
  tests/engine/test_lodgers.c \
  tests/engine/test_manual.c \
  tests/engine/test_operations.c \
  tests/engine/test_priority.c \
  tests/engine/test_reclaim.c \
  tests/engine/test_rotation.c \
  tests/engine/test_row.c \
  tests/engine/test_structures.c \
  tests/engine/test_write_set.c \
  tests/engine/values.c \
  tests/engine/values.h
tests_check_engine_CFLAGS = $(AM_CFLAGS) -include tests/engine/heap_switch.h \
  -include tests/engine/scarcity.h
tests_check_engine_LDADD = $(test_libraries) libengine.a $(PMEM2_LIBS)

# The manual's example, built as a user would build it. It is copied, since an object file under docs/
# would be distributed with the manual.
check_PROGRAMS += tests/check-composition-example
nodist_tests_check_composition_example_SOURCES = tests/engine/composition_example.c
tests_check_composition_example_CPPFLAGS = -I$(srcdir)/engine
tests_check_composition_example_LDADD = $(soname)
tests_check_composition_example_LDFLAGS = $(medley_rpath)
CLEANFILES += tests/engine/composition_example.c
tests/engine/composition_example.c: $(srcdir)/docs/examples/composition.c
	$(AM_V_GEN)$(MKDIR_P) tests/engine && cat $(srcdir)/docs/examples/composition.c >$@
