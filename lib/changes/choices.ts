import { idArray, query } from "@/db";
import { batch } from "@/db/handles";
import type { Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
import { toldOfChanges } from "@/lib/undo/scope";
import { nearestBatches } from "./ranges";

/** The actors and applications of recent batches, for the filters to offer. */
export function changeChoices(current: Current): Promise<Record<"actors" | "applications", string[]>> {
  return read(current, "changes.read", async (work) => {
    const recent = await nearestBatches(work, {}, { descending: true, most: 200 });
    const pairs = await work.rows(query`
      select distinct ${{ actor: toldOfChanges(work).actor, application: batch.application }} from ${batch}
      where ${batch.id} = any(${idArray(recent.map(({ id }) => id))})`);
    const distinct = (values: (string | null)[]): string[] => [...new Set(values.flatMap((each) => each || []))].sort();
    return {
      actors: distinct(pairs.map(({ actor }) => actor)),
      applications: distinct(pairs.map(({ application }) => application)),
    };
  });
}
