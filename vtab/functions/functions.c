#include "vtab/functions/functions.h"

#include "engine/store/backup.h"
#include "engine/store/inspect.h"
#include "vtab/enlist.h"
#include "vtab/functions/open.h"
#include "vtab/functions/transfer.h"
#include "vtab/host.h"
#include "vtab/options.h"
#include "vtab/schema/ddl.h"

// One call, whose arguments are all text. One that was left out is "".
typedef struct Call {
  Connection *connection;
  sqlite3_context *context;
  const char *first;
  const char *options;
} Call;

typedef int FunctionBody(const Call *call);

typedef struct Function {
  const char *name;
  int least_arguments;
  int most_arguments;
  const char *first_argument; // what it is, for messages
  FunctionBody *body;
} Function;

static int call_open(const Call *call) {
  OpenOptions options = {.always_two_phases = call->connection->always_two_phases};
  size_t tables = 0;
  TRY_SQL(options_parse_open(call->connection, call->options, &options));
  TRY_SQL(open_store(call->connection, call->first, options.session, &tables));
  call->connection->always_two_phases = options.always_two_phases;
  sqlite3_result_int64(call->context, (sqlite3_int64)tables);
  return SQLITE_OK;
}

typedef struct Script {
  const Call *call;
  MapKind kind;
  int statements;
} Script;

static int run_script(void *context) {
  Script *script = context;
  return ddl_run(script->call->connection, script->call->first, script->kind, &script->statements);
}

static int call_ddl(const Call *call) {
  Script script = {call, MAP_BOTH, 0};
  TRY_SQL(options_parse_table(call->connection, call->options, &script.kind));
  TRY_SQL(host_follow(call->connection, "main", true));
  TRY_SQL(enlist_atomically(call->connection, run_script, &script));
  sqlite3_result_int(call->context, script.statements);
  return SQLITE_OK;
}

static int call_sync(const Call *call) {
  Connection *connection = call->connection;
  TRY_SQL(host_follow(connection, "main", false));
  if (connection->session != NULL)
    TRY_ENGINE(connection, session_sync(connection->session));
  sqlite3_result_text(call->context, "ok", -1, SQLITE_STATIC);
  return SQLITE_OK;
}

static int call_check(const Call *call) {
  Connection *connection = call->connection;
  TRY_SQL(host_follow(connection, "main", false));
  const Status status =
      connection->session == NULL ? STATUS_OK : inspect_check(connection->session);
  if (status != STATUS_CORRUPT)
    TRY_ENGINE(connection, status);
  sqlite3_result_text(call->context, status == STATUS_OK ? "ok" : connection->error.message, -1,
                      SQLITE_TRANSIENT);
  return SQLITE_OK;
}

static int need_store(Connection *connection) {
  TRY_SQL(host_follow(connection, "main", false));
  if (connection->session != NULL)
    return SQLITE_OK;
  return CONNECTION_FAIL(connection, SQLITE_ERROR,
                         "medley: this connection has no store; call medley_open() first");
}

static int call_backup(const Call *call) {
  uint64_t rows = 0;
  TRY_SQL(need_store(call->connection));
  TRY_ENGINE(call->connection, backup_write(call->connection->session, call->first, &rows));
  sqlite3_result_int64(call->context, (sqlite3_int64)rows);
  return SQLITE_OK;
}

static int result_report(const Call *call, char *report) {
  if (report == NULL)
    return SQLITE_NOMEM;
  sqlite3_result_text(call->context, report, -1, sqlite3_free);
  return SQLITE_OK;
}

static int call_import(const Call *call) {
  MapKind kind = MAP_BOTH;
  char *report = NULL;
  TRY_SQL(options_parse_table(call->connection, call->options, &kind));
  TRY_SQL(host_follow(call->connection, "main", true));
  TRY_SQL(transfer_import(call->connection, call->first, kind, &report));
  return result_report(call, report);
}

static int call_export(const Call *call) {
  char *report = NULL;
  TRY_SQL(need_store(call->connection));
  TRY_SQL(transfer_export(call->connection, call->first, &report));
  return result_report(call, report);
}

static const Function FUNCTIONS[] = {
    {"medley_open", 1, 2, "a path, ':memory:' or ':memory:NAME'", call_open},
    {"medley_ddl", 1, 2, "one or more statements", call_ddl},
    {"medley_sync", 0, 0, NULL, call_sync},
    {"medley_check", 0, 0, NULL, call_check},
    {"medley_backup", 1, 1, "the path of a new file", call_backup},
    {"medley_import", 1, 2, "the path of a SQLite database", call_import},
    {"medley_export", 1, 1, "the path of a new file", call_export},
};

// A function as one connection has it.
typedef struct Registration {
  const Function *function;
  Connection *connection;
} Registration;

// A blob will do, since that is what the shell's readfile() gives.
static int text_argument(const Registration *registration, sqlite3_value *value, bool is_options,
                         const char **text) {
  const int type = sqlite3_value_type(value);
  if (is_options && type == SQLITE_NULL)
    return SQLITE_OK;
  const bool is_text = type == SQLITE_TEXT || type == SQLITE_BLOB;
  if (is_text && (*text = (const char *)sqlite3_value_text(value)) == NULL)
    return SQLITE_NOMEM;
  if (is_text && strlen(*text) == (size_t)sqlite3_value_bytes(value) &&
      (is_options || **text != '\0'))
    return SQLITE_OK;
  return CONNECTION_FAIL(registration->connection, SQLITE_ERROR,
                         "medley: %s() takes %s, as text with no NUL in it",
                         registration->function->name,
                         is_options ? "its options" : registration->function->first_argument);
}

static void dispatch(sqlite3_context *context, int count, sqlite3_value **arguments) {
  const Registration *registration = sqlite3_user_data(context);
  Call call = {registration->connection, context, "", ""};
  int code = count > 0 ? text_argument(registration, arguments[0], false, &call.first) : SQLITE_OK;
  if (code == SQLITE_OK && count > 1)
    code = text_argument(registration, arguments[1], true, &call.options);
  if (code == SQLITE_OK)
    code = registration->function->body(&call);
  connection_to_context(call.connection, context, code);
}

static void unregister(void *context) {
  Registration *registration = context;
  connection_release(registration->connection);
  sqlite3_free(registration);
}

static int register_function(Connection *connection, const Function *function, int arguments) {
  Registration *registration = sqlite3_malloc(sizeof *registration);
  if (registration == NULL)
    return SQLITE_NOMEM;
  *registration = (Registration){function, connection};
  connection_retain(connection);
  return sqlite3_create_function_v2(connection->db, function->name, arguments,
                                    SQLITE_UTF8 | SQLITE_DIRECTONLY, registration, dispatch, NULL,
                                    NULL, unregister);
}

static void call_version(sqlite3_context *context, int count, sqlite3_value **arguments) {
  (void)count, (void)arguments;
  sqlite3_result_text(context, PACKAGE_VERSION, -1, SQLITE_STATIC);
}

// medley_version comes last, since it is the sign that the extension is loaded.
int functions_register(Connection *connection) {
  for (size_t i = 0; i < sizeof FUNCTIONS / sizeof *FUNCTIONS; i++) {
    for (int count = FUNCTIONS[i].least_arguments; count <= FUNCTIONS[i].most_arguments; count++)
      TRY_SQL(register_function(connection, &FUNCTIONS[i], count));
  }
  return sqlite3_create_function(connection->db, "medley_version", 0,
                                 SQLITE_UTF8 | SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS, NULL,
                                 call_version, NULL, NULL);
}
