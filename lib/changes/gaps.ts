import { blank, isoText, query } from "@/db";
import { can } from "@/lib/access/operations";
import { readReach } from "@/lib/capture/watches";
import type { Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
import { findChangedTable, instantOf, type ChangeFilter } from "@/lib/undo/filter";

/** Why a list of changes may lack some that were made. The times are `isoText`, which sorts as text does. */
export interface Gaps {
  /** The time of the newest outside batch that the journal's limits dropped, if the filter reaches back that far. */
  droppedUpTo: string | null;
  /** The tables that have been watched only since after the filter's `since`, with the time of the last to begin. */
  watchedLater: { tables: string[]; since: string } | null;
}

export function gapsIn(current: Current, { table, since }: ChangeFilter): Promise<Gaps> {
  return read(current, "changes.read", async (work) => {
    const start = since === undefined ? blank.text : isoText(instantOf(work, since));
    const { from } = await work.row(query`select ${{ from: start }}`);
    const reach = await readReach(work.tx);
    const resources = table === undefined ? work.catalog.resources : [findChangedTable(work, table)];
    const cuts = resources.flatMap(({ id }) => reach.get(id)?.cutAt ?? []).filter((at) => at >= (from ?? ""));
    const late = (from && can(current, "protect.read") ? resources : []).flatMap(({ id, name }) => {
      const at = reach.get(id)?.watchedSince;
      return at && at > (from ?? "") ? { name, at } : [];
    });
    const last = latest(late.map(({ at }) => at));
    return {
      droppedUpTo: latest(cuts),
      watchedLater: last ? { tables: late.map(({ name }) => name).sort(), since: last } : null,
    };
  });
}

function latest(times: string[]): string | null {
  return times.toSorted().at(-1) ?? null;
}
