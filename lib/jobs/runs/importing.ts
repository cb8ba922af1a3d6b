import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import type { z } from "zod";
import { counted } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { addFile, contentOf, fillFile } from "@/lib/runs/files";
import { importFile } from "@/lib/transfer/import/import";
import type { ImportOutcome } from "@/lib/transfer/import/types";
import { saveUpload, type Upload } from "@/lib/transfer/import/upload";
import type { Kind, Reporter, Told } from "./kind";
import { fileProblems } from "./problems";
import { importRequest } from "./requests";
import { queueRun, startHere, waitFor, type Started } from "./start";

type ImportRequest = z.output<typeof importRequest>;

const mostBytesInRequest = 1_000_000;

export const importing: Kind<ImportRequest, ImportOutcome> = {
  name: "import",
  operation: "records.import",
  request: importRequest,
  oneWrite: true,
  perform: async (current, request, run) =>
    importUpload(current, request, await saveUpload(contentOf(current.installation.db, run.id)), run),
  tell,
  problems: fileProblems,
};

/** A dry run does the whole import and rolls it back, so it takes as long. */
export const checking: Kind<ImportRequest, ImportOutcome> = { ...importing, name: "check" };

/** The upload is removed once it is no longer needed. */
export async function startImport(
  current: Current,
  request: ImportRequest,
  upload: Upload,
): Promise<Started<ImportOutcome>> {
  const kind = request.options.dryRun ? checking : importing;
  const size = {
    large: (await stat(upload.file)).size > mostBytesInRequest,
    resources: [request.resource],
    rows: null,
  };
  if (!size.large) {
    const fromDisk: typeof kind = {
      ...kind,
      perform: (watched, _, run) => importUpload(watched, request, upload, run),
    };
    return startHere(current, fromDisk, request, size);
  }
  const id = await queueRun(current, kind, request, size, async (tx, runId) => {
    await addFile(tx, { runId, purpose: "upload" });
    await fillFile(tx, runId, createReadStream(upload.file));
  }).finally(upload.remove);
  return waitFor(current, id);
}

async function importUpload(
  current: Current,
  { resource, options }: ImportRequest,
  { file, remove }: Upload,
  { progress }: Reporter<ImportOutcome>,
): Promise<ImportOutcome> {
  try {
    progress("Reading the file");
    return await importFile(
      current,
      resource,
      file,
      options,
      (done, total) => progress(`At row ${done.toLocaleString("en")} of ${total.toLocaleString("en")}`, done / total),
      (rows) => progress(`Read ${counted(rows, "row")} of the file`),
    );
  } finally {
    await remove();
  }
}

function tell({ imported, created, updated, batch, problems, questions }: ImportOutcome): Told {
  if (problems.length > 0) return { summary: "The file has problems.", count: 0, failed: true };
  if (questions.length > 0) return { summary: "The file can be read in more than one way.", count: 0, failed: true };
  const [add, change] = imported ? ["Added", "changed"] : ["The file is fine. An import would add", "change"];
  const changed = updated > 0 ? ` and ${change} ${updated.toLocaleString("en")}` : "";
  return { summary: `${add} ${counted(created, "record")}${changed}.`, count: created + updated, batch };
}
