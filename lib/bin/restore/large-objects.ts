import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { integer, unionAll } from "@/db/sql";
import { scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { Rejection } from "@/lib/engine/isolate";
import type { RestoreRequest } from "@/lib/engine/outcome";
import type { Group } from "@/lib/store/groups";
import { justCopied } from "@/lib/store/large-objects";
import { namedObjects } from "@/lib/store/named-objects";

type Options = Pick<RestoreRequest, "acceptChanges">;

const troubles = {
  unknown: "does not exist, and Salvage has no copy of it",
  unread: "has been unlinked, and Salvage's database role was not allowed to copy it",
  changed: "holds other content by now, which a restore leaves as it is",
  owner: "has been unlinked, and Salvage's database role cannot give it back to its owner",
  grantee: "has been unlinked, and a role that had a grant on it no longer exists",
};

interface Trouble {
  entry: string;
  object: string;
  place: string;
  trouble: keyof typeof troubles;
}

const mostAtOnce = 2000;

/** Rejects the entries whose large objects cannot return as they were, or with `acceptChanges` gives notes on them. */
export async function checkObjects(
  work: Work,
  taken: OldScratch,
  groups: Group[],
  options: Options,
): Promise<string[]> {
  const wanted = await wantedObjects(work, taken, groups);
  return wanted ? judge(work, wanted, options) : [];
}

/** Checks as `checkObjects` does, and makes the missing objects again. They come first, since a trigger may read them. */
export async function bringObjectsBack(
  work: Work,
  taken: OldScratch,
  groups: Group[],
  options: Options,
): Promise<string[]> {
  const wanted = await wantedObjects(work, taken, groups);
  if (!wanted) return [];
  const notes = await judge(work, wanted, options);
  await work.tx.execute(sql`select count(salvage.recreate_large_object(id)) from (
    select distinct on (object) id from ${wanted.name} where not present and digest is not null order by object, began desc
  ) newest`);
  return notes;
}

/** Each object that a returning row names, with the columns of its copy, and whether it is `present`. */
async function wantedObjects(work: Work, taken: OldScratch, groups: Group[]): Promise<OldScratch | null> {
  const named = namedObjects(groups, sql`(select * from ${taken.name} where waits_for is null)`, { returning: true });
  if (!named) return null;
  // The items of a discard's rehearsal are not in the bin.
  return scratch(
    work,
    sql`select t.entry, t.state, n.object, n.place, copy.id, copy.began, copy.owner, copy.grants, copy.digest,
        exists (select from pg_largeobject_metadata m where m.oid = n.object) as present
      from (${named}) n join ${taken.name} t on t.id = n.item
      left join lateral (
        select o.* from salvage.large_objects o where o.object = n.object and ${justCopied}
        union all
        select o.* from salvage.large_object_uses u join salvage.large_objects o on o.id = u.copy_id
        where u.item_id = n.item and o.object = n.object
        order by began desc limit 1
      ) copy on true`,
  );
}

/** A row that stayed in its table is the app's to change, so only an object that it had and has lost is a trouble. */
async function judge(work: Work, wanted: OldScratch, { acceptChanges }: Options): Promise<string[]> {
  const found = await rows<Trouble>(
    work.tx,
    sql`select entry::text, object::text, place, trouble from (
        select *, case
          when state <> 'moved' and (present or id is null) then null
          when present then case when digest is not null and salvage.may_read_large_object(object) then
            case when digest <> ${digestNow} then 'changed' end end
          when id is null then case when not ${isCatalogOid} then 'unknown' end
          when owner is null then null
          when digest is null then 'unread'
          when digest <> newest then 'changed'
          when not salvage.may_act_as(owner) then 'owner'
          when ${lostGrantee} then 'grantee' end as trouble
        from (
          select *, first_value(digest) over (partition by object order by digest is null, began desc) as newest
          from ${wanted.name}
        ) w
      ) judged where trouble is not null order by judged.entry, judged.object limit ${integer(mostAtOnce)}`,
  );
  const [first] = found;
  if (!first) return [];
  if (acceptChanges)
    return found.length > 5
      ? [...found.slice(0, 5).map(told), "More large objects do not return as they were."]
      : found.map(told);
  const reason = (each: Trouble): string => `${told(each)} Accept the changes to go on anyway.`;
  throw new Rejection(reason(first), "differs", new Map(found.map((each) => [each.entry, reason(each)])));
}

function told({ object, place, trouble }: Trouble): string {
  return `The large object ${object}, which ${place} names, ${troubles[trouble]}.`;
}

const digestNow = sql`(select salvage.digest_of_chunks(array_agg(sha256(data) order by start))
  from salvage.read_large_object(w.object))`;

const lostGrantee = sql`exists (select from jsonb_to_recordset(w.grants) g(grantee text)
  where grantee is not null and not exists (select from pg_roles where rolname = grantee))`;

const catalogs = "class type proc namespace roles database constraint trigger collation extension tablespace operator";

/** Where nobody looked at the time of the delete, this tells a column of catalog oids from one of lost objects. */
const isCatalogOid: SQL = sql`exists (${unionAll(
  catalogs.split(" ").map((name) => sql`select from ${sql.raw(`pg_${name}`)} c where c.oid = w.object`),
)})`;
