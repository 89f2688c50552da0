/* Small databases and scratch folders. */
#ifndef TESTS_TPCC_FIXTURE_H
#define TESTS_TPCC_FIXTURE_H

#include "tpcc/files.h"
#include "tpcc/options.h"

#include <check.h>

#define ASSERT_OK(client) ck_assert_msg(client_ok(client), "%s", (client)->failure.message)

/* 2 warehouses, 200 items, and 30 customers in a district, whose orders 22 to 30 are new. */
extern const Scale small_scale;

/* Connects to a private database of ordinary tables, loaded at the small scale. */
void fixture_load(Client *client);
int64_t fixture_integer(Client *client, const char *sql);

/* Parses words separated by spaces. The options are valid until the next call. */
bool fixture_parse(const char *line, Options *options, Failure *failure);

/* The same for a line that must be valid, set to the small scale and the built extension. */
Options fixture_options(const char *line);

/* Makes an empty folder the current one; leaving it fails the test if anything is left in it. */
void fixture_enter_folder(void);
void fixture_leave_folder(void);

#endif
