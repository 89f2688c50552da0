AM_CPPFLAGS = -I$(srcdir) -D_GNU_SOURCE $(SQLITE_CFLAGS) $(PMEM2_CFLAGS) $(CHECK_CFLAGS) \
  -DMEDLEY_INSTALLED_EXTENSION='"$(libdir)/medley.so"' \
  -DTEST_EXTENSION='"$(abs_builddir)/medley.so"' -DTEST_SOURCE_DIR='"$(abs_srcdir)"'
AM_CFLAGS = -std=c11 -pthread -Wall -Wextra -fPIC -fvisibility=hidden $(MODE_CFLAGS)

ARFLAGS = cr

bin_PROGRAMS =
noinst_PROGRAMS =
check_PROGRAMS =
EXTRA_DIST = LICENSE README.md amalgamation docs packaging run scripts tests/ship

include pmem/Makefile.inc
include engine/Makefile.inc
include vtab/Makefile.inc
include tpcc/Makefile.inc

noinst_LIBRARIES = libengine.a
libengine_a_SOURCES = $(pmem_sources) $(engine_sources)

# The extension and the C library are one file, so that a process which uses both has one set of
# stores. SQLite's routines come from the host that loads it. It is never unloaded, since a store
# and its threads outlive the connection that first loaded it. A static library that is linked in,
# as gcov's is, exports nothing.
soname = libmedley.so.0
noinst_PROGRAMS += medley.so
medley_so_SOURCES = $(pmem_sources) $(engine_sources) $(vtab_sources)
medley_so_LDFLAGS = -shared -Wl,-soname,$(soname) -Wl,-z,nodelete -Wl,--no-undefined \
  -Wl,-Bsymbolic-functions -Wl,--exclude-libs,ALL
medley_so_LDADD = $(PMEM2_LIBS)

# For the programs here that call the C API.
noinst_DATA = $(soname)
CLEANFILES = $(soname)
medley_rpath = -Wl,-rpath,$(abs_builddir)
$(soname): medley.so$(EXEEXT)
	$(AM_V_GEN)ln -sf medley.so $@

# One file is installed, and its other names are links.
library_file = libmedley.so.$(VERSION)
library_links = $(soname) libmedley.so medley.so
public_headers = $(srcdir)/engine/medley*.h $(srcdir)/vtab/medley*.h

install-exec-local: medley.so$(EXEEXT)
	$(MKDIR_P) '$(DESTDIR)$(libdir)'
	$(INSTALL_PROGRAM_ENV) $(INSTALL_PROGRAM) medley.so '$(DESTDIR)$(libdir)/$(library_file)'
	cd '$(DESTDIR)$(libdir)' && for link in $(library_links); do \
	  rm -f $$link && $(LN_S) $(library_file) $$link || exit; done

# medley.pc is filled in only now, since make can be given another prefix than configure was.
install-data-local:
	$(MKDIR_P) '$(DESTDIR)$(includedir)' '$(DESTDIR)$(pkgconfigdir)'
	$(INSTALL_DATA) $(public_headers) '$(DESTDIR)$(includedir)'
	sed -e 's|%prefix%|$(prefix)|; s|%libdir%|$(libdir)|; s|%includedir%|$(includedir)|' \
	  -e 's|%version%|$(VERSION)|; s|dir=$(prefix)/|dir=$${prefix}/|' \
	  $(srcdir)/packaging/medley.pc.in >'$(DESTDIR)$(pkgconfigdir)/medley.pc'
	chmod 644 '$(DESTDIR)$(pkgconfigdir)/medley.pc'

uninstall-local:
	rm -f '$(DESTDIR)$(pkgconfigdir)/medley.pc'
	for file in $(library_file) $(library_links); do rm -f '$(DESTDIR)$(libdir)'/$$file; done
	for file in $(public_headers); do rm -f '$(DESTDIR)$(includedir)'/$${file##*/}; done

include tests/bench/Makefile.inc

if HAVE_CHECK
include tests/Makefile.inc
else
check-local:
	@echo 'make check needs libcheck and libmd; install them, and configure again' >&2; exit 1
endif

# LeakSanitizer misjudges the thread-local storage of a library that is loaded late, as libpmem2
# is, and now and then crashes in scanning it.
AM_TESTS_ENVIRONMENT = export ASAN_OPTIONS=intercept_tls_get_addr=0;
TESTS = $(check_PROGRAMS)
