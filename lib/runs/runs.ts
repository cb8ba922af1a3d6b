import { and, eq, or } from "drizzle-orm";
import { z } from "zod";
import { sql, type SQL } from "@/db";
import { runs, runStates } from "@/db/schema";
import { can } from "@/lib/access/operations";
import { userOf, type Current } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { decodeCursor, encodeCursor, liesBeyond } from "@/lib/core/keyset";
import { isRefusal, Refusal } from "@/lib/core/refusal";
import { read, write } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { describeRuns } from "./describe";
import { endLostRuns } from "./lost";
import { endRuns } from "./rows";
import type { Run, RunWithResult } from "./types";
import { eraseSpentValues } from "./values";
import { cancelledByUser } from "./words";

export const runsQuery = z.strictObject({
  state: z.enum(runStates).optional(),
  size: z.coerce.number().int().min(1).max(200).default(50),
  after: z.string().optional(),
});

export interface RunsPage {
  runs: Run[];
  /** Send it as `after` for the older ones. */
  next: string | null;
}

const position = z.tuple([z.iso.datetime(), z.guid()]);

/** Newest first: an admin everyone's, and anyone else their own. */
export async function listRuns(current: Current, query: z.input<typeof runsQuery> = {}): Promise<RunsPage> {
  const { state, size, after } = parseInput(runsQuery, query);
  await endLostRuns(current.installation.db);
  return read(current, "runs.read", async (work) => {
    const which = and(runScope(current), state && eq(runs.state, state), after ? olderThan(after) : undefined);
    const found = (await describeRuns(work, which, size + 1)).map(withoutResult);
    const last = found.length > size ? found[size - 1] : undefined;
    return { runs: found.slice(0, size), next: last ? encodeCursor(JSON.stringify([last.createdAt, last.id])) : null };
  });
}

function olderThan(cursor: string): SQL {
  const [at, id] = decodeCursor(cursor, position, "That is not a cursor of the runs.");
  const values = [sql`${at}::text::timestamptz`, sql`${id}::uuid`];
  return liesBeyond([sql`${runs.createdAt}`, sql`${runs.id}`], values, { descending: true });
}

export async function readRun(current: Current, id: string): Promise<Run> {
  await endLostRuns(current.installation.db);
  return read(current, "runs.read", async (work) => withoutResult(await findRun(work, id)));
}

/**
 * Gives the run as it then stands: cancelled, or ended otherwise if this came too late. The work of a cancelled run can
 * no longer commit, and its process stops the statement under way when it next looks.
 */
export async function cancelRun(current: Current, id: string): Promise<Run> {
  const run = await write(current, "runs.cancel", async (change) => {
    const { kind, own, actor } = await findRun(change, id);
    const summary = own ? cancelledByUser : "An admin cancelled it.";
    if (await endRuns(change.tx, eq(runs.id, id), { state: "cancelled", summary })) {
      const [{ tenantId = null } = {}] = await change.tx
        .select({ tenantId: runs.tenantId })
        .from(runs)
        .where(eq(runs.id, id));
      await change.audit({ action: "cancelled a run", tenantId, details: { run: id, kind, email: actor } });
    }
    return withoutResult(await findRun(change, id));
  }).catch((error: unknown) => {
    if (!isRefusal(error) || error.code !== "busy") throw error;
    throw new Refusal("busy", "It is committing, so it could not be cancelled. Look again in a moment.");
  });
  await eraseSpentValues(current.installation.db);
  return run;
}

export async function findRun(work: Work, id: string): Promise<RunWithResult> {
  const isId = z.guid().safeParse(id).success;
  const [run] = isId ? await describeRuns(work, and(runScope(work.current), eq(runs.id, id)), 1) : [];
  if (!run) throw new Refusal("not-found", "There is no such run. One that has ended is forgotten after seven days.");
  return run;
}

export function isOwnRun(current: Current): SQL {
  return eq(runs.userId, userOf(current).id);
}

function runScope(current: Current): SQL | undefined {
  if (!can(current, "reach.everyPerson")) return isOwnRun(current);
  if (!current.tenant) return undefined;
  return or(eq(runs.tenantId, current.tenant.id), current.user ? isOwnRun(current) : undefined);
}

function withoutResult({ result: _, ...run }: RunWithResult): Run {
  return run;
}
