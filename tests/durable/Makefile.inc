durable_support = tests/durable/support.c tests/durable/support.h

check_PROGRAMS += tests/check-durable
tests_check_durable_SOURCES = $(durable_support) \
  tests/durable/main.c \
  tests/durable/suites.h \
  tests/durable/test_backup.c \
  tests/durable/test_damage.c \
  tests/durable/test_fixture.c \
  tests/durable/test_refusal.c \
  tests/durable/test_reopen.c \
  tests/durable/test_space.c
tests_check_durable_LDADD = $(test_libraries)
EXTRA_DIST += tests/durable/fixtures

# The extension, built in so that its calls can be intercepted, and with so little slack that even
# tiny pools are cleaned. Link-time optimization would bind calls before --wrap sees them.
check_LIBRARIES += tests/libcramped.a
tests_libcramped_a_SOURCES = $(pmem_sources) $(engine_sources) $(vtab_sources)
tests_libcramped_a_CFLAGS = $(AM_CFLAGS) -fno-lto -DSQLITE_CORE \
  -DKEEPER_QUIET_SLACK_UNITS=4 -DKEEPER_BULK_SLACK_UNITS=8

if WITH_PMDK
check_PROGRAMS += tests/check-crash
endif
tests_check_crash_SOURCES = $(durable_support) \
  tests/durable/crash/calls.c \
  tests/durable/crash/calls.h \
  tests/durable/crash/campaign.c \
  tests/durable/crash/campaign.h \
  tests/durable/crash/ledger.c \
  tests/durable/crash/ledger.h \
  tests/durable/crash/main.c \
  tests/durable/crash/medium.c \
  tests/durable/crash/medium.h \
  tests/durable/crash/suites.h \
  tests/durable/crash/test_io.c \
  tests/durable/crash/test_kill.c \
  tests/durable/crash/test_power.c \
  tests/durable/crash/test_release.c \
  tests/durable/crash/verdict.c \
  tests/durable/crash/verdict.h \
  tests/durable/crash/workload.c \
  tests/durable/crash/workload.h \
  tests/pmem/pools.c \
  tests/pmem/pools.h
tests_check_crash_LDFLAGS = \
  -Wl,--wrap=msync,--wrap=fdatasync,--wrap=fsync,--wrap=pwrite \
  -Wl,--wrap=fallocate,--wrap=posix_fallocate \
  -Wl,--wrap=pmem2_get_flush_fn,--wrap=pmem2_get_drain_fn \
  -Wl,--wrap=mapping_open,--wrap=epoch_run_flusher,--wrap=space_release
tests_check_crash_LDADD = tests/libcramped.a $(PMEM2_LIBS) $(test_libraries)
