/* One status line on stderr, shown only when that is a terminal. */
#ifndef TPCC_PROGRESS_H
#define TPCC_PROGRESS_H

void progress_show(const char *format, ...) __attribute__((format(printf, 1, 2)));
void progress_clear(void);

#endif
