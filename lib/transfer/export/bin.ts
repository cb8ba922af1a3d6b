import { entryPages } from "@/lib/bin/browse/entry-pages";
import type { BinFilter } from "@/lib/bin/select/filter";
import type { Current } from "@/lib/core/current";
import { write } from "@/lib/door/door";
import { writeTable, type Format, type Sink } from "./writer";

const columnNames = [
  "id",
  "batch",
  "table",
  "key",
  "label",
  "discardedAt",
  "actor",
  "reason",
  "relatedRows",
  "dueAt",
  "hold",
];

/** Writes the bin's entries that meet the filter, newest first. */
export async function exportBin(current: Current, format: Format, filter: BinFilter, sink: Sink): Promise<number> {
  await write(current, "bin.export", ({ audit }) => audit({ action: "exported the bin", details: { format } }));

  async function* pages(): AsyncGenerator<(string | null)[][]> {
    for await (const { entries } of entryPages(current, filter)) {
      yield entries.map(({ id, batch, table, key, label, discardedAt, actor, reason, related, dueAt, hold }) => {
        const relatedRows = String(Object.values(related).reduce((sum, count) => sum + count, 0));
        return [id, batch, table, key, label, discardedAt, actor, reason, relatedRows, dueAt, hold?.reason ?? null];
      });
    }
  }
  const headings = columnNames.map((name) => ({ name }));
  return writeTable(sink, format, headings, pages());
}
