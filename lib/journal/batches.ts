import { insertInto, jsonObject, query, sql, updateIn, type Rows, type SQL } from "@/db";
import { oneRow, run, type Executor } from "@/db/client";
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

/** False too where an outer join found no batch. */
export const isOutside = sql<boolean>`(${batch.action} is null and ${batch.id} is not null)`;

/** Where an outside `batch` came from. For one of Salvage's own, all of these are null. */
export const originOfBatch = {
  role: sql<string>`case when ${isOutside} then coalesce(${batch.role}, ${batch.actor}) end`,
  application: batch.application,
  address: sql<string | null>`host(${batch.address})`,
  reportedByApp: sql<boolean>`case when ${isOutside} then ${batch.reportedByApp} is true end`,
};

export const captureOfBatch = sql<Capture | null>`(case when ${isOutside} then ${jsonObject(originOfBatch)} end)`;

type Outside = Record<"actor" | "reason" | keyof Omit<Capture, "reportedByApp">, string | null> & {
  id: string;
  at: string;
  deleted: number | null;
  updated: number | null;
};

/** Writes the batches of transactions outside Salvage. Their actor is the database role, unless the app named one. */
export async function addCapturedBatches(tx: Executor, outside: Rows<Outside>): Promise<void> {
  const { id, actor, reason, role, application, address } = outside;
  const reportedByApp = sql`nullif(${actor} is not null or ${reason} is not null, false)`;
  const connection = {
    role: sql`case when ${actor} is not null then ${role} end`,
    application,
    address: sql`${address}::inet`,
  };
  const who = { actor: sql`coalesce(${actor}, ${role})`, ...connection, reportedByApp };
  const sizes = { capturedRows: outside.deleted, capturedUpdates: outside.updated };
  const values = { id, ...who, reason, ...sizes, createdAt: outside.at };
  await run(tx, insertInto(batch, query`select ${values} from ${outside} order by ${id}`));
}

/** The id of the batch that Salvage itself made in this transaction, if it made one. */
export function ownBatchOf({ xid, began }: Record<"xid" | "began", SQL>): SQL<string | null> {
  return sql`(select max(${batch.id} + 0) from ${batch} where ${batch.xid} = ${xid} and ${batch.began} = ${began})`;
}

/** Notes that the journal has dropped changes of the batches whose ids a query gives. */
export async function markIncomplete(tx: Executor, ids: SQL): Promise<void> {
  await run(tx, updateIn(batch, { incomplete: true, capturedUpdates: null }, sql`${batch.id} in (${ids})`));
}

export async function deleteBatches(tx: Executor, ids: SQL): Promise<void> {
  await run(tx, sql`delete from ${batch} where ${batch.id} in (${ids})`);
}
