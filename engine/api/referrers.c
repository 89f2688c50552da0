#include "engine/api/referrers.h"

#include "engine/table/catalog.h"

#define QUOTING_BYTES "\"'`[]"

static bool continues_name(char byte) {
  return (uint8_t)byte >= 0x80 || byte == '_' || byte == '$' || (byte >= '0' && byte <= '9') ||
         ((byte | ' ') >= 'a' && (byte | ' ') <= 'z');
}

// There is no SQL parser here, so a comment, or a name that has a quote in it, counts as a match.
static bool may_begin_with_name(const char *text, const char *name) {
  text += strspn(text, " \t\n\f\r");
  if (*text == '-' || *text == '/' || strpbrk(name, QUOTING_BYTES) != NULL)
    return true;
  text += strspn(text, QUOTING_BYTES) > 0;
  const char *rest = name_skip(text, name);
  return rest != NULL && !continues_name(*rest);
}

static bool may_refer_to(const Table *child, const char *parent) {
  for (const char *at = child->flags & TABLE_HAS_REFERENCES ? child->sql : ""; *at != '\0'; at++) {
    const char *rest = name_skip(at, "REFERENCES");
    if (rest != NULL && may_begin_with_name(rest, parent))
      return true;
  }
  return false;
}

Status referrers_find_and_refuse(Medley *db, const Table *parent, bool is_dropped) {
  Buffer tables = {0};
  Status status = catalog_list(api_access(db), &tables);
  for (size_t i = 0; status == STATUS_OK && i < BUFFER_COUNT(&tables, Table *); i++) {
    const Table *child = BUFFER_ITEMS(&tables, const Table *)[i];
    if (!(is_dropped && child == parent) && may_refer_to(child, parent->name))
      status = API_FAIL(db, STATUS_ERROR,
                        "medley: table %s has REFERENCES to table %s, which the C API cannot "
                        "apply; change or remove its rows through SQL",
                        child->name, parent->name);
  }
  buffer_free(txn_cache(api_txn(db)), &tables);
  return status;
}
