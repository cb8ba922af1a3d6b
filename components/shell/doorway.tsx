import type { ReactNode } from "react";
import { Logo } from "./logo";

/** The frame of the pages that come before a sign-in. */
export function Doorway({
  title,
  lead,
  children,
}: {
  title: string;
  lead?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <main className="flex min-h-dvh flex-col items-center justify-center gap-6 bg-subtle p-4">
      <title>{`${title} · Salvage`}</title>
      <Logo />
      <div className="flex w-full max-w-sm flex-col gap-5 rounded-xl border bg-raised p-6 shadow-xs">
        <div>
          <h1 className="text-lg font-semibold">{title}</h1>
          {lead && <p className="mt-1 text-muted">{lead}</p>}
        </div>
        {children}
      </div>
    </main>
  );
}
