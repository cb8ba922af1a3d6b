import { toast } from "sonner";
import { followRuns } from "@/components/runs/follow";
import { saveFile } from "@/components/ui/save-file";
import type { Result } from "@/lib/core/result";
import type { ExportRun } from "@/lib/jobs/runs/exporting";
import { runFilePath } from "@/lib/runs/paths";

/** Saves the file, or follows the run that makes it. A link would wait for a large one, and hide why one is refused. */
export async function saveExport(path: string, keys?: string[]): Promise<void> {
  const waiting = toast.loading("Making the file");
  try {
    const selection = keys && { method: "POST", body: new URLSearchParams({ keys: JSON.stringify(keys) }) };
    const answer = await fetch(path, { ...selection, headers: { prefer: "respond-async" } });
    const name = /filename\*=UTF-8''(.+)/.exec(answer.headers.get("content-disposition") ?? "")?.[1];
    if (name) return saveBlob(await answer.blob(), decodeURIComponent(name));
    const result: Result<ExportRun> = await answer.json();
    if (!result.ok) toast.warning(result.message, { duration: 30_000 });
    else if (result.value.ready) saveFile(runFilePath(result.value.run));
    else followRuns();
  } catch {
    toast.warning("The file did not arrive. Try again.");
  } finally {
    toast.dismiss(waiting);
  }
}

function saveBlob(content: Blob, name: string): void {
  const address = URL.createObjectURL(content);
  saveFile(address, name);
  // Some browsers start to read it only after the click has returned.
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}
