import { everyRow, integer, list, query, sql, unionAll, type Rows, type SQL } from "@/db";
import { largeObject, largeObjectUse } from "@/db/handles";
import type { largeObjects } from "@/db/schema";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { acceptAdvice, Rejection } from "@/lib/engine/rejection";
import type { ItemState } from "@/lib/store/conditions";
import { justCopied } from "@/lib/store/large-objects";
import { namedObjects } from "@/lib/store/named-objects";
import { stillReturns, type Returning } from "../put-back/working-copy";
import type { RestoreRequest } from "./types";

type Options = Pick<RestoreRequest, "acceptChanges">;

const troubles = {
  unknown: "does not exist, and Salvage has no copy of it",
  unread: "has been unlinked, and Salvage's database role was not allowed to copy it",
  changed: "has other content by now, which a restore leaves as it is",
  owner: "has been unlinked, and Salvage's database role cannot give it back to its owner",
  grantee: "has been unlinked, and a role that had a grant on it no longer exists",
};

type Copy = Pick<typeof largeObjects.$inferSelect, "id" | "object" | "began" | "owner" | "grants" | "digest">;

/** An object that a returning row names, with the columns of its copy, which are null if it has none. */
interface Wanted extends Copy {
  entry: string;
  state: ItemState;
  place: string;
  present: boolean;
}

const mostAtOnce = 2000;

/** Rejects the entries whose large objects cannot return as they were, or with `acceptChanges` gives notes on them. */
export async function checkObjects(returning: Returning, options: Options): Promise<string[]> {
  const wanted = await wantedObjects(returning);
  return wanted ? judge(returning.work, wanted, options) : [];
}

/** Checks as `checkObjects` does, and makes the missing objects again. They come first, since a trigger may read them. */
export async function bringObjectsBack(returning: Returning, options: Options): Promise<string[]> {
  const wanted = await wantedObjects(returning);
  if (!wanted) return [];
  const notes = await judge(returning.work, wanted, options);
  await returning.work.run(sql`select count(salvage.recreate_large_object(id)) from (
    select distinct on (${wanted.object}) ${wanted.id} from ${wanted}
    where not ${wanted.present} and ${wanted.digest} is not null order by ${wanted.object}, ${wanted.began} desc) newest`);
  return notes;
}

async function wantedObjects({ work, items, groups }: Returning): Promise<Scratch<Wanted> | null> {
  const named = namedObjects(groups, everyRow(items, stillReturns(items)).named("naming"), { returning: true });
  if (!named) return null;
  const { id, began, owner, grants, digest } = largeObject;
  const copies = sql`from ${largeObject} where ${largeObject.object} = ${named.object}`;
  const usedByItem = sql`select ${largeObjectUse.copyId} from ${largeObjectUse}
    where ${largeObjectUse.itemId} = ${named.itemId}`;
  // The items of a discard's rehearsal are not in the bin, so their copies are known by the transaction alone.
  const copy = query`select ${{ id, began, owner, grants, digest }} ${copies} and ${justCopied}
    union all select ${list([id, began, owner, grants, digest])} ${copies} and ${id} in (${usedByItem})
    order by began desc limit 1`.named("copy");
  const present = sql<boolean>`exists (select from pg_largeobject_metadata where oid = ${named.object})`;
  return work.scratch(query`
    select ${{ entry: items.entry, state: items.state, object: named.object, place: named.place, present, ...copy.fields }}
    from ${named} join ${items} on ${items.id} = ${named.itemId} left join lateral ${copy} on true`);
}

async function judge(work: Work, wanted: Rows<Wanted>, { acceptChanges }: Options): Promise<string[]> {
  const { entry, object, place } = wanted;
  const judged = query`select ${{ entry, object, place, trouble: troubleOf(wanted) }} from ${wanted}`.named("judged");
  const found = await work.rows(query`select ${judged.fields} from ${judged}
    where ${judged.trouble} is not null order by 1, 2 limit ${integer(mostAtOnce)}`);
  const told = found.map(
    (each) => `The large object ${each.object}, which ${each.place} names, ${troubles[each.trouble]}.`,
  );
  if (acceptChanges)
    return told.length > 5 ? [...told.slice(0, 5), "More large objects do not return as they were."] : told;
  if (found.length === 0) return [];
  const reason = (index: number): string => `${told[index]} ${acceptAdvice}`;
  throw new Rejection(reason(0), "differs", new Map(found.map((each, index) => [each.entry, reason(index)])));
}

const catalogs = "class type proc namespace roles database constraint trigger collation extension tablespace operator";

/** A row that stayed in its table is the app's to change, so only an object that it had and has lost is a trouble. */
function troubleOf(wanted: Rows<Wanted>): SQL<keyof typeof troubles> {
  const { id, state, object, began, owner, grants, digest, present } = wanted;
  const newest = sql`first_value(${digest}) over (partition by ${object} order by ${digest} is null, ${began} desc)`;
  const digestNow = sql`(select salvage.digest_of_chunks(array_agg(sha256(data) order by start))
    from salvage.read_large_object(${object}))`;
  // Where nobody looked at the time of the delete, this tells a column of catalog oids from one of lost objects.
  const inCatalog = catalogs.split(" ").map((name) => sql`select from ${sql.raw(`pg_${name}`)} where oid = ${object}`);
  return sql`case
    when ${state} <> 'moved' and (${present} or ${id} is null) then null
    when ${present} then case when ${digest} is not null and salvage.may_read_large_object(${object}) then
      case when ${digest} <> ${digestNow} then 'changed' end end
    when ${id} is null then case when not exists (${unionAll(inCatalog)}) then 'unknown' end
    when ${owner} is null then null
    when ${digest} is null then 'unread'
    when ${digest} <> ${newest} then 'changed'
    when not salvage.may_act_as(${owner}) then 'owner'
    when exists (select from jsonb_to_recordset(${grants}) granted(grantee text)
      where grantee is not null and not exists (select from pg_roles where rolname = grantee)) then 'grantee' end`;
}
