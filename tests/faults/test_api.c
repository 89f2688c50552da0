// Fails each allocation of a series of C calls in turn. The call must say so and change nothing,
// and the series must then go on to the end that it has with no fault.
#include "tests/faults/test_api.h"

#include <unistd.h>

#include "engine/base/bytes.h"
#include "engine/medley.h"
#include "tests/engine/heap_switch.h"
#include "tests/faults/inject.h"

#define STORE_PATH "store.medley"
#define COPY_PATH "copy"

typedef enum Call {
  OPEN,
  CREATE,
  OPEN_TABLE,
  DROP,
  BEGIN,
  COMMIT,
  INSERT,
  PUT,
  GET,
  REMOVE,
  OPEN_CURSOR,
  NEXT,
  RUN,
  CHECK,
  BACKUP
} Call;

enum {
  PAIRS,
  QUEUE,
  TABLE_COUNT
};

static const char *const TABLE_NAMES[TABLE_COUNT] = {"pairs", "queue"};

typedef struct ApiStep {
  Call call;
  int table;
  const char *text; // a key, or a job
} ApiStep;

static const ApiStep STEPS[] = {
    {OPEN, 0, NULL},      {CREATE, PAIRS, NULL},     {OPEN_TABLE, PAIRS, NULL},
    {INSERT, PAIRS, "a"}, {PUT, PAIRS, "a"},         {GET, PAIRS, "a"},
    {BEGIN, 0, NULL},     {CREATE, QUEUE, NULL},     {OPEN_TABLE, QUEUE, NULL},
    {INSERT, QUEUE, "z"}, {INSERT, QUEUE, "y"},      {PUT, PAIRS, "b"},
    {COMMIT, 0, NULL},    {INSERT, QUEUE, "x"},      {RUN, QUEUE, "w"},
    {BEGIN, 0, NULL},     {OPEN_CURSOR, PAIRS, "a"}, {NEXT, 0, NULL},
    {GET, PAIRS, "b"},    {REMOVE, PAIRS, "a"},      {COMMIT, 0, NULL},
    {CHECK, 0, NULL},     {BACKUP, 0, NULL},         {DROP, PAIRS, NULL}};

enum {
  STEP_COUNT = sizeof STEPS / sizeof *STEPS
};

typedef struct Client {
  const char *store;
  Medley *db;
  MedleyTable *tables[TABLE_COUNT];
  MedleyCursor *cursor;
  const ApiStep *step;
} Client;

static MedleyStatus create_table(Medley *db, int table) {
  static const MedleyColumn columns[] = {{"a", MEDLEY_TEXT, false}, {"b", MEDLEY_NULL, false}};
  return medley_create_table(db, TABLE_NAMES[table], table == QUEUE ? MEDLEY_QUEUE : MEDLEY_AUTO,
                             columns, table == QUEUE ? 1 : 2, table == QUEUE ? 0 : 1);
}

static MedleyStatus write_row(const Client *client) {
  const ApiStep *step = client->step;
  const MedleyValue text = medley_text(step->text);
  const MedleyValue pair[] = {text, medley_integer(step - STEPS)};
  const MedleyValue job[] = {medley_null(), text};
  const MedleyValue *row = step->table == QUEUE ? job : pair;
  MedleyTable *table = client->tables[step->table];
  return step->call == PUT ? medley_put(table, row, 2) : medley_insert(table, row, 2, NULL);
}

static MedleyStatus get_row(MedleyTable *table, MedleyValue key) {
  MedleyValue row[2] = {medley_null(), medley_null()};
  const MedleyStatus status = medley_get(table, &key, 1, row, 2);
  if (row[0].type != (status == MEDLEY_OK ? MEDLEY_TEXT : MEDLEY_NULL))
    ck_abort_msg("a get with status %d gives type %d", status, row[0].type);
  return status;
}

static MedleyStatus requeue(Medley *db, void *context) {
  const Client *client = context;
  MedleyCursor *cursor = NULL;
  MedleyValue rowid;
  (void)db;
  MedleyStatus status = medley_open_cursor(client->tables[QUEUE], NULL, &cursor);
  if (status == MEDLEY_OK)
    status = medley_next(cursor, &rowid, 1);
  medley_close_cursor(cursor);
  if (status == MEDLEY_OK)
    status = medley_remove(client->tables[QUEUE], &rowid, 1);
  return status == MEDLEY_OK ? write_row(client) : status;
}

static MedleyStatus make_call(Client *client) {
  const ApiStep *step = client->step;
  const MedleyValue key = medley_text(step->text);
  MedleyTable **table = &client->tables[step->table];
  switch (step->call) {
  case OPEN:
    medley_close(client->db);
    return medley_open(client->store, &client->db);
  case CREATE:
    return create_table(client->db, step->table);
  case OPEN_TABLE:
    return medley_open_table(client->db, TABLE_NAMES[step->table], table);
  case DROP:
    return medley_drop_table(client->db, TABLE_NAMES[step->table]);
  case BEGIN:
    return medley_begin(client->db);
  case COMMIT:
    return medley_commit(client->db);
  case GET:
    return get_row(*table, key);
  case REMOVE:
    return medley_remove(*table, &key, 1);
  case OPEN_CURSOR: // left for medley_close
    return medley_open_cursor(*table, &(MedleyRange){.low = &key, .low_count = 1}, &client->cursor);
  case NEXT:
    return medley_next(client->cursor, NULL, 0);
  case RUN:
    return medley_run(client->db, requeue, client);
  case CHECK:
    return medley_check(client->db);
  case BACKUP:
    return medley_backup(client->db, COPY_PATH);
  default:
    return write_row(client);
  }
}

// Of all that the connection sees but a queue's rowids, in which a failure may leave a gap.
static uint64_t digest_tables(Medley *db) {
  uint64_t digest = 0;
  for (int i = 0; i < TABLE_COUNT; i++) {
    MedleyTable *table = NULL;
    MedleyCursor *cursor = NULL;
    if (medley_open_table(db, TABLE_NAMES[i], &table) != MEDLEY_OK)
      continue;
    digest += (uint64_t)i + 1 + medley_open_cursor(table, NULL, &cursor);
    for (MedleyValue row[2]; medley_next(cursor, row, 2) == MEDLEY_OK;) {
      const MedleyValue text = row[i == QUEUE];
      digest = bytes_hash((Bytes){text.blob, text.size},
                          digest + (i == QUEUE ? 0 : (uint64_t)row[1].integer));
    }
    medley_close_cursor(cursor);
  }
  return digest;
}

static void require(const Client *client, bool condition, const char *complaint) {
  if (!condition)
    ck_abort_msg("%s, step %td: %s [%s]", client->store, client->step - STEPS, complaint,
                 medley_message(client->db));
}

// What the connection sees before each step, and after the last, when there is no fault.
typedef struct Expected {
  const char *store;
  uint64_t digests[STEP_COUNT + 1];
} Expected;

static void require_as_expected(const Client *client, const Expected *expected) {
  require(client, digest_tables(client->db) == expected->digests[client->step - STEPS],
          "the tables differ");
}

static void close_and_remove(const Client *client) {
  require(client, unlink(COPY_PATH) == 0, "there is no copy");
  medley_close(client->db);
  unlink(STORE_PATH); // if it is durable
}

static Expected run_without_faults(const char *store) {
  Expected expected = {store, {0}};
  Client client = {.store = store};
  for (client.step = STEPS; client.step < STEPS + STEP_COUNT; client.step++) {
    require(&client, make_call(&client) == MEDLEY_OK, "it fails with no fault");
    expected.digests[client.step - STEPS + 1] = digest_tables(client.db);
  }
  close_and_remove(&client);
  return expected;
}

// Goes back to the step from which the series can be taken up.
static void recover(Client *client, const Expected *expected, MedleyStatus status) {
  require(client,
          status == MEDLEY_NO_MEMORY && inject_victim() != NULL &&
              strstr(medley_message(client->db), "memory") != NULL,
          "the failure is not clean");
  const Call failed = client->step->call;
  while ((failed == COMMIT && client->step->call != BEGIN) ||
         (failed == NEXT && client->step->call == NEXT))
    client->step--;
  require_as_expected(client, expected);
}

// Returns false if the calls made too few allocations to meet the fault.
static bool run_with_fault(const Expected *expected, Injection injection) {
  const Holdings before = inject_holdings();
  Client client = {.store = expected->store, .step = STEPS};
  bool injects = true;
  inject_plan(injection);
  while (client.step < STEPS + STEP_COUNT) {
    inject_enable(injects);
    const MedleyStatus status = make_call(&client);
    inject_enable(false);
    require(&client, status == MEDLEY_OK || injects, "it fails again");
    injects &= status == MEDLEY_OK;
    if (status == MEDLEY_OK)
      client.step++;
    else
      recover(&client, expected, status);
  }
  require_as_expected(&client, expected);
  require(&client, medley_check(client.db) == MEDLEY_OK, "medley_check finds damage");
  inject_enable(injects);
  close_and_remove(&client);
  inject_enable(false);
  const char *leak = inject_leak(before);
  if (leak != NULL)
    ck_abort_msg("%s, call %llu: %s", expected->store, (unsigned long long)injection.first, leak);
  return inject_victim() != NULL;
}

START_TEST(malloc_fails_in_a_call) {
  const bool is_durable = _i == 1;
  const uint64_t stride = test_size(is_durable ? 5 : 1, 1);
  uint64_t faults = 0;
  heap_uses_malloc = true;
  const Expected expected = run_without_faults(is_durable ? STORE_PATH : ":memory:t");
  for (uint64_t pass = 0; pass < 2; pass++) {
    Injection injection = {CALL_MALLOC, 1 + pass * (stride / 2), pass == 1};
    for (; run_with_fault(&expected, injection); injection.first += stride)
      faults++;
  }
  ck_assert_uint_gt(faults * stride, STEP_COUNT);
}
END_TEST

static Client open_with_pairs(void) {
  Client client = {.store = STORE_PATH};
  for (client.step = STEPS; client.step->call != PUT; client.step++)
    ck_assert_int_eq(make_call(&client), MEDLEY_OK);
  return client;
}

START_TEST(a_failed_flush_leaves_the_store_read_only_until_it_is_reopened) {
  Client client = open_with_pairs();
  ck_assert_int_eq(medley_configure(client.db, MEDLEY_SYNC_FULL, 1), MEDLEY_OK);
  ck_assert_int_eq(medley_configure(client.db, MEDLEY_EPOCH_MS, 60000), MEDLEY_OK);
  ck_assert_int_eq(medley_sync(client.db), MEDLEY_OK);
  const uint64_t before = digest_tables(client.db);
  inject_plan((Injection){CALL_SYSTEM, 1, true});
  inject_enable(true);
  const MedleyStatus status = make_call(&client);
  inject_enable(false);
  ck_assert_int_eq(status, MEDLEY_IO);
  ck_assert_uint_ne(digest_tables(client.db), before); // it was committed
  ck_assert_int_eq(make_call(&client), MEDLEY_READ_ONLY);
  ck_assert_int_eq(medley_sync(client.db), MEDLEY_IO);
  medley_close(client.db);
  ck_assert_int_eq(medley_open(STORE_PATH, &client.db), MEDLEY_OK);
  ck_assert_int_eq(medley_drop_table(client.db, TABLE_NAMES[PAIRS]), MEDLEY_OK);
  medley_close(client.db);
}
END_TEST

Suite *api_faults_suite(void) {
  Suite *suite = suite_create("api faults");
  TCase *tests = suite_case(suite, "api");
  tcase_add_loop_test(tests, malloc_fails_in_a_call, 0, 2);
  tcase_add_test(tests, a_failed_flush_leaves_the_store_read_only_until_it_is_reopened);
  return suite;
}
