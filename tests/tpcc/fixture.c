#include "tests/tpcc/fixture.h"

#include "tpcc/loader.h"
#include "tpcc/schema.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
  MAX_WORDS = 32,
};

const Scale small_scale = {.warehouses = 2, .items = 200, .customers = 30};

static Path origin;
static Path folder;

void fixture_load(Client *client) {
  const Target target = {.backend = BACKEND_SQLITE_MEMORY};
  backend_connect(&target, client);
  schema_create(&target, client);
  loader_populate(client, &small_scale, 1, "test");
  schema_index_for_mix(&target, client, MIX_STANDARD);
  ASSERT_OK(client);
}

int64_t fixture_integer(Client *client, const char *sql) {
  const int64_t value = client_integer(client, sql, NO_ARGS);
  ASSERT_OK(client);
  return value;
}

bool fixture_parse(const char *line, Options *options, Failure *failure) {
  static char copy[256];
  const char *words[MAX_WORDS];
  int count = 0;
  ck_assert_int_lt(snprintf(copy, sizeof copy, "%s", line), (int)sizeof copy);
  for (const char *word = strtok(copy, " "); word != NULL; word = strtok(NULL, " ")) {
    ck_assert_int_lt(count, MAX_WORDS);
    words[count++] = word;
  }
  return options_parse(count, words, options, failure);
}

Options fixture_options(const char *line) {
  Options options;
  Failure failure;
  ck_assert_msg(fixture_parse(line, &options, &failure), "%s", failure.message);
  options.scale.items = small_scale.items;
  options.scale.customers = small_scale.customers;
  if (options.extension == NULL)
    options.extension = TEST_EXTENSION;
  return options;
}

void fixture_enter_folder(void) {
  Path unused;
  Failure failure;
  ck_assert_ptr_nonnull(getcwd(origin.text, sizeof origin.text));
  ck_assert_msg(files_make_folder(P_tmpdir, &folder, &unused, &failure), "%s", failure.message);
  ck_assert_int_eq(chdir(folder.text), 0);
}

void fixture_leave_folder(void) {
  ck_assert_int_eq(chdir(origin.text), 0);
  ck_assert_msg(rmdir(folder.text) == 0, "files were left in %s", folder.text);
}
