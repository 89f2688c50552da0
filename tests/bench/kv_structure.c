// The structures of medley_structures.h. In the queue an insert enqueues its key, and anything else
// dequeues.
#include <stdlib.h>

#include "engine/medley_structures.h"
#include "tests/bench/kv.h"

// One of the three is not NULL.
typedef struct StructureConnection {
  const Subject *subject;
  Medley *db;
  MedleyQueue *queue;
  MedleyTree *tree;
  MedleySkiplist *list;
  bool is_first;
} StructureConnection;

// False if the transaction has lost.
static bool survives(const StructureConnection *connection, MedleyStatus status) {
  if (status > MEDLEY_CONFLICT)
    bench_fail("%s: %s", connection->subject->system->name, medley_message(connection->db));
  return status != MEDLEY_CONFLICT;
}

static void *structure_connect(const Subject *subject, const void *first) {
  StructureConnection *connection = bench_allocate(sizeof *connection);
  if (first != NULL)
    *connection = *(const StructureConnection *)first;
  connection->subject = subject;
  connection->is_first = first == NULL;
  survives(connection, medley_open(subject->location, &connection->db));
  return connection;
}

static void *structure_create(const Subject *subject) {
  StructureConnection *own = structure_connect(subject, NULL);
  const char *kind = subject->system->index;
  survives(own, strcmp(kind, "queue") == 0  ? medley_queue_create(own->db, &own->queue)
                : strcmp(kind, "tree") == 0 ? medley_tree_create(own->db, &own->tree)
                                            : medley_skiplist_create(own->db, &own->list));
  return own;
}

static void structure_disconnect(void *opaque) {
  StructureConnection *own = opaque;
  if (own->is_first) {
    survives(own, medley_queue_destroy(own->db, own->queue));
    survives(own, medley_tree_destroy(own->db, own->tree));
    survives(own, medley_skiplist_destroy(own->db, own->list));
  }
  medley_close(own->db);
  free(own);
}

static MedleyStatus call_map(const StructureConnection *own, const Operation *operation) {
  const uint64_t key = (uint64_t)operation->key;
  uint64_t value = (uint64_t)kv_value(operation->key);
  MedleyStatus status;
  if (operation->kind == OPERATION_INSERT)
    status = own->tree != NULL ? medley_tree_insert(own->db, own->tree, key, value)
                               : medley_skiplist_insert(own->db, own->list, key, value);
  else if (operation->kind == OPERATION_REMOVE)
    status = own->tree != NULL ? medley_tree_remove(own->db, own->tree, key, &value)
                               : medley_skiplist_remove(own->db, own->list, key, &value);
  else
    status = own->tree != NULL ? medley_tree_get(own->db, own->tree, key, &value)
                               : medley_skiplist_get(own->db, own->list, key, &value);
  if (status == MEDLEY_OK)
    kv_check_value(own->subject, operation->key, (int64_t)value);
  return status;
}

// Adds to `growth`. False if the transaction has lost.
static bool call_structure(const StructureConnection *own, const Operation *operation,
                           int32_t *growth) {
  const bool inserts = operation->kind == OPERATION_INSERT;
  const MedleyStatus status =
      own->queue == NULL ? call_map(own, operation)
      : inserts          ? medley_queue_enqueue(own->db, own->queue, (uint64_t)operation->key)
                         : medley_queue_dequeue(own->db, own->queue, NULL);
  if (status == MEDLEY_OK)
    *growth += inserts ? 1 : -(own->queue != NULL || operation->kind == OPERATION_REMOVE);
  return survives(own, status);
}

static bool structure_transact(void *opaque, const Batch *batch, int32_t *growth) {
  const StructureConnection *own = opaque;
  *growth = 0;
  survives(own, medley_begin(own->db));
  for (int32_t i = 0; i < batch->count; i++) {
    if (!call_structure(own, &batch->operations[i], growth)) {
      medley_abort(own->db);
      return false;
    }
  }
  return survives(own, medley_commit(own->db));
}

static int32_t structure_run_alone(void *opaque, const Operation *operation) {
  int32_t growth = 0;
  if (!call_structure(opaque, operation, &growth))
    bench_fail("a call outside a transaction lost a conflict");
  return growth;
}

// There are no cursors, so this empties the structure.
static int64_t structure_count(void *opaque) {
  const StructureConnection *own = opaque;
  int64_t count = 0;
  for (int32_t key = 0, shrank = 1; own->queue != NULL ? shrank : key < own->subject->size; key++) {
    shrank = -structure_run_alone(opaque, &(Operation){OPERATION_REMOVE, .key = key});
    count += shrank;
  }
  return count;
}

const KvDriver KV_STRUCTURE = {structure_create,   structure_connect,   structure_disconnect,
                               structure_transact, structure_run_alone, NULL,
                               structure_count};
