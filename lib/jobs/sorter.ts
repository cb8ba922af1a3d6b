import { setTimeout as pause } from "node:timers/promises";
import { makeCurrent } from "@/lib/access/current";
import { sortAllCaptures } from "@/lib/capture/sort";
import type { Installation } from "@/lib/core/current";
import { log } from "@/lib/core/log";

const betweenLooksMs = 2000;
const afterFailureMs = 30_000;

/** Sorts what the triggers catch, until it is stopped. It is no job, because the queue would write to look this often. */
export async function keepSorting(installation: Installation, signal: AbortSignal): Promise<void> {
  const wait = (ms: number): Promise<void> => pause(ms, undefined, { signal }).catch(() => {});
  for (await wait(betweenLooksMs); !signal.aborted; await wait(betweenLooksMs)) {
    try {
      await sortAllCaptures(makeCurrent(installation, null), signal);
    } catch (error) {
      log.warn({ error }, "captures could not be sorted");
      await wait(afterFailureMs);
    }
  }
}
