import { blank, identifier, list, query, sql, textArray } from "@/db";
import { imageOf, journalUpdates } from "@/lib/capture/snapshots";
import { matchesKey, refTo, titleText } from "@/lib/catalog";
import { inputInUtc } from "@/lib/catalog/zone";
import type { Work } from "@/lib/door/work";
import type { EntriesEvent } from "@/lib/engine/audit";
import { requireValid } from "@/lib/engine/callbacks";
import { changeTogether, justCounted } from "@/lib/engine/verify";
import { openBatch } from "@/lib/journal/batches";
import { bodyOf } from "@/lib/store/values";
import { stillReturns, type Replacement, type Returning } from "../put-back/working-copy";

// To give a returning row a new value is to edit it, so it is validated, journalled and announced as an edit is.

/** A row that still returns, with its new values. */
interface Edited extends Pick<Replacement, "id" | "resource"> {
  key: string;
  isCopy: boolean;
  values: Replacement[];
}

export async function editedRows({ work, items, newValues = [] }: Returning): Promise<Edited[]> {
  const rows: Edited[] = [];
  for (const { id, resource } of new Map(newValues.map((each) => [each.id, each])).values()) {
    const about = { key: sql<string>`${items.key}`, isCopy: sql<boolean>`${items.state} = 'moved'` };
    const [found] = await work.rows(
      query`select ${about} from ${items} where ${items.id} = ${id}::bigint and ${stillReturns(items)}`,
    );
    if (found) rows.push({ id, resource, ...found, values: newValues.filter((each) => each.id === id) });
  }
  return rows;
}

/** Changes the flagged rows, which are in their tables already, before their flags are cleared. */
export async function writeNewValues(returning: Returning): Promise<void> {
  const { work } = returning;
  for (const { resource, key, values } of (await editedRows(returning)).filter(({ isCopy }) => !isCopy)) {
    const row = refTo(resource);
    const sets = values.map(
      ({ column, value }) => sql`${identifier(column.name)} = ${inputInUtc(work, sql`${value}::text`, column)}`,
    );
    const statement = query`update ${row.from} set ${list(sets)}
      where ${matchesKey(row, sql`${key}::text`)} returning ${justCounted}`;
    await work.inOwnZone(() => changeTogether(work, "UPDATE", [{ resource, statement, expected: 1 }]));
  }
}

export async function validateNewValues(returning: Returning): Promise<void> {
  const { work } = returning;
  for (const { resource, key, values } of await editedRows(returning)) {
    if (!resource.config.validate) continue;
    const row = refTo(resource);
    const { texts } =
      await work.row(query`select ${{ texts: sql<(string | null)[]>`to_json(${bodyOf(resource.columns, row.column)})` }}
      from ${row.from} where ${matchesKey(row, sql`${key}::text`)}`);
    const record = Object.fromEntries(resource.columns.map(({ name }, index) => [name, texts[index] ?? null]));
    const before = { ...record, ...Object.fromEntries(values.map(({ column, was }) => [column.name, was])) };
    await work.asUser(() => requireValid(work, resource, record, before));
  }
}

/**
 * Call what it gives once the rows are back, with the restore's own batch, to get the events of the edits. A flagged
 * row's new value is in that batch already, beside its flag.
 */
export async function beginEdits(returning: Returning): Promise<(restoredIn?: string) => Promise<EntriesEvent[]>> {
  const { work } = returning;
  const edited = await editedRows(returning);
  // It comes before the restore's, because what the owner's triggers write is filed under a transaction's last batch.
  const batch = edited.some(({ isCopy }) => isCopy) ? await openBatch(work, "edit") : undefined;
  return async (restoredIn) => {
    const events: EntriesEvent[] = [];
    for (const each of edited) {
      const { resource, key, isCopy } = each;
      if (isCopy && batch) await journalCopy(work, each, batch);
      const row = refTo(resource);
      const named = await work.rows(query`select ${{ key: sql<string>`${key}::text`, label: titleText(row) }}
        from ${row.from} where ${matchesKey(row, sql`${key}::text`)}`);
      const valuesBatch = isCopy ? batch : restoredIn;
      events.push({ action: "updated", resource, named, valuesBatch, details: { records: 1 } });
    }
    return events;
  };
}

/** A copy is inserted with its new values, so the journal is the only place that keeps its old ones. */
async function journalCopy(work: Work, { resource, key, values }: Edited, batch: string): Promise<void> {
  const row = refTo(resource);
  const columns = values.map(({ column }) => column);
  const before = resource.columns.map((column) => values.find((each) => each.column === column)?.was ?? null);
  const image = imageOf(row, columns);
  const pair = query`select ${{ ...image, was: sql<(string | null)[]>`${textArray(before)}`, formerKey: image.key }}
    from ${row.from} where ${matchesKey(row, sql`${key}::text`)}`;
  await journalUpdates(work, pair.named("pair"), { batch, resource, columns, since: blank.instant });
}
