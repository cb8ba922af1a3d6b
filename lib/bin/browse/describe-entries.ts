import { createHash } from "node:crypto";
import { aliased, identifier, integer, isoText, query, sql, type SQL } from "@/db";
import { batch, entry, knownTable } from "@/db/handles";
import type { LastSeen } from "@/db/schema";
import { publicKeyOf, type Resource } from "@/lib/catalog";
import { labelOf, nounOf, phrase } from "@/lib/catalog/words";
import { countsOf } from "@/lib/core/counts";
import type { Keyset } from "@/lib/core/keyset";
import type { Work } from "@/lib/door/work";
import { holdOf } from "@/lib/store/holds";
import { appActor } from "../select/filter";
import { dueAt } from "../select/retention";
import type { Entry } from "./types";

/** An entry, and where it stands in the bin's order. */
export type PlacedEntry = Entry & { position: [at: string, id: string] };

type Paging = Pick<Keyset, "orderBy" | "limit">;

/** Describes the entries that meet a condition on `entry`, in the order that `paging` gives. */
export async function describeEntries(work: Work, condition: SQL, paging?: Paging): Promise<PlacedEntry[]> {
  const other = aliased(knownTable, "other");
  const relatedByName = sql`select json_agg(json_build_array(${other.name}, counts.value) order by ${other.name})
    from jsonb_each(${entry.related}) counts join ${other} on ${other.id} = counts.key::int`;
  const columns = {
    id: entry.id,
    batch: entry.batchId,
    tableId: entry.tableId,
    table: knownTable.name,
    key: entry.key,
    title: entry.label,
    state: entry.state,
    at: sql<string>`${entry.discardedAt}::text`,
    discardedAt: isoText(entry.discardedAt),
    dueAt: sql<string | null>`${isoText(sql`due.at`)}`,
    actor: sql<string>`coalesce(${batch.actor}, ${appActor})`,
    reason: batch.reason,
    captured: batch.captured,
    hold: holdOf(entry),
    lastSeen: sql<LastSeen | null>`case when ${knownTable.relation} is null then ${knownTable.lastSeen} end`,
    related: sql<[string, number][] | null>`(${relatedByName})`,
  };
  const found = await work.rows(query`
    select ${columns} from ${entriesWhere(condition, paging)}
    join ${knownTable} on ${knownTable.id} = ${entry.tableId} left join ${batch} on ${batch.id} = ${entry.batchId}
    cross join lateral (select ${dueAt(work)} as at) due ${paging?.orderBy}`);

  return found.map(({ tableId, at, title, state, lastSeen, related, ...row }) => {
    const resource = work.catalog.byId.get(tableId);
    const noun = resource?.noun ?? nounOf(phrase(row.table.replace(/^.*\./, "")));
    const key = shownKey(resource, row.key, lastSeen) ?? "";
    const about = { noun, tableGone: !resource || resource.hidden, key, label: labelOf({ noun }, title, key) };
    const strategy = state === "moved" ? "move" : "flag";
    return { ...row, ...about, strategy, related: countsOf(related ?? []), position: [at, row.id] };
  });
}

export function withoutPosition({ position: _, ...described }: PlacedEntry): Entry {
  return described;
}

/** For FROM, in place of `entry`: only some entries, which are picked before anything is joined to them. */
export function entriesWhere(condition: SQL, paging?: Paging): SQL {
  return sql`(select * from ${entry} where ${condition} ${paging?.orderBy} ${paging?.limit}) ${identifier(entry.alias)}`;
}

/**
 * The first few entries of `batch` that meet a condition. With an equality the planner may scan the whole bin,
 * expecting to meet a large batch early. A range with an order leaves it only the index.
 */
export function firstOfBatch(condition: SQL, count: number): SQL {
  const paging = { orderBy: sql`order by ${entry.batchId}`, limit: sql`limit ${integer(count)}` };
  return entriesWhere(sql`${entry.batchId} between ${batch.id} and ${batch.id} and ${condition}`, paging);
}

/** A key that holds a secret goes by its hash. Of a dropped table, only what was last seen of it can tell. */
export function shownKey(resource: Resource | undefined, key: string | null, lastSeen: LastSeen | null): string | null {
  if (key === null) return null;
  if (resource) return publicKeyOf(resource, key);
  const secret = lastSeen?.key.some(({ name }) => lastSeen.masked.includes(name)) ?? true;
  return secret ? createHash("sha256").update(key).digest("hex") : key;
}
