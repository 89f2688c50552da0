include tests/conformance/Makefile.inc
include tests/tpcc/Makefile.inc
