import { toast } from "sonner";
import { cancel } from "@/app/(dashboard)/runs/actions";
import { attempt } from "@/components/ui/attempt";
import { saveFile } from "@/components/ui/save-file";
import { runFilePath } from "@/lib/runs/paths";
import type { Run } from "@/lib/runs/types";
import { cancelInWords, cancelledByUser, kindWords, problemsInWords, runInWords } from "@/lib/runs/words";
import { followRuns } from "./follow";

const longEnoughToRead = 30_000;

export function showProgress(run: Run): void {
  toast.loading(`${kindWords[run.kind].going}…`, {
    id: run.id,
    description: `${runInWords(run)} It goes on if you close this tab.`,
    action: {
      label: "Cancel",
      onClick(event) {
        // The toast stays until the server has said what became of the run.
        event.preventDefault();
        void cancelAndTell(run.id);
      },
    },
  });
}

/** For a run whose whole outcome is not at hand. */
export function showEnd(run: Run): void {
  const { id, kind, state, summary } = run;
  // A cancel and the news of it share an id, and so one toast.
  const options = { id: `${id} ended`, duration: longEnoughToRead };
  if (run.downloadUntil) {
    const action = { label: "Download", onClick: () => saveFile(runFilePath(id)) };
    return void toast.success(summary, { ...options, description: "The file is under Runs for an hour.", action });
  }
  if (state === "done" && kind === "export")
    return void toast.info("The export's file is no longer available.", options);
  if (state === "done") return void toast.success(summary, options);
  const title = `${kindWords[kind].name} ${state}.`;
  // The title says as much.
  const how = runInWords(run).replace(`${cancelledByUser} `, "");
  const description = [how, ...problemsInWords(run, 1)].join(" ");
  toast[state === "cancelled" ? "info" : "warning"](title, { ...options, description });
}

export async function cancelAndTell(id: string): Promise<void> {
  const result = await attempt(cancel(id));
  if (!result.ok) toast.warning(result.message);
  else if (result.value.state === "cancelled") showEnd(result.value);
  else toast.warning(cancelInWords(result.value), { duration: longEnoughToRead });
  followRuns();
}
