import { z } from "zod";
import { streamOf } from "@/lib/core/body";
import type { Current } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { startImport } from "@/lib/jobs/runs/importing";
import { acceptsRun } from "@/lib/jobs/runs/start";
import { fromDecodedSegment } from "@/lib/records/paths";
import { refused, route } from "@/lib/runtime/request";
import { importFile } from "@/lib/transfer/import/import";
import { importTarget } from "@/lib/transfer/import/targets";
import { importOptions, type ImportOptions } from "@/lib/transfer/import/types";
import { saveUpload, type Upload } from "@/lib/transfer/import/upload";

const query = z.object({
  size: z.coerce.number().int().min(0),
  options: z.preprocess((text, context) => {
    try {
      return JSON.parse(String(text));
    } catch {
      context.addIssue("The options must be JSON.");
    }
  }, importOptions),
});

/** Takes a file. Closing the tab does not stop its import. */
export const POST = route(async (current, request, { resource }: { resource: string }) => {
  const { size, options } = parseInput(query, Object.fromEntries(new URL(request.url).searchParams));
  const { name } = await importTarget(current, fromDecodedSegment(resource));
  const upload = await saveUpload(streamOf(request), size);
  return acceptsRun(request)
    ? startImport(current, { resource: name, options }, upload)
    : importInRequest(current, name, upload, options);
});

/** Answers with lines of JSON: progress, and last the result. */
function importInRequest(current: Current, name: string, { file, remove }: Upload, options: ImportOptions): Response {
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const writer = writable.getWriter();
  const tell = (news: object): void => void writer.write(Buffer.from(`${JSON.stringify(news)}\n`)).catch(() => {});
  void importFile(current, name, file, options, (done, total) => tell({ done, total }))
    .finally(remove)
    .then((value) => ({ ok: true, value }), refused)
    .then(tell)
    .then(() => writer.close())
    .catch(() => {});
  // Compression would hold the progress back.
  return new Response(readable, {
    headers: { "content-type": "application/x-ndjson", "cache-control": "no-store, no-transform" },
  });
}
