import { aliased, all, identifier, integer, isoText, query, sql, type SQL } from "@/db";
import { batch, entry, item, knownTable } from "@/db/handles";
import { unless } from "@/lib/access/other-tenants";
import { isWithheld } from "@/lib/access/permissions";
import { shownKey } from "@/lib/catalog";
import { labelOf, nounOf, phrase } from "@/lib/catalog/words";
import { countsOf } from "@/lib/core/counts";
import type { Keyset } from "@/lib/core/keyset";
import type { Work } from "@/lib/door/work";
import { holdOf } from "@/lib/store/holds";
import { appActor } from "../select/filter";
import { dueAt } from "../select/retention";
import { countableItems, isShared, toldOfBatch } from "../select/told";
import type { Position } from "./position";
import type { Entry } from "./types";

/** An entry, and where it stands in the bin's order. */
export type PlacedEntry = Entry & { position: Position };

type Paging = Pick<Keyset, "orderBy" | "limit">;

/** Describes the entries that meet a condition on `entry`, in the order that `paging` gives. */
export async function describeEntries(work: Work, condition: SQL, paging?: Paging): Promise<PlacedEntry[]> {
  const other = aliased(knownTable, "other");
  const relatedByName = sql`select json_agg(json_build_array(${other.name}, counts.value) order by ${other.name})
    from jsonb_each(${relatedCounts(work)}) counts join ${other} on ${other.id} = counts.key::int`;
  const { actor, reason, captured } = toldOfBatch(work);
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
    actor: sql<string>`coalesce(${actor}, ${appActor})`,
    reason,
    captured,
    hold: holdOf(work.current, entry),
    related: sql<[string, number][] | null>`(${relatedByName})`,
  };
  const found = await work.rows(query`
    select ${columns} from ${entriesWhere(condition, paging)}
    join ${knownTable} on ${knownTable.id} = ${entry.tableId} left join ${batch} on ${batch.id} = ${entry.batchId}
    cross join lateral (select ${dueAt(work)} as at) due ${paging?.orderBy}`);

  const mayKnowOf = ([name]: [string, number]): boolean => {
    const table = work.catalog.byName.get(name);
    return !table || !isWithheld(work.current, table, "read");
  };
  return found.map(({ tableId, at, title, state, related, ...row }) => {
    const resource = work.catalog.byId.get(tableId);
    const noun = resource?.noun ?? nounOf(phrase(row.table.replace(/^.*\./, "")));
    const key = shownKey(work.catalog, tableId, row.key) ?? "";
    const about = { noun, tableGone: !resource || resource.hidden, key, label: labelOf({ noun }, title, key) };
    const strategy = state === "moved" ? "move" : "flag";
    return { ...row, ...about, strategy, related: countsOf((related ?? []).filter(mayKnowOf)), position: [at, row.id] };
  });
}

/** The related rows of `entry` by table id. Those of a shared record are counted anew, without other tenants'. */
function relatedCounts(work: Work): SQL {
  const ownRows = all(sql`${item.entryId} = ${entry.id} and ${item.state} <> 'cut'`, countableItems(work, item));
  const recounted = sql`(select jsonb_object_agg(id, count) from (
    select ${item.tableId} as id, count(*) from ${item} where ${ownRows} group by 1) counts)`;
  return unless(isShared(work), entry.related, recounted);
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
