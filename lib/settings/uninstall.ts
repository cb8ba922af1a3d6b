import { query, sql } from "@/db";
import { capture, capturedRow, item } from "@/db/handles";
import { ourTriggerFunction } from "@/lib/catalog/fingerprint";
import { counted, listed } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { previewOrChange } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";

interface UninstallOutcome {
  /** Rows of which the bin held the only copy. */
  lostRows: number;
  sql: string[];
}

// Dropping the trigger functions takes the triggers with them.
const statements = ["DROP SCHEMA IF EXISTS salvage_jobs CASCADE;", "DROP SCHEMA salvage CASCADE;"];

const ours = sql`(select oid from pg_namespace where nspname in ('salvage', 'salvage_jobs'))`;

/** Removes everything of Salvage's from the database. Flagged rows stay flagged. */
export function uninstall(current: Current, request: { force?: boolean; dryRun?: boolean }): Promise<UninstallOutcome> {
  return previewOrChange(current, "protect.uninstall", request, async (work, change) => {
    await work.run(sql`set local lock_timeout = '1s'`);
    // Nothing may reach the bin between the count and the drop.
    if (change) await work.run(sql`lock table ${item.source}, ${capturedRow.source}, ${capture.source}`);
    const moved = sql`select count(*) from ${item} where ${item.state} = 'moved'`;
    const deleted = sql`select count(*) from ${capturedRow} where ${capturedRow.after} is null`;
    const alone = sql`select count(${capture.soleRow}) from ${capture}`;
    const lost = sql<number>`((${moved}) + (${deleted}) + (${alone}))::float8`;
    const { lostRows } = await work.row(query`select ${{ lostRows: lost }}`);
    if (lostRows > 0 && !request.force) {
      const advice = "Restore or purge first, or accept the loss with --force.";
      throw new Refusal("conflict", `The bin has the only copy of ${counted(lostRows, "row")}. ${advice}`);
    }
    await requireNoDependents(work);
    await requireNoOwnersTriggers(work);
    if (change) for (const statement of statements) await work.run(sql.raw(statement));
    return { lostRows, sql: statements };
  });
}

/** CASCADE would also drop the owner's own views and foreign keys on our tables. */
async function requireNoDependents(work: Work): Promise<void> {
  const dependents = await work.rows(sql<{ name: string }>`
    select distinct c.oid::regclass::text as name
    from pg_depend d join pg_class used on d.refclassid = 'pg_class'::regclass and used.oid = d.refobjid
    left join pg_rewrite r on d.classid = 'pg_rewrite'::regclass and r.oid = d.objid
    left join pg_constraint k on d.classid = 'pg_constraint'::regclass and k.oid = d.objid
    join pg_class c on c.oid = coalesce(r.ev_class, k.conrelid)
    where used.relnamespace in ${ours} and c.relnamespace not in ${ours} order by 1`);
  if (dependents.length === 0) return;
  const names = listed(dependents.map(({ name }) => name));
  throw new Refusal("conflict", `Salvage's tables are used by ${names}. Drop those views or foreign keys first.`);
}

async function requireNoOwnersTriggers(work: Work): Promise<void> {
  const triggers = await work.rows(sql<{ name: string }>`
    select format('the trigger %I on %s', t.tgname, t.tgrelid::regclass) as name
    from pg_trigger t join pg_proc f on f.oid = t.tgfoid join pg_class c on c.oid = t.tgrelid
    where f.pronamespace in ${ours} and not ${ourTriggerFunction} and c.relnamespace not in ${ours} and t.tgparentid = 0
    order by 1`);
  if (triggers.length === 0) return;
  const names = listed(triggers.map(({ name }) => name));
  const advice = "Move each one's function out of Salvage's schema first, with ALTER FUNCTION ... SET SCHEMA.";
  throw new Refusal("conflict", `Uninstalling would drop ${names}. ${advice}`);
}
