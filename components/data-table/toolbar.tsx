import type { ReactNode } from "react";

export function Toolbar({ children }: { children: ReactNode }): ReactNode {
  return <div className="flex shrink-0 flex-wrap items-center gap-2 border-b px-4 py-2 md:px-6">{children}</div>;
}
