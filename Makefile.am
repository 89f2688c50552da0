extensiondir = $(libdir)

AM_CPPFLAGS = -I$(srcdir) -D_GNU_SOURCE -DMEDLEY_WITH_PMDK $(SQLITE_CFLAGS) $(PMEM2_CFLAGS) $(CHECK_CFLAGS) \
  -DMEDLEY_INSTALLED_EXTENSION='"$(extensiondir)/medley.so"' \
  -DTEST_EXTENSION='"$(abs_builddir)/medley.so"' -DTEST_SOURCE_DIR='"$(abs_srcdir)"'
AM_CFLAGS = -std=c11 -pthread -Wall -Wextra -fPIC -fvisibility=hidden $(MODE_CFLAGS)

ARFLAGS = cr

bin_PROGRAMS =
noinst_PROGRAMS =
check_PROGRAMS =
EXTRA_DIST = LICENSE README.md docs run

include pmem/Makefile.inc
include engine/Makefile.inc
include vtab/Makefile.inc
include tpcc/Makefile.inc

noinst_LIBRARIES = libengine.a
libengine_a_SOURCES = $(pmem_sources) $(engine_sources)

# The extension and the C library are one file, so that a process which uses both has one set of
# stores. SQLite's routines come from the host that loads it. It is never unloaded, since a store
# and its threads outlive the connection that first loaded it.
soname = libmedley.so.0
extension_PROGRAMS = medley.so
medley_so_SOURCES = $(pmem_sources) $(engine_sources) $(vtab_sources)
medley_so_LDFLAGS = -shared -Wl,-soname,$(soname) -Wl,-z,nodelete -Wl,--no-undefined \
  -Wl,-Bsymbolic-functions
medley_so_LDADD = $(PMEM2_LIBS)

# For the programs here that call the C API.
noinst_DATA = $(soname)
CLEANFILES = $(soname)
medley_rpath = -Wl,-rpath,$(abs_builddir)
$(soname): medley.so$(EXEEXT)
	$(AM_V_GEN)ln -sf medley.so $@

include tests/bench/Makefile.inc

if HAVE_CHECK
include tests/Makefile.inc
endif

# LeakSanitizer misjudges the thread-local storage of a library that is loaded late, as libpmem2
# is, and now and then crashes in scanning it.
AM_TESTS_ENVIRONMENT = export ASAN_OPTIONS=intercept_tls_get_addr=0;
TESTS = $(check_PROGRAMS)
