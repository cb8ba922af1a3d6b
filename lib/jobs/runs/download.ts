import { Readable } from "node:stream";
import { eq } from "drizzle-orm";
import { runFiles } from "@/db/schema";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { read } from "@/lib/door/door";
import { contentOf } from "@/lib/runs/files";
import { findRun } from "@/lib/runs/runs";
import { attachment } from "@/lib/transfer/export/download";
import { format } from "@/lib/transfer/export/table";

const gone =
  "This run has no file for you. An export is kept for an hour, only for whoever made it, and no longer once their " +
  "access has changed or its table has had a purge. Export again.";

/** The file that a run exported. */
export async function downloadExport(current: Current, id: string): Promise<Response> {
  const file = await read(current, "records.export", async (work) => {
    const { downloadUntil } = await findRun(work, id);
    return downloadUntil ? (await work.tx.select().from(runFiles).where(eq(runFiles.runId, id)))[0] : undefined;
  });
  if (!file?.saveAs || file.bytes === null) throw new Refusal("not-found", gone);
  const content = Readable.from(contentOf(current.installation.db, id), { objectMode: false });
  return attachment(file.saveAs.name, format.parse(file.saveAs.format), file.bytes, content);
}
