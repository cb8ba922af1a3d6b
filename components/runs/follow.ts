import type { RunWithResult } from "@/lib/runs/types";

export const channelName = "salvage-runs";

/** Has every tab of this browser, this one too, look for the user's runs now. */
export function followRuns(): void {
  const channel = new BroadcastChannel(channelName);
  channel.postMessage(null);
  channel.close();
}

/** By a run's id, a screen of this tab that shows its progress and tells of its end itself. */
export const watchers = new Map<string, (run: RunWithResult) => void>();
