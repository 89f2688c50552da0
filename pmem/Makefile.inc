pmem_sources = \
  pmem/block.c \
  pmem/block.h \
  pmem/builder.c \
  pmem/builder.h \
  pmem/checksum.c \
  pmem/checksum.h \
  pmem/fault.c \
  pmem/fault.h \
  pmem/file.c \
  pmem/file.h \
  pmem/format.h \
  pmem/mapping.c \
  pmem/mapping.h \
  pmem/nvm.c \
  pmem/nvm.h \
  pmem/pool.c \
  pmem/pool.h \
  pmem/recovery.c \
  pmem/recovery.h \
  pmem/space.c \
  pmem/space.h \
  pmem/staging.c \
  pmem/staging.h \
  pmem/thread.h
