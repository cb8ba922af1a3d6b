"use client";

import { useRouter } from "next/navigation";
import { useEffect, useEffectEvent, useState } from "react";
import { toast } from "sonner";
import { fetchResult } from "@/components/ui/use-lookup";
import type { DiscardOutcome } from "@/lib/bin/discard/types";
import type { PurgeOutcome } from "@/lib/bin/purge/types";
import type { RestoreOutcome } from "@/lib/bin/restore/types";
import type { Run } from "@/lib/jobs/runs";
import type { UndoOutcome } from "@/lib/undo/types";

interface Reporters {
  discard: (outcome: DiscardOutcome) => void;
  restore: (outcome: RestoreOutcome) => void;
  purge: (outcome: PurgeOutcome) => void;
  undo: (outcome: UndoOutcome) => void;
}

const titles = { discard: "Discarding…", restore: "Restoring…", purge: "Purging…", undo: "Undoing…" };
const pollMs = 1000;

/** Shows the user's long work until it ends, even if another tab began it. Call the result when a new run starts. */
export function useRuns(reporters: Reporters): () => void {
  const router = useRouter();
  const [started, setStarted] = useState(0);

  const report = useEffectEvent(({ kind, result }: Run): void => {
    if (result?.ok) (reporters[kind] as (outcome: unknown) => void)(result.value);
    else if (result) toast.warning(result.message, { duration: 30_000 });
    router.refresh();
  });

  useEffect(() => {
    let shown: string[] = [];
    let timer: ReturnType<typeof setTimeout>;
    let stopped = false;

    async function poll(): Promise<void> {
      const answer = await fetchResult<Run[]>("/lookup/runs");
      if (answer.ok) {
        const going = answer.value.filter((run) => !run.result);
        for (const id of shown) if (!going.some((run) => run.id === id)) toast.dismiss(id);
        for (const { id, kind, step } of going) {
          toast.loading(titles[kind], { id, description: `${step}. It goes on if you close this tab.` });
        }
        for (const run of answer.value) if (run.result) report(run);
        shown = going.map((run) => run.id);
      }
      if (shown.length > 0 && !stopped) timer = setTimeout(poll, pollMs);
    }
    void poll();
    return () => {
      stopped = true;
      clearTimeout(timer);
    };
  }, [started]);

  return () => setStarted((count) => count + 1);
}
