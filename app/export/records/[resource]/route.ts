import { readBody } from "@/lib/core/body";
import type { Current } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { answerExport, type ExportRun } from "@/lib/jobs/runs/exporting";
import { readListQuery } from "@/lib/records/address";
import { fromDecodedSegment } from "@/lib/records/paths";
import { route } from "@/lib/runtime/request";
import { exportRequest } from "@/lib/transfer/export/records";

type Params = { resource: string };

export const GET = route((current, request, params: Params) => answer(current, request, params));

/** A selection, whose keys would not fit in an address. */
export const POST = route(async (current, request, params: Params) => {
  const form = new URLSearchParams((await readBody(request))?.toString());
  let keys: unknown;
  try {
    keys = JSON.parse(form.get("keys") ?? "");
  } catch {
    throw new Refusal("invalid", "Send the selection as a JSON array in the field keys, of at most 4 MB.");
  }
  return answer(current, request, params, { keys });
});

function answer(
  current: Current,
  request: Request,
  { resource }: Params,
  selection?: object,
): Promise<Response | ExportRun> {
  const query = new URL(request.url).searchParams;
  const { search, filters, sort } = readListQuery(query);
  const format = query.get("format") ?? undefined;
  const wanted = parseInput(exportRequest, {
    format,
    sort,
    selection: selection ?? { matching: { search, filters } },
  });
  return answerExport(current, request, { ...wanted, of: "records", resource: fromDecodedSegment(resource) });
}
