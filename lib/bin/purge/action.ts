import { countRows, everyRow, query, sql } from "@/db";
import { knownTable } from "@/db/handles";
import { selfJournalled } from "@/lib/capture/snapshots";
import { counted } from "@/lib/catalog/words";
import { countsByName, countsOf, type Counts } from "@/lib/core/counts";
import type { Action, Attempt, Done, Plan, Run, Selected } from "@/lib/engine/action";
import { erasePurged } from "@/lib/runs/values";
import { ofTable, recordsAmong } from "@/lib/store/conditions";
import { resourcesOf } from "@/lib/store/groups";
import { releaseObjects } from "@/lib/store/large-objects";
import { workingCopyOf } from "../put-back/working-copy";
import { entriesIn, type ChosenEntries } from "../select/choose";
import type { Deleted } from "../triggers/deletes";
import { cutCounts } from "../walk/until-clear";
import { filledTables } from "../walk/walk";
import { erase, goingRows } from "./erase";
import { walkPurge } from "./plan";
import { rehearseRemoval, removeRows } from "./remove";
import type { PurgeOutcome } from "./types";

export const entriesPerRound = 5000;

export interface Purged extends Done, Pick<PurgeOutcome, "purged" | "cut"> {
  /** Other rows, which the owner's triggers delete and `protect` catches. */
  caught: Counts;
}

type Selection = Selected & { chosen: ChosenEntries };

/** The purge of some entries within one transaction. */
export function purgeAction(byFilter: boolean, select: (run: Run) => Promise<Selection>): Action<Selection, Purged> {
  return { name: "purge", byFilter, select, plan };
}

export function withCaughtNoted({ caught, ...outcome }: PurgeOutcome & Purged): PurgeOutcome {
  const notes = Object.entries(caught).map(
    ([table, count]) =>
      `A trigger also deletes ${counted(count, "row")} of "${table}". That table is protected, so the bin keeps a copy.`,
  );
  return { ...outcome, notes: [...outcome.notes, ...notes] };
}

async function plan(attempt: Attempt<Selection>): Promise<Plan<Purged>> {
  const { work, chosen } = attempt;
  const purging = { ...attempt, ...(await workingCopyOf(work, entriesIn(chosen))) };
  const { walk, guests } = await walkPurge(purging);
  const going = await goingRows(purging, walk, guests);
  const tables = await work.rows(query`
    select ${{ id: knownTable.id, name: knownTable.name, count: sql<number>`going.count` }}
    from (select ${going.tableId}, ${countRows} from ${going} group by 1) going(id, count)
    join ${knownTable} on ${knownTable.id} = going.id order by ${knownTable.name}`);
  const rows = countsOf(tables.map(({ name, count }) => [name, count]));
  const cut = cutCounts(walk);
  const planned = { purged: chosen.size, rows, cut, notes: [] };
  const resultWith = (caught: Deleted): Purged => ({ ...planned, caught: countsByName(caught) });

  return {
    rows,
    cut,
    resources: tables.flatMap(({ id }) => work.catalog.byId.get(id) ?? []),
    keysOf: (resource) => everyRow(going, ofTable(going, resource)),
    // A rehearsal of more than one round would hold too many of the owner's rows for too long.
    preview: async () => resultWith(chosen.size <= entriesPerRound ? await rehearseRemoval(walk) : new Map()),
    async apply(record) {
      // Before the rows go, because a webhook needs to know their tenants.
      await record({ action: "purged", details: { rows, cut }, records: recordsAmong(going) });
      const caught = await selfJournalled(work, "all", () => removeRows(walk));
      await erase(purging, guests, going);
      await releaseObjects(work, purging.groups, resourcesOf(filledTables(walk)));
      await erasePurged(work.tx, tables);
      return resultWith(caught);
    },
  };
}
