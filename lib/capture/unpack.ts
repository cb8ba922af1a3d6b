import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import type { StoredColumn } from "@/db/schema";
import { identifier, integer, list } from "@/db/sql";
import { withFormerLabels } from "@/lib/bin/schema-changes/labels";
import { renewed, type Shape } from "@/lib/catalog/shapes";
import { fill, scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { shapeId } from "@/lib/store/groups";

/** The columns of a table at the time of some captures. */
interface Layout {
  tableId: number;
  relation: number;
  /** Tells the layouts of one relation apart. */
  digest: string;
  columns: StoredColumn[];
}

const digest = sql`md5(row(c.names, c.attnums, c.types::oid[], c.modifiers)::text)`;

/**
 * Takes the rows of these captures, and splits each into the values of an item. A deleted row has the state `moved`.
 * An updated one has `cut`, with all of its columns before and after.
 */
export async function unpack(work: Work, captures: OldScratch): Promise<OldScratch> {
  const caught = await scratch(
    work,
    sql`select 0::bigint as id, 0::bigint as batch, now() as ended, 0 as moment, now() as sent_at, false as truncated,
      0 as table_id, ''::text as state, 0 as shape_id, '{}'::text[] as body, '{}'::text[] as cut_to limit 0`,
  );
  for (const layout of await layoutsOf(work, captures)) {
    const { tableId, relation, columns } = layout;
    const shape = await shapeId(work, tableId, await shapeOfLayout(work, layout));
    // PostgreSQL itself parses a row's text, into a row type with the same number of columns, all text.
    const fields = columns.map((_, index) => identifier(`field_${index}`));
    const rowType = await scratch(work, sql`select ${list(fields.map((field) => sql`''::text as ${field}`))} limit 0`);
    const values = (row: SQL): SQL =>
      sql`array[${list(fields.map((field, index) => spelled(sql`(${row}).${field}`, columns[index])))}]::text[]`;
    await fill(
      work,
      caught,
      sql`select nextval('salvage.items_id_seq'), batch, ended, moment, sent_at, truncated, ${integer(tableId)},
          case when deleted then 'moved' else 'cut' end, ${shape}, ${values(sql`before`)}, case when not deleted then ${values(sql`after`)} end
        from (
          select c.batch, c.ended, c.moment, c.sent_at, c.truncated, r.after is null as deleted,
            r.before::${rowType.name}, r.after::${rowType.name}
          from ${captures.name} c join salvage.captured_rows r on r.xid = c.xid and r.capture_id = c.id
          where c.table_id = ${integer(tableId)} and c.relation = ${integer(relation)}::oid and ${digest} = ${layout.digest}
          order by c.at offset 0
        ) parsed`,
    );
  }
  await work.tx.execute(
    sql`delete from salvage.captured_rows r using ${captures.name} c where r.xid = c.xid and r.capture_id = c.id`,
  );
  return caught;
}

/** A row spells a boolean `t`, and a key spells it `true`. */
function spelled(value: SQL, column: StoredColumn | undefined): SQL {
  return column?.type === "pg_catalog.bool" ? sql`${value}::boolean::text` : value;
}

function layoutsOf({ tx }: Work, captures: OldScratch): Promise<Layout[]> {
  const baseType = sql`with recursive under as (
      select * from pg_type where oid = a.type union all select t.* from under u join pg_type t on t.oid = u.typbasetype
    ) select format('%I.%I', n.nspname, typname) from under join pg_namespace n on n.oid = typnamespace where typtype <> 'd'`;
  return rows<Layout>(
    tx,
    sql`select table_id as "tableId", relation, ${digest} as digest, (
        select json_agg(json_strip_nulls(json_build_object(
          'name', a.name, 'type', coalesce((${baseType}), ''), 'attnum', a.attnum,
          'declared', case when a.modifier is not null then format_type(a.type, a.modifier) end)) order by a.attnum)
        from unnest(c.names, c.attnums, c.types::oid[], c.modifiers) a(name, attnum, type, modifier)
      ) as columns
      from (
        select table_id, relation, names, attnums, types::oid[], modifiers, min(at) from ${captures.name} group by 1, 2, 3, 4, 5, 6
      ) c
      order by min`,
  );
}

async function shapeOfLayout(work: Work, { tableId, relation, columns }: Layout): Promise<Shape> {
  const resource = work.catalog.byId.get(tableId);
  if (!resource) return { origin: "", columns };
  // A partition numbers its columns in its own way, and so may a reloaded table that happens to have the old oid.
  const sameNames = String(columns.map(({ name }) => name)) === String(resource.columns.map(({ name }) => name));
  const origin = relation === resource.oid && !sameNames ? resource.origin : "";
  return withFormerLabels(work, resource, renewed({ origin, columns }, resource));
}
