// Dick, Fekete and Gramoli, "A Skip List for Multicore". A sorted list, whose nodes each carry a
// *wheel* of index links. Level `i` uses spoke `i` modulo the wheel's size, and the lowest level in
// use is ZERO. So adding one to ZERO lowers every node at once, and frees a spoke for the top.
//
// Operations never change the index. A removal only empties its node, which an insert may fill
// again. *Maintenance* does the rest: it raises the middle node of each long run, unlinks empty
// nodes that are in no level, and lowers the index when it keeps too many empty nodes alive.
//
// The paper gives maintenance a thread. Here it is a cleanup, so it follows the commit. A search
// that met a long run repairs its own path, and every few removals sweep the next stretch of the
// list. One connection at a time is the maintainer, and whoever finds the role taken goes on
// without it. A stalled maintainer therefore blocks nobody. It costs them speed until it resumes.
//
// Invariants
//  1. The list is sorted, and has at most one node for a key. Every index link leads to a greater
//     key, so the index can only be slow and never wrong.
//  2. A node leaves in three steps: its state goes from EMPTY to GONE for ever, its `next` is
//     marked, and it is unlinked. The maintainer takes the first, and anyone the others.
//  3. A node is in the levels from ZERO to below its `top`. One that is GONE is in none.
//  4. A spoke below ZERO may dangle. A search looks at ZERO before it enters each level, so the
//     nodes of that level can be retired only after the search began.
//
// Linearization points
//  - If the key has a node that is not GONE: the load of its state, or the CAS on it.
//  - Otherwise: the load of the unmarked `next` that passes over the key, or the CAS on it.
#include <stdatomic.h>

#include "engine/medley_compose.h"
#include "engine/medley_structures.h"

// Tests shrink these. A level has a third of the nodes below it or fewer, so 16 serve 40 million.
#ifndef ROTOR_SPOKES
#define ROTOR_SPOKES 16
#define ROTOR_LONG_RUN 5
#define ROTOR_REMOVALS_PER_SWEEP 8
#endif

enum {
  ROTOR_SWEPT_PER_REMOVAL = 8, // so that the list shrinks as fast as it is emptied
  ROTOR_MARK = 1,              // in `next`
  ROTOR_EMPTY = 0,             // any state but these two is the address of the value
  ROTOR_GONE = 1,
};

typedef struct RotorNode {
  MedleyWord next;
  MedleyWord state;
  uint64_t first_value; // later ones get blocks of their own
  uint64_t top;         // the maintainer's
  uint64_t key;
  _Atomic(struct RotorNode *) wheel[ROTOR_SPOKES];
} RotorNode;

// The maintainer's progress through the list.
typedef struct RotorSweep {
  uint64_t from;
  uint64_t full;
  uint64_t empty; // but in the index
} RotorSweep;

struct MedleySkiplist {
  RotorNode head; // in every level, and before every key
  _Atomic uint64_t zero;
  _Atomic uint64_t top;
  const void *store;
  char apart[64]; // every search reads what is above
  _Atomic bool maintained;
  _Atomic uint64_t removals;
  RotorSweep sweep;
};

// A search, and where it ended.
typedef struct RotorSearch {
  MedleySkiplist *list;
  uint64_t key;
  RotorNode *node; // the last whose key is not greater
  uint64_t next;
  uint64_t state; // EMPTY unless the node has the key
  bool has_key;
  bool met_long_run;
} RotorSearch;

static _Atomic(RotorNode *) *rotor_spoke(RotorNode *node, uint64_t level) {
  return &node->wheel[level % ROTOR_SPOKES];
}

static RotorNode *rotor_target(uint64_t next) {
  return (RotorNode *)(next & ~(uint64_t)ROTOR_MARK);
}

// The last indexed node whose key is not greater. `path`, if given, gets that node for each spoke.
static RotorNode *rotor_descend(RotorSearch *search, RotorNode **path) {
  MedleySkiplist *list = search->list;
  RotorNode *node = &list->head;
  for (uint64_t level = atomic_load(&list->top); level-- > 0;) {
    const uint64_t zero = atomic_load(&list->zero); // invariant 4
    if (level < zero)
      break;
    uint64_t steps = 0;
    for (RotorNode *next;
         (next = atomic_load(rotor_spoke(node, level))) != NULL && next->key <= search->key;
         steps++)
      node = next;
    search->met_long_run |= steps >= ROTOR_LONG_RUN && level + 1 - zero < ROTOR_SPOKES;
    if (path != NULL)
      path[level % ROTOR_SPOKES] = node;
  }
  return node;
}

// Takes the last two steps of invariant 2, or one of them, or loses a race. `before` may be NULL.
static void rotor_help_out(Medley *db, RotorNode *before, RotorNode *node) {
  const uint64_t next = medley_load(db, &node->next);
  if ((next & ROTOR_MARK || medley_cas(db, &node->next, next, next | ROTOR_MARK)) &&
      before != NULL &&
      medley_cas(db, &before->next, (uintptr_t)node, (uintptr_t)rotor_target(next)))
    medley_retire(db, node, sizeof *node);
}

// ---- Maintenance ----

static bool rotor_take_role(MedleySkiplist *list) {
  return !atomic_load(&list->maintained) && !atomic_exchange(&list->maintained, true);
}

// The next node that is full or indexed. Those before it are taken out of the list.
static RotorNode *rotor_next_kept(Medley *db, MedleySkiplist *list, RotorNode *before) {
  while (medley_attempt(db)) {
    RotorNode *node = rotor_target(medley_load(db, &before->next));
    if (node == NULL || node->top > atomic_load(&list->zero))
      return node;
    const uint64_t state = medley_load(db, &node->state);
    if (state > ROTOR_GONE)
      return node;
    if (state == ROTOR_GONE || medley_cas(db, &node->state, ROTOR_EMPTY, ROTOR_GONE))
      rotor_help_out(db, before, node);
  }
  return NULL;
}

// Links `node` into `level` after `tall`, and opens that level if it is new.
static void rotor_raise(MedleySkiplist *list, RotorNode *tall, RotorNode *node, uint64_t level) {
  const bool is_new = level == atomic_load(&list->top);
  atomic_store(rotor_spoke(node, level), is_new ? NULL : atomic_load(rotor_spoke(tall, level)));
  node->top = level + 1;
  atomic_store(rotor_spoke(tall, level), node);
  if (is_new)
    atomic_store(&list->top, level + 1);
}

// Walks below `level` from `tall` to the key, and raises the middle node of each long run.
static void rotor_break_runs(Medley *db, const RotorSearch *search, RotorNode *tall,
                             uint64_t level) {
  MedleySkiplist *list = search->list;
  const bool walks_list = level == atomic_load(&list->zero);
  RotorNode *run[ROTOR_LONG_RUN];
  RotorNode *node = tall;
  for (uint64_t passed = 0, length = 0;; passed++) {
    node = walks_list ? rotor_next_kept(db, list, node) : atomic_load(rotor_spoke(node, level - 1));
    if (node == NULL || node->key > search->key)
      return;
    run[passed % ROTOR_LONG_RUN] = node;
    if (++length < ROTOR_LONG_RUN)
      continue;
    length = ROTOR_LONG_RUN / 2;
    RotorNode *middle = run[(passed - length) % ROTOR_LONG_RUN];
    rotor_raise(list, tall, middle, level);
    tall = middle;
  }
}

static void rotor_repair_path(Medley *db, const void *context) {
  RotorSearch search = *(const RotorSearch *)context;
  MedleySkiplist *list = search.list;
  RotorNode *path[ROTOR_SPOKES];
  if (!rotor_take_role(list))
    return;
  for (size_t i = 0; i < ROTOR_SPOKES; i++)
    path[i] = &list->head;
  rotor_descend(&search, path);
  const uint64_t zero = atomic_load(&list->zero);
  for (uint64_t level = zero; level <= atomic_load(&list->top) && level < zero + ROTOR_SPOKES;
       level++)
    rotor_break_runs(db, &search, path[level % ROTOR_SPOKES], level);
  atomic_store(&list->maintained, false);
}

// Unlinks empty nodes in the next stretch. At the list's end, lowers the index if that is due.
static void rotor_sweep(Medley *db, MedleySkiplist *list, uint64_t budget) {
  RotorSweep *sweep = &list->sweep;
  RotorNode *node = rotor_descend(&(RotorSearch){.list = list, .key = sweep->from}, NULL);
  while ((node = rotor_next_kept(db, list, node)) != NULL) {
    if (node->key < sweep->from)
      continue;
    sweep->from = node->key;
    if (budget-- == 0)
      return;
    ++*(medley_load(db, &node->state) == ROTOR_EMPTY ? &sweep->empty : &sweep->full);
  }
  if (sweep->empty > sweep->full && atomic_load(&list->zero) < atomic_load(&list->top))
    atomic_fetch_add(&list->zero, 1);
  *sweep = (RotorSweep){0};
}

static void rotor_count_removal(Medley *db, const void *context) {
  MedleySkiplist *list = *(MedleySkiplist *const *)context;
  if (atomic_fetch_add(&list->removals, 1) + 1 < ROTOR_REMOVALS_PER_SWEEP || !rotor_take_role(list))
    return;
  rotor_sweep(db, list, atomic_exchange(&list->removals, 0) * ROTOR_SWEPT_PER_REMOVAL);
  atomic_store(&list->maintained, false);
}

// ---- Operations ----

// False if it met a node that is on its way out, and has to start again.
static bool rotor_find(Medley *db, RotorSearch *search) {
  RotorNode *before = NULL;
  RotorNode *node = rotor_descend(search, NULL);
  uint64_t next = medley_load(db, &node->next);
  uint64_t steps = 0;
  for (; next != 0 && !(next & ROTOR_MARK) && rotor_target(next)->key <= search->key; steps++) {
    before = node;
    node = rotor_target(next);
    next = medley_load(db, &node->next);
  }
  search->node = node;
  search->next = next;
  search->has_key = node != &search->list->head && node->key == search->key;
  search->state = search->has_key ? medley_load(db, &node->state) : ROTOR_EMPTY;
  if (next & ROTOR_MARK || search->state == ROTOR_GONE) {
    rotor_help_out(db, before, node);
    return false;
  }
  search->met_long_run |= steps >= ROTOR_LONG_RUN;
  return true;
}

static bool rotor_depend_on(Medley *db, const RotorSearch *search) {
  return search->has_key ? medley_add_to_read_set(db, &search->node->state, search->state)
                         : medley_add_to_read_set(db, &search->node->next, search->next);
}

static MedleyStatus rotor_conclude(Medley *db, const RotorSearch *search, MedleyStatus answer) {
  if (search->met_long_run)
    medley_add_cleanup(db, rotor_repair_path, search, sizeof *search);
  return answer;
}

static void rotor_retire_value(Medley *db, RotorNode *node, uint64_t state) {
  if (state > ROTOR_GONE && state != (uintptr_t)&node->first_value)
    medley_retire(db, (uint64_t *)state, sizeof(uint64_t));
}

static bool rotor_change_state(Medley *db, const RotorSearch *search, uint64_t state) {
  if (!medley_critical_cas(db, &search->node->state, search->state, state))
    return false;
  rotor_retire_value(db, search->node, search->state);
  return true;
}

static bool rotor_fill_node(Medley *db, const RotorSearch *search, uint64_t value) {
  uint64_t *block = medley_alloc(db, sizeof *block);
  if (block == NULL)
    return false;
  *block = value;
  if (rotor_change_state(db, search, (uintptr_t)block))
    return true;
  medley_free(db, block, sizeof *block);
  return false;
}

// A spoke is first written when the node is raised to its level.
static bool rotor_link_node(Medley *db, const RotorSearch *search, uint64_t value) {
  RotorNode *node = medley_alloc(db, sizeof *node);
  if (node == NULL)
    return false;
  node->key = search->key;
  node->first_value = value;
  node->top = 0;
  medley_init_word(&node->state, (uintptr_t)&node->first_value);
  medley_init_word(&node->next, search->next);
  if (medley_critical_cas(db, &search->node->next, search->next, (uintptr_t)node))
    return true;
  medley_free(db, node, sizeof *node);
  return false;
}

static MedleyStatus rotor_store(Medley *db, MedleySkiplist *list, uint64_t key, uint64_t value,
                                bool replace) {
  for (RotorSearch search = {.list = list, .key = key}; medley_attempt(db);) {
    if (!rotor_find(db, &search))
      continue;
    if (search.state != ROTOR_EMPTY && !replace) {
      if (rotor_depend_on(db, &search))
        return rotor_conclude(db, &search, MEDLEY_EXISTS);
    } else if ((search.has_key ? rotor_fill_node : rotor_link_node)(db, &search, value)) {
      return rotor_conclude(db, &search, MEDLEY_OK);
    }
  }
  return MEDLEY_ERROR;
}

static MedleyStatus rotor_fetch(Medley *db, MedleySkiplist *list, uint64_t key, uint64_t *value,
                                bool remove) {
  for (RotorSearch search = {.list = list, .key = key}; medley_attempt(db);) {
    if (!rotor_find(db, &search))
      continue;
    if (search.state == ROTOR_EMPTY) {
      if (rotor_depend_on(db, &search))
        return rotor_conclude(db, &search, MEDLEY_NOT_FOUND);
    } else if (remove ? rotor_change_state(db, &search, ROTOR_EMPTY)
                      : rotor_depend_on(db, &search)) {
      if (value != NULL)
        *value = *(const uint64_t *)search.state;
      if (remove)
        medley_add_cleanup(db, rotor_count_removal, &list, sizeof list);
      return rotor_conclude(db, &search, MEDLEY_OK);
    }
  }
  return MEDLEY_ERROR;
}

static MedleyStatus rotor_create(Medley *db, MedleySkiplist **list) {
  *list = medley_alloc(db, sizeof **list);
  if (*list == NULL)
    return MEDLEY_ERROR;
  memset(*list, 0, sizeof **list);
  (*list)->store = medley_store_id(db);
  return MEDLEY_OK;
}

static void rotor_retire_all(Medley *db, const void *context) {
  MedleySkiplist *list = *(MedleySkiplist *const *)context;
  for (RotorNode *node = &list->head;
       (node = rotor_target(medley_load(db, &node->next))) != NULL;) {
    rotor_retire_value(db, node, medley_load(db, &node->state));
    medley_retire(db, node, sizeof *node);
  }
  medley_retire(db, list, sizeof *list);
}

static MedleyStatus rotor_destroy(Medley *db, MedleySkiplist *list) {
  medley_add_cleanup(db, rotor_retire_all, &list, sizeof list);
  return MEDLEY_OK;
}

#define ROTOR_OPERATION(db, list, call)                                                            \
  MEDLEY_OPERATION(db, (list) != NULL && (list)->store == medley_store_id(db) ? (call)             \
                                                                              : MEDLEY_MISUSE)

MedleyStatus medley_skiplist_create(Medley *db, MedleySkiplist **list) {
  return MEDLEY_OPERATION(db, list == NULL ? MEDLEY_MISUSE : rotor_create(db, list));
}

MedleyStatus medley_skiplist_destroy(Medley *db, MedleySkiplist *list) {
  return list == NULL ? MEDLEY_OK : ROTOR_OPERATION(db, list, rotor_destroy(db, list));
}

MedleyStatus medley_skiplist_get(Medley *db, MedleySkiplist *list, uint64_t key, uint64_t *value) {
  return ROTOR_OPERATION(db, list, rotor_fetch(db, list, key, value, false));
}

MedleyStatus medley_skiplist_insert(Medley *db, MedleySkiplist *list, uint64_t key,
                                    uint64_t value) {
  return ROTOR_OPERATION(db, list, rotor_store(db, list, key, value, false));
}

MedleyStatus medley_skiplist_put(Medley *db, MedleySkiplist *list, uint64_t key, uint64_t value) {
  return ROTOR_OPERATION(db, list, rotor_store(db, list, key, value, true));
}

MedleyStatus medley_skiplist_remove(Medley *db, MedleySkiplist *list, uint64_t key,
                                    uint64_t *value) {
  return ROTOR_OPERATION(db, list, rotor_fetch(db, list, key, value, true));
}
