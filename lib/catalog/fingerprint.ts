import { sql, type SQL } from "@/db";
import type { Resource } from "./types";

/** The owner's schemas, for a `pg_namespace` called `n`. */
export const userSchema = sql`n.nspname !~ '^pg_' and n.nspname not in ('information_schema', 'salvage', 'salvage_jobs')`;

/**
 * The functions of Salvage's triggers on the owner's tables, for a `pg_proc` called `f`. The schema alone does not tell:
 * a role called salvage puts its own functions there too, unless it names another.
 */
export const ourTriggerFunction = sql`(f.pronamespace = 'salvage'::regnamespace
  and f.proname ~ '^(capture|capture_large_objects|expect_cuts|watch_[0-9]+)$')`;

// Any DDL writes a new version of a catalog row, with a new xmin. VACUUM and ANALYZE write in place.
const versions = sql`count(*) || '.' || coalesce(sum(x.xmin::text::bigint), 0)`;

const spaces = sql`select n.oid from pg_namespace n where ${userSchema}`;

/** A text that changes when the owner's tables come or go, or anything that they use does. It is quick at any size. */
export const outlineFingerprint = sql<string>`concat_ws(' ',
  (select ${versions} from pg_namespace x where x.oid in (${spaces})),
  (select ${versions} from pg_class x
    where x.relkind not in ('i', 'I', 'S', 't') and x.oid >= 16384 and x.relnamespace in (${spaces})),
  (select ${versions} from pg_type x where x.typtype in ('d', 'e') and x.oid >= 16384 and x.typnamespace in (${spaces})),
  (select ${versions} from pg_constraint x where x.contypid > 0 and x.oid >= 16384 and x.connamespace in (${spaces})),
  (select ${versions} from pg_rewrite r cross join lateral (
      select x.xmin from pg_depend d join pg_proc x on x.oid = d.refobjid
      where d.classid = 'pg_rewrite'::regclass and d.objid = r.oid and d.refclassid = 'pg_proc'::regclass offset 0) x
    where r.ev_class >= 16384 and (select relpersistence from pg_class where oid = r.ev_class) <> 't'),
  (select ${versions} from pg_depend x
    where x.refclassid = 'pg_extension'::regclass and x.classid = 'pg_class'::regclass and x.deptype = 'e'),
  (select ${versions} from pg_collation x where x.oid >= 16384),
  (select ${versions} from pg_extension x),
  (select ${versions} from pg_enum x),
  (select ${versions} from pg_auth_members x))`;

/**
 * A query for a `fingerprint` that changes with the inside of any of the owner's tables, and for the `oids` of those
 * tables and their indexes. It reads a row for each column.
 */
export const detailFingerprint = sql<{ fingerprint: string; oids: string }>`
  with relations as (
    select c.oid, c.xmin, c.relkind from pg_class c
    where c.oid >= 16384 and c.relnamespace in (${spaces}) and c.relkind <> 'S'
  ),
  tables as (select array(select oid from relations where relkind not in ('i', 'I')) as oids)
  select concat_ws(' ',
    (select ${versions} from relations x),
    (select ${versions} from pg_attribute x where x.attrelid = any(oids) and x.attnum > 0),
    (select ${versions} from pg_constraint x where x.oid >= 16384 and x.connamespace in (${spaces})),
    (select ${versions} from pg_attrdef x),
    (select ${versions} from pg_trigger x where not x.tgisinternal),
    (select ${versions} from pg_rewrite x where x.ev_class in (select oid from relations))
  ) as fingerprint, array_to_string(array(select oid from relations order by oid), ' ') as oids from tables`;

/**
 * A query for each table's `oid` and a text that changes with its columns, its triggers and the foreign keys that
 * refer to it. Triggers count by their oids, since a restore may switch one off and on again.
 */
export function tableFingerprints(oids: SQL): SQL<Pick<Resource, "oid" | "fingerprint">> {
  return sql`
    select t.oid, concat_ws(' ',
      (select ${versions} from pg_attribute x where x.attrelid = t.oid and x.attnum > 0), referring.versions,
      (select sum(x.oid::bigint) from pg_trigger x
        where x.tgrelid = t.oid and not x.tgisinternal and x.tgenabled in ('O', 'A'))
    ) as fingerprint
    from unnest(${oids}) t(oid)
    left join (
      select x.confrelid, ${versions} as versions from pg_constraint x where x.contype = 'f' group by 1
    ) referring on referring.confrelid = t.oid`;
}
