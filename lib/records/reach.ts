import { sql } from "drizzle-orm";
import { oneRow, rows } from "@/db/client";
import { databaseError } from "@/db/errors";
import { textArray } from "@/db/sql";
import { isVisible } from "@/lib/access/resources";
import type { Resource } from "@/lib/catalog/types";
import type { Work } from "@/lib/door/work";

/** Those of `resources` that the user can query, so that a link to a forbidden table does not fail a whole page. */
export async function withinReach({ current, tx }: Work, resources: Resource[]): Promise<Set<Resource>> {
  const visible = resources.filter((resource) => isVisible(current, resource) && resource.privileges.select);
  const role = current.user?.databaseRole;
  if (!role || visible.length === 0) return new Set(visible);
  const granted = await rows<{ oid: string }>(
    tx,
    sql`select oid::text from pg_class
      where oid = any(${textArray(visible.map(({ oid }) => String(oid)))}::oid[])
        and has_table_privilege(${role}::name, oid, 'select') and has_schema_privilege(${role}::name, relnamespace, 'usage')`,
  );
  const oids = new Set(granted.map(({ oid }) => Number(oid)));
  return new Set(visible.filter((resource) => oids.has(resource.oid)));
}

/** For a part that a page can do without: null if the database needs longer than `ms` for one of its statements. */
export async function ifQuick<T>(work: Work, ms: number, statements: () => Promise<T>): Promise<T | null> {
  try {
    return await work.savepoint(async () => {
      const { outer } = await oneRow<{ outer: string }>(
        work.tx,
        sql`select current_setting('statement_timeout') as outer, set_config('statement_timeout', ${String(ms)}, true)`,
      );
      const result = await statements();
      await work.tx.execute(sql`select set_config('statement_timeout', ${outer}, true)`);
      return result;
    });
  } catch (error) {
    if (databaseError(error)?.code !== "57014") throw error;
    return null;
  }
}
