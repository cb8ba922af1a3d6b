import { readBody } from "@/lib/core/body";
import type { Current } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { readListQuery } from "@/lib/records/address";
import { fromDecodedSegment } from "@/lib/records/paths";
import { route } from "@/lib/runtime/request";
import { download } from "@/lib/transfer/export/download";
import { exportRecords, exportRequest } from "@/lib/transfer/export/records";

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

function answer(current: Current, { url }: Request, { resource }: Params, selection?: object): Promise<Response> {
  const query = new URL(url).searchParams;
  const { search, filters, sort } = readListQuery(query);
  const format = query.get("format") ?? undefined;
  const request = parseInput(exportRequest, {
    format,
    sort,
    selection: selection ?? { matching: { search, filters } },
  });
  const name = fromDecodedSegment(resource);
  return download(name, request.format, (sink) => exportRecords(current, name, request, sink));
}
