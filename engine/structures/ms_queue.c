// Michael and Scott, "Simple, Fast, and Practical Non-Blocking and Blocking Concurrent Queue
// Algorithms". A list that starts with a dummy node.
//
// Invariants
//  1. A node's `next` changes once, from NULL. So the node whose `next` is NULL is the last.
//  2. `tail` may lag behind the last node, but never behind `head`. So a retired node is out of
//     reach of both.
//
// Linearization points
//  - enqueue: the CAS that links the node. Swinging `tail` is a cleanup, and anyone may do it.
//  - dequeue: the CAS that moves `head`; or if the queue is empty, the load of the dummy's `next`.
//    While that stays NULL, `head` cannot move.
//
// The original loads `head` and `tail` twice, in case a node is reused. Here none is during an
// operation.
#include "engine/medley_compose.h"
#include "engine/medley_structures.h"

typedef struct FifoNode {
  MedleyWord next;
  uint64_t value;
} FifoNode;

struct MedleyQueue {
  MedleyWord head;
  char apart[64]; // keeps producers and consumers off each other's cache line
  const void *store;
  char further_apart[64];
  MedleyWord tail;
};

typedef struct FifoSwing {
  MedleyQueue *queue;
  FifoNode *from;
  FifoNode *to;
} FifoSwing;

static FifoNode *fifo_load(Medley *db, MedleyWord *word) {
  return (FifoNode *)medley_load(db, word);
}

static FifoNode *fifo_new_node(Medley *db, uint64_t value) {
  FifoNode *node = medley_alloc(db, sizeof *node);
  if (node != NULL) {
    medley_init_word(&node->next, 0);
    node->value = value;
  }
  return node;
}

static void fifo_swing_tail(Medley *db, const void *context) {
  const FifoSwing *swing = context;
  medley_cas(db, &swing->queue->tail, (uintptr_t)swing->from, (uintptr_t)swing->to);
}

static MedleyStatus fifo_enqueue(Medley *db, MedleyQueue *queue, uint64_t value) {
  FifoNode *node = fifo_new_node(db, value);
  while (medley_attempt(db)) {
    FifoNode *last = fifo_load(db, &queue->tail);
    FifoNode *next = fifo_load(db, &last->next);
    if (next != NULL) {
      fifo_swing_tail(db, &(FifoSwing){queue, last, next});
    } else if (medley_critical_cas(db, &last->next, 0, (uintptr_t)node)) {
      medley_add_cleanup(db, fifo_swing_tail, &(FifoSwing){queue, last, node}, sizeof(FifoSwing));
      return MEDLEY_OK;
    }
  }
  medley_free(db, node, sizeof *node);
  return MEDLEY_ERROR;
}

static MedleyStatus fifo_dequeue(Medley *db, MedleyQueue *queue, uint64_t *value) {
  while (medley_attempt(db)) {
    FifoNode *dummy = fifo_load(db, &queue->head);
    FifoNode *first = fifo_load(db, &dummy->next);
    if (first == NULL) {
      if (medley_add_to_read_set(db, &dummy->next, 0))
        return MEDLEY_NOT_FOUND;
    } else if (fifo_load(db, &queue->tail) == dummy) {
      fifo_swing_tail(db, &(FifoSwing){queue, dummy, first});
    } else if (medley_critical_cas(db, &queue->head, (uintptr_t)dummy, (uintptr_t)first)) {
      if (value != NULL)
        *value = first->value;
      medley_retire(db, dummy, sizeof *dummy);
      return MEDLEY_OK;
    }
  }
  return MEDLEY_ERROR;
}

static MedleyStatus fifo_create(Medley *db, MedleyQueue **result) {
  FifoNode *dummy = fifo_new_node(db, 0);
  MedleyQueue *queue = *result = medley_alloc(db, sizeof *queue);
  if (queue == NULL) {
    medley_free(db, dummy, sizeof *dummy);
    return MEDLEY_ERROR;
  }
  queue->store = medley_store_id(db);
  medley_init_word(&queue->head, (uintptr_t)dummy);
  medley_init_word(&queue->tail, (uintptr_t)dummy);
  return MEDLEY_OK;
}

static void fifo_retire_all(Medley *db, const void *context) {
  MedleyQueue *queue = *(MedleyQueue *const *)context;
  for (FifoNode *node = fifo_load(db, &queue->head); node != NULL;
       node = fifo_load(db, &node->next))
    medley_retire(db, node, sizeof *node);
  medley_retire(db, queue, sizeof *queue);
}

static MedleyStatus fifo_destroy(Medley *db, MedleyQueue *queue) {
  medley_add_cleanup(db, fifo_retire_all, &queue, sizeof queue);
  return MEDLEY_OK;
}

#define FIFO_OPERATION(db, queue, call)                                                            \
  MEDLEY_OPERATION(db, (queue) != NULL && (queue)->store == medley_store_id(db) ? (call)           \
                                                                                : MEDLEY_MISUSE)

MedleyStatus medley_queue_create(Medley *db, MedleyQueue **queue) {
  return MEDLEY_OPERATION(db, queue == NULL ? MEDLEY_MISUSE : fifo_create(db, queue));
}

MedleyStatus medley_queue_destroy(Medley *db, MedleyQueue *queue) {
  return queue == NULL ? MEDLEY_OK : FIFO_OPERATION(db, queue, fifo_destroy(db, queue));
}

MedleyStatus medley_queue_enqueue(Medley *db, MedleyQueue *queue, uint64_t value) {
  return FIFO_OPERATION(db, queue, fifo_enqueue(db, queue, value));
}

MedleyStatus medley_queue_dequeue(Medley *db, MedleyQueue *queue, uint64_t *value) {
  return FIFO_OPERATION(db, queue, fifo_dequeue(db, queue, value));
}
