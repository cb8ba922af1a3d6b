import { all, literal, query, sql, type Query, type Rows, type SQL } from "@/db";
import { batchCount, entry } from "@/db/handles";
import { isWithheld } from "@/lib/access/permissions";
import { permittedEntries } from "@/lib/bin/select/scope";
import { isGivenKey } from "@/lib/catalog";
import { counted } from "@/lib/catalog/words";
import type { Work } from "@/lib/door/work";
import { entryOf, itemsOf, ofTables, wentAt, type Item } from "@/lib/store/conditions";
import { isWanted } from "./batches";
import { findChangedTable } from "./filter";
import type { Selection, Steps } from "./model";

/** An entry returns whole, so any of its rows that the request is narrowed to brings all of them. */
export async function addDeletes(selection: Selection, steps: Steps): Promise<void> {
  const { work, batches } = selection;
  const deletes = sql`select from ${batchCount} join ${batches} on ${batches.id} = ${batchCount.batchId} where ${batchCount.deleted} > 0`;
  if (!(await work.exists(deletes))) return;
  const entries = sql`select ${entry.id} from ${entry} join ${batches} on ${batches.id} = ${entry.batchId}
    where ${await permittedEntries(work, "restore")}`;
  const member = itemsOf(entries);
  const ofEntry = sql`over (partition by ${entryOf(member)})`;
  const unseen = holdsUnseen(work, member);
  const wanted = all(sql`bool_or(${isAskedFor(selection, member)}) ${ofEntry}`, unseen && sql`not ${unseen}`);
  // A flagged row is still in its table, and is the same record before and after.
  const followed = sql`case when ${member.state} = 'moved' then ${member.key} end`;
  const found = query`select ${{
    id: sql`-${member.id}`,
    batchId: sql`first_value(${member.batchId}) over (partition by ${entryOf(member)} order by ${member.entryId} nulls first)`,
    at: wentAt(member),
    tableId: member.tableId,
    kind: literal("delete"),
    derived: sql`${member.derived} is true`,
    key: followed,
    binEntry: entryOf(member),
    record: sql`-${member.id}`,
    lastKey: member.key,
    wanted,
  }} from ${member} where ${member.state} in ('moved', 'flagged')`.named("found");
  const { wanted: isWantedEntry, ...step } = found.fields;
  await steps.add(query`select ${step} from ${found} where ${isWantedEntry}`);
}

/** The tables whose deleted rows lie in an entry with rows that the user may not read. `addDeletes` leaves those out. */
export function tablesBesideUnseen(selection: Selection): Query<{ tableId: number }> | undefined {
  const { work, batches } = selection;
  const member = itemsOf(sql`select ${entry.id} from ${entry} join ${batches} on ${batches.id} = ${entry.batchId}
    where ${entry.entryId} is null`);
  const unseen = holdsUnseen(work, member);
  if (!unseen) return undefined;
  const found = query`select ${{ tableId: member.tableId, asked: isAskedFor(selection, member), unseen }}
    from ${member} where ${member.state} in ('moved', 'flagged')`.named("found");
  return query`select distinct ${{ tableId: found.tableId }} from ${found} where ${found.asked} and ${found.unseen}`;
}

function isAskedFor({ work, request }: Selection, member: Rows<Item>): SQL {
  const { table, key } = request.filter ?? {};
  const isNamed =
    table === undefined || key === undefined
      ? undefined
      : isGivenKey(work.current, findChangedTable(work, table), member.key, [key]);
  return all(isWanted(work, request, member), isNamed);
}

/** A window over the member's entry. Undefined for someone from whom no rule withholds a table. */
function holdsUnseen({ current, catalog }: Work, member: Rows<Item>): SQL | undefined {
  const unseen = catalog.resources.filter((resource) => isWithheld(current, resource, "read"));
  return unseen.length > 0
    ? sql`bool_or(${ofTables(member, unseen)}) over (partition by ${entryOf(member)})`
    : undefined;
}

export async function noteRestored({ work, batches, redos }: Selection, steps: Steps): Promise<string[]> {
  const deleted = sql<number>`coalesce(sum(${batchCount.deleted} - coalesce(${batchCount.purged}, 0)), 0)::int`;
  const found = await work.row(
    query`select ${{ deleted }} from ${batchCount} join ${batches} on ${batches.id} = ${batchCount.batchId}`,
  );
  const restored = found.deleted - steps.size;
  if (restored <= 0 || redos.length > 0) return [];
  return [
    `${counted(restored, "deleted row")} ${restored === 1 ? "was" : "were"} restored already, or now ${restored === 1 ? "is" : "are"} in the bin under another batch.`,
  ];
}
