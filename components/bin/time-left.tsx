"use client";

import { useState, type ReactNode } from "react";
import { useViewer } from "@/components/shell/viewer";
import { Badge } from "@/components/ui/badge";
import { Scale } from "@/components/ui/icons";
import { formatInstant, parseInstant } from "@/components/ui/time-text";
import type { Entry } from "@/lib/bin/browse/types";
import { counted } from "@/lib/catalog/words";

/** How long until an entry is due to be purged. */
export function TimeLeft({ entry: { dueAt, hold } }: { entry: Entry }): ReactNode {
  const { timeZone } = useViewer();
  const [now] = useState(Date.now);
  if (hold) {
    return (
      <Badge tone="accent" title={hold.reason}>
        <Scale /> Held
      </Badge>
    );
  }
  const due = parseInstant(dueAt ?? "");
  if (!due) return <span className="text-muted">Never due</span>;
  const hours = (due.getTime() - now) / 3_600_000;
  const left = hours >= 24 ? counted(Math.round(hours / 24), "day") : counted(Math.ceil(hours), "hour");
  return (
    <span
      title={`Due ${formatInstant(due, timeZone)}`}
      className={hours < 72 ? "text-warning" : "text-muted"}
      suppressHydrationWarning
    >
      {hours > 0 ? `${left} left` : "Due"}
    </span>
  );
}
