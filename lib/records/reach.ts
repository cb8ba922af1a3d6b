import { all, integer, routine, selectList, sql, textArray, type Fields, type SQL } from "@/db";
import { sendAhead } from "@/db/client";
import { databaseError } from "@/db/errors";
import { isVisible } from "@/lib/access/resources";
import { hasGivenKey, type Ref, type Resource } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";

/** Those of `resources` that the user can query, so that a link to a forbidden table does not fail a whole page. */
export async function withinReach(work: Work, resources: Resource[]): Promise<Set<Resource>> {
  const { current } = work;
  const visible = resources.filter((resource) => isVisible(current, resource) && resource.privileges.select);
  const role = current.user?.databaseRole;
  if (!role || visible.length === 0) return new Set(visible);
  const granted = await work.rows(sql<{ oid: string }>`
    select oid::text from pg_class
    where oid = any(${textArray(visible.map(({ oid }) => String(oid)))}::oid[])
      and has_table_privilege(${role}::name, oid, 'select') and has_schema_privilege(${role}::name, relnamespace, 'usage')`);
  const oids = new Set(granted.map(({ oid }) => Number(oid)));
  return new Set(visible.filter((resource) => oids.has(resource.oid)));
}

/** Runs a query on the owner's tables, under the user's database role if they have one. */
export function rowsAsUser<Row>(work: Work, statement: SQL<Row>): Promise<Row[]> {
  return work.asUser(() => work.rows(statement));
}

/** These fields of the record that a user named by its key, if it meets `scope`. */
export async function findRow<Row>(
  work: Work,
  ref: Ref,
  key: string,
  scope: SQL | undefined,
  fields: Fields<Row>,
): Promise<Row | undefined> {
  const where = all(hasGivenKey(work.current, ref, [key]), scope);
  const statement = sql<Row>`select ${selectList(fields)} from ${ref.from} where ${where}`;
  // PostgreSQL checks a role's use of a schema only as it reads a statement, and so not again for a prepared one.
  return (await rowsAsUser(work, work.current.user?.databaseRole ? statement : routine(statement)))[0];
}

/**
 * For a part that a page can do without: null if the database needs longer than `ms` for one of its statements.
 * It is for a read, whose transaction is rolled back whatever failed in it. The savepoint costs no round trip.
 */
export async function ifQuick<T>(work: Work, ms: number, statements: () => Promise<T>): Promise<T | null> {
  if (work.door !== "read") throw new Error("Only a read can give up on a statement.");
  sendAhead(work.tx, sql`savepoint quick; set local statement_timeout = ${integer(ms)}`);
  try {
    return await statements();
  } catch (error) {
    if (databaseError(error)?.code !== "57014") throw error;
    return null;
  } finally {
    sendAhead(work.tx, sql`rollback to quick; release quick`);
  }
}
