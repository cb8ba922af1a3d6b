import { sql } from "drizzle-orm";
import { oneRow, run, type Transaction } from "./client";
import { tables, type LastSeen } from "./schema";
import { jsonb } from "./sql";

// Release 0.1.0 wrote no salvage.schema_version().
const firstReleasedVersion = 7;
const nothingSeen: LastSeen = { origin: "", columns: [], key: [], title: [], masked: [] };

/**
 * For a database with no recorded migration. If a dump without data has made Salvage's tables, this readies them as a
 * new installation and gives their version. Otherwise it gives 0.
 */
export async function adoptSchemaOnly(tx: Transaction): Promise<number> {
  const traces = sql<{ made: boolean; marked: boolean }>`
    select to_regclass('salvage.captures') is not null as made,
      to_regprocedure('salvage.schema_version()') is not null as marked`;
  const { made, marked } = await oneRow(tx, traces);
  if (!made) return 0;
  await adoptTriggers(tx);
  if (!marked) return firstReleasedVersion;
  return (await oneRow(tx, sql<{ version: number }>`select salvage.schema_version() as version`)).version;
}

/**
 * The dump also holds the triggers of protected tables, each of which passes on its table's id. Those tables keep their
 * ids and stay protected, or else their deletes would be filed under whichever table got the id next.
 */
async function adoptTriggers(tx: Transaction): Promise<void> {
  await tx.execute(sql`
    with watched as (
      select substring(encode(t.tgargs, 'escape') from '^[0-9]{1,9}')::int as id,
        coalesce(pg_partition_root(t.tgrelid)::oid, t.tgrelid) as relation, t.tgname = 'salvage_delete' as protect
      from pg_trigger t join pg_proc f on f.oid = t.tgfoid
      where f.pronamespace = 'salvage'::regnamespace and (f.proname = 'capture' or f.proname ~ '^watch_[0-9]+$')
      union all
      select table_id, null, false from salvage.captures
    )
    insert into salvage.tables (id, relation, name, last_seen, protect)
    select distinct on (id) id, relation, coalesce(relation::regclass::text, 'dropped table ' || id),
      ${jsonb(nothingSeen)}, nullif(protect, false)
    from watched where id is not null order by id, relation is null, protect desc
    on conflict (id) do nothing`);
  const watching = sql`select tgrelid from pg_trigger t join pg_proc f on f.oid = t.tgfoid
    where tgname = 'salvage_update' and f.pronamespace = 'salvage'::regnamespace`;
  // A schema of release 0.1.0 has neither such triggers nor that column.
  if ((await run(tx, watching)) > 0)
    await tx
      .update(tables)
      .set({ protectChanges: true })
      .where(sql`${tables.relation}::oid in (${watching})`);
  await tx.execute(sql`select setval('salvage.tables_id_seq', max(id)) from salvage.tables having count(*) > 0`);
}
