import { counted } from "@/lib/catalog/words";
import type { Run, RunKind } from "./types";

export const kindWords: Record<RunKind, { name: string; going: string }> = {
  discard: { name: "Discard", going: "Discarding" },
  restore: { name: "Restore", going: "Restoring" },
  purge: { name: "Purge", going: "Purging" },
  undo: { name: "Undo", going: "Undoing" },
  edit: { name: "Bulk edit", going: "Changing" },
  import: { name: "Import", going: "Importing" },
  check: { name: "Import check", going: "Checking" },
  export: { name: "Export", going: "Exporting" },
};

/** The summary of a run that its own user cancelled. */
export const cancelledByUser = "It was cancelled.";

export function isGoing({ state }: Pick<Run, "state">): boolean {
  return state === "waiting" || state === "running";
}

/** What a run that did not finish left behind. Only a purge commits before its end. */
export function aftermath({ kind, count }: Pick<Run, "kind" | "count">): string {
  if (kind === "export") return "No file was made.";
  if (kind !== "purge" || count === 0) return "Nothing was changed.";
  return `${counted(count, "entry")} had been permanently deleted by then. Any others are still in the bin.`;
}

/** Its progress, or how it ended. A refusal in full stands in for the summary's cause. */
export function runInWords(run: Run): string {
  if (isGoing(run)) return progressInWords(run);
  if (!run.reason) return run.summary ?? "";
  const left = aftermath(run);
  return run.reason.toLowerCase().includes(left.toLowerCase()) ? run.reason : `${run.reason} ${left}`;
}

/** A line for each of the first few, and one that counts the rest. */
export function problemsInWords({ problems, problemCount }: Run, most: number = problems.length): string[] {
  const lines = problems.slice(0, most).map(({ about, message }) => `${about}: ${message}`);
  const more = problemCount - lines.length;
  return more > 0 ? [...lines, `And ${more.toLocaleString("en")} more.`] : lines;
}

function progressInWords({ state, step, withoutWorker }: Run): string {
  if (state === "running")
    return withoutWorker ? `${step}. No worker is running, so the web server does this itself.` : `${step}.`;
  return withoutWorker ? "No worker is running, so this waits for the web server." : "Waiting for a worker.";
}

/** The answer to a cancel, which may have come too late. */
export function cancelInWords({ state, summary }: Run): string {
  if (state === "cancelled") return summary ?? "";
  return `${state === "done" ? "It was too late to cancel: the work was done." : "It had ended already."} ${summary}`;
}
