AC_INIT([sqlite-medley], [0.1.0])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_SRCDIR([vtab/extension.c])
AM_INIT_AUTOMAKE([foreign subdir-objects -Wall])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB
AC_PROG_LN_S
AC_SEARCH_LIBS([dlopen], [dl])

PKG_CHECK_MODULES([SQLITE], [sqlite3 >= 3.40.1])
AC_ARG_WITH([pmdk], [AS_HELP_STRING([--without-pmdk],
  [do not use libpmem2; persistent memory is then flushed as an ordinary file is])])
AS_IF([test "$with_pmdk" != no], [PKG_CHECK_MODULES([PMEM2], [libpmem2],
  [PMEM2_CFLAGS="-DMEDLEY_WITH_PMDK $PMEM2_CFLAGS"],
  [AC_MSG_ERROR([libpmem2 is missing; install it, or configure --without-pmdk])])])
AM_CONDITIONAL([WITH_PMDK], [test "$with_pmdk" != no])
PKG_CHECK_MODULES([CHECK], [check libmd], [have_check=yes], [have_check=no
  AC_MSG_WARN([make check will fail without libcheck and libmd])])
AM_CONDITIONAL([HAVE_CHECK], [test "$have_check" = yes])
AC_CHECK_HEADER([lmdb.h], [have_lmdb=yes], [have_lmdb=no])
AM_CONDITIONAL([HAVE_LMDB], [test "$have_lmdb" = yes])

AC_ARG_ENABLE([sanitizer],
  [AS_HELP_STRING([--enable-sanitizer=KIND], [address (with UBSan) or thread])])
AC_ARG_ENABLE([lto], [AS_HELP_STRING([--disable-lto], [do not optimize at link time])])
AS_CASE([$enable_sanitizer],
  [address], [MODE_CFLAGS="-fsanitize=address,undefined -fno-sanitize-recover=all"],
  [thread], [MODE_CFLAGS="-fsanitize=thread"],
  [""|no], [],
  [AC_MSG_ERROR([--enable-sanitizer takes address or thread])])

# The hot paths cross many small files, so inlining across them matters.
AS_IF([test -z "$MODE_CFLAGS" && test "$enable_lto" != no], [
  AC_MSG_CHECKING([whether $CC optimizes at link time])
  saved_CFLAGS=$CFLAGS
  CFLAGS="$CFLAGS -Werror -flto=auto -ffat-lto-objects"
  AC_LINK_IFELSE([AC_LANG_PROGRAM()],
    [MODE_CFLAGS="-flto=auto -ffat-lto-objects"; AC_MSG_RESULT([yes])], [AC_MSG_RESULT([no])])
  CFLAGS=$saved_CFLAGS])
AC_SUBST([MODE_CFLAGS])

PKG_INSTALLDIR
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
