// CRC-32C (Castagnoli), in hardware where there is some.
#ifndef MEDLEY_PMEM_CHECKSUM_H
#define MEDLEY_PMEM_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

// Extends the checksum of some earlier bytes, which is 0 for none.
uint32_t checksum_extend(uint32_t checksum, const void *data, size_t size);

// The same, on any processor.
uint32_t checksum_extend_portable(uint32_t checksum, const void *data, size_t size);

#endif
