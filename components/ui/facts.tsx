import type { ReactNode } from "react";

/** Labelled values, one to a line. */
export function Facts({ children }: { children: ReactNode }): ReactNode {
  return <dl className="grid grid-cols-[minmax(6rem,min(30%,12rem))_minmax(0,1fr)] gap-x-4 gap-y-2.5">{children}</dl>;
}

export function Fact({ label, children }: { label: ReactNode; children: ReactNode }): ReactNode {
  return (
    <>
      <dt className="wrap-anywhere text-muted">{label}</dt>
      <dd className="wrap-anywhere">{children}</dd>
    </>
  );
}
