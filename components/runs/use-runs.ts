"use client";

import { useRouter } from "next/navigation";
import { useEffect, useEffectEvent } from "react";
import { toast } from "sonner";
import { fetchResult } from "@/components/ui/use-lookup";
import type { DiscardOutcome } from "@/lib/bin/discard/types";
import type { PurgeOutcome } from "@/lib/bin/purge/types";
import type { StoredRestore } from "@/lib/jobs/runs/restoring";
import type { BulkOutcome } from "@/lib/records/update";
import type { Run, RunKind, RunWithResult } from "@/lib/runs/types";
import { isGoing } from "@/lib/runs/words";
import type { ImportOutcome } from "@/lib/transfer/import/types";
import type { UndoOutcome } from "@/lib/undo/types";
import { channelName, watchers } from "./follow";
import { showEnd, showProgress } from "./toasts";

type Reporter<Outcome> = (outcome: Outcome, run: Run) => void | Promise<void>;

interface Reporters {
  discard: Reporter<DiscardOutcome>;
  restore: Reporter<StoredRestore>;
  purge: Reporter<PurgeOutcome>;
  undo: Reporter<UndoOutcome>;
  edit: Reporter<BulkOutcome>;
  import: Reporter<ImportOutcome>;
}

const whileGoingMs = 1000;
/** For a run that another browser begins. */
const whileIdleMs = 10_000;

/** Shows the user's runs until they end, whichever tab began them. */
export function useRuns(reporters: Reporters): void {
  const router = useRouter();

  const report = useEffectEvent(async (run: RunWithResult): Promise<void> => {
    const reporter = (reporters as Partial<Record<RunKind, Reporter<unknown>>>)[run.kind];
    if (reporter && run.result?.ok && (run.kind !== "import" || run.state === "done"))
      await reporter(run.result.value, run);
    else showEnd(run);
    router.refresh();
  });

  useEffect(() => {
    let shown: string[] = [];
    let timer: ReturnType<typeof setTimeout>;
    let asking = Promise.resolve();
    let stopped = false;

    function show(runs: RunWithResult[]): void {
      const going = runs.filter(isGoing);
      for (const id of shown) if (!going.some((run) => run.id === id)) toast.dismiss(id);
      shown = going.map(({ id }) => id);
      for (const run of runs) {
        const watcher = watchers.get(run.id);
        watcher?.(run);
        if (isGoing(run)) showProgress(run);
        else if (!watcher) void report(run);
      }
    }

    async function ask(): Promise<void> {
      if (stopped) return;
      const following = [...new Set([...shown, ...watchers.keys()])].map((id) => ["following", id]);
      const answer = await fetchResult<RunWithResult[]>(`/lookup/runs?${new URLSearchParams(following)}`);
      if (answer.ok) show(answer.value);
      clearTimeout(timer);
      if (shown.length + watchers.size > 0) timer = setTimeout(askNext, whileGoingMs);
      else timer = setTimeout(askIfVisible, whileIdleMs);
    }

    /** One at a time, or two answers could both tell of the same end. */
    function askNext(): void {
      asking = asking.then(ask);
    }

    function askIfVisible(): void {
      if (!document.hidden) askNext();
    }

    const channel = new BroadcastChannel(channelName);
    channel.onmessage = askNext;
    document.addEventListener("visibilitychange", askIfVisible);
    askNext();
    return () => {
      stopped = true;
      clearTimeout(timer);
      channel.close();
      document.removeEventListener("visibilitychange", askIfVisible);
      for (const id of shown) toast.dismiss(id);
    };
  }, []);
}
