import { fromDecodedSegment } from "@/lib/records/paths";
import { route } from "@/lib/runtime/request";
import { download } from "@/lib/transfer/export/download";
import { exportRecord } from "@/lib/transfer/export/related";

export const GET = route((current, _request, params: { resource: string; key: string }) => {
  const name = fromDecodedSegment(params.resource);
  const key = fromDecodedSegment(params.key);
  return download(`${name}-${key}`, "json", async (sink) =>
    sink(JSON.stringify(await exportRecord(current, name, key), null, 2)),
  );
});
