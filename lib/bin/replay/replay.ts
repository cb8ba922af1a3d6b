import { databaseError } from "@/db/errors";
import { inWords } from "../triggers/definitions";
import { countWrites } from "../triggers/writes";
import { attempt } from "./attempt";
import { notesOf } from "./explain";
import { rehearsalEnds } from "./guards";
import { addMeans, switchedOff, type Means } from "./means";
import type { Setup } from "./setup";
import { verdictOn, verdictOnError, type Verdict } from "./verdict";

export interface ReplayOptions {
  acceptChanges?: boolean;
  /** Switches no trigger off, and trusts that doing so would help. The caller rolls it back. */
  rehearsal?: boolean;
  onProgress?: (step: string) => void;
}

/**
 * Puts rows back where the owner's triggers have a say, and proves that the tables hold what the copies hold. An
 * attempt that falls short is rolled back, and the next adds the gentlest means that might help: deleting rows that
 * triggers made, and then switching a trigger off. Gives notes, or rejects the entries that cannot be put right.
 */
export async function replay(setup: Setup, { acceptChanges, rehearsal, onProgress }: ReplayOptions): Promise<string[]> {
  const offForTruncated = setup.unwanted.filter(({ owned }) => owned);
  const means: Means = { swept: [], spared: [], off: [], offForWriteBack: [], offForTruncated, guards: [] };
  let verdict: Verdict = { more: {}, told: [] };

  while (verdict.more) {
    await addMeans(setup, means, verdict.more);
    const off = switchedOff(means);
    if (rehearsal && switchedOff({ ...means, guards: [] }).length > 0) break;
    if (off.length > 0) onProgress?.(`${inWords(off)} will be off for a moment`);
    verdict = await tryOnce(setup, means, { acceptChanges, rehearsal });
  }
  return notesOf(setup, verdict.told, switchedOff(means));
}

/** Rolls back an attempt that cannot stand. */
class FellShort extends Error {
  constructor(readonly verdict: Verdict) {
    super("This attempt needs more means.");
  }
}

async function tryOnce(setup: Setup, means: Means, { acceptChanges, rehearsal }: ReplayOptions): Promise<Verdict> {
  const writesSoFar = await countWrites(setup.work);
  try {
    return await setup.work.savepoint(async () => {
      await attempt(setup, means, rehearsal);
      const verdict = await verdictOn(setup, means, await writesSoFar(), acceptChanges);
      if (verdict.more) throw new FellShort(verdict);
      return verdict;
    });
  } catch (error) {
    if (databaseError(error)?.code === rehearsalEnds) return { more: null, told: [] };
    return error instanceof FellShort ? error.verdict : verdictOnError(setup, means, writesSoFar, error);
  }
}
