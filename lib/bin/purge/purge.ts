import { countRows, integer, query, sql } from "@/db";
import { entry } from "@/db/handles";
import { needsApproval } from "@/lib/approvals/approvals";
import { summaryOf } from "@/lib/approvals/plan-summary";
import { counted } from "@/lib/catalog/words";
import { retentionDays } from "@/lib/config/settings";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { admit, previewOrChange } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { carryOut } from "@/lib/engine/action";
import { confirmer } from "@/lib/engine/confirm";
import type { Choice } from "@/lib/engine/conflicts";
import { Failures } from "@/lib/engine/failures";
import { chooseEntries } from "../select/choose";
import { isArchive } from "../select/retention";
import { explainAbsent, selectedEntries, takeInSelected, type EntrySelection } from "../select/selection";
import { reconcile } from "../upkeep/reconcile";
import { entriesPerRound, purgeAction, withCaughtNoted } from "./action";
import { entriesToPurge, purgeInRounds, startOfRounds } from "./rounds";
import type { PurgeOutcome, PurgeRequest } from "./types";

/** Removes entries for good: the selected ones, or else all that are due. With `dryRun` it says what that would do. */
export async function purge(current: Current, request: PurgeRequest): Promise<PurgeOutcome> {
  const { selection, days } = request;
  if (days !== undefined && !retentionDays.safeParse(days).success) {
    throw new Refusal("invalid", "The number of days must be a whole number from 0 to 36,500.");
  }
  admit(current, "bin.purge", { acts: true });
  // The app's own discards fall due too, and it may have changed their dates.
  const leftOut = selection ? await takeInSelected(current, "bin.purge", selection) : await reconcile(current);

  const begun = await previewOrChange(current, "bin.purge", request, async (work, change) => {
    const condition = await entriesToPurge(work, request);
    const action = purgeAction(!selection || "filter" in selection, async (run) => {
      run.failures.add(leftOut);
      const chosen = await chooseEntries(run, condition, { sparesDormant: true });
      return { chosen, notes: await explainUnpurged(run, request) };
    });
    const beyondOneRound = sql`select from ${entry} where ${condition} offset ${integer(entriesPerRound)}`;
    if (!change || !(await work.exists(beyondOneRound))) {
      const outcome = withCaughtNoted({ ...(await carryOut(work, change, request, action)), stopped: null });
      if (change) request.onLastRound?.(outcome);
      return outcome;
    }

    // A large purge is confirmed as a whole, by a plan that takes no locks.
    const failures = new Failures("entry", request.maxFailures);
    failures.add(leftOut);
    const notes = await explainUnpurged({ work, failures }, request);
    if (request.confirmed !== undefined || needsApproval(current, { action: "purge", rows: {} })) {
      const { confirmation } = await carryOut(work, null, request, action);
      await confirmer(work, request.confirmed, action)(summaryOf(confirmation));
    }
    return { failures, notes, start: await startOfRounds(work, condition) };
  });

  return "start" in begun ? purgeInRounds(current, request, begun) : begun;
}

async function explainUnpurged(run: Omit<Choice, "chosen">, { selection }: PurgeRequest): Promise<string[]> {
  const closed = run.work.catalog.closed.map(({ name }) => `"${name}" is closed, so none of its entries is purged.`);
  if (!selection) return closed;
  if ("filter" in selection) return [...closed, ...(await archivesAmong(run.work, selection))];
  const selected = await selectedEntries(run.work, selection);
  const dueOrNot = query`select ${{ entry: entry.id }} from ${entry} where ${selected}`;
  return explainAbsent(run, selection, dueOrNot.named("found"));
}

async function archivesAmong(work: Work, selection: EntrySelection): Promise<string[]> {
  if (!work.catalog.resources.some(({ flag }) => flag?.archives)) return [];
  const { count } = await work.row(query`select ${{ count: countRows }} from ${entry}
    where ${isArchive(work)} and ${await selectedEntries(work, selection)}`);
  if (count === 0) return [];
  const stay = `${counted(count, "entry")} that your app soft-deleted ${count === 1 ? "stays" : "stay"}`;
  return [`${stay}, since such rows may be archives. Select them one by one, or give their resource a retention.`];
}
