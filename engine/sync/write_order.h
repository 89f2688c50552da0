// Puts a descriptor's writes in the one order that all transactions install in.
#ifndef MEDLEY_SYNC_WRITE_ORDER_H
#define MEDLEY_SYNC_WRITE_ORDER_H

#include "engine/base/buffer.h"

// Sorts a buffer of McnsWrite by the address of the word, in linear time.
Status write_order_sort(HeapCache *cache, Buffer *writes);

#endif
