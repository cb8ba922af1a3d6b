import type { FileHandle } from "node:fs/promises";
import type { z } from "zod";
import { countRows, query, sql, type SQL } from "@/db";
import { databaseError } from "@/db/errors";
import { entry, event } from "@/db/handles";
import { findResource } from "@/lib/access/resources";
import { eventsMatching } from "@/lib/activity/activity";
import { selectedEntries } from "@/lib/bin/select/selection";
import { counted } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { read } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { addFile, fillFile } from "@/lib/runs/files";
import { sightOfExport } from "@/lib/runs/sight";
import { anyPurgeWithin } from "@/lib/runs/values";
import { exportActivity } from "@/lib/transfer/export/activity";
import { exportBin } from "@/lib/transfer/export/bin";
import { attachment, download, spool } from "@/lib/transfer/export/download";
import { exportRecords } from "@/lib/transfer/export/records";
import type { Sink } from "@/lib/transfer/export/table";
import type { Kind, Reporter, Size } from "./kind";
import { counting, sizeOfRecords } from "./measure";
import { exportRunRequest } from "./requests";
import { acceptsRun, queueRun, startHere, waitFor } from "./start";

export type ExportRunRequest = z.output<typeof exportRunRequest>;

/** `file` is there if the export stayed in its request, and so was not stored. */
type Exported = { count: number; file?: FileHandle };

/** The run that has the file, or will have it. */
export type ExportRun = { run: string; ready: boolean };

const mostRowsInRequest = 20_000;

export const exporting: Kind<ExportRunRequest, Exported> = {
  name: "export",
  operation: "records.export",
  request: exportRunRequest,
  oneWrite: false,
  perform,
  tell: ({ count }) => ({ summary: `Exported ${counted(count, "row")}.`, count }),
};

export async function answerExport(
  current: Current,
  asked: Request,
  request: ExportRunRequest,
): Promise<Response | ExportRun> {
  const { format } = request;
  if (!acceptsRun(asked)) return download(nameOf(request), format, (sink) => produce(current, request, sink));

  const { resources, rows } = await measure(current, request);
  const size = { resources, rows, large: rows === null || rows > mostRowsInRequest };
  const started = size.large
    ? await waitFor<Exported>(current, await queueRun(current, exporting, request, size))
    : await startHere(current, exporting, request, size);
  const file = started.outcome?.file;
  if (file) return attachment(nameOf(request), format, (await file.stat()).size, file.createReadStream({ start: 0 }));
  return { run: started.run, ready: started.outcome !== undefined };
}

async function measure(current: Current, request: ExportRunRequest): Promise<Size> {
  if (request.of === "records") return sizeOfRecords(current, "records.export", request);
  const matching = async (work: Work): Promise<SQL> =>
    request.of === "bin"
      ? sql`${entry} where ${await selectedEntries(work, { filter: request.filter })}`
      : sql`${event} where ${(await eventsMatching(work, request.filter)).where}`;
  const size = await counting(current, request.of === "bin" ? "bin.export" : "activity.read", async (work) =>
    work.row(query`select ${{ count: countRows }} from ${await matching(work)}`),
  );
  return { ...size, resources: [] };
}

async function perform(current: Current, request: ExportRunRequest, run: Reporter<Exported>): Promise<Exported> {
  const { db } = current.installation;
  const startedAt = performance.now();
  const scope = await read(current, "records.export", async (work) => {
    const tableId =
      request.of === "records" ? findResource(current, work.catalog, request.resource, "export").id : null;
    return { tableId, sight: await sightOfExport(work, tableId) };
  });
  const saveAs = { name: nameOf(request), format: request.format };
  const register = (): Promise<void> => addFile(db, { runId: run.id, purpose: "export", saveAs, ...scope });
  // Before any row is read, so that a purge from now on finds the file and deletes it.
  const registered = run.isRun;
  if (registered) await register();

  run.progress("Reading the rows");
  let bytes = 0;
  let count = 0;
  const file = await spool(async (sink) => {
    count = await produce(current, request, (piece) => {
      bytes += Buffer.byteLength(piece);
      run.progress(`Wrote ${(bytes / 1e6).toFixed(1)} MB`);
      return sink(piece);
    });
  });
  if (!run.isRun) return { count, file };

  try {
    if (!registered) {
      await run.becomeRun();
      await register();
      if (await anyPurgeWithin(db, performance.now() - startedAt)) throw purgedMeanwhile();
    }
    run.progress("Storing the file");
    await fillFile(db, run.id, file.createReadStream({ start: 0, autoClose: false }));
    return { count };
  } catch (error) {
    const fileIsGone = databaseError(error)?.code === "23503";
    throw fileIsGone ? purgedMeanwhile() : error;
  } finally {
    await file.close();
  }
}

function purgedMeanwhile(): Refusal {
  return new Refusal("changed", "A purge took records that this export may contain. Export again.");
}

function produce(current: Current, request: ExportRunRequest, sink: Sink): Promise<number> {
  if (request.of === "records") return exportRecords(current, request.resource, request, sink);
  if (request.of === "bin") return exportBin(current, request.format, request.filter, sink);
  return exportActivity(current, request.format, request.filter, sink);
}

function nameOf(request: ExportRunRequest): string {
  return request.of === "records" ? request.resource : request.of;
}
