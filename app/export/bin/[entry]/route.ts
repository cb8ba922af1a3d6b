import { route } from "@/lib/runtime/request";
import { download } from "@/lib/transfer/export/download";
import { exportEntry } from "@/lib/transfer/export/related";

export const GET = route((current, _request, { entry }: { entry: string }) =>
  download(`entry-${entry}`, "json", async (sink) => sink(JSON.stringify(await exportEntry(current, entry), null, 2))),
);
