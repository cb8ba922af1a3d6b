import { sql, type SQL } from "drizzle-orm";
import { oneRow } from "@/db/client";
import { integer } from "@/db/sql";
import { eventsOfRestore, triggerWarnings } from "@/lib/catalog/triggers";
import type { Resource } from "@/lib/catalog/types";
import { counted } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import type { Change } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { previewOrChange } from "@/lib/engine/action";
import { runAfterCallbacks, runCallbacks } from "@/lib/engine/callbacks";
import { consentAsRehearsed, consentTo } from "@/lib/engine/confirm";
import { Failures } from "@/lib/engine/failures";
import { isolate } from "@/lib/engine/isolate";
import type { RestoreOutcome, RestoreRequest } from "@/lib/engine/outcome";
import type { Rehearsed } from "@/lib/engine/rehearsal";
import { finish } from "@/lib/engine/verify";
import { groupsOf, live } from "@/lib/store/groups";
import { releaseObjects } from "@/lib/store/large-objects";
import { returnGrants } from "@/lib/store/parked-grants";
import { settleLinks } from "../put-back/links";
import { leaveBin } from "../put-back/put-back";
import { chooseEntries, takeItems } from "../put-back/working-copy";
import { entryScope, explainAbsent, selectedEntries } from "../select/selection";
import { otherTenants } from "./conflicts";
import { putBackExactly, rehearseRestore } from "./exactly";
import { addedColumnNotes, auditRestore, restoredOf, returningRecords, summarize, type Restored } from "./outcome";
import { addParents } from "./parents";
import { drop, settleRestore, type Restoring } from "./plan";
import { restoreQuickly, type RestoreTask } from "./quick";
import { retypedNotes } from "./retyped";
import { advanceSequences } from "./sequences";

/** Brings the selected entries back from the bin, or with `dryRun` says what that would do. */
export function restore(current: Current, request: RestoreRequest): Promise<RestoreOutcome> {
  return previewOrChange(current, "bin.restore", request, async (work, change, leftOut) => {
    request.onProgress?.("Planning");
    const task = {
      request,
      selected: await selectedEntries(work, request.selection),
      failures: new Failures(request.maxFailures ?? 100, "entry"),
      consent: consentTo(work, request.confirmed, { exactly: "filter" in request.selection }),
    };
    task.failures.add(leftOut);
    const hasCallbacks = work.catalog.resources.some(({ config }) => config.beforeRestore ?? config.afterRestore);
    const quickly = change && !hasCallbacks ? await restoreQuickly(change, task) : null;
    const outcome = quickly ?? (await restoreCarefully(work, change, task));
    return { ...outcome, failed: task.failures.list, failedCount: task.failures.count, needsApproval: false };
  });
}

/** Looks for every conflict first, so that each entry that cannot return fails alone and with its reason. */
async function restoreCarefully(work: Work, change: Change | null, task: RestoreTask): Promise<Restored> {
  const { request, failures, consent } = task;
  const lock = change !== null;
  const selected = await chooseEntries(work, task.selected, { lock, failures });
  const absent = await explainAbsent(work, request.selection, sql`select entry from ${selected.name}`, failures);
  const scope = await entryScope(work, "restore");
  if (request.withParents) await addParents(work, selected, scope, lock);

  return isolate(work, selected, failures, async (chosen, failed, probing) => {
    if (probing) await addParents(work, chosen, sql`e.id in (select entry from ${selected.name})`, false);
    const taken = await takeItems(work, sql`select entry from ${chosen.name}`);
    const restoring = { work, chosen, taken, failures: failed, request, scope, lock };
    await drop(restoring, otherTenants(work, taken));
    await settleRestore(restoring);
    const groups = await groupsOf(work, sql`(select * from ${taken.name} where waits_for is null)`);
    const summary = await summarize(work, chosen, taken, groups);
    const notes = [
      ...absent,
      ...(await waitingNotes(restoring)),
      ...addedColumnNotes(groups),
      ...(await retypedNotes(work, groups, taken)),
    ];
    if (chosen.count === 0) return restoredOf(summary, notes);
    const rehearse = (): Promise<Rehearsed> => rehearseRestore(work, taken, groups, request);
    if (!change) {
      const { notes: rehearsalNotes, rehearsed } = await rehearse();
      const warnings = triggerWarnings(eventsOfRestore(groups), "as the rows return");
      return { ...restoredOf(summary, [...notes, ...rehearsalNotes]), warnings, rehearsed };
    }
    if (!probing) await consentAsRehearsed(consent, summary, rehearse);

    request.onProgress?.("Restoring");
    const resources = live(groups, "moved", "flagged").map(({ resource }) => resource);
    const keysOf = (resource: Resource): SQL =>
      sql`select distinct key from (${returningRecords(taken)}) r where table_id = ${integer(resource.id)}`;
    await runCallbacks(work, "beforeRestore", resources, keysOf);
    notes.push(...(await putBackExactly(work, taken, groups, request)));
    if (!probing) await advanceSequences(work, taken, live(groups, "moved"));
    await leaveBin(work, taken);
    await settleLinks(work, taken, groups);
    await returnGrants(work, taken, groups);
    await releaseObjects(work, groups);
    await runAfterCallbacks(work, "afterRestore", resources, keysOf, { probing });
    await finish(work, resources);
    if (!probing) await auditRestore(change, { chosen, taken, request, summary });
    return restoredOf(summary, notes);
  });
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
