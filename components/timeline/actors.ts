import type { Timeline } from "@/lib/changes/timeline";

export function actorsOfTimeline(timeline: Timeline | { problem: string }): (string | undefined)[] {
  return "moments" in timeline ? timeline.moments.map(({ event, change }) => (event ?? change)?.actor) : [];
}
