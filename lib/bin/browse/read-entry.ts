import { all, everyRow, integer, query, sql } from "@/db";
import { entry, item } from "@/db/handles";
import type { Current } from "@/lib/core/current";
import { isId } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { read } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { refreshEntries } from "../select/choose";
import { entryScope } from "../select/scope";
import { countableItems, isShared } from "../select/told";
import { describeEntries, withoutPosition } from "./describe-entries";
import { shownRows } from "./shown-rows";
import type { Entry, EntryDetail, EntryRow } from "./types";

/** An entry with its record's values, and up to `limit` of the related rows that the user may read. */
export function readEntry(current: Current, id: string, { limit = 50 }: { limit?: number } = {}): Promise<EntryDetail> {
  return read(current, "bin.read", async (work) => {
    const described = await findEntry(work, id);
    const shared = isShared(work) && !work.catalog.byName.get(described.table)?.tenant;
    const countable = shared ? countableItems(work, item) : undefined;
    const most = Number.isFinite(limit) ? sql`limit ${integer(limit + 1)}` : undefined;
    const items = await work.scratch(query`select ${item.fields} from ${item} where ${item.id} = ${id}::bigint
      union all (${everyRow(item, all(sql`${item.entryId} = ${id}::bigint`, countable))} ${most})`);
    const shown = await shownRows(work, items);
    const related = [...shown].filter(([each]) => each !== id).map(([, row]) => row);
    const record = shown.get(id) as EntryRow;
    return { ...described, record, rows: related.slice(0, limit), more: items.size > limit + 1 };
  });
}

export async function findEntry(work: Work, id: string): Promise<Entry> {
  const notFound = new Refusal("not-found", "This entry is not in the bin. It may have been restored or purged.");
  if (!isId(id)) throw notFound;
  await refreshEntries(work, [id]);
  const scope = await entryScope(work, "read");
  const [described] = await describeEntries(work, sql`${entry.id} = ${id}::bigint and ${scope}`);
  if (!described) throw notFound;
  return withoutPosition(described);
}
