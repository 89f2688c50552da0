// The SQL functions: medley_open, medley_ddl and the rest.
#ifndef MEDLEY_VTAB_FUNCTIONS_FUNCTIONS_H
#define MEDLEY_VTAB_FUNCTIONS_FUNCTIONS_H

#include "vtab/connection.h"

int functions_register(Connection *connection);

#endif
