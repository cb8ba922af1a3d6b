import { sql, type SQL } from "drizzle-orm";
import { oneRow, rows } from "@/db/client";
import { integer } from "@/db/sql";
import type { Change } from "@/lib/access/door";
import type { Resource } from "@/lib/catalog/types";
import { counted } from "@/lib/catalog/words";
import { roleOf, type Current } from "@/lib/context/current";
import { runCallbacks } from "./callbacks";
import { confirmationOf, digestOf, tally, type PlanSummary } from "./confirmation";
import { consentTo, type Consent } from "./consent";
import { Failures } from "./failures";
import { isolate, Rejection, tryOnce, type Attempt } from "./isolate";
import { finish } from "./plan/changes";
import { auditEntries, previewOrChange } from "./request";
import { applyRestore } from "./restore/apply";
import { structuralConflicts, type Conflict } from "./restore/conflicts";
import { findNeeds } from "./restore/needs";
import { addParents } from "./restore/parents";
import { drop, settleRestore, type Restoring } from "./restore/settle";
import { among, entryScope, explainAbsent, selectedEntries } from "./selection";
import { groupsOf, live, type Group } from "./stored";
import { chooseEntries, takeItems } from "./taken";
import type { RestoreOutcome, RestoreRequest } from "./types";

type Restored = Pick<RestoreOutcome, "restored" | "rows" | "confirmation" | "notes">;

/** Brings the selected entries back from the bin, or with `dryRun` says what that would do. */
export function restore(current: Current, request: RestoreRequest): Promise<RestoreOutcome> {
  return previewOrChange(current, "bin.restore", request, async (work, change) => {
    const failures = new Failures(request.maxFailures ?? 100, "entry");
    const lock = change !== null;
    request.onProgress?.("Planning");
    const selected = await chooseEntries(work, await selectedEntries(work, request.selection), { lock });
    const absent = await explainAbsent(work, request.selection, sql`select entry from ${selected.name}`, failures);
    const scope = await entryScope(work, "restore");
    if (request.withParents) await addParents(work, selected, scope, lock);
    const consent = consentTo(work, request.confirmed, { exactly: "filter" in request.selection });

    const attempt =
      (careful: boolean): Attempt<Restored> =>
      async (chosen, failed, probing) => {
        if (probing) await addParents(work, chosen, sql`e.id in (select entry from ${selected.name})`, false);
        const taken = await takeItems(work, sql`select entry from ${chosen.name}`);
        const restoring = { work, chosen, taken, failures: failed, request, scope };
        await drop(restoring, otherTenants(restoring));
        if (careful) await settleRestore(restoring);
        const groups = await groupsOf(work, sql`(select * from ${taken.name} where waits_for is null)`);
        if (!careful) await requirePlain(restoring, groups);
        return carryOut(restoring, groups, { change, consent, careful, probing });
      };

    // Most restores meet no conflict, and the database is quicker to say so than we are to look for one.
    const hasCallbacks = work.catalog.resources.some(({ config }) => config.beforeRestore ?? config.afterRestore);
    const plain = change && !hasCallbacks ? await tryOnce(work, selected, failures, attempt(false)) : null;
    const outcome = plain && "result" in plain ? plain.result : await isolate(work, selected, failures, attempt(true));
    return {
      ...outcome,
      notes: [...absent, ...outcome.notes],
      failed: failures.list,
      failedCount: failures.count,
      needsApproval: false,
    };
  });
}

/** A shared record may have taken rows of several tenants with it. */
function otherTenants({ work: { current, catalog }, taken }: Restoring): Conflict[] {
  const tenanted = catalog.resources.filter((resource) => resource.tenant);
  if (tenanted.length === 0 || roleOf(current) === "admin") return [];
  const query = sql`select entry, null::jsonb as facts from ${taken.name} e
    where state <> 'left' and ${among(tenanted)} and tenant is distinct from ${current.tenant?.externalId ?? null}`;
  return [
    {
      query,
      explain: () => ({
        code: "forbidden",
        reason: "It holds related rows that you may not change. Ask an admin to restore it.",
      }),
    },
  ];
}

/** Gives up on the quick way when something is wrong that the database would not notice. */
async function requirePlain({ work, taken, request }: Restoring, groups: Group[]): Promise<void> {
  if (structuralConflicts(groups, taken, request.dropMissing ?? false).length > 0)
    throw new Rejection("A table has changed.");
  const needs = await findNeeds(work, taken, groups, { beyondDatabase: true });
  const outside = sql`select from ${needs.name} n where not exists (select from ${taken.name} t where t.id = n.parent) limit 1`;
  if (needs.count > 0 && (await rows(work.tx, outside)).length > 0) throw new Rejection("A parent is in the bin.");
}

async function carryOut(
  restoring: Restoring,
  groups: Group[],
  {
    change,
    consent,
    careful,
    probing,
  }: { change: Change | null; consent: Consent; careful: boolean; probing: boolean },
): Promise<Restored> {
  const { work, chosen, taken, request } = restoring;
  const returning = live(groups, "moved", "flagged");
  const summary: PlanSummary = {
    action: "restore",
    ...(await digestOf(work, chosen, sql`entry::text`)),
    rows: tally(returning.map(({ resource, count }) => [resource.name, count])),
    cut: {},
  };
  const notes = careful ? await waitingNotes(restoring) : [];
  const outcome = { restored: chosen.count, rows: summary.rows, confirmation: confirmationOf(summary), notes };
  if (!change || chosen.count === 0) return outcome;
  if (!probing) await consent(summary).catch(careful ? undefined : planCarefully);

  request.onProgress?.("Restoring");
  const resources = returning.map(({ resource }) => resource);
  const records = sql`select table_id, key from ${taken.name} where waits_for is null and state in ('moved', 'flagged')`;
  const keysOf = (resource: Resource): SQL =>
    sql`select distinct key from (${records}) r where table_id = ${integer(resource.id)}`;
  await runCallbacks(work, "beforeRestore", resources, keysOf);
  await applyRestore(work, taken, groups, careful);
  if (!probing) await runCallbacks(work, "afterRestore", resources, keysOf);
  await finish(work, resources);

  if (!probing) {
    const batch = "batch" in request.selection ? request.selection.batch : undefined;
    const details = { rows: summary.rows, ...(request.dropMissing && { dropMissing: true }) };
    await auditEntries(
      change,
      chosen,
      { action: "restored", reason: request.reason, batch, details, records },
      { named: true },
    );
  }
  return outcome;
}

/** The preview left out the entries with conflicts, which the quick way has not looked for. */
function planCarefully(): never {
  throw new Rejection("The plan differs from the preview.");
}

async function waitingNotes({ work, taken }: Restoring): Promise<string[]> {
  const { joined, stranded } = await oneRow<Record<"joined" | "stranded", number>>(
    work.tx,
    sql`select count(*) filter (where orphan.id is null)::int as joined, count(orphan.id)::int as stranded
      from ${taken.name} t left join ${taken.name} orphan on orphan.id = t.waits_for
      where t.waits_for is not null and t.state in ('moved', 'flagged')`,
  );
  const some = (count: number, one: string, many: string): string[] =>
    count > 0 ? [`${counted(count, "related row")} ${count === 1 ? one : many}.`] : [];
  return [
    ...some(
      joined,
      "also needs another record in the bin, and will return with it",
      "also need another record in the bin, and will return with it",
    ),
    ...some(
      stranded,
      "stays in the bin, because its other parent is gone",
      "stay in the bin, because their other parent is gone",
    ),
  ];
}
