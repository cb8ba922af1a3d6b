import { insertInto, jsonObject, query, sql, updateIn, type Rows, type SQL } from "@/db";
import { oneRow, type Executor } from "@/db/client";
import { batch } from "@/db/handles";
import { batches, type BatchAction, type Capture, type PickedRule } from "@/db/schema";
import { actorOf, type Acting } from "@/lib/core/current";

interface Opening {
  reason?: string;
  rules?: PickedRule[];
}

/** Starts the batch of an action in Salvage, and gives its id. */
export async function openBatch(
  { tx, current }: Acting,
  action: BatchAction,
  { reason, rules = [] }: Opening = {},
): Promise<string> {
  const who = { actorId: current.user?.id, actor: actorOf(current), tenantId: current.tenant?.id };
  const what = { action, reason: reason || null, rules: rules.length > 0 ? rules : null };
  const when = { createdAt: sql`clock_timestamp()`, xid: sql`pg_current_xact_id()`, began: sql`now()` };
  const insert = tx.insert(batches).values({ ...who, ...what, ...when });
  return (await oneRow(tx, query`${insert.getSQL()} returning ${{ id: batch.id }}`)).id;
}

export const isOutside = sql<boolean>`${batch.action} is null`;

/** Where `batch` came from, or null for one of Salvage's own. */
export const captureOfBatch = sql<Capture | null>`(case when ${batch.role} is not null then ${jsonObject({
  role: batch.role,
  application: batch.application,
  address: batch.address,
  reportedByApp: batch.reportedByApp,
})} end)`;

type Outside = Record<"actor" | "reason" | keyof Omit<Capture, "reportedByApp">, string | null> & {
  id: string;
  at: string;
  deleted: number | null;
  updated: number | null;
};

/** Writes the batches of transactions outside Salvage. Their actor is the database role, unless the app named one. */
export async function addCapturedBatches(tx: Executor, outside: Rows<Outside>): Promise<void> {
  const { id, actor, reason, role, application, address } = outside;
  const reportedByApp = sql`${actor} is not null or ${reason} is not null`;
  const who = { actor: sql`coalesce(${actor}, ${role})`, role, application, address, reportedByApp };
  const sizes = { capturedRows: outside.deleted, capturedUpdates: outside.updated };
  const values = { id, ...who, reason, ...sizes, createdAt: outside.at };
  await tx.execute(insertInto(batch, query`select ${values} from ${outside} order by ${id}`));
}

/** The id of the batch that Salvage itself made in this transaction, if it made one. */
export function ownBatchOf({ xid, began }: Record<"xid" | "began", SQL>): SQL<string | null> {
  return sql`(select max(${batch.id} + 0) from ${batch} where ${batch.xid} = ${xid} and ${batch.began} = ${began})`;
}

/** Notes that the journal has dropped changes of the batches whose ids a query gives. */
export async function markIncomplete(tx: Executor, ids: SQL): Promise<void> {
  await tx.execute(updateIn(batch, { incomplete: true, capturedUpdates: null }, sql`${batch.id} in (${ids})`));
}

export async function deleteBatches(tx: Executor, ids: SQL): Promise<void> {
  await tx.execute(sql`delete from ${batch} where ${batch.id} in (${ids})`);
}
