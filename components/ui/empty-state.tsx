import type { ReactNode } from "react";
import type { Icon } from "./icons";

interface Props {
  icon: Icon;
  title: string;
  /** What to do next. */
  children?: ReactNode;
  action?: ReactNode;
}

export function EmptyState({ icon: Icon, title, children, action }: Props): ReactNode {
  return (
    <div className="m-auto flex max-w-md flex-col items-center gap-1 px-6 py-12 text-center">
      <div className="mb-2 rounded-xl border bg-subtle p-2.5 text-muted">
        <Icon className="size-5" />
      </div>
      <p className="text-base font-medium">{title}</p>
      {children && <div className="wrap-anywhere text-muted">{children}</div>}
      {action && <div className="mt-3 flex flex-wrap justify-center gap-2">{action}</div>}
    </div>
  );
}
