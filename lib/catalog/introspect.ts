import { jsonRows, sql, type SQL } from "@/db";
import { oneRow, type Transaction } from "@/db/client";
import { derivations, type Derivations } from "./derivations";
import { acceptAnyBytes } from "./encoding";
import { ourTriggerFunction, tableFingerprints, userSchema } from "./fingerprint";
import { collationName, equalityOperator, foreignKeyComparisons, indexComparisons, orderOperators } from "./operators";
import { originOfDatabase } from "./origin";
import type { Column, ForeignKey, Resource } from "./types";

// The rows as the statement gives them. What a resource or a column takes over unchanged is picked from its own type.

type TableFacts = Pick<Resource, "oid" | "schema" | "tableName" | "origin" | "fingerprint" | "estimatedRows"> &
  Pick<
    Resource,
    "privileges" | "rowSecurity" | "hasPolicies" | "hasRules" | "inExtension" | "watched" | "hasUncheckedDomain"
  > &
  Pick<Resource, "checks" | "indexes">;

export interface TableRow extends TableFacts {
  relkind: string;
  partitions: number[];
  triggers: { name: string; type: number }[];
}

type ColumnFacts = Pick<Column, "name" | "attnum" | "type" | "baseType" | "enumValues" | "enumOids" | "nullable"> &
  Pick<Column, "default" | "backfilled" | "generated" | "sortable" | "collation" | "deterministic">;

export interface ColumnRow extends ColumnFacts {
  table: number;
  typeName: string;
  category: string;
  builtIn: boolean;
  elementName: string | null;
  elementCategory: string | null;
  modifier: number;
  hasUncheckedNotNull: boolean;
  identity: string;
  /** Of a type that is not built in. */
  order: string[] | null;
  equals: string | null;
}

export interface ForeignKeyRow extends Omit<ForeignKey, "onDelete" | "onUpdate"> {
  child: number;
  parent: number;
  columns: string[];
  references: string[];
  cutColumns: string[];
  onDelete: string;
  onUpdate: string;
}

export interface Structure {
  tables: TableRow[];
  columns: ColumnRow[];
  foreignKeys: ForeignKeyRow[];
  derivations: Derivations;
  encoding: string;
}

/** Reads the owner's structure in one statement, and so from one snapshot, however many tables there are. */
export async function introspect(tx: Transaction): Promise<Structure> {
  const origin = await originOfDatabase(tx);
  await tx.execute(sql`select ${acceptAnyBytes}`);
  // MATERIALIZED keeps the search for the owner's tables from being repeated in each of the parts.
  const statement = sql<Structure>`
    with recursive user_tables as materialized (${userTables}), bases as (${baseTypes}), unchecked as (${uncheckedTypes})
    select ${jsonRows(sql`select *, ${origin}::text || ':' || oid as origin from (${tables}) t`)} as tables, ${jsonRows(columns)} as columns, ${jsonRows(foreignKeys)} as "foreignKeys",
      ${derivations} as derivations, getdatabaseencoding() as encoding`;
  return oneRow(tx, statement);
}

const userTables = sql`
  select c.*, n.nspname,
    exists (select from pg_depend d where d.classid = 'pg_class'::regclass and d.objid = c.oid and d.deptype = 'e')
      as in_extension
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where ${userSchema} and c.relkind in ('r', 'p', 'v', 'm', 'f') and not c.relispartition`;

/** Each type in use, also as the element of an array, with the type under all its domains. */
const baseTypes = sql`
  select t.oid, t.oid as base, t.typtype, t.typbasetype, t.typtypmod as modifier, t.typnotnull, t.typdefault
  from pg_type t where t.oid in (
    select unnest(array[used.oid, used.typelem]) from pg_attribute join user_tables c on c.oid = attrelid
    join pg_type used on used.oid = atttypid)
  union all
  select b.oid, t.oid, t.typtype, t.typbasetype, greatest(b.modifier, t.typtypmod), b.typnotnull or t.typnotnull,
    coalesce(b.typdefault, t.typdefault)
  from bases b join pg_type t on t.oid = b.typbasetype`;

/** The domains with a NOT VALID constraint, and every domain, array, range and composite type that is made of one. */
const uncheckedTypes = sql`
  select contypid as oid from pg_constraint where contypid <> 0 and not convalidated
  union
  select t.oid from unchecked u join pg_type t on u.oid in (t.typbasetype, t.typelem)
    or exists (select from pg_attribute a where a.attrelid = t.typrelid and a.atttypid = u.oid)
    or exists (select from pg_range r where t.oid in (r.rngtypid, r.rngmultitypid) and r.rngsubtype = u.oid)`;

function names(table: SQL, numbers: SQL): SQL {
  return sql`array(select a.attname from unnest(${numbers}) with ordinality listed(attnum, place)
    join pg_attribute a on a.attrelid = ${table} and a.attnum = listed.attnum order by listed.place)`;
}

function leaves(table: SQL): SQL {
  return sql`array(select relid::oid::bigint from pg_partition_tree(${table}) where isleaf)`;
}

/** A flag of the constraint `k` that PostgreSQL 18 added. It is null on older servers. */
function newFlag(name: "conenforced" | "conperiod"): SQL {
  return sql`(to_jsonb(k) -> ${sql.raw(`'${name}'`)})::boolean`;
}

// A NOT ENFORCED constraint is a note to the reader: the database neither checks it nor acts on it.
const enforced = sql`(k.convalidated or ${newFlag("conenforced")} is not false)`;

/** A NOT NULL that is NOT VALID counts as a check, since rows may break it. */
const checks = sql`
  select k.conname as name, ${names(sql`c.oid`, sql`k.conkey`)} as columns, k.convalidated as validated,
    case k.contype when 'c' then pg_get_expr(k.conbin, c.oid)
      else format('num_nulls(%I) = 0', (${names(sql`c.oid`, sql`k.conkey`)})[1]) end as expression
  from pg_constraint k
  where k.conrelid = c.oid and (k.contype = 'c' and ${enforced} or k.contype = 'n' and not k.convalidated)`;

// The `|| ''` in the order keeps the planner from walking all of pg_class by its index of names, once for each table.
const indexes = sql`
  select ic.relname as name, i.indisunique as unique, i.indisprimary as primary, am.amname as method,
    i.indisexclusion as exclusion, ${indexComparisons} as comparisons,
    array(select a.attname from generate_series(0, i.indnkeyatts - 1) k
      left join pg_attribute a on a.attrelid = c.oid and a.attnum = i.indkey[k] order by k) as columns,
    array(select pg_get_indexdef(i.indexrelid, k, false) from generate_series(1, i.indnkeyatts) k) as expressions,
    array(select a.attname from pg_attribute a where a.attrelid = c.oid and a.attnum > 0
      and (a.attnum = any((i.indkey::int2[])[0:i.indnkeyatts - 1]) or i.indexprs::text like '%:varattno ' || a.attnum || ' %')
      order by a.attnum) as mentions,
    pg_get_expr(i.indpred, c.oid) as predicate, i.indnullsnotdistinct as "nullsNotDistinct",
    not i.indimmediate as deferrable
  from pg_index i join pg_class ic on ic.oid = i.indexrelid join pg_am am on am.oid = ic.relam
  where i.indrelid = c.oid and i.indisvalid order by ic.relname || ''`;

const tables = sql`
  select c.oid::bigint, c.nspname as schema, c.relname as "tableName", c.relkind, f.fingerprint,
    c.in_extension as "inExtension",
    (select count(*) = 2 from pg_trigger t where t.tgrelid = c.oid and t.tgenabled in ('O', 'A')
      and t.tgname in ('salvage_insert', 'salvage_update')) as watched,
    c.relhasrules and exists (select from pg_rewrite r where r.ev_class = c.oid and r.ev_type <> '1') as "hasRules",
    exists (select from pg_attribute a where a.attrelid = c.oid and a.atttypid in (select oid from unchecked))
      as "hasUncheckedDomain",
    row_security_active(c.oid) as "rowSecurity", c.relrowsecurity as "hasPolicies", p.partitions,
    (select coalesce(sum(greatest(reltuples, 0)), 0) from pg_class
      where oid = any(case c.relkind when 'p' then p.partitions::oid[] else array[c.oid] end)) as "estimatedRows",
    json_build_object(
      'select', has_schema_privilege(c.relnamespace, 'usage') and has_table_privilege(c.oid, 'select'),
      'insert', has_table_privilege(c.oid, 'insert'), 'update', has_any_column_privilege(c.oid, 'update'),
      'delete', has_table_privilege(c.oid, 'delete')) as privileges,
    array(select to_json(k) from (${checks}) k) as checks,
    array(select json_build_object('name', t.tgname, 'type', t.tgtype)
        from pg_trigger t join pg_proc f on f.oid = t.tgfoid
        where t.tgrelid = any(p.partitions::oid[] || c.oid) and t.tgparentid = 0 and not t.tgisinternal
          and t.tgenabled in ('O', 'A') and not ${ourTriggerFunction}
      union all
      select json_build_object('name', r.rulename, 'type', case r.ev_type when '2' then 16 when '3' then 4 else 8 end)
        from pg_rewrite r where r.ev_class = c.oid and r.ev_type <> '1') as triggers,
    array(select to_json(i) from (${indexes}) i) as indexes
  from user_tables c
  join (${tableFingerprints(sql`array(select oid from user_tables)`)}) f on f.oid = c.oid
  cross join lateral (select case c.relkind when 'p' then ${leaves(sql`c.oid`)} else '{}' end as partitions) p
  where not (c.in_extension and c.relkind in ('v', 'm'))`;

const columns = sql`
  with orderable as (
    select o.opcintype as oid from pg_opclass o join pg_am am on am.oid = o.opcmethod
    where am.amname = 'btree' and o.opcdefault
    union select 'varchar'::regtype union select 'cidr'::regtype
    union select oid from pg_type where typtype in ('e', 'r', 'm')
  )
  select a.attrelid::bigint as table, a.attname as name, a.attnum, format_type(a.atttypid, a.atttypmod) as type,
    format('%I.%I', n.nspname, t.typname) as "baseType", t.typname as "typeName", t.typcategory as category,
    t.oid < 16384 as "builtIn", e.typname as "elementName", e.typcategory as "elementCategory",
    case when 'e' in (t.typtype, e.typtype) then
      array(select enumlabel from pg_enum where enumtypid = coalesce(e.oid, t.oid) order by enumsortorder)
    end as "enumValues",
    case when 'e' in (t.typtype, e.typtype) then
      array(select oid::bigint from pg_enum where enumtypid = coalesce(e.oid, t.oid) order by enumsortorder)
    end as "enumOids",
    greatest(a.atttypmod, b.modifier) as modifier, not (a.attnotnull or b.typnotnull) as nullable,
    case when a.attgenerated = '' then coalesce(pg_get_expr(d.adbin, d.adrelid), b.typdefault) end as default,
    a.atthasmissing as backfilled, a.attidentity as identity, a.attgenerated <> '' as generated,
    (a.attrelid, a.attnum) in (select conrelid, conkey[1] from pg_constraint where contype = 'n' and not convalidated)
      as "hasUncheckedNotNull",
    coalesce(element.base, e.oid, t.oid) in (select oid from orderable) as sortable,
    case when t.oid >= 16384 then ${orderOperators} end as order,
    case when t.oid >= 16384 then ${equalityOperator} end as equals,
    ${collationName(sql`a.attcollation`)} as collation,
    a.attcollation not in (select oid from pg_collation where not collisdeterministic) as deterministic
  from user_tables c
  join pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
  join bases b on b.oid = a.atttypid and b.typtype <> 'd'
  join pg_type t on t.oid = b.base
  join pg_namespace n on n.oid = t.typnamespace
  left join pg_type e on e.oid = t.typelem and t.typcategory = 'A'
  left join bases element on element.oid = e.oid and element.typtype <> 'd'
  left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
  order by a.attrelid, a.attnum`;

const foreignKeys = sql`
  select k.conname as name, k.confdeltype as "onDelete", k.confupdtype as "onUpdate", k.convalidated as validated,
    ${foreignKeyComparisons} as comparisons, ${newFlag("conperiod")} is true as temporal,
    coalesce(pg_partition_root(k.conrelid)::oid, k.conrelid)::bigint as child,
    coalesce(pg_partition_root(k.confrelid)::oid, k.confrelid)::bigint as parent,
    ${names(sql`k.conrelid`, sql`k.conkey`)} as columns,
    ${names(sql`k.confrelid`, sql`k.confkey`)} as references,
    ${names(sql`k.conrelid`, sql`coalesce(k.confdelsetcols, k.conkey)`)} as "cutColumns",
    case when child.relispartition then ${leaves(sql`k.conrelid`)} end as "childPartitions",
    case when parent.relispartition then ${leaves(sql`k.confrelid`)} end as "parentPartitions"
  from pg_constraint k join pg_class child on child.oid = k.conrelid join pg_class parent on parent.oid = k.confrelid
  where k.contype = 'f' and k.conparentid = 0 and ${enforced}
  order by k.conname, k.oid`;
