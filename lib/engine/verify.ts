import { countRows, everyRow, list, oidArray, query, sql, union, withQuery } from "@/db";
import type { Query, Rows, SQL } from "@/db";
import type { Resource } from "@/lib/catalog";
import { tableFingerprints } from "@/lib/catalog/fingerprint";
import { StartAgain } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { swallowed } from "./rejection";

// The triggers of a protected table, which fire as this statement ends, then leave its rows to us.
export const ownStatement = sql`set_config('salvage.own', date_part('epoch', statement_timestamp())::numeric::text, true)`;

/** A statement on one of the owner's tables that returns a row for each row that it changed. */
export interface Counted<Row> {
  resource: Resource;
  statement: Query<Row>;
  expected: number;
  /** Which of the returned rows count, if not all. */
  counts?: (returned: Rows<Row>) => SQL;
}

/** For a statement whose rows are only counted. */
export const justCounted = { done: sql`true` };

/**
 * Runs the statements as one, so that foreign keys in a cycle are checked after all of them, and makes sure that
 * each changed as many rows as planned. `then` gets the rows that they returned, for one more statement.
 */
export async function changeTogether<Row>(
  work: Work,
  verb: "INSERT" | "UPDATE" | "DELETE",
  changes: Counted<Row>[],
  then?: (changed: Query<Row>) => SQL,
): Promise<void> {
  const steps = changes.map(({ statement, counts }, index) => {
    const returned = withQuery(`changed_${index}`, statement);
    return { definition: sql`${returned.source} as (${statement})`, changed: everyRow(returned, counts?.(returned)) };
  });
  const definitions = steps.map(({ definition }) => definition);
  if (then) definitions.push(sql`passed_on as (${then(union(steps.map(({ changed }) => changed)))})`);
  const counts = countsOfEach(steps.map(({ changed }) => changed));
  const done = await work.asUser(() => work.row(query`with ${list(definitions)} select ${{ counts, ownStatement }}`));
  const short = changes.find(({ expected }, index) => done.counts[index] !== expected);
  if (short) throw swallowed(short.resource.name, verb);
}

/** How many rows each query has. */
export function countsOfEach(queries: SQL[]): SQL<number[]> {
  return sql`array[${list(queries.map((each) => sql`(select ${countRows} from (${each}) counted)`))}]`;
}

/** Runs the checks and the triggers that would otherwise wait for the commit. */
export async function runDeferred(work: Work): Promise<void> {
  await work.asUser(() => work.inOwnZone(() => work.run(sql`set constraints all immediate`)));
}

/**
 * The last step of every action. It brings deferred constraints forward, so that one bad entry can be told from the
 * rest, and starts again if a column or a foreign key was added before our locks kept such changes out.
 */
export async function verify(work: Work, resources: Resource[]): Promise<void> {
  await runDeferred(work);
  const now = await work.rows(tableFingerprints(oidArray([...new Set(resources)])));
  const fingerprints = new Map(now.map(({ oid, fingerprint }) => [oid, fingerprint]));
  if (resources.some(({ oid, fingerprint }) => fingerprints.get(oid) !== fingerprint)) throw new StartAgain();
}
