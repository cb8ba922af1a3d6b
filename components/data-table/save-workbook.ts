import { toast } from "sonner";
import type { Refused } from "@/lib/core/result";

/** A workbook may be refused for what it cannot hold. A link would show only a failed download, and not the reason. */
export async function saveWorkbook(path: string, keys?: string[]): Promise<void> {
  const waiting = toast.loading("Making the workbook");
  try {
    const answer = await fetch(
      path,
      keys && { method: "POST", body: new URLSearchParams({ keys: JSON.stringify(keys) }) },
    );
    const name = /filename\*=UTF-8''(.+)/.exec(answer.headers.get("content-disposition") ?? "")?.[1];
    if (name) save(await answer.blob(), decodeURIComponent(name));
    else toast.warning(((await answer.json()) as Refused).message, { duration: 30_000 });
  } catch {
    toast.warning("The workbook did not arrive. Try again.");
  } finally {
    toast.dismiss(waiting);
  }
}

function save(content: Blob, name: string): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(content);
  link.download = name;
  link.click();
  // Some browsers start to read it only after the click has returned.
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
