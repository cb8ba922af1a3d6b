import { sql, type SQL } from "@/db";

// Queries on pg_catalog for the operators and collations by which PostgreSQL itself compares values.

/** The `Comparison`s of the foreign key `k`. */
export const foreignKeyComparisons = sql`array(
  select (select json_build_object(${comparisonFields()}) from pg_operator op where op.oid = listed.oid)
  from unnest(k.conpfeqop) with ordinality listed(oid, place) order by listed.place)`;

/** The `IndexComparison`s of the index `i`: its exclusion operators, or else its operator classes' equalities. */
export const indexComparisons = sql`array(
  select json_build_object(${comparisonFields()}, 'collation', ${collationName(sql`i.indcollation[part]`)},
    'overlapsRanges', op.oprname = '&&' and op.oprleft = 'anyrange'::regtype,
    'groups', op.oprcanmerge)
  from generate_series(0, i.indnkeyatts - 1) part
  join pg_opclass class on class.oid = i.indclass[part]
  join pg_operator op on op.oid = coalesce(
    (select k.conexclop[part + 1] from pg_constraint k
      where k.conrelid = i.indrelid and k.conindid = i.indexrelid and k.conexclop is not null),
    (select member.amopopr from pg_amop member where ${isMember()} and member.amopstrategy = 3))
  where i.indisunique or i.indisexclusion order by part)`;

/** The operators of the type `t` from < to >, by its default B-tree class. None if it has no class of its own. */
export const orderOperators = sql`array(
  select ${operatorName()} from pg_opclass class join pg_am am on am.oid = class.opcmethod
  join pg_amop member on ${isMember()} join pg_operator op on op.oid = member.amopopr
  where class.opcintype = t.oid and class.opcdefault and am.amname = 'btree' order by member.amopstrategy)`;

/** For a type `t` that may have no order: the = in its own schema, if there is one. */
export const equalityOperator = sql`(
  select ${operatorName()} from pg_operator op
  where op.oprname = '=' and op.oprleft = t.oid and op.oprright = t.oid and op.oprnamespace = t.typnamespace)`;

export function collationName(oid: SQL): SQL {
  return sql`(select format('%s.%I', collnamespace::regnamespace, collname) from pg_collation where oid = ${oid})`;
}

function isMember(): SQL {
  return sql`member.amopfamily = class.opcfamily
    and member.amoplefttype = class.opcintype and member.amoprighttype = class.opcintype`;
}

function comparisonFields(): SQL {
  return sql`'operator', ${operatorName()}, 'left', ${typeName(sql`op.oprleft`)}, 'right', ${typeName(sql`op.oprright`)}`;
}

function operatorName(): SQL {
  return sql`case when op.oprnamespace = 'pg_catalog'::regnamespace then op.oprname::text
    else format('operator(%s.%s)', op.oprnamespace::regnamespace, op.oprname) end`;
}

function typeName(oid: SQL): SQL {
  return sql`(select format('%s.%I', typnamespace::regnamespace, typname) from pg_type
    where oid = ${oid} and typtype <> 'p')`;
}
