import { sql, type SQL } from "drizzle-orm";
import { integer } from "@/db/sql";
import { tenantText } from "@/lib/access/scopes";
import { keyText, titleText } from "@/lib/catalog/keys";
import type { Ref } from "@/lib/catalog/ref";
import type { Resource } from "@/lib/catalog/types";
import { scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import type { ItemState } from "@/lib/store/groups";

type ItemParts = Partial<Record<"own" | "shape" | "key" | "label" | "tenant" | "mark" | "body" | "cutTo", SQL>> & {
  entry: SQL;
  resource?: Resource;
  state?: ItemState;
};

/** Where a discard's statements send the items that they make. */
export interface Sink {
  /** The statement that keeps the items of a query. */
  keep(items: SQL): SQL;
  /** Runs statements that change the owner's tables. */
  changing<T>(statements: () => Promise<T>): Promise<T>;
  /** A text as it must be stored, from inside such a statement. */
  text(value: SQL): SQL;
}

/** The select list of a new item. */
export function item(
  { entry, resource, state = "left", ...parts }: ItemParts,
  text: Sink["text"] = (value) => value,
): SQL {
  const part = (name: keyof typeof parts): SQL => sql`(${parts[name] ?? sql`null`})`;
  const texts = (name: keyof typeof parts): SQL => (parts[name] ? text(part(name)) : sql`null`);
  return sql`${entry}::bigint as entry, (${parts.own ?? sql`false`}) as own, ${integer(resource?.id ?? 0)} as table_id,
    ${sql.raw(`'${state}'`)}::text as state, ${part("shape")}::int as shape_id, ${texts("key")}::text collate "C" as key,
    ${texts("label")}::text collate "default" as label, ${texts("tenant")}::text collate "default" as tenant,
    ${part("mark")}::timestamptz as mark, ${texts("body")}::text[] as body, ${texts("cutTo")}::text[] as cut_to`;
}

/** The parts that tell which record an item stands for, from the plan's row `p`. */
export function aboutRecord(ref: Ref, state: ItemState): ItemParts {
  const about = { key: keyText(ref), label: titleText(ref), tenant: tenantText(ref) };
  return { entry: sql`p.entry`, own: sql`p.step = 0`, resource: ref.resource, state, ...about };
}

/** A table for items that wait to be stored. */
export function stagingTable(work: Work): Promise<OldScratch> {
  return scratch(work, sql`select ${item({ entry: sql`0` })} limit 0`);
}

/**
 * The statement that puts items in the bin. `related` is a query for each `entry`'s `count` of related rows by
 * `table_id`. An item without an entry becomes an entry of its own. All copies are of one moment, before any change.
 */
export function insertItems(batch: string, items: SQL, related: SQL): SQL {
  return sql`insert into salvage.items
      (id, entry_id, batch_id, discarded_at, moment, table_id, state, shape_id, key, label, tenant, mark, body, cut_to, related)
    select case when own then n.entry else nextval('salvage.items_id_seq') end, case when not own then n.entry end,
      ${batch}::text::bigint, now(), 0, table_id, state, shape_id, key, label, tenant, mark, body, cut_to,
      case when own then r.counts end
    from (${items}) n
    left join (select entry, jsonb_object_agg(table_id, count) as counts from (${related}) c group by 1) r on r.entry = n.entry`;
}
