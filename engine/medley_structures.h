// Three nonblocking structures of 64-bit keys and values, built on medley_compose.h alone. What
// that header says of structures holds for them: they are volatile, and belong to one store. They
// are not tables, as MEDLEY_QUEUE and MEDLEY_SKIPLIST are, and SQL does not see them.
//
// Any number of connections to that store use one at once. Each call is part of the connection's
// transaction, and sees what that has done so far. Outside one it is atomic by itself, lock-free,
// and never fails with MEDLEY_CONFLICT. Inside one it may, when the transaction has already lost.
// Any call may fail with MEDLEY_NO_MEMORY or MEDLEY_MISUSE, and then changes nothing. A connection
// to another store gets MEDLEY_MISUSE.
//
// A result means something only after MEDLEY_OK. A `value` that receives one may be NULL.
//
// A structure that a transaction creates is gone if that aborts, so share it only after the commit.
// One that it destroys goes at the commit. Destroy one only when every other call and transaction
// that used it is over, or leave it to be freed with the store. Destroying NULL does nothing.
#ifndef MEDLEY_STRUCTURES_H
#define MEDLEY_STRUCTURES_H

#include "medley.h"

#ifdef __cplusplus
extern "C" {
#endif

// ---- Michael and Scott's queue ----
//
// Two transactions conflict if both enqueue, if both dequeue, or if one enqueues where the other
// found it empty. A queue table's producers do not conflict.

typedef struct MedleyQueue MedleyQueue;

MEDLEY_API MedleyStatus medley_queue_create(Medley *db, MedleyQueue **queue);
MEDLEY_API MedleyStatus medley_queue_destroy(Medley *db, MedleyQueue *queue);
MEDLEY_API MedleyStatus medley_queue_enqueue(Medley *db, MedleyQueue *queue, uint64_t value);

// Fails with MEDLEY_NOT_FOUND if the queue is empty.
MEDLEY_API MedleyStatus medley_queue_dequeue(Medley *db, MedleyQueue *queue, uint64_t *value);

// ---- Natarajan and Mittal's search tree ----
//
// It is not balanced, so keys that arrive in order make it as slow as a list.
//
// Getting and removing fail with MEDLEY_NOT_FOUND if the key is absent, and inserting with
// MEDLEY_EXISTS if it is present. Putting inserts or replaces.

typedef struct MedleyTree MedleyTree;

MEDLEY_API MedleyStatus medley_tree_create(Medley *db, MedleyTree **tree);
MEDLEY_API MedleyStatus medley_tree_destroy(Medley *db, MedleyTree *tree);
MEDLEY_API MedleyStatus medley_tree_get(Medley *db, MedleyTree *tree, uint64_t key,
                                        uint64_t *value);
MEDLEY_API MedleyStatus medley_tree_insert(Medley *db, MedleyTree *tree, uint64_t key,
                                           uint64_t value);
MEDLEY_API MedleyStatus medley_tree_put(Medley *db, MedleyTree *tree, uint64_t key, uint64_t value);
MEDLEY_API MedleyStatus medley_tree_remove(Medley *db, MedleyTree *tree, uint64_t key,
                                           uint64_t *value);

// ---- Dick, Fekete and Gramoli's rotating skiplist ----
//
// The calls are the tree's, and keys may arrive in any order. They are indexed after their commit,
// so a transaction that adds many neighbouring keys searches those as a list.

typedef struct MedleySkiplist MedleySkiplist;

MEDLEY_API MedleyStatus medley_skiplist_create(Medley *db, MedleySkiplist **list);
MEDLEY_API MedleyStatus medley_skiplist_destroy(Medley *db, MedleySkiplist *list);
MEDLEY_API MedleyStatus medley_skiplist_get(Medley *db, MedleySkiplist *list, uint64_t key,
                                            uint64_t *value);
MEDLEY_API MedleyStatus medley_skiplist_insert(Medley *db, MedleySkiplist *list, uint64_t key,
                                               uint64_t value);
MEDLEY_API MedleyStatus medley_skiplist_put(Medley *db, MedleySkiplist *list, uint64_t key,
                                            uint64_t value);
MEDLEY_API MedleyStatus medley_skiplist_remove(Medley *db, MedleySkiplist *list, uint64_t key,
                                               uint64_t *value);

#ifdef __cplusplus
}
#endif

#endif
