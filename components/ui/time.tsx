"use client";

import type { ReactNode } from "react";
import { useViewer } from "@/components/shell/viewer";
import { formatInstant, formatRelative, parseInstant } from "./time-text";

interface Props {
  /** PostgreSQL's text, an ISO string or a Date. Text without an offset is UTC. */
  value: string | Date;
  /** "21 Dec 2026, 08:26" in place of "3 minutes ago". */
  absolute?: boolean;
}

export function Time({ value, absolute }: Props): ReactNode {
  const { timeZone } = useViewer();
  const exact = typeof value === "string" ? value : value.toISOString();
  const instant = parseInstant(exact);
  if (!instant) return exact;
  const local = formatInstant(instant, timeZone);
  return (
    <time
      dateTime={instant.toISOString()}
      title={`${local} (${timeZone})\n${exact}`}
      className="whitespace-nowrap"
      suppressHydrationWarning
    >
      {absolute ? local : formatRelative(instant, new Date())}
    </time>
  );
}
