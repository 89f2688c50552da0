#include "tests/stress/schedule/suites.h"

int main(void) {
  SuiteMaker *const makers[] = {
      words_suite,       indexes_suite,  transactions_suite, linking_suite,  drop_suite,
      crash_suite,       progress_suite, queue_suite,        tree_suite,     skiplist_suite,
      composition_suite, sleepers_suite, queue_tables_suite, priority_suite, cleaner_suite};
  return suites_run(makers, sizeof makers / sizeof *makers);
}
