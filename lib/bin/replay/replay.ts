import { databaseError } from "@/db/errors";
import { inWords } from "../triggers/definitions";
import { countWrites } from "../triggers/writes";
import { attempt } from "./attempt";
import { notesOf } from "./explain";
import { rehearsalEnds } from "./guards";
import { addMeans, switchedOff, type Replaying, type ReplayOptions } from "./means";
import type { Setup } from "./setup";
import { verdictOn, verdictOnError, type Verdict } from "./verdict";

/**
 * Puts rows back where the owner's triggers have a say, and proves that the tables hold what the copies hold. An
 * attempt that falls short is rolled back, and the next adds the gentlest means that might help: deleting rows that
 * triggers made, and then switching a trigger off. Gives notes, or rejects the entries that cannot be put right.
 */
export async function replay(setup: Setup, options: ReplayOptions): Promise<string[]> {
  const { acceptChanges, rehearsal, onProgress, onSwitch } = options;
  const offForTruncated = setup.unwanted.filter(({ owned }) => owned);
  const means = { swept: [], spared: [], off: [], offForWriteBack: [], offForTruncated, guards: [] };
  const replaying: Replaying = { ...setup, ...means, acceptChanges, rehearsal };
  let verdict: Verdict = { more: {}, told: [] };

  while (verdict.more) {
    await addMeans(replaying, verdict.more);
    const off = switchedOff(replaying);
    if (rehearsal && off.length > 0) onSwitch?.();
    if (rehearsal && switchedOff({ ...replaying, guards: [] }).length > 0) break;
    if (off.length > 0) onProgress?.(`${inWords(off)} will be off for a moment`);
    verdict = await tryOnce(replaying);
  }
  return notesOf(setup, verdict.told, switchedOff(replaying));
}

/** Rolls back an attempt that cannot stand. */
class FellShort extends Error {
  constructor(readonly verdict: Verdict) {
    super("This attempt needs more means.");
  }
}

async function tryOnce(replaying: Replaying): Promise<Verdict> {
  const writesSoFar = await countWrites(replaying.work);
  try {
    return await replaying.work.savepoint(async () => {
      await attempt(replaying);
      const verdict = await verdictOn(replaying, await writesSoFar());
      if (verdict.more) throw new FellShort(verdict);
      return verdict;
    });
  } catch (error) {
    if (databaseError(error)?.code === rehearsalEnds) return { more: null, told: [] };
    return error instanceof FellShort ? error.verdict : verdictOnError(replaying, writesSoFar, error);
  }
}
