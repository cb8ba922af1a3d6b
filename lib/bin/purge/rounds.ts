import { all, integer, query, sql, type SQL } from "@/db";
import { entry, item } from "@/db/handles";
import type { PlanSummary } from "@/lib/approvals/plan-summary";
import { childrenFirst } from "@/lib/catalog";
import { counted } from "@/lib/catalog/words";
import { addCounts, type Counts } from "@/lib/core/counts";
import type { Current } from "@/lib/core/current";
import { liesBeyond, orderBy } from "@/lib/core/keyset";
import { log } from "@/lib/core/log";
import { isRefusal } from "@/lib/core/refusal";
import { write } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { carryOut, outcomeOf } from "@/lib/engine/action";
import { Failures } from "@/lib/engine/failures";
import type { Outcome } from "@/lib/engine/outcome";
import { ofTable } from "@/lib/store/conditions";
import { chooseEntries } from "../select/choose";
import { dueAt, isArchive } from "../select/retention";
import { entryScope } from "../select/scope";
import { selectedEntries } from "../select/selection";
import { entriesPerRound, purgeAction, withCaughtNoted, type Purged } from "./action";
import type { PurgeOutcome, PurgeRequest } from "./types";

// A large purge commits every so many entries, so that it holds no lock for long.

/** Where it stood when it began. Nothing that came to the bin, or fell due, after that is part of it. */
interface Start {
  lastId: string;
  at: string;
  /** The tables of its entries, children first, so that a round seldom depends on a later one. */
  tables: number[];
}

/** The condition on `entry`. */
export async function entriesToPurge(work: Work, { selection, days }: PurgeRequest, start?: Start): Promise<SQL> {
  const now = start ? sql`${start.at}::text::timestamptz` : sql`statement_timestamp()`;
  return all(
    selection ? await selectedEntries(work, selection) : await entryScope(work, "restore"),
    selection && days === undefined ? undefined : sql`${dueAt(work, days)} <= ${now}`,
    selection && "filter" in selection ? sql`not ${isArchive(work)}` : undefined,
    start && sql`${entry.id} <= ${start.lastId}::bigint`,
  );
}

export async function startOfRounds(work: Work, condition: SQL): Promise<Start> {
  const now = await work.row(query`
    select ${{ lastId: sql<string>`max(${item.id})`, at: sql<string>`clock_timestamp()::text` }} from ${item}`);
  const found = await work.rows(query`select distinct ${{ id: entry.tableId }} from ${entry} where ${condition}`);
  const order = childrenFirst(work.catalog.resources).flatMap((group) => group.map(({ id }) => id));
  return { ...now, tables: found.map(({ id }) => id).sort((a, b) => order.indexOf(a) - order.indexOf(b)) };
}

export async function purgeInRounds(
  current: Current,
  request: PurgeRequest,
  { start, failures, notes }: { start: Start; failures: Failures; notes: string[] },
): Promise<PurgeOutcome> {
  let total: Total = { purged: 0, rows: {}, cut: {}, caught: {} };

  function outcomeAt(end: Total, last: Pick<Outcome, "failed" | "failedCount">): PurgeOutcome {
    const allFailures = new Failures("entry", request.maxFailures);
    allFailures.add(failures.list, failures.count);
    allFailures.add(last.failed, last.failedCount);
    const { purged, rows, cut } = end;
    const summary: PlanSummary = { action: "purge", records: purged, digest: "", first: [], rows, cut };
    return withCaughtNoted({ ...end, ...outcomeOf(current, summary, allFailures), notes, stopped: null });
  }

  /** Purges the entries that meet `only`, and with an `order` just the first of them. Gives the place of the last. */
  async function round(only?: SQL, order?: SQL): Promise<Outcome & { last?: SQL[] }> {
    const done = await write(current, "bin.purge", async (change) => {
      // The planner would read a whole table for each round's few rows, which over all rounds is quadratic.
      if (order) await change.run(sql`set local seq_page_cost = 20; set local random_page_cost = 1`);
      let last: SQL[] | undefined;
      const action = purgeAction(false, async (run) => {
        const condition = all(await entriesToPurge(change, request, start), only);
        const chosen = await chooseEntries(run, condition, { order, sparesDormant: true });
        const [newest] = await change.rows(query`select ${{ at: chosen.discardedAt, id: chosen.entry }}
          from ${chosen} order by 1 desc, 2 desc limit 1`);
        last = newest && [sql`${newest.at}::text::timestamptz`, sql`${newest.id}::bigint`];
        return { chosen, notes: [] };
      });
      const part = { reason: request.reason, maxFailures: failures.room };
      const outcome = await carryOut(change, change, part, { ...action, agreed: true });
      await request.onRound?.(change.tx, total.purged + outcome.purged);
      if (!only) request.onLastRound?.(outcomeAt(added(total, outcome), outcome));
      return { ...outcome, last };
    });
    total = added(total, done);
    request.onProgress?.(`Purged ${counted(total.purged, "entry")}`);
    return done;
  }

  try {
    const place = [entry.discardedAt, entry.id];
    const next = sql`${orderBy(place)} limit ${integer(entriesPerRound)}`;
    for (const id of start.tables) {
      let { last } = await round(ofTable(entry, { id }), next);
      while (last) ({ last } = await round(all(ofTable(entry, { id }), liesBeyond(place, last)), next));
    }
    // What is left either may not go, or refers to entries of another round and can go only together with them.
    const last = await round();
    return outcomeAt(total, last);
  } catch (error) {
    // The earlier rounds are committed, and an error alone would say that nothing was changed.
    if (total.purged === 0) throw error;
    const stopped = whyStopped(current, error);
    const reason = `The purge stopped after ${counted(total.purged, "entry")}, which are permanently deleted. ${stopped.message}`;
    const outcome = outcomeAt(total, { failed: [], failedCount: 1 });
    const rest = { record: "rest", label: "The remaining entries", code: "stopped", reason } as const;
    return { ...outcome, failed: [rest, ...outcome.failed], stopped };
  }
}

type Total = Omit<Purged, "notes">;

function added(total: Total, round: Total): Total {
  const both = (what: "rows" | "cut" | "caught"): Counts => addCounts(total[what], round[what]);
  return { purged: total.purged + round.purged, rows: both("rows"), cut: both("cut"), caught: both("caught") };
}

export function whyStopped({ requestId }: Current, error: unknown): NonNullable<PurgeOutcome["stopped"]> {
  if (isRefusal(error)) return { code: error.code, message: error.message };
  log.error({ requestId, error }, "a purge failed");
  return { code: "failed", message: `It failed. The log has the cause, under request ${requestId}.` };
}
