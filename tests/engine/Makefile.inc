# Its own copy of the heap takes the place of the library's, so that sanitizer builds test it too.
check_PROGRAMS += tests/check-engine
tests_check_engine_SOURCES = \
  engine/base/heap.c \
  tests/engine/fixture.c \
  tests/engine/fixture.h \
  tests/engine/heap_switch.c \
  tests/engine/heap_switch.h \
  tests/engine/key_space.c \
  tests/engine/key_space.h \
  tests/engine/main.c \
  tests/engine/suites.h \
  tests/engine/test_compose.c \
  tests/engine/test_definition.c \
  tests/engine/test_heap.c \
  tests/engine/test_index.c \
  tests/engine/test_key.c \
  tests/engine/test_reclaim.c \
  tests/engine/test_row.c \
  tests/engine/test_write_set.c \
  tests/engine/values.c \
  tests/engine/values.h
tests_check_engine_CFLAGS = $(AM_CFLAGS) -include tests/engine/heap_switch.h
tests_check_engine_LDADD = $(test_libraries) libengine.a $(PMEM2_LIBS)
