import { z } from "zod";
import { streamOf } from "@/lib/core/body";
import { parseInput } from "@/lib/core/input";
import { startImport } from "@/lib/jobs/runs/importing";
import { fromDecodedSegment } from "@/lib/records/paths";
import { route } from "@/lib/runtime/request";
import { importTarget } from "@/lib/transfer/import/targets";
import { importOptions } from "@/lib/transfer/import/types";
import { saveUpload } from "@/lib/transfer/import/upload";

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

/** Takes a file, and answers with the outcome, or with the run that will have it. Closing the tab does not stop it. */
export const POST = route(async (current, request, { resource }: { resource: string }) => {
  const { size, options } = parseInput(query, Object.fromEntries(new URL(request.url).searchParams));
  const { name } = await importTarget(current, fromDecodedSegment(resource));
  return startImport(current, { resource: name, options }, await saveUpload(streamOf(request), size));
});
