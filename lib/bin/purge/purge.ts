import { sql, type SQL } from "drizzle-orm";
import { oneRow, rows } from "@/db/client";
import { all, integer } from "@/db/sql";
import { needsApproval } from "@/lib/approvals/approvals";
import { confirmationOf, tally } from "@/lib/approvals/plan-summary";
import { childrenFirst } from "@/lib/catalog/order";
import { counted } from "@/lib/catalog/words";
import { retentionDays } from "@/lib/config/settings";
import type { Current } from "@/lib/core/current";
import { log } from "@/lib/core/log";
import { isRefusal, Refusal } from "@/lib/core/refusal";
import { admit, write } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { previewOrChange } from "@/lib/engine/action";
import { consentTo } from "@/lib/engine/confirm";
import { Failures } from "@/lib/engine/failures";
import type { Counts, PurgeOutcome, PurgeRequest } from "@/lib/engine/outcome";
import { chooseEntries } from "../put-back/working-copy";
import { dueAt } from "../select/retention";
import { entryScope, explainAbsent, selectedEntries } from "../select/selection";
import { reconcile } from "../upkeep/reconcile";
import { entriesPerRound, purgeRound, type Purged } from "./round";

/** Where a large purge stood when it began. Nothing that came to the bin, or fell due, after that is part of it. */
interface Start {
  lastId: string;
  at: string;
}

/** Removes entries for good: the selected ones, or else all that are due. With `dryRun` it says what that would do. */
export async function purge(current: Current, request: PurgeRequest): Promise<PurgeOutcome> {
  const { selection, reason, days } = request;
  if (days !== undefined && !retentionDays.safeParse(days).success) {
    throw new Refusal("invalid", "The number of days must be a whole number from 0 to 36,500.");
  }
  admit(current, "bin.purge", { acts: true });
  // The app's own discards fall due too, and it may have changed their dates.
  const unreconciled = selection ? [] : await reconcile(current);

  const first = await previewOrChange(current, "bin.purge", request, async (work, change, leftOut) => {
    const failures = new Failures(request.maxFailures ?? 100, "entry");
    failures.add([...unreconciled, ...leftOut]);
    const condition = await entriesOf(work, request);
    const found = sql`select e.id as entry from salvage.items e where ${condition}`;
    const { count } = await oneRow<{ count: number }>(
      work.tx,
      sql`select count(*)::int from (${found} limit ${integer(entriesPerRound + 1)}) f`,
    );
    const absent = async (): Promise<string[]> => {
      if (!selection || "filter" in selection)
        return work.catalog.closed.map(({ name }) => `"${name}" is closed, so none of its entries is purged.`);
      const dueOrNot = await selectedEntries(work, selection);
      return explainAbsent(work, selection, sql`select e.id as entry from salvage.items e where ${dueOrNot}`, failures);
    };
    const check = consentTo(work, request.confirmed, { exactly: !selection || "filter" in selection });

    if (!change || count <= entriesPerRound) {
      const chosen = await chooseEntries(work, condition, { lock: change !== null, sparesDormant: true, failures });
      const notes = await absent();
      return { failures, notes, summary: await purgeRound(work, chosen, failures, { change, reason, check }) };
    }
    const notes = await absent();
    if (request.confirmed !== undefined || needsApproval(current, { action: "purge", rows: {} })) {
      const chosen = await chooseEntries(work, condition, {
        lock: false,
        sparesDormant: true,
        failures: failures.blank(),
      });
      await check(await purgeRound(work, chosen, failures.blank(), { change: null, reason }));
    }
    const start = await oneRow<Start>(
      work.tx,
      sql`select max(id)::text as "lastId", clock_timestamp()::text as at from salvage.items`,
    );
    return { failures, notes, start, tables: await tablesInOrder(work, condition) };
  });

  const { failures, notes } = first;
  const { summary, stopped } = first.summary
    ? { summary: first.summary, stopped: null }
    : await purgeInRounds(current, request, first.start, first.tables, failures);
  return {
    purged: summary.records,
    rows: summary.rows,
    cut: summary.cut,
    failed: failures.list,
    failedCount: failures.count,
    stopped,
    notes: [
      ...notes,
      ...Object.entries(summary.caught).map(
        ([table, count]) =>
          `A trigger also deletes ${counted(count, "row")} of "${table}". That table is protected, so the bin keeps a copy.`,
      ),
    ],
    confirmation: confirmationOf(summary),
    needsApproval: needsApproval(current, summary),
  };
}

async function entriesOf(work: Work, { selection, days }: PurgeRequest, start?: Start): Promise<SQL> {
  const now = start ? sql`${start.at}::text::timestamptz` : sql`statement_timestamp()`;
  return all(
    selection ? await selectedEntries(work, selection) : await entryScope(work, "restore"),
    selection && days === undefined ? undefined : sql`${dueAt(work, days)} <= ${now}`,
    start && sql`e.id <= ${start.lastId}::text::bigint`,
  );
}

/** The tables of the entries, children first, so that a round seldom depends on a later one. */
async function tablesInOrder({ tx, catalog }: Work, condition: SQL): Promise<number[]> {
  const found = await rows<{ id: number }>(
    tx,
    sql`select distinct e.table_id as id from salvage.items e where ${condition}`,
  );
  const order = childrenFirst(catalog.resources).flatMap((group) => group.map(({ id }) => id));
  return found.map(({ id }) => id).sort((a, b) => order.indexOf(a) - order.indexOf(b));
}

async function purgeInRounds(
  current: Current,
  request: PurgeRequest,
  start: Start,
  tables: number[],
  failures: Failures,
): Promise<{ summary: Purged; stopped: PurgeOutcome["stopped"] }> {
  let total: Purged = { action: "purge", records: 0, digest: "", first: [], rows: {}, cut: {}, caught: {} };
  const round = async (only: SQL, tail: SQL | undefined): Promise<{ failed: Failures; last: SQL | null }> => {
    const { summary, ...done } = await write(current, "bin.purge", async (change) => {
      // The planner would read a whole table for each round's few rows, which over all rounds is quadratic.
      if (tail) await change.tx.execute(sql`set local seq_page_cost = 20; set local random_page_cost = 1`);
      const failed = failures.blank();
      const chosen = await chooseEntries(change, all(await entriesOf(change, request, start), only), {
        lock: true,
        sparesDormant: true,
        tail,
        failures: failed,
      });
      const [last] = await rows<{ at: string; id: string }>(
        change.tx,
        sql`select c.discarded_at::text as at, c.entry::text as id from ${chosen.name} c order by c.discarded_at desc, c.entry desc limit 1`,
      );
      const summary = await purgeRound(change, chosen, failed, { change, reason: request.reason });
      await request.onRound?.(change.tx, total.records + summary.records);
      return { summary, failed, last: last ? sql`(${last.at}::text::timestamptz, ${last.id}::text::bigint)` : null };
    });
    const added = (what: "rows" | "cut" | "caught"): Counts =>
      tally([...Object.entries(total[what]), ...Object.entries(summary[what])]);
    total = {
      ...total,
      records: total.records + summary.records,
      rows: added("rows"),
      cut: added("cut"),
      caught: added("caught"),
    };
    request.onProgress?.(`Purged ${counted(total.records, "entry")}`);
    return done;
  };

  const next = sql`order by e.discarded_at, e.id limit ${integer(entriesPerRound)}`;
  try {
    for (const table of tables) {
      let after: SQL | null = null;
      do {
        const beyond: SQL | undefined = after ? sql`(e.discarded_at, e.id) > ${after}` : undefined;
        after = (await round(all(sql`e.table_id = ${integer(table)}`, beyond), next)).last;
      } while (after);
    }
    // What is left either may not go, or refers to entries of another round and can go only together with them.
    const { failed } = await round(sql`true`, undefined);
    failures.add(failed.list, failed.count);
    return { summary: total, stopped: null };
  } catch (error) {
    // The earlier rounds are committed, and an error alone would say that nothing was changed.
    if (total.records === 0) throw error;
    const stopped = whyStopped(current, error);
    const reason = `The purge stopped after ${counted(total.records, "entry")}, which are gone for good. ${stopped.message}`;
    failures.list.unshift({ record: "rest", label: "The remaining entries", code: "stopped", reason });
    failures.count++;
    return { summary: total, stopped };
  }
}

export function whyStopped({ requestId }: Current, error: unknown): NonNullable<PurgeOutcome["stopped"]> {
  if (isRefusal(error)) return { code: error.code, message: error.message };
  log.error({ requestId, error }, "a purge failed");
  return { code: "failed", message: `It failed. The log has the cause, under request ${requestId}.` };
}
