import { eq } from "drizzle-orm";
import { runs } from "@/db/schema";
import { findUser, makeCurrent } from "@/lib/access/current";
import type { Current, Installation } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { endRuns, type Ending, type RunRow } from "@/lib/runs/rows";
import { findTenant } from "@/lib/tenants/tenants";
import { attend } from "./attend";
import { discarding, editing, purging, undoing } from "./changing";
import { failureOf } from "./ending";
import { exporting } from "./exporting";
import { checking, importing } from "./importing";
import type { Kind } from "./kind";
import { restoring } from "./restoring";
import { storedRequest } from "./start";
import { Supervision } from "./supervision";

const kinds: Kind[] = [discarding, restoring, purging, undoing, editing, importing, checking, exporting];

/** Carries out a run that this process has claimed, as its user stands now. */
export async function performRun(installation: Installation, run: RunRow): Promise<void> {
  const end = async (ending: Ending): Promise<void> =>
    void (await endRuns(installation.db, eq(runs.id, run.id), ending));
  const stored = storedRequest.safeParse(run.request).data;
  try {
    const kind = kinds.find(({ name }) => name === run.kind);
    if (!kind || !stored) throw new Error("A run's request could not be read.");
    const current = await actorOfRun(installation, run, stored.origin);
    if (typeof current === "string") return await end({ state: "failed", summary: current });
    const request = parseInput(kind.request, stored.input);
    await attend(current, kind, request, new Supervision(current, kind, request, run, { claimed: true })).ended;
  } catch (error) {
    await end(failureOf(error, stored?.origin.requestId));
  }
}

type Origin = Pick<Current, "requestId" | "ipAddress" | "userAgent" | "timeZone">;

/** Or why the run cannot go ahead. */
async function actorOfRun(installation: Installation, run: RunRow, origin: Origin): Promise<Current | string> {
  const user = await findUser(installation, { id: run.userId });
  if (!user) return "Its user was deactivated before it began.";
  const tenant = run.tenantId ? await findTenant(installation, run.tenantId) : null;
  const current = makeCurrent(installation, user, { ...origin, tenant });
  // "All that match" would mean other records in another tenant, and a filter's days other hours in another zone.
  if ((current.tenant?.id ?? null) !== run.tenantId)
    return "Its user was no longer in the tenant that it was meant for.";
  return Object.freeze({ ...current, timeZone: origin.timeZone });
}
