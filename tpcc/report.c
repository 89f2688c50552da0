#include "tpcc/report.h"

#include <inttypes.h>

static double rate(const Result *row) {
  return row->seconds > 0 ? (double)tally_commits(&row->tally) / row->seconds : 0;
}

static double microseconds(uint64_t nanoseconds) {
  return (double)nanoseconds / 1000;
}

static const char *plural(int32_t count) {
  return count == 1 ? "" : "s";
}

static const char *sync_name(const Options *options) {
  return options->full_sync ? "full" : "normal";
}

/* The fastest row of the ordinary backend with the same durability, or NULL. */
static const Result *find_rival(const Results *results, const Result *row) {
  if (!backend_is_medley(row->backend))
    return NULL;
  const Backend rival = backend_has_file(row->backend) ? BACKEND_SQLITE_WAL : BACKEND_SQLITE_MEMORY;
  const Result *best = NULL;
  for (int32_t i = 0; i < results->count; i++) {
    const Result *other = &results->rows[i];
    if (other->backend == rival && rate(other) > (best == NULL ? 0 : rate(best)))
      best = other;
  }
  return best;
}

static void print_row(FILE *out, const Results *results, const Result *row) {
  fprintf(out, "%-14s %7" PRId32 " %9.0f %8.2f%% %8.1f %8.1f %9.1f  %s", backend_name(row->backend),
          row->threads, rate(row), 100 * tally_conflict_rate(&row->tally), microseconds(row->p50),
          microseconds(row->p99), microseconds(row->p999),
          verdict_passed(&row->verdict) ? "passed" : "FAILED");
  const Result *rival = find_rival(results, row);
  if (rival != NULL)
    fprintf(out, "  %.2fx %s (%" PRId32 ")", rate(row) / rate(rival), backend_name(rival->backend),
            rival->threads);
  fputc('\n', out);
}

void report_table(FILE *out, const Options *options, const Results *results) {
  fprintf(out,
          "TPC-C-derived, not audited: %" PRId32 " warehouse%s, %s mix, %g s a row, sync=%s,"
          " SQLite %s\n\n",
          results->scale.warehouses, plural(results->scale.warehouses), mix_name(options->mix),
          options->seconds, sync_name(options), sqlite3_libversion());
  bool has_memory = false, has_rival = false;
  for (int32_t i = 0; i < results->count; i++) {
    has_memory |= results->rows[i].backend == BACKEND_SQLITE_MEMORY;
    has_rival |= find_rival(results, &results->rows[i]) != NULL;
  }
  fprintf(out, "%-14s %7s %9s %9s %8s %8s %9s  %s%s\n", "backend", "threads", "commits/s",
          "conflicts", "p50 us", "p99 us", "p99.9 us", "checks",
          has_rival ? "  against (threads)" : "");
  for (int32_t i = 0; i < results->count; i++)
    print_row(out, results, &results->rows[i]);
  if (has_memory && results->count > 1)
    fputs("\nsqlite-memory has one connection, so it runs on one thread only.\n", out);
}

static void print_json_row(FILE *out, const Results *results, const Result *row) {
  static const char *const kinds[TRANSACTION_KINDS] = {"new_order", "payment", "delivery",
                                                       "order_status", "stock_level"};
  fprintf(out,
          "    {\"backend\": \"%s\", \"threads\": %" PRId32 ", \"seconds\": %.6f,"
          " \"commits_per_second\": %.1f,\n     \"commits\": {",
          backend_name(row->backend), row->threads, row->seconds, rate(row));
  for (int32_t kind = 0; kind < TRANSACTION_KINDS; kind++)
    fprintf(out, "%s\"%s\": %" PRId64, kind == 0 ? "" : ", ", kinds[kind],
            row->tally.commits[kind]);
  fprintf(out,
          "},\n     \"rollbacks\": %" PRId64 ", \"conflicts\": %" PRId64
          ", \"conflict_rate\": %.6f,\n"
          "     \"latency_us\": {\"p50\": %.1f, \"p99\": %.1f, \"p99.9\": %.1f},\n"
          "     \"consistent\": %s, \"rival\": ",
          row->tally.rollbacks, row->tally.conflicts, tally_conflict_rate(&row->tally),
          microseconds(row->p50), microseconds(row->p99), microseconds(row->p999),
          verdict_passed(&row->verdict) ? "true" : "false");
  const Result *rival = find_rival(results, row);
  if (rival == NULL)
    fputs("null}", out);
  else
    fprintf(out, "{\"backend\": \"%s\", \"threads\": %" PRId32 ", \"ratio\": %.3f}}",
            backend_name(rival->backend), rival->threads, rate(row) / rate(rival));
}

void report_json(FILE *out, const Options *options, const Results *results) {
  fprintf(out,
          "{\n  \"warehouses\": %" PRId32 ", \"mix\": \"%s\", \"sync\": \"%s\", \"seed\": %" PRIu64
          ", \"sqlite_version\": \"%s\",\n  \"results\": [",
          results->scale.warehouses, mix_name(options->mix), sync_name(options), options->seed,
          sqlite3_libversion());
  for (int32_t i = 0; i < results->count; i++) {
    fputs(i == 0 ? "\n" : ",\n", out);
    print_json_row(out, results, &results->rows[i]);
  }
  fputs("\n  ]\n}\n", out);
}

static void print_failed_checks(FILE *out, const Result *row) {
  const Verdict *verdict = &row->verdict;
  fprintf(out, "medley-tpcc: checks failed for %s on %" PRId32 " thread%s:\n",
          backend_name(row->backend), row->threads, plural(row->threads));
  for (int32_t i = 0; i < CONDITIONS; i++)
    if (verdict->violations[i] != 0)
      fprintf(out, "  condition 3.3.2.%" PRId32 " (%s): %" PRId64 " in violation\n", i + 1,
              condition_description(i), verdict->violations[i]);
  for (Total total = 0; total < TOTALS; total++)
    if (verdict->surplus[total] != 0)
      fprintf(out, "  %s: %+" PRId64 " from what the commits account for\n",
              total_description(total), verdict->surplus[total]);
}

bool report_checks(FILE *out, const Results *results) {
  bool passed = true;
  for (int32_t i = 0; i < results->count; i++)
    if (!verdict_passed(&results->rows[i].verdict)) {
      print_failed_checks(out, &results->rows[i]);
      passed = false;
    }
  return passed;
}
