import { desc, eq, gt } from "drizzle-orm";
import { isoText, sql, type SQL } from "@/db";
import { runFiles, runs, users } from "@/db/schema";
import { isVisible } from "@/lib/access/resources";
import type { Work } from "@/lib/door/work";
import { ago } from "./rows";
import { sightOf, sightOfExport } from "./sight";
import type { RunWithResult, StoredResult } from "./types";
import { exportLifeMs, resultLifeMs } from "./values";
import { aftermath } from "./words";
import { anyWorkerLives } from "./workers";

const { id, kind, state, step, fraction, count, failedCount, batchId, summary, subject, result, sight, userId } = runs;
const instant = (value: unknown): SQL<string | null> => isoText(sql`${value}`);

const columns = {
  shown: { id, kind, state, step, fraction, count, failedCount, batch: batchId },
  stored: { userId, subject, summary, result, sight },
  // Drizzle takes a joined row for missing if its first column is null.
  file: { sight: runFiles.sight, tableId: runFiles.tableId, bytes: runFiles.bytes },
  actor: users.email,
  createdAt: isoText(sql`${runs.createdAt}`),
  startedAt: instant(runs.startedAt),
  endedAt: instant(runs.endedAt),
  withoutWorker: sql<boolean>`case when ${state} = 'waiting' then not ${anyWorkerLives} else ${runs.withoutWorker} end`,
  resultIsFresh: sql<boolean | null>`${gt(runs.endedAt, ago(resultLifeMs))}`,
  fileUntil: sql<string | null>`case when ${gt(runs.endedAt, ago(exportLifeMs))}
    then ${instant(sql`(${runs.endedAt} + make_interval(secs => ${exportLifeMs / 1000}))`)} end`,
};

/** The runs that meet a condition, newest first. Only a run's own user gets what may hold values. */
export async function describeRuns(work: Work, which: SQL | undefined, limit: number): Promise<RunWithResult[]> {
  const { tx, current, catalog } = work;
  const found = await tx
    .select(columns)
    .from(runs)
    .innerJoin(users, eq(users.id, runs.userId))
    .leftJoin(runFiles, eq(runFiles.runId, runs.id))
    .where(which)
    .orderBy(desc(runs.createdAt), desc(runs.id))
    .limit(limit);
  const isKnown = (name: string): boolean => {
    const resource = catalog.byName.get(name);
    return resource !== undefined && isVisible(current, resource);
  };
  const sightNow = current.user && found.length > 0 && sightOf(current, catalog);

  const described: RunWithResult[] = [];
  for (const { shown, stored, file, resultIsFresh, fileUntil, ...rest } of found) {
    const own = stored.userId === current.user?.id;
    const isDone = shown.state === "done";
    const given = own && resultIsFresh && stored.sight === sightNow ? (stored.result as StoredResult | null) : null;
    const hasFile = own && isDone && fileUntil && file?.sight && file.bytes !== null;
    described.push({
      ...shown,
      ...rest,
      own,
      resources: stored.subject?.resources.filter(isKnown) ?? [],
      rows: stored.subject?.rows ?? null,
      summary: isDone ? stored.summary : stored.summary && `${stored.summary} ${aftermath(shown)}`,
      reason: given?.ok === false ? given.message : null,
      problems: given?.problems ?? [],
      problemCount: given?.problemCount ?? 0,
      result: given,
      downloadUntil: hasFile && file.sight === (await sightOfExport(work, file.tableId)) ? fileUntil : null,
    });
  }
  return described;
}
