import { sql, type SQL } from "drizzle-orm";
import { oneRow, rows } from "@/db/client";
import { identifier, integer, list, unionAll } from "@/db/sql";
import { fromReferrers, type Referrers } from "@/lib/bin/plan/referrers";
import { columnsToCut, cutValue } from "@/lib/bin/plan/rules";
import { tableFingerprints } from "@/lib/catalog/fingerprint";
import type { Resource } from "@/lib/catalog/types";
import { StartAgain } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { swallowed } from "./isolate";

// The triggers of a protected table, which fire as this statement ends, then leave its rows to us.
export const ownStatement = sql`set_config('salvage.own', date_part('epoch', statement_timestamp())::numeric::text, true)`;

/** A statement on one of the owner's tables that returns a row for each row it changed. */
export interface Counted {
  resource: Resource;
  statement: SQL;
  expected: number;
  /** Which of the returned rows count, if not all. */
  took?: SQL;
}

/**
 * Runs the statements as one, so that foreign keys in a circle are checked after all of them, and makes sure that
 * each changed as many rows as planned. `then` gets the rows that they returned, for one more statement.
 */
export async function changeTogether(
  work: Work,
  verb: string,
  changes: Counted[],
  then?: (changed: SQL) => SQL,
): Promise<void> {
  const name = (index: number): SQL => sql.raw(`changed_${index}`);
  const changed = (index: number): SQL => sql`${name(index)} where ${changes[index]?.took ?? sql`true`}`;
  const steps = changes.map(({ statement }, index) => sql`${name(index)} as (${statement})`);
  if (then)
    steps.push(sql`passed_on as (${then(unionAll(changes.map((_, index) => sql`select * from ${changed(index)}`)))})`);
  const counts = changes.map((_, index) => sql`(select count(*)::int from ${changed(index)})`);
  const done = await work.asUser(() =>
    oneRow<{ counts: number[] }>(
      work.tx,
      sql`with ${list(steps)} select array[${list(counts)}] as counts, ${ownStatement}`,
    ),
  );
  const short = changes.find(({ expected }, index) => done.counts[index] !== expected);
  if (short) throw swallowed(short.resource.name, verb);
}

export function cutAssignments({ relation }: Referrers): SQL {
  return list(columnsToCut(relation).map((column) => sql`${identifier(column.name)} = ${cutValue(relation)}`));
}

/** A link that is still there would be cut, or its row deleted, by the database's own cascade and without a copy. */
export async function requireCut(work: Work, referrers: Referrers): Promise<void> {
  const remaining = await rows(work.tx, sql`select 1 ${fromReferrers(referrers)} limit 1`);
  if (remaining.length > 0) throw swallowed(referrers.child.resource.name, "UPDATE");
}

/** Runs the checks and the triggers that would otherwise wait for the commit. */
export async function runDeferred(work: Work): Promise<void> {
  await work.asUser(() => work.inOwnZone(() => work.tx.execute(sql`set constraints all immediate`)));
}

/**
 * The last step of every change. It brings deferred constraints forward, so that one bad entry can be told from the
 * rest, and starts again if a column or a foreign key was added before our locks kept such changes out.
 */
export async function finish(work: Work, resources: Iterable<Resource>): Promise<void> {
  await runDeferred(work);
  const touched = [...new Set(resources)];
  const now = await rows<{ oid: number; fingerprint: string }>(
    work.tx,
    tableFingerprints(sql`array[${list(touched.map(({ oid }) => integer(oid)))}]::oid[]`),
  );
  const fingerprints = new Map(now.map(({ oid, fingerprint }) => [oid, fingerprint]));
  if (touched.some(({ oid, fingerprint }) => fingerprints.get(oid) !== fingerprint)) throw new StartAgain();
}
