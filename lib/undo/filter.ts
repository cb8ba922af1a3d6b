import { z } from "zod";
import { aliased, all, integer, query, sql, type Rows, type SQL } from "@/db";
import { batch, batchCount, item, journalled } from "@/db/handles";
import { can } from "@/lib/access/operations";
import { findResource } from "@/lib/access/resources";
import { isGivenKey, type Resource } from "@/lib/catalog";
import { Refusal } from "@/lib/core/refusal";
import type { Work } from "@/lib/door/work";
import { ofTable, type Keyed } from "@/lib/store/conditions";
import { batchScope, rowScope, toldOfChanges } from "./scope";

const units = { s: "seconds", m: "minutes", h: "hours", d: "days", w: "weeks" };
const span = /^(\d{1,6}) ?([smhdw])$/;
const timestamp = /^((?!0000)\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?) ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/i;

function isTime(text: string): boolean {
  const [, day, clock = "00:00"] = timestamp.exec(text) ?? [];
  const exists = day !== undefined && z.iso.datetime({ local: true }).safeParse(`${day}T${clock}`).success;
  return span.test(text) || exists;
}

export const time = z
  .string()
  .refine(isTime, "A time is a date, a timestamp such as 2026-03-04T05:06:07Z, or a span such as 20m, 3h or 2d.");
const text = z
  .string()
  .max(2000)
  .regex(/^[^\0]*$/, "It cannot contain a NUL character.");

/** A batch's time is that of its last write. `since` is inclusive, and `until` exclusive. */
export const changeFilter = z.strictObject({
  table: text.optional(),
  key: text.optional().describe("With `table`: one record, also under the keys that it had before."),
  since: time.optional().describe("A date, a timestamp, or a span such as `20m`."),
  until: time.optional(),
  actor: text.optional(),
  application: text.optional(),
});
export type ChangeFilter = z.output<typeof changeFilter>;

/** A time without an offset is in the user's zone. A span ends at `now`. */
export function instantOf({ current }: Work, given: string, now: SQL = sql`now()`): SQL<string> {
  const [, amount, unit] = span.exec(given) ?? [];
  // The longest spans would reach before the year 1, which no timestamp's text can say.
  if (amount)
    return sql`(${now} - least(${`${amount} ${units[unit as keyof typeof units]}`}::text::interval, '1000 years'))`;
  if (timestamp.exec(given)?.[3]) return sql`${given}::text::timestamptz`;
  return sql`(${given}::text::timestamp at time zone ${current.timeZone}::text)`;
}

/** An admin may name a hidden table, whose changes are journalled like any other's. */
export function findChangedTable({ current, catalog }: Work, name: string): Resource {
  const known = catalog.byName.get(name);
  return known && !known.closed && can(current, "reach.everyTable") ? known : findResource(current, catalog, name);
}

/**
 * The condition on `batch`, within the user's scope. Whatever shows or undoes batches starts here. With `newestOfKey`,
 * a key finds only the batches of so many of its record's changes.
 */
export function batchesMatching(work: Work, filter: ChangeFilter, newestOfKey?: number): SQL {
  const { table, key, since, until, actor, application } = filter;
  if (key !== undefined && table === undefined) throw new Refusal("invalid", "A key needs its table too.");
  const resource = table === undefined ? undefined : findChangedTable(work, table);
  // The same time on both sides lets the planner start from whichever has the better index.
  const hasRows = all(
    sql`${batchCount.batchId} = ${batch.id}`,
    resource && sql`${ofTable(batchCount, resource)} and ${batchCount.at} = ${batch.createdAt}`,
    rowScope(work, batchCount),
  );
  return all(
    batchScope(work),
    sql`exists (select from ${batchCount} where ${hasRows})`,
    since === undefined ? undefined : sql`${batch.createdAt} >= ${instantOf(work, since)}`,
    until === undefined ? undefined : sql`${batch.createdAt} < ${instantOf(work, until)}`,
    actor === undefined ? undefined : sql`${toldOfChanges(work).actor} = ${actor}`,
    application === undefined ? undefined : sql`${batch.application} = ${application}`,
    resource && key !== undefined ? isOfRecord(work, resource, key, newestOfKey) : undefined,
  );
}

function isOfRecord(work: Work, resource: Resource, key: string, newest?: number): SQL {
  const keys = keysOfRecord(work, resource, key);
  const limit = newest === undefined ? undefined : sql`order by ${journalled.at} desc limit ${integer(newest)}`;
  const changed = sql`select ${journalled.batchId} from ${journalled}
    where ${isUnder(keys, resource, journalled, journalled.at)} and ${rowScope(work, journalled)} ${limit}`;
  // As a join, the planner reads every batch to find a few.
  return sql`${batch.id} = any(array(select changed.* from ${keys}, lateral (${changed}) changed
    union select ${item.batchId} from ${item} where ${ofTable(item, resource)} and ${item.state} in ('moved', 'flagged')
      and ${isGivenKey(work.current, resource, item.key, [key])} and ${rowScope(work, item)}))`;
}

/** The keys that a record has had, each with the time at which it gave that one up. */
export type RecordKeys = Rows<{ key: string; until: string }>;

/** For a key as a user gave it. A key that a record gave up also finds the change by which it did. */
export function keysOfRecord({ current }: Work, resource: Resource, key: string): RecordKeys {
  const change = aliased(journalled, "keyed");
  const isGiven = (stored: SQL): SQL => all(ofTable(change, resource), isGivenKey(current, resource, stored, [key]));
  return query`
    with recursive had(key, until) as (
      (select ${change.key}, 'infinity'::timestamptz from ${change} where ${isGiven(change.key)} limit 1)
      union select ${change.key}, ${change.at} + interval '1 microsecond' from ${change}
        where ${isGiven(change.formerKey)} and ${change.formerKey} is not null
      union select earlier.* from had cross join lateral (
        select ${change.formerKey}, ${change.at} from ${change} where ${ofTable(change, resource)}
          and ${change.key} = had.key and ${change.formerKey} is not null and ${change.at} < had.until
      ) earlier
    )
    select ${{ key: sql<string>`key`, until: sql<string>`max(until)` }} from had group by 1`.named("had");
}

/** These rows, of this time, are of the record that has had these keys. */
export function isUnder(keys: RecordKeys, resource: Resource, rows: Keyed, at: SQL): SQL {
  return sql`${ofTable(rows, resource)} and ${rows.key} = ${keys.key} and ${at} < ${keys.until}`;
}
