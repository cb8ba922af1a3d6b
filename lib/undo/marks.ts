import { aliased, idArray, query, sql, type SQL } from "@/db";
import { batch, undoneRun } from "@/db/handles";
import type { Work } from "@/lib/door/work";

/** The undos that have themselves been taken back, so that what they undid is in force again. */
export interface Revoked {
  wholly: string[];
  /** It is not known of which records. */
  partly: string[];
}

export async function revokedUndos(work: Work): Promise<Revoked> {
  const { undoId, batchId, whole } = undoneRun;
  // An undo is younger than what it takes back, so newest first settles each before those that it undid.
  const pairs = await work.rows(query`select ${{ undoId, batchId, whole: sql<boolean>`bool_or(${whole})` }}
    from ${undoneRun} where ${batchId} in (select ${aliased(undoneRun, "other").undoId} from ${aliased(undoneRun, "other")})
    group by 1, 2 order by 1 desc`);
  const state = new Map<string, keyof Revoked>();
  for (const pair of pairs) {
    const own = state.get(pair.undoId);
    if (own === "wholly" || state.get(pair.batchId) === "wholly") continue;
    state.set(pair.batchId, pair.whole && !own ? "wholly" : "partly");
  }
  const those = (how: keyof Revoked): string[] => [...state].flatMap(([id, each]) => (each === how ? id : []));
  return { wholly: those("wholly"), partly: those("partly") };
}

export interface UndoneBy {
  batch: string;
  /** Nothing of the batch is left to take back. */
  whole: boolean;
}

/** The latest undo that has taken back some of `batch`, and is still in force. */
export function undoneBy({ wholly, partly }: Revoked): SQL<UndoneBy | null> {
  return sql`(select json_build_object('batch', max(${undoneRun.undoId})::text,
      'whole', bool_or(${undoneRun.whole} and ${undoneRun.undoId} <> all(${idArray(partly)})))
    from ${undoneRun} where ${undoneRun.batchId} = ${batch.id} and ${undoneRun.undoId} <> all(${idArray(wholly)})
    having count(*) > 0)`;
}
