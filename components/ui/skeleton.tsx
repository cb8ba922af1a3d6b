import type { ReactNode } from "react";

export function Skeleton({ label }: { label: string }): ReactNode {
  return (
    <div role="status" aria-label={label} className="flex animate-pulse flex-col gap-3 py-1">
      <div className="h-4 w-2/3 rounded bg-hover" />
      <div className="h-4 w-5/6 rounded bg-hover" />
      <div className="h-4 w-1/2 rounded bg-hover" />
    </div>
  );
}
