import { protect } from "@/lib/capture/protect";
import { sortAllCaptures } from "@/lib/capture/sort";
import type { Config } from "@/lib/config/schema";
import type { UndoRequest } from "@/lib/undo/types";
import { undo } from "@/lib/undo/undo";
import { attach } from "./salvage";

/** Salvage on a new database all of whose tables are watched. */
export async function watch(setup: string, config?: Config) {
  const salvage = await attach(setup, config);
  await protect(salvage.system, { tables: "all", changes: true });
  const latestBatch = async () => {
    await sortAllCaptures(salvage.system);
    return (await salvage.column("select max(id) from salvage.batches"))[0];
  };
  return {
    ...salvage,
    latestBatch,
    /** Runs statements as one transaction of the owner's app, and gives its batch. */
    async outside(statements: string) {
      await salvage.sql.unsafe(statements);
      return latestBatch();
    },
    undo: (batches: string | string[], request: UndoRequest = {}) =>
      undo(salvage.system, { batches: [batches].flat(), ...request }),
    /** Each row of a table as text, in order. */
    rows: (table: string) => salvage.column(`select t from ${table} t order by t`),
  };
}
