import { batchShape } from "@/lib/api/batch-shapes";
import { counted } from "@/lib/catalog/words";
import { readBatch, type BatchDetail } from "@/lib/changes/batch";
import type { ChangedColumn } from "@/lib/changes/columns";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import type { Cell } from "@/lib/records/types";
import type { Report } from "./acting";
import { inWords } from "./changes";

const mostRows = 1000;

/** What one batch did to each table and column, and to its first rows. */
export async function reportBatch(
  current: Current,
  id: string,
  { table, limit }: { table?: string; limit: number },
): Promise<Report> {
  const batch = await readBatch(current, id, { table, limit: Math.min(limit, mostRows) });
  if (table !== undefined && !batch.pageable.includes(table))
    throw new Refusal("not-found", `Batch ${id} inserted and updated nothing in "${table.slice(0, 200)}".`);
  return { json: batchShape(batch), lines: batchLines(batch) };
}

function batchLines({ tables, columns, mostSummarised, page }: BatchDetail): string[] {
  const byTable = new Map(Object.entries(columns));
  const summaries = Object.entries(tables).flatMap(([table, counts]) => {
    const changed = byTable.get(table) ?? [];
    const cut = counts.updated > mostSummarised ? `. Of the first ${mostSummarised.toLocaleString("en")}:` : "";
    return [`${table}: ${inWords(counts)}${cut}`, ...changed.map((column) => `  ${columnInWords(column)}`)];
  });
  const rows = (page?.rows ?? []).flatMap(({ label, differences }) =>
    differences.map(({ field, before, after }) => {
      const change = field.masked
        ? "changed"
        : [before, after].flatMap((cell) => (cell ? shown(cell) : [])).join(" -> ");
      return `  ${label.slice(0, 40)}: ${field.name} ${change}`;
    }),
  );
  if (!page || rows.length === 0) return summaries;
  const more = page.next ? ["There are more. Raise --limit, up to 1,000, or open the batch in the dashboard."] : [];
  return [...summaries, "", `Before and after, in ${page.table}:`, ...rows, ...more];
}

/** "price was set to 0.00 in 3 rows" */
function columnInWords({ field, count, before, after }: ChangedColumn): string {
  const verb = after && !before ? "set" : "changed";
  const values = `${before ? ` from ${shown(before)}` : ""}${after ? ` to ${shown(after)}` : ""}`;
  return `${field.name} was ${verb}${values} in ${counted(count, "row")}`;
}

const longestShown = 60;

function shown({ text }: Cell): string {
  if (text === null) return "NULL";
  return `"${text.length > longestShown ? `${text.slice(0, longestShown)}…` : text}"`;
}
