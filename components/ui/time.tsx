"use client";

import type { ReactNode } from "react";
import { useViewer } from "@/components/shell/viewer";
import { formatInstant, formatRelative, parseInstant } from "./time-text";

const weekMs = 7 * 86_400_000;

interface Props {
  /** PostgreSQL's text, an ISO string or a Date. Text without an offset is UTC. */
  value: string | Date;
  /** "21 Dec 2026, 08:26" in place of "3 minutes ago". */
  absolute?: boolean | "unless-recent";
}

export function Time({ value, absolute }: Props): ReactNode {
  const { timeZone } = useViewer();
  const exact = typeof value === "string" ? value : value.toISOString();
  const instant = parseInstant(exact);
  if (!instant) return exact;
  const local = formatInstant(instant, timeZone);
  const now = new Date();
  const recent = Math.abs(now.getTime() - instant.getTime()) < weekMs;
  return (
    <time
      dateTime={instant.toISOString()}
      title={`${local} (${timeZone})\n${exact}`}
      className="whitespace-nowrap"
      suppressHydrationWarning
    >
      {absolute === true || (absolute && !recent) ? local : formatRelative(instant, now)}
    </time>
  );
}
